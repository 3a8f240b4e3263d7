"""The header of a task table: which column holds what, and for which model."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rald_analysis.files.cells import TableReader, at, label, matching
from rald_analysis.files.sheets import Cell, Row, folded, header_index
from rald_analysis.line.errors import quoted

_WORDS = {
    "task": ("task", "tasks", "task id", "tarefa", "aufgabe", "vorgang"),
    "kind": ("kind", "type", "task kind", "task type", "tipo", "art", "typ"),
    "predecessors": (
        *("predecessors", "predecessor", "predecessores", "predecessoras"),
        *("precedentes", "vorganger", "vorgaenger"),
    ),
    "incompatible": ("incompatible", "incompatible with"),
    "single_station": ("single station",),
    "stations": ("stations",),
    "model": ("model", "modelo", "modell"),
    "copies": ("copies", "copias", "anzahl"),
    "duration": ("duration", "duracao", "dauer"),
}
_FIELD_OF = {word: name for name, words in _WORDS.items() for word in words}
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])$")
TOTALS = re.compile(
    r"(grand |sub ?-?)?(totals?|totais|sum|soma|somatorio|\w*summe|gesamt|insgesamt"
    "|\N{GREEK SMALL LETTER SIGMA}|∑)( geral)?:?"
)


class Measure(NamedTuple):
    """Copies, duration, or the duration on one tool. `model` is empty for a plain column."""

    model: str
    what: str
    tool: str = ""


@dataclass
class Columns:
    first_row: int
    width: int
    fields: dict[str, int] = field(default_factory=dict)
    measures: dict[str, dict[tuple[str, str], int]] = field(default_factory=dict)


def field_of(cell: Cell) -> str | None:
    return _FIELD_OF.get(_UNIT.sub("", folded(cell)))


def is_task_header(row: Sequence[Cell]) -> bool:
    return sum(cell != "" for cell in row) > 1 and "task" in map(field_of, row)


def _measure(header: str, models: Iterable[str], tools: Iterable[str]) -> Measure | None:
    for model in sorted(models, key=len, reverse=True):  # Declared names may hold any words.
        for what, tool in (("copies", ""), ("duration", ""), *(("duration", t) for t in tools)):
            if header == f"{model} {what}{f' on {tool}' if tool else ''}":
                return Measure(model, what, tool)
    on_tool = re.fullmatch(r"(.*duration) on (.+)", header, re.IGNORECASE)
    tool = (matching(on_tool[2], tools) or on_tool[2]) if on_tool else ""
    words = re.fullmatch(
        r"(?:(.*?)[\s_:/-]+)?([^\s_:/-]+)", on_tool[1] if on_tool else _UNIT.sub("", header)
    )
    if words and (what := field_of(words[2]) or "") in ("copies", "duration"):
        return Measure(words[1] or "", what, tool)
    return None


def _header_rows(rows: Sequence[Row], index: int) -> tuple[Row | None, Row, int]:
    """The row of model names, if there is one; the row of column names; the first data row."""

    def measures(row: Row) -> list[str | None]:
        return [name for name in map(field_of, row[1]) if name in ("copies", "duration")]

    below = rows[index + 1] if index + 1 < len(rows) else (0, ())
    if measures(below) and not measures(rows[index]):
        task = list(map(field_of, rows[index][1])).index("task")
        if at(below, task) == "" or field_of(at(below, task)) == "task":
            return rows[index], below, index + 2
    if index and measures(rows[index]).count("duration") > 1:
        return rows[index - 1], rows[index], index + 1
    return None, rows[index], index + 1


def _headers(above: Row | None, row: Row) -> list[str]:
    """One name for each column. A model's name stands above any column of its group."""
    width = max(len(row[1]), len(above[1]) if above else 0)
    names = [label(at(row, column)) for column in range(width)]
    if above is None:
        return names
    groups: list[dict[Measure, int]] = []
    for column, name in enumerate(names):
        if (measure := _measure(name, (), ())) is None:
            names[column] = name or label(at(above, column))
        elif not groups or measure in groups[-1]:
            groups.append({measure: column})
        else:
            groups[-1][measure] = column
    for group in groups:
        model = next(filter(None, (label(at(above, column)) for column in group.values())), "")
        for column in group.values():
            names[column] = f"{model} {names[column]}".strip()
    return names


def task_columns(reader: TableReader, models: Sequence[str], tools: Sequence[str]) -> Columns:
    index = header_index(reader.sheet, is_task_header, "task, kind, predecessors, copies, duration")
    above, row, first_row = _header_rows(reader.sheet.rows, index)
    headers = _headers(above, row)
    columns, unknown = Columns(first_row, len(headers)), dict[str, int]()
    for column, header in enumerate(headers):
        measure = _measure(header, models, tools)
        if measure and (measure.model in models or not TOTALS.fullmatch(folded(measure.model))):
            model = matching(measure.model, [*models, *columns.measures]) or measure.model
            first = columns.measures.setdefault(model, {}).setdefault(measure[1:], column)
        elif name := field_of(header):
            first = columns.fields.setdefault(name, column)
        else:
            unknown |= {header: column} if header else {}
            continue
        if first != column:
            reader.fault(
                f"{quoted(header)} repeats another column.", "remove or rename one.", row, column
            )
    _check_unknown(reader, columns, unknown, row)
    _check_measures(reader, columns, row)
    return columns


def _check_unknown(
    reader: TableReader, columns: Columns, unknown: dict[str, int], row: Row
) -> None:
    """A misspelt column must not pass as an extra one: its content would be lost."""
    missing = [name for name in _WORDS if name not in (*columns.fields, "copies", "duration")]
    extra = []
    for header, column in unknown.items():
        words = folded(header)
        close = difflib.get_close_matches(words, missing, 1, 0.8) if words != "station" else []
        close += difflib.get_close_matches(words.rpartition(" ")[2], ["copies", "duration"], 1, 0.8)
        if close and words.rpartition(" ")[2] not in ("copies", "duration"):
            fix = f"did you mean {quoted(close[0])}? If not, give it a more different name."
            reader.fault(f"unknown column {quoted(header)}.", fix, row, column)
        else:
            extra.append(header)
    reader.note_ignored(extra)


def _check_measures(reader: TableReader, columns: Columns, row: Row) -> None:
    counted = any(("copies", "") in measures for measures in columns.measures.values())
    for model, measures in (columns.measures or {"": {}}).items():
        for what in ("duration", "copies") if counted else ("duration",):
            if (what, "") not in measures:
                cause = f"the column {quoted(f'{model} {what}'.strip())} is missing."
                reader.fault(cause, "add it, or rename the column that is not a model's.", row)
    if len(columns.measures) > 1 and "" in columns.measures:
        cause = "some copies or durations name their model, and some do not."
        reader.fault(cause, 'name each like "Model 1 duration".', row)
    elif "model" in columns.fields and columns.measures.keys() - {""}:
        cause = "the models are named both in a column and in the header."
        reader.fault(cause, "keep one of the two.", row, columns.fields["model"])
