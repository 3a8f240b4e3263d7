"""A planner's own sheet on the line that stands: station names, robots, tracks and buffers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from immutabledict import immutabledict

from rald_analysis.files.cells import BLANKS, at, label, plain_digits, whole_form
from rald_analysis.files.sheets import Cell, Row, Sheet, folded
from rald_analysis.files.tasks.vocabulary import SUMMARY
from rald_analysis.line.errors import listed, quoted, refuse
from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.numbers import counted

_HEADERS = {
    "buffer": r"buffer|puffer|pulmao",
    "track": r"track|7(th|\.)? ?(axis|achse)|seventh|rail|slide|schiene|trilho|linear",
    "cells": r"\bcells\b|zellen|celulas|doubled|parallel",
    "fixtures": r"fixture|vorrichtung",
    "type": r"^(station )?(type|kind|role|function|typ|art|tipo)$",
    "name": r"^(station )?(name|bezeichnung|nome)$",
    "station": r"^(work ?)?(station|estacao|estacion|poste)( (no|nr|id|number)\.?)?$",
}
_ROBOTS = r"\b(robots?|roboter|robos?|guns?|no\.? of|number of|anzahl)\b"
_HANDLING = r"handl|transfer|transport|load|carrier|ubergabe"
_YES, _NO = {"yes", "y", "x", "true", "ja", "sim"}, {"no", "n", "false", "nein", "nao", *BLANKS}


class LineSheet(NamedTuple):
    """The line that a sheet describes. `remarks` say what was assumed or left out."""

    sheet: Sheet
    layout: Layout
    remarks: list[str]


def read_line_sheet(sheet: Sheet, kinds: Collection[str]) -> LineSheet | None:
    """Read a sheet with a row for each station, or return None if the sheet has none.

    A column counts robots if its header says so, or names one of the tasks' `kinds` of work.
    """
    for position, (_, cells) in enumerate(sheet.rows[:20]):
        headers = [folded(cell) for cell in cells]
        fields: dict[str, int] = {}
        for column, header in enumerate(headers):
            if field := next(
                (f for f, words in _HEADERS.items() if re.search(words, header)), None
            ):
                fields.setdefault(field, column)
        tools = {
            " ".join(re.sub(_ROBOTS, " ", header).split()) or "weld": column
            for column, header in enumerate(headers)
            if column not in fields.values() and header
            if re.search(_ROBOTS, header) or header in (*map(folded, kinds), "weld", "spot")
            if not re.search(_HANDLING + "|total", header)
        }
        if "station" in fields and tools:
            rows = [
                row
                for row in sheet.rows[position + 1 :]
                if _is_a_station(at(row, fields["station"]))
            ]
            found = LineSheet(sheet, (), [])
            fields.pop("fixtures", None)  # They follow from where the joins run.
            used = {*fields.values(), *tools.values()}
            if unused := [
                quoted(label(c)) for n, c in enumerate(cells) if c != "" and n not in used
            ]:
                found.remarks.append(f"the columns {listed(unused)} are not used.")
            return (
                found._replace(layout=tuple(_stations(found, rows, fields, tools)))
                if rows
                else None
            )
    return None


def _is_a_station(cell: Cell) -> bool:
    return cell not in BLANKS and not SUMMARY.search(folded(cell))


def _stations(
    found: LineSheet, rows: Sequence[Row], fields: Mapping[str, int], tools: Mapping[str, int]
) -> Iterator[Station]:
    """Yield the stations, with a bare transporter or an empty platform wherever one is missing."""

    def count(row: Row, column: int | None, yes: int | None = None) -> int:
        word = whole_form(plain_digits(label(at(row, column)))).casefold()
        if word in _NO or (word.isdecimal() and len(word) < 4) or (yes and word in _YES):
            return int(word) if word.isdecimal() else (yes or 0) * (word in _YES)
        place = found.sheet.place(row[0])
        raise refuse(
            f"{quoted(word)} is not a count.", "write a whole number.", place, found.sheet.file
        )

    robots = [{tool: count(row, column) for tool, column in tools.items()} for row in rows]
    if "type" in fields:
        handles = [bool(re.search(_HANDLING, folded(at(row, fields["type"])))) for row in rows]
    else:
        in_turn = len(rows) % 2 and all(sum(own.values()) <= 1 for own in robots[::2])
        handles = [bool(in_turn) and number % 2 == 0 for number in range(len(rows))]
    number = 0
    for row, own, is_transporter in zip(rows, robots, handles, strict=True):
        if number % 2 == is_transporter:
            yield Station(station=(number := number + 1))
        name = whole_form(label(at(row, fields.get("name", fields["station"]))))
        yield Station.model_construct(
            station=(number := number + 1),
            name="" if name == str(number) else name,
            cells=max(count(row, fields.get("cells"), yes=2), 1),
            track=bool(count(row, fields.get("track"), yes=1)),
            robots=immutabledict({tool: n for tool, n in own.items() if n}),
            buffer=count(row, fields.get("buffer")),
        )
    if number % 2 == 0:
        yield Station(station=(number := number + 1))
    if number > len(rows):
        added = counted(number - len(rows), "bare station")
        found.remarks.append(f"transporters and platforms alternate, so the line gets {added}.")
