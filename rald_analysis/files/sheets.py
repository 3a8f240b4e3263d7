"""Grids of cells, before they are interpreted."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from rald_analysis.line import limits
from rald_analysis.line.errors import quoted, refuse, suggestion


@dataclass(frozen=True)
class Unusable:
    """A cell whose value cannot be used as it is, with the cause and the fix.

    A time of day has its `clock`, which a column of durations can read. `hides_seconds` says that
    its format shows hours and minutes only, though it has seconds. A cell that is struck through
    has its value in `struck`.
    """

    cause: str
    fix: str
    clock: str = ""
    hides_seconds: bool = False
    struck: Cell = ""


class Verbatim(str):
    """Text that its file marks as text, so that `1.0` is not a spreadsheet's way to write 1."""

    __slots__ = ()


Cell = str | Decimal | Unusable
Row = tuple[int, Sequence[Cell]]
HeaderScore = Callable[[Sequence[Cell]], int]
"""How much a row looks like the header of some sort of table; 0 if not at all."""

HEADER_ROWS = 50
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060"))
GUARDED = re.compile(r"['=+\-@]")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is empty in a workbook.

    Rows that are wholly struck through are in `struck`, and not in `rows`. A `turned` sheet has
    the file's columns as its rows.
    """

    file: str
    name: str
    rows: list[Row]
    delimiter: str = ""
    hidden: bool = False
    hidden_rows: Container[int] = ()
    hidden_columns: Container[int] = ()
    struck: Sequence[Row] = ()
    turned: bool = False

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [f"sheet {quoted(self.name)}"] if self.name else []
        if row is not None and self.turned:
            letters = _letters(row - 1)
            parts.append(f"column {letters}" if column is None else f"cell {letters}{column + 1}")
        elif row is not None:
            parts.append(
                f"row {row}" + ("" if column is None else f" (cell {_letters(column)}{row})")
            )
        return ", ".join(parts)


def is_struck(cell: Cell) -> bool:
    return isinstance(cell, Unusable) and cell.struck != ""


def unstruck(row: Row) -> Row:
    """Return the row with the values that its struck cells had."""
    return row[0], [c.struck if isinstance(c, Unusable) and is_struck(c) else c for c in row[1]]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_key(column: int) -> str:
    """Return how `[columns]` names a column that has no header of its own."""
    return f"column {_letters(column)}"


def folded(text: Cell) -> str:
    """Return text without case, accents or odd spacing, for matching headers and sheet names."""
    letters = unicodedata.normalize("NFKD", text if isinstance(text, str) else "")
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.replace("_", " ").casefold().split())


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.translate(_INVISIBLE).split()))


def bounded(rows: Iterable[Sequence[Cell]], file: str) -> Iterator[Row]:
    cells = 0
    for number, row in enumerate(rows, 1):
        width = len(row)
        while width and row[width - 1] == "":
            width -= 1
        cells += len(row)
        if (
            width > limits.TABLE_COLUMNS
            or (width and number > limits.TABLE_ROWS)
            or cells > limits.TABLE_CELLS
        ):
            cause = (
                f"the table is past the limit of {limits.TABLE_ROWS:,} rows, "
                f"{limits.TABLE_COLUMNS:,} columns or {limits.TABLE_CELLS:,} cells."
            )
            raise refuse(cause, "remove what the study does not need.", f"row {number}", file)
        if width:
            yield number, row[:width]


def named_sheet(sheets: Sequence[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if folded(sheet.name) == folded(name):
            return sheet
    fix = f"add it; or {suggestion(name, (sheet.name for sheet in sheets))}"
    raise refuse(f"the workbook has no sheet {quoted(name)}.", fix, file=sheets[0].file)


def header_index(sheet: Sheet, is_header: Callable[[Sequence[Cell]], bool], wanted: str) -> int:
    for index, (_, row) in enumerate(sheet.rows[:HEADER_ROWS]):
        if is_header(row):
            return index
    cause = "no header row was found." if sheet.rows else "the table is empty."
    raise refuse(cause, f"start the table with the columns {wanted}.", sheet.place(), sheet.file)
