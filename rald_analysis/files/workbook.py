"""Reads a whole study from one Excel workbook."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from rald_analysis.files.cells import Findings, Numbers, TableReader, at, names_in, text
from rald_analysis.files.directions import SECTIONS
from rald_analysis.files.sheets import Cell, Row, Sheet, folded, header_index, named_sheet
from rald_analysis.line.errors import BadValueError, quoted, suggestion
from rald_analysis.line.sections import Costs, Equipment, Line, Model

_TEXT_KEYS = (
    "name",
    "notes",
    "currency",
    "time_unit",
    "kind",
    "assumptions",
    "description",
    "precedence",
    "installed",
    "volumes",
)
LIST_KEYS = (
    "kinds",
    "stations",
    "predecessors",
    "incompatible",
    "together",
    "also_after",
    "fixtures",
    "current station",
)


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
            self.document["models"] = self._entries("Models", "model", list(Model.model_fields))
        if self._has("Scenarios"):
            self._scenarios()
        self.document["tasks"] = self._sheet("Tasks")
        if isinstance(roadmap := self.document.get("roadmap"), dict):
            roadmap["volumes"] = self._sheet(str(roadmap.get("volumes", "Volumes")))
        layouts = self.document["layouts"]
        layouts.update({name: self._sheet(str(sheet)) for name, sheet in layouts.items()})
        for sheet in sheets:
            if sheet.name not in self._used and (
                match := re.fullmatch(r"(?i)layout\b[\s:-]*(.*)", sheet.name.strip())
            ):
                layouts[match[1] or sheet.name] = sheet
            elif sheet.name not in self._used and sheet.rows:
                findings.spare_sheets.append(sheet)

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
        reader.note_what_is_not_seen(header, columns.values())
        return reader, header, columns, sheet.rows[index + 1 :]

    def _value(self, key: str, cell: Cell) -> Any:
        if key in LIST_KEYS:
            return names_in(cell)
        return text(cell) if key in _TEXT_KEYS else self._numbers.read(cell)

    def _set(
        self, reader: TableReader, row: Row, column: int, path: tuple[str, ...], value: Any
    ) -> None:
        table = self.document
        for part in path[:-1]:
            table = table.setdefault(part, {}) if isinstance(table, dict) else table
        if not isinstance(table, dict) or path[-1] in table:
            reader.fault("this setting is given twice.", "keep one row.", row)
        else:
            table[path[-1]] = value
            reader.source(path, row, column)

    def _settings(self) -> None:
        reader, _, columns, rows = self._table("Study", "setting", "value")
        self._findings.sources[()] = reader.sheet.file, reader.sheet.place()
        column = columns["value"]
        for row in rows:
            written = reader.read(text, row, columns["setting"], "")
            section, dot, name = written.partition(".")
            named = folded(section) in ("layouts", "placeholders", "uncertain", *SECTIONS) and dot
            path = (folded(section), name) if named else _setting_path(written)
            if at(row, column) == "":
                continue
            key = "name" if named and path[0] != "placeholders" else path[-1]
            value = reader.read(partial(self._value, key), row, column, None)
            value = (
                at(row, column)
                if value is None and key in _TEXT_KEYS and isinstance(at(row, column), str)
                else value
            )
            if path in (("notes",), ("assumptions",)):
                self.document.setdefault(path[0], []).append(value or "")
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
        reader.ignore_columns(sorted(extra))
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
                value = reader.read(partial(self._value, field), row, columns[field], None)
                entries[name] |= {} if value is None else {field: value}
        return entries

    def _scenarios(self) -> None:
        reader, _, columns, rows = self._table("Scenarios", "scenario", "setting", "value")
        for row in rows:
            name = reader.read(text, row, columns["scenario"], str(at(row, columns["scenario"])))
            path = _key_parts(reader.read(text, row, columns["setting"], ""))
            value: Any = reader.read(partial(self._override, path), row, columns["value"], {})
            year = (
                re.fullmatch(r"(?i)year ([0-9]{4})", name) if "roadmap" in self.document else None
            )
            owner = ("roadmap", "years", year[1]) if year else ("scenarios", name)
            self._set(reader, row, columns["value"], (*owner, *path), value)

    def _override(self, path: Sequence[str], cell: Cell) -> Any:
        if isinstance(cell, Decimal) and not (path and path[-1] in LIST_KEYS):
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
    """Return the key of a setting, such as `line.cycle_time` for `Cycle time`."""
    path = tuple(folded(part).replace(" ", "_") for part in written.split("."))
    if path[-2:-1] == ("max_robots_at",):  # Its last part lists stations.
        return "line", "max_robots_at", written.rpartition(".")[2]
    for section, schema in (("line", Line), ("costs", Costs)):
        if len(path) == 1 and path[0] in schema.model_fields:
            return section, path[0]
    return path


def _key_parts(key: str) -> list[str]:
    return [
        a.replace('""', '"') or b.strip() for a, b in re.findall(r'"((?:[^"]|"")+)"|([^.]+)', key)
    ]
