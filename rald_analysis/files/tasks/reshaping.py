"""Brings tables of other shapes into the usual one: a row for each task, and lists in cells."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace

from rald_analysis.files.cells import BLANKS, as_list, at, label, whole_form
from rald_analysis.files.directions import Directions
from rald_analysis.files.sheets import HEADER_ROWS, Cell, Row, Sheet, folded
from rald_analysis.files.tasks.header_rows import header_score, meanings_in
from rald_analysis.line import limits

_LINKED, _NOT_LINKED = {"1", "x", "yes", "y", "true"}, {"0", "no", "n", "false", *BLANKS}
_BETWEEN_TWO = re.compile(r"\s*(?:[;,\N{RIGHTWARDS ARROW}]|[-=]*>)\s*")


def in_usual_shape(sheet: Sheet, directions: Directions) -> Sheet:
    """Turn a matrix of tasks into a column of lists, and tasks in columns into tasks in rows."""
    return _upright(_with_matrix_as_lists(sheet), directions)


def _name(cell: Cell) -> str:
    return whole_form(label(cell))


def _upright(sheet: Sheet, directions: Directions) -> Sheet:
    top = sheet.rows[:HEADER_ROWS]
    if not top or sheet.rows[-1][0] > limits.TABLE_COLUMNS:
        return sheet
    first = min(next(n for n, cell in enumerate(cells) if cell != "") for _, cells in top)
    down = set(meanings_in([at(row, first) for row in top], directions))
    if not {"task", "duration"} <= down or any(header_score(c, directions) > 1 for _, c in top):
        return sheet
    by_number = dict(row for row in sheet.rows if len(set(row[1]) - {""}) > 1)  # Not the titles.
    columns = range(max(len(cells) for _, cells in sheet.rows))
    rows: list[Row] = [
        (c + 1, [at((n, by_number.get(n, ())), c) for n in range(1, sheet.rows[-1][0] + 1)])
        for c in columns
    ]
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    hidden = {c + 1 for c in columns if c in sheet.hidden_columns}
    return replace(sheet, rows=rows, turned=True, hidden_rows=hidden, hidden_columns=())


def _with_matrix_as_lists(sheet: Sheet) -> Sheet:
    """Find a header that repeats the names of the rows below it, over cells of 0 and 1."""
    for index, (_, header) in enumerate(sheet.rows[:HEADER_ROWS]):
        below = sheet.rows[index + 1 :]
        if len(header) <= max(len(below) - 2, 2):
            continue
        for own in range(3):
            names = {_name(at(row, own)) for row in below} - {""}
            columns = {
                c: _name(cell) for c, cell in enumerate(header) if c > own and _name(cell) in names
            }
            marks = {
                folded(_name(at(row, c)))
                for row in below
                if _name(at(row, own)) in columns.values()
                for c in columns
            }
            if len(columns) >= max(len(names) - 2, 2) and marks <= _LINKED | _NOT_LINKED:
                return replace(
                    sheet, rows=sheet.rows[:index] + _listed(sheet.rows[index:], own, columns)
                )
    return sheet


def _listed(rows: list[Row], own: int, columns: dict[int, str]) -> list[Row]:
    """Put each row's marked tasks in the first column of the matrix, and clear the others."""
    place = {_name(at(row, own)): row[0] for row in rows[1:]}
    lists = {
        row[0]: [
            name
            for column, name in columns.items()
            if folded(_name(at(row, column))) in _LINKED and name != _name(at(row, own))
        ]
        for row in rows[1:]
    }
    # Tasks are listed in the order of work. If the marks do not say so, the reader asks.
    later = {place[name] > number for number, names in lists.items() for name in names}
    title = "matrix" if len(later) > 1 else "successors" if any(later) else "predecessors"
    changed: list[Row] = []
    for row in rows:
        cells = ["" if c in columns else at(row, c) for c in range(len(rows[0][1]))]
        cells[min(columns)] = as_list(lists[row[0]], place) if row[0] in lists else title
        changed.append((row[0], [*cells, *row[1][len(cells) :]]))
    return changed


def with_pairs_split(sheet: Sheet, tasks: Container[str]) -> Sheet:
    """Split a single column of pairs, such as `1;2` or `A -> B`, into two columns."""
    rows: list[Row] = []
    for number, cells in sheet.rows:
        if len(texts := [cell for cell in cells if cell != ""]) != 1:
            return sheet
        pair = _BETWEEN_TWO.split(written := label(texts[0]))
        pair = pair if len(pair) > 1 or written in tasks else re.split(r"\s*-\s*|\s+", written)
        if len(pair) == 2 and (
            rows or any(name in tasks for name in pair) or _BETWEEN_TWO.search(written)
        ):
            rows.append((number, pair))
        elif rows:
            return sheet
    return replace(sheet, rows=rows) if rows else sheet
