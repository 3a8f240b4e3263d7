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
from rald_analysis.files.line_sheet import LineSheet
from rald_analysis.files.proposals import propose_tools
from rald_analysis.files.tasks.headers import seconds_in
from rald_analysis.files.tasks.table import TaskTable
from rald_analysis.files.volume_sheet import VolumeSheet
from rald_analysis.line.errors import BadValueError, listed, quoted
from rald_analysis.line.numbers import exact, plain
from rald_analysis.line.sections import UNITS_IN_AN_HOUR

_PLACEHOLDER = "PLACEHOLDER"
_USUAL_STATIONS = 6
TODAY = "Today"


class Answer(NamedTuple):
    """A question with its value. While it `is_open`, the value is a stand-in for reading on."""

    question: OpenChoice
    value: str
    is_open: bool


class Plant(NamedTuple):
    """What the workbook's other sheets say: the line, the file that it goes to, and the volumes."""

    line: LineSheet | None = None
    file: str = ""
    volumes: VolumeSheet | None = None


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else toml_text(name)


class Draft:
    """Writes a study's TOML, with `keys` at the top. Calling `text` fills in `placeholders`."""

    def __init__(
        self, table: TaskTable, answers: Sequence[Answer], keys: dict[str, str], plant: Plant
    ) -> None:
        self._table, self._answers, self._keys, self._plant = table, answers, keys, plant
        self._layout = plant.line.layout if plant.line else ()
        is_open = any(answer.is_open for answer in answers)
        self.tools = propose_tools(table.tasks, self._layout, may_weld=is_open)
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

    def _answer_lines(self, section: str) -> Iterator[str]:
        for question, value, is_open in self._answers:
            if question.section == section and is_open:
                yield f"# QUESTION: {' '.join(question.cause.split())} Remove the # from one line:"
                yield from (f"# {question.line(option)}" for option in question.options)
            elif question.section == section:
                yield question.line(value)

    def _pace_lines(self) -> Iterator[str]:
        """Yield the cycle time; or with volumes, the working time that turns them into one."""
        if not (volumes := self._plant.volumes):
            remark = "or a demand, such as units_per_hour = 50"
            yield self._figure("line", "cycle_time", self._cycle_time(), remark)
            return
        known = volumes.working_time
        yield from (f"{key} = {json.dumps(plain(value))}" for key, value in known.items())
        needed = {"shift_hours": 8, "shifts_per_day": 2, "days_per_year": 230}
        if volumes.period == "shift" or "hours_per_year" in known:
            needed = {"shift_hours": 8} if volumes.period == "shift" else {}
        for key, usual in {**needed, "availability": "85%"}.items():
            if key not in known:
                yield self._figure("line", key, usual, "the sheet of volumes does not say")

    def _volume_lines(self) -> Iterator[str]:
        if not (sheet := self._plant.volumes):
            yield "# With volumes, remove the cycle time above, and give the line's shift_hours."
            for model in self._table.models:
                yield f"# [models.{_key(model)}]\n# volume = 100                # in each shift"
            return
        key = "volume" if sheet.period == "shift" else "units_per_year"
        *earlier, last = sorted(sheet.volumes)
        yield (
            f"# The volumes of {' '.join(last.split())}."
            + " --scenario picks another year." * bool(earlier)
        )
        for model, units in sheet.volumes[last].items():
            yield f"[models.{_key(model)}]\n{key} = {json.dumps(plain(units))}"
        for year in earlier:
            yield f"\n[scenarios.{_key(year)}.models]"
            for model, units in sheet.volumes[year].items():
                yield f"{_key(model)}.{key} = {json.dumps(plain(units))}"

    def _layout_lines(self) -> Iterator[str]:
        if self._layout:
            yield f"\n[layouts]\n{TODAY} = {toml_text(self._plant.file)}\n"
        else:
            yield f"\n# A table with the columns station, cells, track, {listed(self.tools)}."
            yield f'# [layouts]\n# {TODAY} = "line.csv"\n'

    def _lines(self, name: str) -> Iterator[str]:
        yield f"# Replace each figure marked {_PLACEHOLDER}, then run: rald-analysis report ."
        yield "format = 1"
        yield f"name = {toml_text(' '.join(name.split())[:200] or 'My line')}"
        yield 'currency = "kEUR"             # a label only'
        remark = f"{_PLACEHOLDER}: " * ("time_unit" in self.placeholders)
        yield f"{f'time_unit = {toml_text(self._unit)}':<29} # {remark}the unit of every time"
        yield from (f"{key} = {toml_text(value)}" for key, value in self._keys.items())
        yield f"{f'{ASK} = true':<29} # refuse a table that can be read in two ways"
        if self._layout:
            yield f"{f'installed = {toml_text(TODAY)}':<29} # the layout that stands"
        else:
            yield f"# {f'installed = {toml_text(TODAY)}':<27} # see [layouts] below"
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
        yield from self._pace_lines()
        yield figure("dead_time", "20%", "loading and unloading; a time or a share")
        yield figure("track_time", "10%", "what a transporter loses on a track")
        yield figure(
            "max_robots_per_cell",
            max([2, *(s.robots_per_cell for s in self._layout)]),
            "on one platform",
        )
        yield 'robot_loads = "scheduled"     # with a timeline for each cell; or "pooled"'
        yield '# mtbf = "40 h"               # with mttr, the output counts each robot\'s failures'
        yield '# mttr = "8 min"              # the mean time to repair one'
        figure = partial(self._figure, "costs")
        yield "\n[costs]"
        yield figure("platform", 25, "each platform cell")
        yield figure("track_motion", 60, "each track")
        yield figure("transporter", 115, "a transporter robot without a tool")
        yield "# fixture = 150               # for each join; without it, no join can move"
        yield "# move_task = 5               # to teach a task at another station"
        yield "\n# A robot with its tool. Add a transporter_cost where a transporter may carry it."
        for tool, kinds in self.tools.items():
            yield f"[equipment.{_key(tool)}]"
            yield f"kinds = {json.dumps(kinds, ensure_ascii=False)}"
            yield self._figure(f"equipment.{tool}", "platform_cost", 120, "on a platform")
            if any(station.is_transporter and tool in station.robots for station in self._layout):
                yield self._figure(f"equipment.{tool}", "transporter_cost", 160, "on a transporter")
            yield ""
        yield from self._volume_lines()
        yield from self._layout_lines()
        yield "# Results warn while a figure has this value. If it is right, delete its line."
        yield "[placeholders]"
        yield from (f"{toml_text(k)} = {json.dumps(v)}" for k, v in self.placeholders.items())

    def text(self, name: str) -> str:
        return "\n".join(self._lines(name)) + "\n"
