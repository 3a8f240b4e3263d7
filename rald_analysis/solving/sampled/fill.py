"""A heuristic: fill one layout station by station, in many draws at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment.exact import robots_in
from rald_analysis.solving.assignment.greedy import priority_order
from rald_analysis.solving.assignment.variables import Bin
from rald_analysis.solving.problem.arrays import Flags, Floats
from rald_analysis.solving.problem.workload import Mode, Workload
from rald_analysis.solving.sampled.sample import SLACK, Sample


class Rule(NamedTuple):
    """The order in which the operations get their turn, and the end of the line to start from."""

    order: Sequence[int]
    backward: bool = False


def usual_rule(workload: Workload, number: int) -> Rule:
    """Return one of the seeded priority rules. Every other one fills the line from its end."""
    order = priority_order(workload, number // 2)
    return Rule(order[::-1], backward=True) if number % 2 else Rule(order)


def rules_like(workload: Workload, plan: Plan) -> list[Rule]:
    """Return the rules that take the operations in the order in which a plan does them."""
    places: dict[int, list[tuple[int, float]]] = {}
    for entry in plan:
        places.setdefault(workload.index[entry.task], []).append(
            (entry.station, float(entry.start or 0))
        )
    by_end = sorted(places, key=lambda task: (max(places[task])[0], min(places[task]), task))
    by_start = sorted(places, key=lambda task: (min(places[task]), max(places[task])[0], task))
    return [Rule(by_end), Rule(by_start[::-1], backward=True)]


class Fill:
    """One fill of all draws of a sample. `fits` says in which of them it placed every copy.

    With a random generator, an operation that does not fit whole first leaves a few copies out, so
    that those of other operations may fill the station more closely.
    """

    def __init__(
        self,
        workload: Workload,
        layout: Layout,
        sample: Sample,
        rule: Rule,
        random: np.random.Generator | None = None,
    ) -> None:
        self._load, self._sample, self._rule = workload, sample, rule
        self._random = None if workload.scheduled else random
        self._waits = workload.graph(backward=rule.backward)[1]
        self._awaited = workload.graph(backward=not rule.backward)[1]
        self._left = sample.copies.copy()
        self._placed: list[tuple[int, Bin, Floats]] = []
        robots, fits = robots_in(workload, layout), np.ones(len(sample.cycle), dtype=bool)
        for station in layout[:: -1 if rule.backward else 1]:
            fits &= sample.robot_time(Mode.of(station), -SLACK) >= 0
            self._fill(station, {b: n for b, n in robots.items() if b.station == station.station})
            for group in workload.groups:
                begun = (self._left[group] < sample.copies[group]).any(axis=0)
                fits &= ~(begun & self._left[group].any(axis=0))
        self.fits: Flags = fits & ~self._left.any(axis=0)

    def plan(self, draw: int) -> Plan:
        """Return the placements in one draw, in the order in which the robots do them."""
        return tuple(
            Placement(
                self._load.operations[task].name, b.station, b.tool, int(copies[draw]), b.robot
            )
            for task, b, copies in self._placed[:: -1 if self._rule.backward else 1]
            if copies[draw]
        )

    def _fill(self, station: Station, robots: dict[Bin, int]) -> None:
        load, left, mode = self._load, self._left, Mode.of(station)
        self._one_robot = self._sample.robot_time(mode, -SLACK)
        self._room = {place: count * self._one_robot for place, count in robots.items()}
        self._room_after: dict[int, Floats] = {}  # In a timeline: what is left once it has ended.
        before = left.copy()
        some_left, some_done = list(left.max(axis=1) > 0), list(left.min(axis=1) == 0)
        for holding in (True, False) if self._random else (False,):
            for task in self._rule.order:
                if not (some_left[task] and all(some_done[arc.task] for arc in self._waits[task])):
                    continue
                operation, wanted = load.operations[task], left[task].copy()
                able = [b for b in robots if operation.can_run(b.tool, b.station, mode)]
                for other, strict in self._waits[task] if able else ():
                    wanted *= (before if strict else left)[other] == 0
                for other in load.apart[task]:
                    wanted *= left[other] == before[other]
                if able and wanted.any():
                    self._share_out(task, wanted, able, holding=holding)
                    some_left[task], some_done[task] = bool(left[task].any()), not left[task].all()

    def _share_out(self, task: int, wanted: Floats, able: list[Bin], *, holding: bool) -> None:
        latest, scheduled = self._one_robot, self._load.scheduled
        for arc in self._waits[task] if scheduled else ():
            latest = np.minimum(latest, self._room_after.get(arc.task, latest))
        times = [self._sample.times[place.mount][task] for place in able]
        rooms = [np.minimum(self._room[b], latest) if scheduled else self._room[b] for b in able]
        fits = [
            np.floor(np.maximum(room, 0) / np.maximum(time, 1e-100)) * (time <= self._one_robot)
            for room, time in zip(rooms, times, strict=True)
        ]
        if holding and self._random:
            spare = self._random.integers(0, 4, len(wanted)) * (sum(fits) < wanted)
            fits = [np.maximum(fit - spare, 0) for fit in fits]
        shares = [np.zeros_like(wanted) for _ in able]
        early = scheduled and not all(arc.strict for arc in self._awaited[task])
        for evenly in (True, False) if early else (False,):
            for done, (share, fit) in enumerate(zip(shares, fits, strict=True)):
                taken = np.minimum(
                    np.ceil(wanted / (len(able) - done)) if evenly else wanted, fit - share
                )
                share += taken
                wanted -= taken
        for place, room, time, share in zip(able, rooms, times, shares, strict=True):
            self._room[place] = np.where(share > 0, room - share * time, self._room[place])
            self._left[task] -= share
            self._placed.append((task, place, share.astype(np.float32)))
            if scheduled:
                latest = np.where(share > 0, np.minimum(latest, self._room[place]), latest)
                self._room_after[task] = latest
