"""The sheets of an .ods file, read as OpenDocument 1.3, part 3, defines them.

A cell counts by its stored value (section 19.389), not by the text that is shown. This reads the
XML itself, because the libraries drop merged ranges, percent signs, errors or strike-through.
"""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from rald_analysis.files.sheets import Cell, Sheet, Verbatim, tidy
from rald_analysis.files.spreadsheets import grid
from rald_analysis.line import limits

_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "text")
)
_SPACES = {f"{_TEXT}{name}" for name in ("s", "tab", "line-break")}
_NOT_CELLS = {f"{_TABLE}{name}" for name in ("dde-links", "tracked-changes", "shapes", "table")}
_ISO_DURATION = TypeAdapter(datetime.timedelta)


def ods_sheets(archive: zipfile.ZipFile, file: str) -> Iterator[Sheet]:
    from defusedxml.ElementTree import fromstring

    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    roots = [fromstring(archive.read(name)) for name in names]
    styles = {s.get(f"{_STYLE}name"): s for root in roots for s in root.iter(f"{_STYLE}style")}
    for table in _outermost(roots[-1], "table"):
        yield _Table(table, styles).sheet(file)


def _outermost(parent: Any, tag: str) -> Iterator[Any]:
    """Yield the tables, rows or columns of an element, also from groups, but not nested ones."""
    for child in parent:
        if child.tag == f"{_TABLE}{tag}":
            yield child
        elif child.tag not in _NOT_CELLS and child.tag != f"{_TABLE}table-row":
            yield from _outermost(child, tag)


def _count(element: Any, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(element: Any) -> bool:
    return bool(element.get(f"{_TABLE}visibility", "visible") != "visible")


class _Table:
    def __init__(self, table: Any, styles: dict[str, Any]) -> None:
        self._table, self._styles = table, styles
        self._merges: list[grid.Merge] = []
        self._hidden_rows: set[int] = set()
        self._columns: list[Any] = []
        for column in _outermost(table, "table-column"):
            room = limits.TABLE_COLUMNS + 1 - len(self._columns)
            self._columns += [column] * min(_count(column, "columns-repeated"), room)

    def sheet(self, file: str) -> Sheet:
        table = self._table
        return replace(
            grid.sheet_of(file, table.get(f"{_TABLE}name", ""), self._rows(), self._merges),
            hidden=self._property(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") == "false",
            hidden_rows=self._hidden_rows,
            hidden_columns={n for n, column in enumerate(self._columns) if _is_hidden(column)},
        )

    def _property(self, style_name: str | None, key: str) -> str | None:
        """Look a property up in a style, and then in the styles that it inherits from."""
        for _ in self._styles:  # A damaged file's styles may inherit in a circle.
            if (style := self._styles.get(style_name or "")) is None:
                break
            if values := [group.get(key) for group in style if key in group.attrib]:
                return str(values[0])
            style_name = style.get(f"{_STYLE}parent-style-name")
        return None

    def _strikes(self, style_name: str | None, *, otherwise: bool) -> bool:
        line = self._property(style_name, f"{_STYLE}text-line-through-style")
        return otherwise if line is None else line != "none"

    def _rows(self) -> Iterator[list[Cell]]:
        number, blank_rows = 1, 0
        for row in _outermost(self._table, "table-row"):
            cells: list[Cell] = []
            column = 0
            for element in row:
                down, across = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                if down * across > 1:
                    spans = range(number, number + down), range(column, column + across)
                    self._merges.append(grid.Merge(*spans))
                repeats = _count(element, "columns-repeated")
                if (
                    value := self._cell(element, row, column)
                ) != "" and column <= limits.TABLE_COLUMNS:
                    cells += [""] * (column - len(cells))
                    cells += [value] * min(repeats, limits.TABLE_COLUMNS + 1)
                column += repeats
            times = max(min(_count(row, "rows-repeated"), limits.TABLE_ROWS + 2 - number), 0)
            if not cells:  # Only count blank rows: a sheet often ends with a million of them.
                number, blank_rows = number + times, blank_rows + times
                continue
            yield from ([] for _ in range(blank_rows))
            blank_rows = 0
            for _ in range(times):
                if _is_hidden(row):
                    self._hidden_rows.add(number)
                number += 1
                yield cells

    def _cell(self, element: Any, row: Any, column: int) -> Cell:
        owners = row, *self._columns[column : column + 1]
        defaults = (owner.get(f"{_TABLE}default-cell-style-name") for owner in owners)
        style = element.get(f"{_TABLE}style-name") or next(filter(None, defaults), None)
        usual = self._strikes(style, otherwise=False)
        runs = [
            run
            for paragraph in element
            if paragraph.tag in (f"{_TEXT}p", f"{_TEXT}h")
            for run in (*self._runs(paragraph, struck=usual), (" ", usual))
        ]
        struck = {is_struck for text, is_struck in runs if text.strip()} or {usual}
        if len(struck) > 1:
            return grid.PARTLY_STRUCK
        value = _stored_value(element, tidy("".join(text for text, _ in runs)))
        return grid.struck_cell(value) if any(struck) else value

    def _runs(self, element: Any, *, struck: bool) -> Iterator[tuple[str, bool]]:
        """Yield the pieces of a paragraph's text, each with whether it is struck through."""
        struck = self._strikes(element.get(f"{_TEXT}style-name"), otherwise=struck)
        yield " " if element.tag in _SPACES else element.text or "", struck
        for child in element:
            if child.tag.startswith(_TEXT):  # Comments and drawings are no part of the value.
                yield from self._runs(child, struck=struck)
            yield child.tail or "", struck


def _stored_value(element: Any, shown: str) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    if any(key.endswith("value-type") and value == "error" for key, value in element.items()):
        return grid.error_cell(shown)
    if kind in ("float", "currency", "percentage"):
        value = float(element.get(f"{_OFFICE}value"))
        return grid.number_cell(value, percent=kind == "percentage")
    if kind == "boolean":
        return "yes" if element.get(f"{_OFFICE}boolean-value") in ("true", "1") else "no"
    if kind == "time":
        seconds = _ISO_DURATION.validate_python(element.get(f"{_OFFICE}time-value")).total_seconds()
        figures = [int(figure) for figure in re.findall("[0-9]+", shown)]
        in_hours = figures == list(divmod(int(seconds // 60), 60))
        return grid.time_cell(seconds, shows_seconds=not in_hours) if seconds >= 0 else grid.DATE
    if kind == "date":
        return grid.DATE
    if kind is None and not shown and element.get(f"{_TABLE}formula"):
        return grid.UNSAVED
    return Verbatim(tidy(element.get(f"{_OFFICE}string-value", shown)))
