"""What all workbook formats share: merged and struck cells, numbers, times and errors."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from rald_analysis.files.sheets import Cell, Row, Sheet, Unusable, bounded, is_struck, unstruck

DATE = Unusable(
    "Excel has turned this into a date or a time.",
    "format the cell as text and type it again; separate predecessors with spaces.",
)
UNSAVED = Unusable(
    "this formula has no saved value, as it was never computed.",
    "open the workbook in a spreadsheet program and save it.",
)
PARTLY_STRUCK = Unusable("part of this cell is struck through.", "delete that part, or restore it.")


class Merge(NamedTuple):
    """A merged range. Rows count from 1, and columns from 0."""

    rows: range
    columns: range


def sheet_of(file: str, name: str, grid: Iterable[list[Cell]], merges: Iterable[Merge]) -> Sheet:
    """Make a sheet in which each cell of a merged range holds the range's value."""
    rows = {number: list(cells) for number, cells in bounded(grid, file)}
    width, last = max(map(len, rows.values()), default=0), max(rows, default=0)
    for down, across in merges:
        first = rows.get(down.start, [])
        if across.start < len(first) and (value := first[across.start]) != "":
            end = min(across.stop, width)
            for cells in filter(None, map(rows.get, range(down.start, min(down.stop, last + 1)))):
                cells.extend([""] * (end - len(cells)))
                cells[across.start : end] = [value] * (end - across.start)
    kept: list[Row] = []
    struck: list[Row] = []
    for number, cells in rows.items():
        if all(cell == "" or is_struck(cell) for cell in cells):
            struck.append(unstruck((number, cells)))
        else:
            kept.append((number, cells))
    return Sheet(file, name, kept, struck=struck)


def struck_cell(value: Cell) -> Cell:
    """Mark a value as struck through, so that nothing reads it by mistake."""
    fix = "strike out the whole row to leave it out; or type the value that holds."
    return value if value == "" else Unusable("this cell is struck through.", fix, struck=value)


def error_cell(shown: object) -> Unusable:
    return Unusable(f"the cell shows the error {shown}.", "correct its formula.")


def number_cell(value: float, *, percent: bool) -> Cell:
    number = Decimal(f"{value:.15g}")  # What Excel shows: 0.1 * 3 is 0.3.
    return f"{number * 100:.13E}%" if percent else number


def time_cell(seconds: float, *, shows_seconds: bool) -> Unusable:
    """Give a time its clock: `h:mm:ss`, or `h:mm` if it neither has nor shows seconds.

    Excel takes a typed 1:30 for hours and minutes, so the short form can be read in two ways.
    """
    minutes, rest = divmod(round(seconds, 3), 60)
    clock = f"{int(minutes // 60)}:{int(minutes % 60):02}"
    clock = f"{clock}:{rest:06.3f}" if shows_seconds or rest else clock
    return replace(DATE, clock=clock, hides_seconds=bool(rest) and not shows_seconds)
