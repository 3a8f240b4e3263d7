"""The text of the study that `init` writes around a planner's own task table."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from rald_analysis.files.directions import ASK, SECTIONS, OpenChoice, toml_text
from rald_analysis.files.tasks.headers import seconds_in
from rald_analysis.files.tasks.table import USUAL_KIND, TaskTable
from rald_analysis.line.errors import BadValueError, listed, quoted
from rald_analysis.line.numbers import exact, plain
from rald_analysis.line.sections import GEOMETRY, UNITS_IN_AN_HOUR

_PLACEHOLDER = "PLACEHOLDER"
_USUAL_STATIONS = 6


class Answer(NamedTuple):
    """The value that a question was given. If it `is_open`, that is only to read on with."""

    question: OpenChoice
    value: str
    is_open: bool


class Draft:
    """`keys` are for the top of the study. `placeholders` is complete once `text` has run."""

    def __init__(self, table: TaskTable, answers: Sequence[Answer], keys: dict[str, str]) -> None:
        self._table, self._answers, self._keys = table, answers, keys
        per_unit = seconds_in(table.durations.unit)
        units = (
            unit for unit, count in UNITS_IN_AN_HOUR.items() if count * (per_unit or 0) == 3600
        )
        self._unit = next(units, "s")
        self.placeholders: dict[str, object] = {} if per_unit else {"time_unit": "s"}

    def _cycle_time(self) -> int | float | str:
        """Return a round figure that every copy fits into, and that gives a short line."""
        longest, work = Fraction(0), dict.fromkeys(self._table.models, Fraction(0))
        for task in self._table.tasks.values():
            for model, each in task["work"].items():
                with contextlib.suppress(BadValueError, KeyError):  # Reading back reports these.
                    longest = max(longest, time := exact(each["duration"]))
                    work[model] += time * exact(each.get("copies", 1))
        seconds = max(
            longest, max(work.values(), default=0) / Fraction(2 * _USUAL_STATIONS)
        ) * Fraction(3, 2)
        time = seconds * UNITS_IN_AN_HOUR[self._unit] / 3600 or Fraction(60)
        step = Fraction(10) ** math.floor(math.log10(time))
        return plain(math.ceil(time / step) * step)

    def _figure(self, section: str, key: str, value: object, remark: str) -> str:
        self.placeholders[f"{section}.{key}"] = value
        return f"{f'{key} = {json.dumps(value)}':<29} # {_PLACEHOLDER}: {remark}"

    def _tools(self) -> dict[str, list[str]]:
        kinds = dict.fromkeys(str(t.get("kind", "")).casefold() for t in self._table.tasks.values())
        work = [each for task in self._table.tasks.values() for each in task["work"].values()]
        if named := dict.fromkeys(tool for each in work for tool in each.get("duration_on", ())):
            every = dict.fromkeys([GEOMETRY, USUAL_KIND, *filter(None, kinds)])
            return {tool: list(every) for tool in named}
        # An open question may yet make any task a join, or take the kind column away.
        welds = any(a.is_open for a in self._answers) or not kinds.keys().isdisjoint(
            (GEOMETRY, USUAL_KIND)
        )
        tools = {"weld": [GEOMETRY, USUAL_KIND]} if welds else {}
        return tools | {
            f"{kind} robot": [kind] for kind in kinds if kind not in ("", GEOMETRY, USUAL_KIND)
        }

    def _answer_lines(self, section: str) -> Iterator[str]:
        for question, value, is_open in self._answers:
            if question.section == section and is_open:
                yield f"# QUESTION: {' '.join(question.cause.split())} Remove the # from one line:"
                yield from (f"# {question.line(option)}" for option in question.options)
            elif question.section == section:
                yield question.line(value)

    def _lines(self, name: str) -> Iterator[str]:
        yield f"# Replace each figure marked {_PLACEHOLDER}, then run: rald-analysis solve ."
        yield "format = 1"
        yield f"name = {toml_text(' '.join(name.split())[:200] or 'My line')}"
        yield 'currency = "kEUR"             # a label only'
        remark = f"{_PLACEHOLDER}: " * ("time_unit" in self.placeholders)
        yield f"{f'time_unit = {toml_text(self._unit)}':<29} # {remark}the unit of every time"
        yield from (f"{key} = {toml_text(value)}" for key, value in self._keys.items())
        yield f"{f'{ASK} = true':<29} # refuse a table that can be read in two ways"
        yield from self._answer_lines("")
        if guessed := [q.key for q, _, is_open in self._answers if q.obvious and not is_open]:
            text = f"The meaning of {listed(map(quoted, guessed))} was guessed."
            yield "# Check those guesses below, then remove this line."
            yield f"assumptions = [{toml_text(text)}]"
        for section, remark in SECTIONS.items():
            if lines := list(self._answer_lines(section)):
                yield from (f"\n# {remark}\n[{section}]", *lines)
        figure = partial(self._figure, "line")
        yield "\n[line]"
        yield figure("cycle_time", self._cycle_time(), "or a demand, such as units_per_hour = 50")
        yield figure("dead_time", "20%", "loading and unloading; a time or a share")
        yield figure("track_time", "10%", "what a transporter loses on a track")
        yield figure("max_robots_per_cell", 2, "on one platform")
        yield 'robot_loads = "scheduled"     # with a timeline for each cell; or "pooled"'
        figure = partial(self._figure, "costs")
        yield "\n[costs]"
        yield figure("platform", 25, "each platform cell")
        yield figure("track_motion", 60, "each track")
        yield figure("transporter", 115, "a transporter robot without a tool")
        yield "\n# A robot with its tool. Add a transporter_cost where a transporter may carry it."
        for tool, kinds in self._tools().items():
            yield f"[equipment.{tool if re.fullmatch('[A-Za-z0-9_-]+', tool) else toml_text(tool)}]"
            yield f"kinds = {json.dumps(kinds, ensure_ascii=False)}"
            yield self._figure(f"equipment.{tool}", "platform_cost", 120, "on a platform") + "\n"
        yield "# Results name each figure that still has this value. If it is right, delete it."
        yield "[placeholders]"
        yield from (f"{toml_text(k)} = {json.dumps(v)}" for k, v in self.placeholders.items())

    def text(self, name: str) -> str:
        return "\n".join(self._lines(name)) + "\n"
