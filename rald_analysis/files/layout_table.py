"""Layout tables: a row for each station, and a column of robots per cell for each equipment."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from pydantic import ValidationError

from rald_analysis.files.cells import (
    BLANKS,
    Findings,
    Numbers,
    TableReader,
    as_list,
    at,
    label,
    matching,
    names_in,
    plain_digits,
    text,
    whole_form,
)
from rald_analysis.files.directions import IGNORE, Directions
from rald_analysis.files.sheets import Cell, Row, Sheet, column_key, folded, header_index
from rald_analysis.line import limits
from rald_analysis.line.errors import InputError, Key, quoted, refuse, suggestion
from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.validation import schema_faults

LONE_LAYOUT = ("layouts", "")
_FIELD_OF = {
    **dict.fromkeys(("station", "estacao"), "station"),
    **dict.fromkeys(("cells", "celulas", "zellen"), "cells"),
    **dict.fromkeys(("track", "trilho", "schiene"), "track"),
    **dict.fromkeys(("name", "station name", "nome", "bezeichnung"), "name"),
    **dict.fromkeys(
        ("buffer", "buffers", "station buffer", "buffer after", "buffer places", "puffer"), "buffer"
    ),
    **dict.fromkeys(("fixtures", "station fixtures", "vorrichtungen"), "fixtures"),
}


def _meant(header: str, directions: Directions) -> str:
    """Apply `[columns]`, but not what it says of a task table's column of stations."""
    meant = directions.meant(header)
    return meant if meant and folded(meant) != "current station" else header


def is_layout_header(row: Sequence[Cell], directions: Directions) -> bool:
    meant = (_meant(label(cell), directions) for cell in row if cell != "")
    fields = {_FIELD_OF.get(folded(cell)) for cell in meant}
    others = {"task", "model", "item", "layout"} & set(map(folded, row))
    return "station" in fields and len(fields) > 1 and ("cells" in fields or not others)


def layout_entries(
    sheet: Sheet, findings: Findings, key: Key, tools: Sequence[str]
) -> list[dict[str, Any]]:
    """Return the stations of a table, as entries of a study's `layouts`."""
    reader = TableReader(sheet, findings)
    is_header = partial(is_layout_header, directions=findings.directions)
    index = header_index(sheet, is_header, "station, cells, track and one for each equipment")
    header, rows = sheet.rows[index], sheet.rows[index + 1 :]
    columns = _columns(reader, header, rows, tools)
    used = {row[0] for row in rows if any(at(row, c) not in BLANKS for c in columns.values())}
    reader.note_what_is_not_seen(header, columns.values())
    reader.ignore_rows([row for row in rows if row[0] not in used])
    rows = [row for row in rows if row[0] in used]
    if len(rows) > limits.STATIONS:
        cause = f"{len(rows):,} stations are past the limit of {limits.STATIONS:,}."
        raise refuse(cause, "split the line.", sheet.place(), sheet.file)
    numbers = Numbers(
        (at(row, c) for row in rows for p, c in columns.items() if p != ("fixtures",)),
        sheet.delimiter,
    )

    def station_number(row: Row) -> str:
        """Read `3` or `S3`. Anything else stays as it is, to be quoted in the error."""
        written = plain_digits(label(at(row, columns["station",])))
        return whole_form(re.sub(r"^[Ss] ?(?=[0-9]+$)", "", written))

    if all(station_number(row).isdecimal() for row in rows):
        rows.sort(key=lambda row: (len(station_number(row)), station_number(row)))
    findings.sources[key] = sheet.file, sheet.place()
    entries = []
    for position, row in enumerate(rows):
        reader.check_width(row, len(header[1]))
        reader.source((*key, position), row)
        entry: dict[str, Any] = {"robots": {}}
        for path, column in columns.items():
            reader.source((*key, position, *path), row, column)
            if path == ("fixtures",):
                entry["fixtures"] = reader.read(names_in, row, column, list[str]())
                continue
            worded = path in (("track",), ("name",))
            value = reader.read(text if worded else numbers.read, row, column, None)
            if path == ("name",):
                entry["name"] = label(at(row, column))
            elif value is not None:
                value = station_number(row) if path == ("station",) else value
                if path == ("station",) and re.search("[A-Za-z]", value):
                    cause = f"{quoted(value)} is not a number, which a station's place must be."
                    fix = (
                        "number the stations from 1, and keep their names in a column called name."
                    )
                    reader.fault(cause, fix, row, column)
                    value = str(position + 1)
                (entry["robots"] if path[0] == "robots" else entry)[path[-1]] = whole_form(value)
        entries.append(entry)
    if not any(entry.get("fixtures") for entry in entries):  # An empty column lists none.
        entries = [{k: v for k, v in entry.items() if k != "fixtures"} for entry in entries]
    return entries


def _columns(
    reader: TableReader, header: Row, rows: Sequence[Row], tools: Sequence[str]
) -> dict[tuple[str, ...], int]:
    columns: dict[tuple[str, ...], int] = {}
    unknown: dict[str, int] = {}
    for column, name in enumerate(map(label, header[1])):
        name = _meant(name, reader.findings.directions)
        if name == IGNORE and name not in tools:
            reader.ignore_columns([label(header[1][column])], warn=False)
            continue
        tool, field = matching(name, tools), _FIELD_OF.get(folded(name))
        path = ("robots", tool) if tool else (field,) if field else None
        if path is None:
            if name or any(at(row, column) not in BLANKS for row in rows):
                unknown[name or column_key(column)] = column
        elif columns.setdefault(path, column) != column:
            reader.fault(f"{quoted(name)} repeats another column.", "remove one.", header, column)
    columns.setdefault(("station",), 0)
    absent = [
        name
        for name in ("cells", "track", *tools, "buffer")
        if not any(name == path[-1] for path in columns)
    ]
    extra = []
    for name, column in unknown.items():
        misspelt = difflib.get_close_matches(folded(name), map(folded, absent), 1, 0.75)
        if misspelt or _counts_robots(at(row, column) for row in rows):
            cause = f"the column {quoted(name)} names no equipment of the study."
            reader.fault(cause, suggestion(name, absent or tools), header, column)
        else:
            extra.append(name)
    reader.ignore_columns(extra)
    return columns


def _counts_robots(cells: Iterable[Cell]) -> bool:
    """Tell whether a column looks like robots, which must not be dropped in silence."""
    values = [whole_form(plain_digits(label(cell))) for cell in cells if cell not in BLANKS]
    if not all(value.isdecimal() and len(value) < 3 for value in values):
        return False
    counts = [int(value) for value in values]
    row_numbers = len(counts) > 2 and counts == sorted(set(counts))
    return 0 < max(counts, default=0) <= limits.ROBOTS_PER_CELL and not row_numbers


def parse_layout(entries: Sequence[Any], study: Study, findings: Findings, file: str) -> Layout:
    stations, faults = [], []
    for position, entry in enumerate(entries):
        try:
            stations.append(Station.model_validate(entry))
        except ValidationError as error:
            faults += schema_faults(error, (*LONE_LAYOUT, position))
    faults = faults or layout_faults(study, StandingLine.of(stations))
    if faults or findings.faults:
        raise InputError(*findings.located(faults, file))
    return tuple(stations)


def layout_rows(layout: Layout, tools: Iterable[str] = ()) -> list[list[object]]:
    columns = list(dict.fromkeys([*tools, *(tool for s in layout for tool in s.robots)]))
    extras = [
        field for field in ("name", "buffer", "fixtures") if any(getattr(s, field) for s in layout)
    ]
    headers = [f"station {field}" if matching(field, columns) else field for field in extras]
    rows: list[list[object]] = [["station", "cells", "track", *columns, *headers]]
    for s in layout:
        robots = (s.robots.get(tool, 0) for tool in columns)
        own = (as_list(s.fixtures or ()) if f == "fixtures" else getattr(s, f) for f in extras)
        rows.append([s.station, s.cells, "yes" if s.track else "no", *robots, *own])
    return rows
