"""The sheets of Excel's formats, .xlsx and .xls."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rald_analysis.files.sheets import Cell, Sheet, Verbatim, tidy
from rald_analysis.files.spreadsheets import grid
from rald_analysis.line import limits

_STRICT = b"http://purl.oclc.org/ooxml/"
_HIDDEN = rb"""\s(?=[^>]*\bhidden=["'](?:1|true))([^>]*)"""


def _format_codes(number_format: str) -> str:
    """Drop what a format only prints or pads with, such as the `_%` that leaves a gap."""
    return re.sub(r'"[^"]*"|[\\_*].|\[\$[^\]]*\]', "", number_format).lower()


def _in_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    """Rewrite Strict Open XML as the usual kind. Its cells differ only in their namespace."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as usual:
        for name in archive.namelist():
            part = archive.read(name)
            usual.writestr(
                name,
                re.sub(_STRICT + rb"(\w+)/", rb"http://schemas.openxmlformats.org/\1/2006/", part),
            )
    return buffer.getvalue()


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile, file: str) -> Iterator[Sheet]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    settings = b"".join(archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
    data = _in_usual_namespaces(archive) if _STRICT in settings else data
    # Libraries that cannot compute a formula save it with 0, and ask for it to be computed later.
    uncomputed = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))
    books: list[Any] = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, rich_text=only)
        for only in (True, False)
    ]
    for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # Some programs store a wrong size.
        rows = (
            [_xlsx_cell(*cell, uncomputed=uncomputed) for cell in zip(*row, strict=True)]
            for row in zip(values.iter_rows(), formulas.iter_rows(), strict=True)
        )
        # openpyxl gives merged and hidden ranges only if it may build every cell of them.
        source = archive.read(values._worksheet_path)
        ranges = re.findall(rb"mergeCell\s+ref=[\"']([A-Z]+[0-9]+:[A-Z]+[0-9]+)", source)
        corners: list[Any] = [range_boundaries(each.decode()) for each in ranges]
        merges = [grid.Merge(range(r, s + 1), range(c - 1, d)) for c, r, d, s in corners]
        yield replace(
            grid.sheet_of(file, values.title, rows, merges),
            hidden=values.sheet_state != "visible",
            hidden_rows={row.get(b"r", 0) for row in _hidden(b"row", source)},
            hidden_columns={
                column
                for span in _hidden(b"col", source)
                for column in range(span[b"min"] - 1, min(span[b"max"], limits.TABLE_COLUMNS))
            },
        )


def _hidden(tag: bytes, source: bytes) -> Iterator[dict[bytes, int]]:
    """Yield the whole-number attributes of each hidden row or column."""
    for attributes in re.findall(rb"<(?:\w+:)?" + tag + _HIDDEN, source):
        yield {key: int(n) for key, n in re.findall(rb"""(\w+)=["']([0-9]+)["']""", attributes)}


def _xlsx_cell(saved: Any, typed: Any, *, uncomputed: bool) -> Cell:
    value = saved.value
    if (
        typed.data_type == "f"
        and saved.data_type == "n"
        and (value is None or (uncomputed and value == 0))
    ):
        return grid.UNSAVED
    if value is None:
        return ""
    struck = {bool(saved.font and saved.font.strike)}
    if isinstance(value, list):  # Runs of text. One without a font has the cell's.
        [usual], runs = struck, [run for run in value if str(run).strip()]
        struck = {bool(run.font.strike) if hasattr(run, "font") else usual for run in runs}
        value = "".join(map(str, value))
    if len(struck) > 1:
        return grid.PARTLY_STRUCK
    cell = grid.error_cell(value) if saved.data_type == "e" else _value(value, saved.number_format)
    return grid.struck_cell(cell) if any(struck) else cell


def _value(value: object, number_format: str | None) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):  # Excel writes a carriage return as _x000D_.
        return Verbatim(tidy(re.sub("_x000[9AD]_", " ", value, flags=re.IGNORECASE)))
    codes = _format_codes(number_format or "")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return grid.time_cell(value.total_seconds(), shows_seconds="s" in codes)
    if isinstance(value, int | float):
        return grid.number_cell(value, percent="%" in codes)
    return grid.DATE


def xls_sheets(data: bytes, file: str) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def cell(raw: Any, runs: list[tuple[int, int]]) -> Cell:
        style, value = book.xf_list[raw.xf_index], raw.value
        fonts = {0: style.font_index} | dict(runs)  # By the first letter that has each.
        if len(struck := {book.font_list[font].struck_out for font in fonts.values()}) > 1:
            return grid.PARTLY_STRUCK
        if raw.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif raw.ctype == xlrd.XL_CELL_DATE:
            value = datetime.timedelta(days=value) if value < 1 else None
        found = _value(value, book.format_map[style.format_key].format_str)
        if raw.ctype == xlrd.XL_CELL_ERROR:
            found = grid.error_cell(xlrd.error_text_from_code.get(value, ""))
        return grid.struck_cell(found) if any(struck) else found

    for sheet in book.sheets():
        rows = (
            [cell(raw, sheet.rich_text_runlist_map.get((r, c), [])) for c, raw in enumerate(row)]
            for r, row in enumerate(sheet.get_rows())
        )
        merges = [grid.Merge(range(r + 1, s + 1), range(c, d)) for r, s, c, d in sheet.merged_cells]
        yield replace(
            grid.sheet_of(file, sheet.name, rows, merges),
            hidden=bool(sheet.visibility),
            hidden_rows={row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            hidden_columns={column for column, about in sheet.colinfo_map.items() if about.hidden},
        )
