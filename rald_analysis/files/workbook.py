"""A whole study as one Excel workbook."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from rald_analysis.files.cells import Findings, Numbers, TableReader, as_list, at, names_in, text
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.sheets import Cell, Row, Sheet, folded, header_index, named_sheet
from rald_analysis.files.task_table import task_rows
from rald_analysis.files.writing import Rows, number_text, sheet_names, write_workbook
from rald_analysis.line.errors import BadValueError, Key, quoted, suggestion
from rald_analysis.line.numbers import Span
from rald_analysis.line.study import Costs, Equipment, Line, Pace, Study

SETTINGS = {
    "format": "Leave as it is.",
    "name": "Shown on reports.",
    "currency": "Such as kEUR. A label only.",
    "time_unit": "The unit of every time. With a demand: ms, s, cmin, min or h.",
    "line.cycle_time": "Time between two units. Or leave empty, and give a demand below.",
    "line.units_per_hour": "Demand, instead of a cycle time.",
    "line.units_per_shift": "Demand, instead of a cycle time; needs shift_hours.",
    "line.shift_hours": "The length of a shift.",
    "line.availability": "With a demand: the share of the time that the line runs.",
    "line.dead_time": "Loading and unloading in each cycle: a time, or a share such as 25%.",
    "line.track_time": "What a transporter loses on a track: a time or a share.",
    "line.max_stations": "Transporters and platforms together. Empty: as long as it takes.",
    "line.max_robots_per_cell": "The most robots on one platform.",
    "line.transporter_time_factor": "How much longer a task takes at a transporter.",
    "line.task_time_factor": "Multiplies every task time.",
    "line.parallel_stations": "May stations be doubled? yes or no.",
    "line.robot_loads": "pooled, or per-robot so that each robot's own tasks must fit.",
    "costs.platform": "Each platform cell.",
    "costs.track_motion": "Each track.",
    "costs.transporter": "A transporter robot without a tool.",
    "costs.robot": "The bare robot's share of each price; only the cost ratio uses it.",
}
_TEXT_KEYS = ("name", "notes", "currency", "time_unit", "kind")
_LIST_KEYS = ("kinds", "stations", "predecessors", "incompatible")


class WorkbookReader:
    """Builds the study's document. Its tasks and layouts are still sheets."""

    def __init__(self, sheets: Sequence[Sheet], findings: Findings) -> None:
        self._sheets, self._findings = sheets, findings
        self._used: set[str] = set()
        self.document: dict[str, Any] = {"layouts": {}}
        cells = (
            cell
            for name in ("Study", "Equipment", "Models", "Scenarios")
            for cell in self._cells(name)
        )
        self._numbers = Numbers(cells)
        self._settings()
        self.document["equipment"] = self._entries(
            "Equipment", "equipment", list(Equipment.model_fields)
        )
        if self._has("Models"):
            self.document["models"] = self._entries("Models", "model", list(Pace.model_fields))
        if self._has("Scenarios"):
            self._scenarios()
        self.document["tasks"] = self._sheet("Tasks")
        layouts = self.document["layouts"]
        layouts.update({name: self._sheet(str(sheet)) for name, sheet in layouts.items()})
        for sheet in sheets:
            if sheet.name not in self._used and (
                match := re.fullmatch(r"(?i)layout\b[\s:-]*(.*)", sheet.name.strip())
            ):
                layouts[match[1] or sheet.name] = sheet
            elif sheet.name not in self._used and sheet.rows:
                findings.notes.append(f"{sheet.file}: ignored the sheet {quoted(sheet.name)}.")

    def _has(self, name: str) -> bool:
        return any(folded(sheet.name) == folded(name) and sheet.rows for sheet in self._sheets)

    def _cells(self, name: str) -> Iterator[Cell]:
        if self._has(name):
            yield from (cell for _, row in named_sheet(self._sheets, name).rows for cell in row[1:])

    def _sheet(self, name: str) -> Sheet:
        sheet = named_sheet(self._sheets, name)
        self._used.add(sheet.name)
        return sheet

    def _table(self, name: str, *needed: str) -> tuple[TableReader, Row, dict[str, int], list[Row]]:
        sheet = self._sheet(name)
        index = header_index(sheet, lambda row: {*needed} <= {*map(folded, row)}, ", ".join(needed))
        reader, header = TableReader(sheet, self._findings), sheet.rows[index]
        columns: dict[str, int] = {}
        for column, cell in enumerate(header[1]):
            if (key := folded(cell).replace(" ", "_")) and columns.setdefault(
                key, column
            ) != column:
                reader.fault(
                    f"{quoted(cell)} repeats another column.", "remove one.", header, column
                )
        return reader, header, columns, sheet.rows[index + 1 :]

    def _value(self, key: str, cell: Cell) -> Any:
        if key in _LIST_KEYS:
            return names_in(cell)
        return text(cell) if key in _TEXT_KEYS else self._numbers.read(cell)

    def _set(self, reader: TableReader, row: Row, column: int, path: Key, value: Any) -> None:
        table = self.document
        for part in path[:-1]:
            table = table.setdefault(part, {}) if isinstance(table, dict) else table
        if not isinstance(table, dict) or path[-1] in table:
            reader.fault("this setting is given twice.", "keep one row.", row)
        else:
            table[path[-1]] = value  # type: ignore[index]
            reader.source(path, row, column)

    def _settings(self) -> None:
        reader, _, columns, rows = self._table("Study", "setting", "value")
        self._findings.sources[()] = reader.sheet.file, reader.sheet.place()
        column = columns["value"]
        for row in rows:
            written = reader.read(text, row, columns["setting"], "")
            section, dot, name = written.partition(".")
            is_layout = folded(section) == "layouts" and dot
            path = ("layouts", name) if is_layout else _setting_path(written)
            if at(row, column) == "":
                continue
            key = "name" if is_layout else path[-1]
            value = reader.read(lambda cell, key=key: self._value(key, cell), row, column, None)  # type: ignore[misc]
            value = (
                at(row, column)
                if value is None and key in _TEXT_KEYS and isinstance(at(row, column), str)
                else value
            )
            if path == ("notes",):
                self.document.setdefault("notes", []).append(value or "")
            elif value is not None:
                self._set(reader, row, column, path, value)

    def _entries(self, sheet: str, noun: str, fields: list[str]) -> dict[str, Any]:
        reader, header, columns, rows = self._table(sheet, noun)
        extra = []
        for name in columns.keys() - {noun, *fields}:
            fix = suggestion(name, [field for field in fields if field not in columns])
            if fix.startswith("did you mean"):
                reader.fault(f"unknown column {quoted(name)}.", fix, header, columns[name])
            else:
                extra.append(name)
        reader.note_ignored(sorted(extra))
        entries: dict[str, Any] = {}
        for row in rows:
            name = reader.read(text, row, columns[noun], str(at(row, columns[noun])))
            if not name or name in entries:
                cause = (
                    f"duplicate {noun} {quoted(name)}." if name else f"this row names no {noun}."
                )
                reader.fault(cause, "give each row a name of its own.", row, columns[noun])
                continue
            entries[name] = {}
            reader.source((sheet.lower(), name), row)
            for field in (field for field in fields if field in columns):
                reader.source((sheet.lower(), name, field), row, columns[field])
                value = reader.read(
                    lambda cell, field=field: self._value(field, cell), row, columns[field], None
                )  # type: ignore[misc]
                entries[name] |= {} if value is None else {field: value}
        return entries

    def _scenarios(self) -> None:
        reader, _, columns, rows = self._table("Scenarios", "scenario", "setting", "value")
        for row in rows:
            name = reader.read(text, row, columns["scenario"], str(at(row, columns["scenario"])))
            path = names_in_key(reader.read(text, row, columns["setting"], ""))
            value = reader.read(
                lambda cell, path=path: self._override(path, cell), row, columns["value"], {}
            )  # type: ignore[misc]
            self._set(reader, row, columns["value"], ("scenarios", name, *path), value)

    def _override(self, path: Sequence[str], cell: Cell) -> Any:
        if isinstance(cell, Decimal) and not (path and path[-1] in _LIST_KEYS):
            return cell
        if text(cell)[:1] in '["':
            try:
                return json.loads(text(cell))
            except (ValueError, RecursionError):
                raise BadValueError(
                    "this is not a valid list.", 'write it like ["a", "b"].'
                ) from None
        value = self._value(path[-1] if path else "", cell)
        return {"yes": True, "no": False}.get(value, value) if isinstance(value, str) else value


def _setting_path(written: str) -> tuple[str, ...]:
    """`line.cycle_time`, also for `Cycle time`."""
    path = tuple(folded(part).replace(" ", "_") for part in written.split("."))
    for section, schema in (("line", Line), ("costs", Costs)):
        if len(path) == 1 and path[0] in schema.model_fields:
            return section, path[0]
    return path


def names_in_key(key: str) -> list[str]:
    return [
        a.replace('""', '"') or b.strip() for a, b in re.findall(r'"((?:[^"]|"")+)"|([^.]+)', key)
    ]


def _cell(value: object) -> object:
    if isinstance(value, Span):
        return f"{number_text(value.amount * 100)}%" if value.relative else value.amount
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return as_list([str(item) for item in value])
    return "" if value is None else value


def _overrides(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping) and value:
        for name, inner in value.items():
            part = '"' + name.replace('"', '""') + '"' if re.search(r'[."]', name) else name
            yield from _overrides(inner, (*path, part))
    elif isinstance(value, list | str):
        bare = isinstance(value, str) and re.fullmatch(r"[0-9]+%|pooled|per-robot", value)
        yield ".".join(path), value if bare else json.dumps(value, ensure_ascii=False)
    elif isinstance(value, float):
        yield ".".join(path), Fraction(repr(value))
    else:
        yield ".".join(path), "" if value == {} else _cell(value)


def write_study_workbook(study: Study, path: Path) -> None:
    settings: list[list[object]] = [["setting", "value", "meaning"]]
    for key, meaning in SETTINGS.items():
        section, _, name = key.rpartition(".")
        settings.append([key, _cell(getattr(getattr(study, section, study), name)), meaning])
    settings += [["notes", note, "Shown with every result."] for note in study.notes]
    titles = sheet_names(f"Layout {name}" for name in study.layouts)
    titled = list(zip(study.layouts, titles, strict=True))
    if any(title != f"Layout {name}" or not name[0].isalnum() for name, title in titled):
        settings += [[f"layouts.{name}", title, "This layout's sheet."] for name, title in titled]

    def table(noun: str, entries: Mapping[str, Any], fields: Sequence[str]) -> Rows:
        rows = ([name, *(_cell(getattr(e, f)) for f in fields)] for name, e in entries.items())
        return [[noun, *fields], *rows]

    scenarios = [
        [name, key, value]
        for name, overrides in study.to_dict().get("scenarios", {}).items()
        for key, value in _overrides(overrides, ())
    ]
    sheets: list[tuple[str, Rows]] = [
        ("Study", settings),
        ("Equipment", table("equipment", study.equipment, list(Equipment.model_fields))),
        ("Tasks", task_rows(study)),
        ("Models", table("model", study.models, list(Pace.model_fields))),
        *(
            (title, layout_rows(layout, study.equipment))
            for title, layout in zip(titles, study.layouts.values(), strict=True)
        ),
        ("Scenarios", [["scenario", "setting", "value"], *scenarios]),
    ]
    write_workbook(path, sheets, text_columns=("task", *_LIST_KEYS))
