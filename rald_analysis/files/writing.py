"""Tables out, as CSV or as a formatted workbook. Text never becomes a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from rald_analysis.files.cells import whole_form
from rald_analysis.files.disk import machine_failure, write_bytes
from rald_analysis.files.sheets import GUARDED, Verbatim, folded
from rald_analysis.line.errors import quoted, refuse
from rald_analysis.line.numbers import plain

Rows = Sequence[Sequence[object]]

_TINTS = {"optimal": "CFE3F3", "feasible": "E6F0F8", "infeasible": "FBE3D3", "unknown": "EEEEEE"}
_LONGEST_SHEET_NAME = 31
LONGEST_CELL = 32_767
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NOT_IN_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ud800-\\udfff\\ufffe\\uffff]")
_READ_AS_A_LETTER = re.compile("_x[0-9A-Fa-f]{4}_")


def number_text(number: Fraction) -> str:
    """Write a number for a table. A fourth decimal keeps 1.234 from looking like a thousand."""
    return re.sub(r"(\.[0-9]{3})$", r"\g<1>0", str(plain(number)))


def _csv_cell(value: object) -> object:
    if isinstance(value, Fraction):
        return number_text(value)
    if isinstance(value, str):
        misread = isinstance(value, Verbatim) and whole_form(value) != value
        return f"'{value}" if GUARDED.match(value) or misread else value
    return value


def as_delimited(path: Path, rows: Rows) -> bytes:
    buffer = io.StringIO()
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_csv_cell(value) for value in row] for row in rows)
    content = buffer.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """Return names for the sheets that Excel accepts, and that all differ."""
    names: list[str] = []
    for name in wanted:
        stem = " ".join(re.sub(r"[\[\]:*?/\\']", " ", name).split()) or "Sheet"
        candidate, number = stem[:_LONGEST_SHEET_NAME].strip(), 1
        while folded(candidate) in map(folded, names):
            number += 1
            candidate = f"{stem[: _LONGEST_SHEET_NAME - 5].strip()} {number}"
        names.append(candidate)
    return names


def _put(cell: Any, value: object) -> None:
    if isinstance(value, Fraction):
        short = Fraction(Decimal(f"{float(value):.15g}")) == value
        value = float(value) if short else f"{value.numerator}/{value.denominator}"
    if isinstance(value, str):
        if value:
            cell.value = value
            cell.data_type, cell.number_format = "s", "@"
            cell.quotePrefix = bool(GUARDED.match(value))
    else:
        cell.value = value


def _require_storable(path: Path, sheet: str, rows: Rows) -> None:
    """Refuse cells that a workbook cannot hold.

    openpyxl cuts long text without a warning, and writes letters that XML does not allow.
    """
    fix = "save as .json, or as .toml or .csv where the command offers them."
    if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
        cause = f"a sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; this needs more."
        raise refuse(cause, fix, f"sheet {quoted(sheet)}", str(path))
    for number, row in enumerate([[sheet], *rows]):
        for text in (value for value in row if isinstance(value, str)):
            if banned := _NOT_IN_XML.search(text):
                cause = f"{quoted(text)} holds U+{ord(banned[0]):04X}, which workbooks forbid."
            elif len(text.encode("utf-16-le")) > 2 * LONGEST_CELL:
                cause = f"{quoted(text)} is past the {LONGEST_CELL:,} characters of a cell."
            elif escape := _READ_AS_A_LETTER.search(text):
                cause = f"{quoted(text)} holds {escape[0]}, which Excel reads as another letter."
            else:
                continue
            place = f"sheet {quoted(sheet)}{f', row {number}' if number else ''}"
            raise refuse(cause, f"change that text, or {fix}", place, str(path))


def as_workbook(
    path: Path, sheets: Sequence[tuple[str, Rows]], text_columns: Iterable[str] = ()
) -> bytes:
    """Return the bytes of a workbook.

    The first row of each sheet is its header. Excel leaves `text_columns` as they are typed.
    """
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    as_text = set(text_columns)
    for name, (_, rows) in zip(sheet_names(name for name, _ in sheets), sheets, strict=True):
        _require_storable(path, name, rows)
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column)
                _put(cell, value)
                if number == 1:
                    cell.font = Font(bold=True, color="FFFFFF")
                    cell.fill = PatternFill("solid", fgColor="1F3A52")
                elif isinstance(value, str) and value in _TINTS:
                    cell.fill = PatternFill("solid", fgColor=_TINTS[value])
                elif isinstance(value, str) and len(value) > 70:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
                if rows[0][column - 1] in as_text:
                    cell.number_format = "@"
        for column, header in enumerate(rows[0]):
            longest = max(len(str(row[column])) for row in rows[:200] if column < len(row))
            dimension = sheet.column_dimensions[get_column_letter(column + 1)]
            dimension.width = min(longest, 70) + 3
            if header in as_text:
                dimension.number_format = "@"
        sheet.freeze_panes = "A2"
    image = io.BytesIO()
    try:
        book.save(image)
    except OSError as error:  # openpyxl keeps each sheet in a temporary file.
        raise machine_failure(error.strerror or str(error), path) from None
    return image.getvalue()


def write_table(path: Path, name: str, rows: Rows) -> None:
    if path.suffix.lower() == ".xlsx":
        write_bytes(path, as_workbook(path, [(name, rows)]))
    else:
        write_bytes(path, as_delimited(path, rows))
