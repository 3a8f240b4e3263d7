"""How two questions relate: whether one is no harder, and no dearer, than the other.

This is read from the figures of their studies, never from the keys that made them.
"""

from __future__ import annotations

import functools
import hashlib
import json
import math
import operator
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from immutabledict import immutabledict

from rald_analysis.line.anchors import priced_joins
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.parts import Part, fixture_parts, price, priced_parts
from rald_analysis.line.sections import Task, Work
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import stations_today


def fingerprint(study: Study) -> str:
    """Return a digest of all that decides the answers: no labels, layouts or scenarios."""
    document = study.to_dict()
    for task in document["tasks"].values():
        task.pop("description", None)
    deciding = [document[part] for part in ("line", "costs", "equipment", "models", "tasks")]
    # The first equipment defines the cost ratio, and the time unit turns a demand into a cycle.
    cycles = {model: str(study.cycle_time(model)) for model in study.models}
    deciding += [next(iter(study.equipment), ""), cycles, str(study.cycle_time())]
    deciding += [today] if (today := stations_today(study)) else []
    deciding += [document["roadmap"]] if study.roadmap else []
    return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]


def same_problem(one: Study, other: Study) -> bool:
    return fingerprint(one) == fingerprint(other)


Time = Fraction | float  # A float is infinite.

_TASK_RULES = sorted(Task.model_fields.keys() - {"work", "description", "fixture_cost"})


def station_sort(station: StationHardware) -> int:
    """Return the position of a station's sort in `ModelWork.times`."""
    return 2 * station.is_transporter + station.doubled + 2 * station.track


class ModelWork(NamedTuple):
    """What one model asks of a line: its work, and the time that robots have for that work.

    `work` is JSON, with each task's copies, further predecessors and time on each tool. `times`
    is a robot's time on a single platform, a doubled one, a single transporter, a doubled one and
    one on a track. It is divided by the factors on all task times, because longer tasks and less
    time come to the same thing.
    """

    work: str
    times: tuple[Time, ...]

    @staticmethod
    def of(study: Study, model: str, **other: Fraction) -> ModelWork:
        """Return what a study asks of a line for one model.

        `other` may give another `cycle_time` or `dead_time`, or a factor on `task_times`.
        """
        cycle = other.get("cycle_time", study.cycle_time(model))
        single = cycle - other.get("dead_time", study.dead_time)
        factor = study.line.task_factor * other.get("task_times", 1)
        carrying = factor * study.line.transporter_time_factor
        times = [time / each for each in (factor, carrying) for time in (single, single + cycle)]
        # If travel on a track takes more than all the time, no plan works; -1 stands for that.
        on_a_track = (single - study.track_time) / carrying if single >= study.track_time else -1
        return ModelWork(_work(study, model), (*times, on_a_track))

    def no_harder_than(self, other: ModelWork) -> bool:
        """Tell whether this has no more work than `other`, and no less time for it.

        If so, a plan for `other`, less its spare copies, is a plan for this on the same line.
        """
        roomier = all(map(operator.ge, self.times, other.times))
        return roomier and no_more_work(self.work, other.work)


@functools.lru_cache(maxsize=256)
def _work(study: Study, model: str) -> str:
    def row(task: Task, work: Work) -> tuple[object, ...]:
        tools = [(name, tool) for name, tool in study.equipment.items() if task.kind in tool.kinds]
        times = [work.duration_on.get(name, work.duration * t.time_factor) for name, t in tools]
        return work.copies, work.also_after, [time.as_integer_ratio() for time in times]

    absent = Work(copies=0, duration=Fraction(0))
    return json.dumps([row(task, task.work.get(model, absent)) for task in study.tasks.values()])


_rows = functools.lru_cache(maxsize=1024)(json.loads)


@functools.lru_cache(maxsize=16_384)
def no_more_work(easy: str, hard: str) -> bool:
    """Tell whether one `ModelWork.work` has no further copy or link, and no slower copy."""
    return easy == hard or all(
        copies <= more
        and set(after) <= set(also_after)
        and (not copies or all(a * d <= c * b for (a, b), (c, d) in zip(own, slower, strict=True)))
        for (copies, after, own), (more, also_after, slower) in zip(
            _rows(easy), _rows(hard), strict=True
        )
    )


@functools.lru_cache(maxsize=64)
def rules_of(study: Study) -> str:
    """Return a digest of the rules that two studies must share to be compared at all."""
    tasks = [(name, [getattr(t, rule) for rule in _TASK_RULES]) for name, t in study.tasks.items()]
    tools = [(name, tool.kinds, tool.stations) for name, tool in study.equipment.items()]
    rules = (
        tasks,
        tools,
        priced_parts(study),
        priced_joins(study),
        study.line.max_robots_at,
        study.line.robot_loads,
    )
    return hashlib.sha256(repr(rules).encode()).hexdigest()


def counted_parts(study: Study) -> list[Part]:
    """Return the parts whose prices decide a question, in the order of `Question.prices`."""
    return [*priced_parts(study), *fixture_parts(study)]


class Question(NamedTuple):
    """Which is the cheapest line that builds some models? It holds only what decides the answer.

    `room` is the most stations, the most robots in a cell, and whether doubling is allowed.
    With `installed`, the question is for a retrofit of that layout. With `held`, it is whether
    that very layout builds the models.
    """

    rules: str
    installed: StandingLine
    held: StandingLine
    models: Mapping[str, ModelWork]
    room: tuple[float, ...]
    prices: tuple[float, ...]

    @staticmethod
    def of(
        study: Study,
        models: Iterable[str],
        installed: StandingLine = NO_LINE,
        held: StandingLine = NO_LINE,
    ) -> Question:
        line, work = study.line, immutabledict({m: ModelWork.of(study, m) for m in models})
        room = line.max_stations or math.inf, line.max_robots_per_cell, line.parallel_stations
        prices = [float(price(study, part)) for part in counted_parts(study)]
        if installed:  # A missing fee forbids that kind of change, so it counts as infinite.
            prices.append(float(study.costs.move_task or 0))
            prices += [math.inf if fee is None else float(fee) for fee in study.costs.fees]
        family = rules_of(study), installed.essentials, held.essentials
        return Question(*family, work, () if held else room, tuple(prices))

    @property
    def family(self) -> tuple[str, StandingLine, StandingLine]:
        """Only questions of one family are compared."""
        return self.rules, self.installed, self.held

    def at_any_length(self) -> Question:
        return self._replace(room=(math.inf, *self.room[1:]))

    def no_harder_than(self, other: Question) -> bool:
        """Tell whether each line that answers `other` also works here. False means "not shown"."""
        return (
            all(map(operator.ge, self.room, other.room))
            and all(
                model in other.models and work.no_harder_than(other.models[model])
                for model, work in self.models.items()
            )
            and (not self.installed or self.prices == other.prices)
            and self.family == other.family
        )

    def no_dearer_than(self, other: Question) -> bool:
        """Tell whether no part, and so no line, costs more here than in `other`.

        A retrofit also pays differences between prices, which can rise when a price falls. That
        is why `no_harder_than` compares two retrofits only at equal prices.
        """
        return all(map(operator.le, self.prices, other.prices))
