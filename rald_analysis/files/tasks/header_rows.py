"""Finds the header of a task table, which may take two rows, or none."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from rald_analysis.files.cells import at, label
from rald_analysis.files.directions import Directions
from rald_analysis.files.sheets import HEADER_ROWS, Cell, Row, Sheet
from rald_analysis.files.tasks.content import filled, is_figure
from rald_analysis.files.tasks.headers import MEASURES, meaning_of, seconds_in, split_unit


class Header(NamedTuple):
    """A name for each column. Faults point to the header's `row`, and `rows` lie below it.

    A header of two rows has its `upper` one too.
    """

    names: list[str]
    row: Row
    rows: list[Row]
    upper: Row | None = None


def meanings_in(row: Sequence[Cell], directions: Directions) -> list[str]:
    """Return what each cell would mean as a header, or an empty text."""
    texts = [label(cell) for cell in row]
    found = (meaning_of(directions.meant(t) or t) if t and len(t) < 300 else None for t in texts)
    return [meaning.what if meaning else "" for meaning in found]


def header_score(row: Sequence[Cell], directions: Directions) -> int:
    """Return how many different things a row names, as a task table's header would."""
    if len(set(filled(row))) < 2:
        return 0
    whats = set(meanings_in(row, directions)) - {""}
    mapped = sum(directions.meant(label(cell)) is not None for cell in row)
    figures = sum(map(is_figure, filled(row)))  # "Operation, 30" is a setting above the table.
    return 0 if 2 * figures >= len(filled(row)) and len(whats) < 2 else len(whats) + mapped


def _by_shape(rows: Sequence[Row]) -> int | None:
    """Return the last row of text above rows with figures, if it is about as wide as they are."""
    top = rows[:HEADER_ROWS]
    widths = sorted(len(set(filled(cells))) for _, cells in top)
    usual = max(widths[len(widths) // 2], 2)
    for index, ((_, cells), (_, below)) in enumerate(itertools.pairwise(top)):
        worded = len(set(filled(cells))) >= usual and not any(map(is_figure, filled(cells)))
        if worded and any(map(is_figure, filled(below))):
            return index
    return None


def find_header(sheet: Sheet, directions: Directions) -> Header:
    rows = sheet.rows
    scores = [header_score(cells, directions) for _, cells in rows[:HEADER_ROWS]]
    index: int | None = scores.index(max(scores))
    if max(scores) < 2 and (shaped := _by_shape(rows)) is not None:
        # A row of model names may stand above a row of measures, or below the header.
        index = index if index == shaped - 1 and max(scores) else shaped
    elif not max(scores):
        index = None
    if index is None:
        return Header([], rows[0], list(rows))
    whats = meanings_in(rows[index][1], directions)
    if index and _is_lower_half(rows[index - 1], rows[index], whats, directions):
        return Header(
            _join(rows[index - 1], rows[index]), rows[index], rows[index + 1 :], rows[index - 1]
        )
    if index + 1 < len(rows) and _is_upper_half(rows[index], rows[index + 1], whats):
        return Header(
            _join(*rows[index : index + 2]), rows[index + 1], rows[index + 2 :], rows[index]
        )
    return Header([label(cell) for cell in rows[index][1]], rows[index], rows[index + 1 :])


def _is_lower_half(above: Row, row: Row, whats: list[str], directions: Directions) -> bool:
    durations = [label(c) for c, what in zip(row[1], whats, strict=True) if what == "duration"]
    if len(set(durations)) < len(durations):
        return True
    upper = meanings_in(above[1], directions)
    return "task" in upper and "task" not in whats and len(set(filled(above[1]))) > 1


def _is_upper_half(row: Row, below: Row, whats: list[str]) -> bool:
    """Tell whether the row below holds no task, but measures, units or models."""
    first = whats.index("task") if "task" in whats else 0
    if at(below, first) not in ("", at(row, first)) or any(map(is_figure, filled(below[1]))):
        return False
    return any(
        _is_measure(label(cell)) or (cell != "" and _is_measure(label(at(row, column))))
        for column, cell in enumerate(below[1])
    )


def _is_measure(text: str) -> bool:
    meaning = meaning_of(text)
    return bool(meaning and meaning.what in MEASURES and not meaning.model)


def _join(above: Row, row: Row) -> list[str]:
    width = max(len(row[1]), len(above[1]))
    upper, lower = ([label(at(each, column)) for column in range(width)] for each in (above, row))
    names, spanning = [], ""
    groups: list[dict[str, int]] = []
    for column, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        spanning = top or spanning
        if not bottom or bottom == top:
            names.append(top)
        elif top and seconds_in(unit := bottom.strip("()[]")):
            names.append(f"{top} ({unit})")
        elif _is_measure(bottom):
            names.append(bottom)
            if not groups or bottom in groups[-1]:
                groups.append({})
            groups[-1][bottom] = column
        elif _is_measure(spanning):
            names.append(_of_model(bottom, spanning))
        else:
            names.append(bottom if meaning_of(bottom) or not top else f"{top} {bottom}")
    for group in groups:  # A model's name stands above any column of its group.
        model = next(filter(None, (upper[column] for column in group.values())), "")
        for column in group.values():
            names[column] = _of_model(model, names[column]) if model else names[column]
    return names


def _of_model(model: str, measure: str) -> str:
    meaning, (bare, unit) = meaning_of(measure), split_unit(model)
    assert meaning is not None
    model, unit = (bare, unit) if seconds_in(unit) else (model, "")
    unit = meaning.unit or unit
    return meaning._replace(model=model).header + (f" ({unit})" if unit else "")
