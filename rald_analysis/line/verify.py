"""The verifier: which rules does a plan break? Exact arithmetic, and no logic of the solvers'."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from rald_analysis.line.errors import quoted, refuse
from rald_analysis.line.hardware import Robot
from rald_analysis.line.layout import Station
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import shown
from rald_analysis.line.plan import NO_PLAN, Placed, Placement, Plan
from rald_analysis.line.plan_times import PlanTimes, TimedEntry
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.violations import WHOLE_COPY, Violation

_Stations = Mapping[str, set[int]]
"""The stations at which each task runs."""


def verify(
    study: Study, model: str, layout: Sequence[Station], plan: Iterable[Placed]
) -> list[Violation]:
    """Check a plan against every rule, in exact arithmetic and apart from the solvers.

    The plan may be incomplete, and may break any number of rules. One fault hides no other,
    unless the model is unknown or the stations are misnumbered.

    Args:
        study: The study, as `load_study` returns it.
        model: The name of the model that the plan builds.
        layout: The stations.
        plan: A sequence of `Assignment`.

    Returns:
        All broken rules, each with its `rule`, a `message`, and for a time the `excess`. Each also
        has its `model`, `task`, `station`, `equipment` and `robot`, or None where one does not
        apply. The list is empty if the plan works.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> line = rald.solve(study, "Hatchback")
        >>> rald.verify(study, "Hatchback", line.layout, line.assignments["Hatchback"])
        []
    """
    stations = tuple(layout) if isinstance(layout, Iterable) else (layout,)
    if not all(isinstance(station, Station) for station in stations):
        fix = 'give the `layout` of a result, or `study.layouts["NAME"]`.'
        raise refuse("it is not a sequence of `Station`.", fix, "layout")
    try:
        entries = Plan.of(plan)
    except (AttributeError, TypeError):
        fix = 'give `assignments["MODEL"]` of a result, or make each entry with `Assignment(...)`.'
        raise refuse("it is not a sequence of `Assignment`.", fix, "plan") from None
    return violations(study, model, StandingLine.of(stations), entries)


def violations(
    study: Study, model: str, line: StandingLine, plan: Iterable[Placed]
) -> list[Violation]:
    """Return every rule that a plan breaks on a line."""
    return Inspection(study, model, line, plan).violations()


def require_verified(study: Study, model: str, line: StandingLine, plan: Iterable[Placed]) -> None:
    """Raise `RuntimeError` if a solver's plan breaks a rule."""
    if broken := violations(study, model, line, plan):
        raise RuntimeError(f"the verifier rejected a plan, which is a bug: {broken[0].message}")


def has_a_fixture_price(study: Study, name: str) -> bool:
    """Tell whether a task is a join for which a fixture can be bought."""
    task = study.tasks[name]
    return task.kind == GEOMETRY and (task.fixture_cost, study.costs.fixture) != (None, None)


class Inspection:
    """One plan on one line: the rules that it breaks, and in `times` each robot's time."""

    def __init__(
        self, study: Study, model: str, line: StandingLine, plan: Iterable[Placed]
    ) -> None:
        self._study, self._model, self._line, self._plan = study, model, line, Plan.of(plan)
        self.times = PlanTimes(study, model, line.hardware, self._plan)

    def violations(self) -> list[Violation]:
        """Return every broken rule. Misnumbered stations or an unknown model end the check."""
        study, line = self._study, self._line
        found = [
            Violation("layout", fault.cause).about(station=int(fault.key[-1]) + 1 if line else None)
            for fault in layout_faults(study, line)
        ]
        if self._model not in study.models:
            found.append(Violation("model", f"the study has no model {quoted(self._model)}"))
        elif all(station.station == number for number, station in enumerate(line.hardware, 1)):
            real, length = self.times.countable, len(line)
            stations = Plan(e for e in real if 1 <= e.station <= length).stations_by_task()
            loads, doubtful = list(self._loads()), self._entries_to_check()
            # A robot that has too much work and never waits is late for that one reason.
            said = {(v.station, v.equipment, v.robot, v.excess) for v in loads}
            timelines = self.timelines() if study.line.robot_loads == "scheduled" else ()
            found += [
                *(violation.by(e) for e in doubtful for violation in self._existence(e)),
                *(violation.by(e) for e in real for violation in self._placement(e)),
                *self._copies(real),
                *loads,
                *self._precedence(stations),
                *self._apart_and_together(stations),
                *(v for v in timelines if (v.station, v.equipment, v.robot, v.excess) not in said),
            ]
        for violation in found:
            violation.model = self._model
        return found

    def _entries_to_check(self) -> Plan:
        """Return the plan if any entry has unknown copies, station, tool or robot; else none."""
        times = self.times
        has_robots = times.pooled or all(robot is not None for _, _, robot in times.loads)
        return NO_PLAN if has_robots and len(times.entries) == len(self._plan) else self._plan

    def _existence(self, entry: Placement) -> Iterator[Violation]:
        """Check that the copies, the station and the robot of an entry exist."""
        what, tool = f"task {entry.task} at station {entry.station}", entry.equipment
        if entry.task not in self._study.tasks:
            yield Violation("copies", f"{what}: the study has no such task")
        elif self._model not in self._study.tasks[entry.task].work:
            yield Violation("copies", f"{what}: the model does not have this task")
        elif not self.times.has_such_copies(entry):
            yield Violation("copies", f"{what}: {entry.copies} copies are no whole number above 0")
        if not 1 <= entry.station <= len(self._line):
            yield Violation("equipment", f"{what}: the line has no such station")
        elif not self.times.has_such_tool(entry):
            yield Violation("equipment", f"{what}: no robot with the tool {tool} stands there")
        elif not self.times.pooled and not self.times.has_such_robot(entry):
            fault = f"there is no robot {entry.robot} with the tool {tool}"
            yield Violation(
                "robot", f"{what}: {'no robot is named' if entry.robot is None else fault}"
            )

    def _placement(self, entry: Placement) -> Iterator[Violation]:
        """Check that the tool and the station of an entry may do its task."""
        study, line, what = self._study, self._line, f"task {entry.task} at station {entry.station}"
        task, equipment = study.tasks[entry.task], study.equipment.get(entry.equipment)
        if equipment and task.kind not in equipment.kinds:
            yield Violation("kind", f"{what}: {entry.equipment} does not do {task.kind}")
        if not 1 <= entry.station <= len(line):
            return
        station = line.hardware[entry.station - 1]
        if task.kind == GEOMETRY and (station.is_transporter or station.doubled):
            yield Violation("geometry", f"{what}: geometry needs a single platform")
        if task.single_station and station.doubled:
            yield Violation("single station", f"{what}: the station is doubled")
        if task.stations and entry.station not in task.stations:
            yield Violation("stations", f"{what}: the task may not use that station")
        # A join that has no fixture anywhere, and no price for one, may go to any platform.
        needs_fixture = entry.task in line.fixtures.by_task or (
            line.fixtures.is_binding and has_a_fixture_price(study, entry.task)
        )
        if needs_fixture and (entry.task, entry.station) not in line.fixtures.pairs:
            yield Violation(
                "fixture", f"task {entry.task} has no fixture at station {entry.station}"
            )
        if (
            entry.task in line.taught.by_task
            and (entry.task, entry.station) not in line.taught.pairs
        ):
            move = f"the move of task {entry.task} to station {entry.station}"
            yield Violation("move", f"{move} is not paid")

    def _copies(self, plan: Plan) -> Iterator[Violation]:
        done: Counter[str] = Counter()
        for entry in plan:
            done[entry.task] += entry.copies
        for name, task in self._study.tasks.items():
            work = task.work.get(self._model)
            if done[name] != (needed := work.copies if work else 0):
                message = f"task {name} has {done[name]} of its {needed} copies"
                if done[name] > needed:
                    message = f"task {name} has {done[name]} copies, and the model only {needed}"
                yield Violation("copies", message).about(name)

    def _loads(self) -> Iterator[Violation]:
        times, hardware = self.times, self._line.hardware
        for number in (station.station for station in hardware if station.track):
            if (time := times.available(number)) < 0:
                message = f"station {number} has no time to travel"
                yield Violation("track", message, -time).about(station=number)
        for (number, tool, robot), own in times.loads.items():
            count, one_robot = hardware[number - 1].robots[tool], times.available(number)
            is_pool = robot is None
            if is_pool and not times.pooled:  # Whichever robots take it, the pool must have time.
                own = [each for each in times.entries if each.entry[1:3] == (number, tool)]
            for entry, units, _ in own if times.pooled and count > 1 else ():
                if units > self._units(one_robot) >= 0:
                    what, time = f"task {entry.task} at station {number}", times.exact(units)
                    takes = f"takes {shown(time)}, and a robot has {shown(one_robot)}"
                    message = f"one copy of {what} {takes}"
                    yield Violation(WHOLE_COPY, message, time - one_robot).by(entry)
            available = one_robot * count if is_pool else one_robot
            sums, most = list(itertools.accumulate(e.time for e in own)), self._units(available)
            if sums[-1] > most:
                late = own[[so_far > most for so_far in sums].index(True)].entry
                late, load = late._replace(robot=robot), times.exact(sums[-1])
                message = f"{self._who(late)} needs {shown(load)} of {shown(available)}"
                yield Violation("load", message, load - available).by(late)

    def _units(self, time: Fraction) -> int:
        """Return the most whole units that fit a time. Any more are over it."""
        return time.numerator * self.times.scale // time.denominator

    def _who(self, entry: Placement) -> str:
        """Name the robot of an entry, or its pool. Without names, robots go by their numbers."""
        tool, where = entry.equipment, f"at station {entry.station}"
        if entry.robot is None or not self.times.has_such_robot(entry):
            return f"{tool} {where}"
        robot = Robot(entry.station, tool, entry.robot)
        name = self._line.robot_name(robot) if self._line.robot_names else entry.robot
        return f"robot {name} ({tool}) {where}"

    def _precedence(self, stations: _Stations) -> Iterator[Violation]:
        """Check each task against its predecessors, and against the earlier task that ends last.

        Precedence passes through unplaced tasks.
        """
        ends = {name: max(own) for name, own in stations.items() if own}
        nearest_placed: dict[str, set[str]] = {}
        latest: dict[str, tuple[int, str]] = {}
        for name, direct in self.times.predecessors.items():
            awaited = set[str]().union(*[nearest_placed[other] for other in direct])
            last_end, last = max([(0, ""), *(latest[other] for other in direct)])
            latest[name] = max((last_end, last), (ends.get(name, 0), name))
            nearest_placed[name] = {name} if name in ends else awaited
            if name not in ends or last_end < (start := min(stations[name])):
                continue
            if last_end > max(ends[other] for other in awaited):
                awaited = awaited | {last}
            for other in sorted(awaited):
                end = ends[other]
                if start < end:
                    message = f"task {name} starts before task {other} ends"
                    yield Violation("precedence", message).about(name, start)
                elif start == end and self._study.tasks[name].kind == GEOMETRY:
                    message = (
                        f"the join {name} needs a later station than task {other}, and not {start}"
                    )
                    yield Violation("geometry", message).about(name, start)

    def _apart_and_together(self, stations: _Stations) -> Iterator[Violation]:
        for name, task in self._study.tasks.items():
            mine = stations[name]
            for other in task.incompatible:
                for station in sorted(mine & stations[other]):
                    message = f"tasks {name} and {other} share station {station}"
                    yield Violation("incompatible", message).about(name, station)
            for other in task.together:
                if mine and stations[other] and len(mine | stations[other]) > 1:
                    message = f"tasks {name} and {other} are not at one station"
                    astray = min(mine - stations[other] or mine)
                    yield Violation("together", message).about(name, astray)

    def timelines(self) -> Iterator[Violation]:
        """Check that each cell's work fits when its robots do it in order."""
        for number, timeline in self.times.timelines.items():
            available, begun = self.times.available(number), set[object]()
            first_late, ends = dict[object, Placement](), dict[object, int]()
            most = self._units(available)
            for entry in timeline.stuck:
                message = f"{self._who(entry)} starts task {entry.task} before its predecessor"
                yield Violation("timeline", message).by(entry)
            for timed, start in zip(timeline.entries, timeline.starts, strict=True):
                entry, robot = timed.entry, (timed.entry.equipment, timed.entry.robot)
                if entry.robot is not None and (entry.task, robot) in begun:
                    message = f"{self._who(entry)} does task {entry.task} in two goes"
                    yield Violation("timeline", message).by(entry)
                begun.add((entry.task, robot))
                if entry.start is not None and float(entry.start) != start / self.times.scale:
                    yield from self._stated_start(timed, entry.start, self.times.exact(start))
                ends[robot] = max(ends.get(robot, start), start + timed.time)
                if ends[robot] > most:
                    first_late.setdefault(robot, entry)
            for key, entry in first_late.items():
                end = self.times.exact(ends[key])
                message = (
                    f"the timeline of {self._who(entry)} takes {shown(end)} of {shown(available)}"
                )
                yield Violation("timeline", message, end - available).by(entry)

    def _stated_start(
        self, timed: TimedEntry, stated: Fraction | float, earliest: Fraction
    ) -> Iterator[Violation]:
        """Check a stated start that is not the earliest. It may be a float, so it gets slack."""
        entry, available = timed.entry, self.times.available(timed.entry.station)
        what, slack = f"task {entry.task} at station {entry.station}", abs(available) / 10**9
        if not math.isfinite(stated):
            yield Violation("timeline", f"{what} starts at {stated}, which is no time").by(entry)
            return
        what, delay = f"{what} starts at {shown(stated)}", Fraction(stated) - earliest
        over = Fraction(stated) + self.times.exact(timed.time) - available
        if delay < -slack:
            waits = f"its robot and its predecessors are busy until {shown(earliest)}"
            yield Violation("timeline", f"{what}, but {waits}").by(entry)
        elif delay > slack and over > slack:
            yield Violation("timeline", f"{what}, and ends {shown(over)} too late", over).by(entry)
