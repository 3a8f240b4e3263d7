"""Work as a fluid: how much of a set of jobs a station could do at the very most."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

import numpy as np

from rald_analysis.line.numbers import common_unit
from rald_analysis.solving.problem import Floats, Menu
from rald_analysis.solving.sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.workload import Mode, Post, Workload, members

_MOST_WEIGHT = 2**23  # Whole numbers up to here are exact in single precision.
_MOST_RESOURCES = 8


class Resources:
    """Weighs one model's jobs, and groups those that compete for the same robots.

    Sets of jobs are held as bits. `chain` is a longest run of geometry jobs: each needs a single
    platform of its own.
    """

    def __init__(self, workload: Workload, tools: tuple[str, ...]) -> None:
        self.workload, self._tools = workload, tools
        jobs = workload.jobs
        total = sum(job.duration * job.copies for job in jobs)
        unit = max(common_unit(job.duration for job in jobs), Fraction(total) / _MOST_WEIGHT)
        self._copy_weights = [job.duration // unit for job in jobs]
        self.weights = [w * job.copies for w, job in zip(self._copy_weights, jobs, strict=True)]
        self.needs = [
            frozenset(
                (post, doubled)
                for post in job.times
                for doubled in ((False,) if job.single else (False, True))
            )
            for job in jobs
        ]
        self.groups = self._groups()
        self.chain = self._chain()
        self._paces: dict[tuple[Post, bool], dict[Fraction, int]] = defaultdict(dict)
        for task, job in enumerate(jobs):
            if weight := self._copy_weights[task]:
                for post, doubled in self.needs[task]:
                    paces, pace = self._paces[post, doubled], job.times[post] / weight
                    paces[pace] = paces.get(pace, 0) | 1 << task
        self._sums: dict[int, int] = {}
        self._weights: dict[int, int] = {}

    def weight(self, jobs: int) -> int:
        if jobs not in self._weights:
            self._weights[jobs] = sum(self.weights[task] for task in members(jobs))
        return self._weights[jobs]

    def _groups(self) -> list[int]:
        """For each set of robots that some job needs, the jobs that can use no others."""
        needs = list(dict.fromkeys(self.needs))
        families: list[frozenset[tuple[Post, bool]]] = []
        for need in needs:
            touching = [family for family in families if family & need]
            families = [f for f in families if f not in touching] + [need.union(*touching)]
        groups = (
            sum(1 << t for t, own in enumerate(self.needs) if own <= need and self.weights[t])
            for need in (*families, *needs[: 4 * _MOST_RESOURCES])
        )
        return [group for group in dict.fromkeys(groups) if group][
            : max(_MOST_RESOURCES, len(families))
        ]

    def _chain(self) -> list[int]:
        longest: list[tuple[int, int]] = []  # For each job: the length and end of its best chain.
        previous = {}
        for task, job in enumerate(self.workload.jobs):
            arcs = self.workload.predecessors[task]
            length, end = max((longest[arc.task] for arc in arcs), default=(0, -1))
            previous[task] = end
            longest.append((length + 1, task) if job.geometry else (length, end))
        chain, (_, end) = [], max(longest, default=(0, -1))
        while end >= 0:
            chain.append(end)
            end = previous[end]
        return chain

    def capacity(self, jobs: int, menu: Menu) -> Floats:
        """The most weight of `jobs` that each setup of a menu can take."""
        total = np.zeros(len(menu.costs))
        for column, tool in enumerate(self._tools):
            counts = menu.robots[:, column]
            if not (most := int(counts.max(initial=0))):
                continue
            table = np.zeros((len(Mode), most + 1))
            for mode in map(Mode, set(menu.modes.tolist())):
                paces = self._paces[Post(tool, menu.at_transporter), mode is Mode.DOUBLED]
                if able := {pace: bits & jobs for pace, bits in paces.items() if bits & jobs}:
                    time = self.workload.robot_time[mode]
                    table[mode, 1:] = self._pools(sum(able.values()), time, min(able), most)
            total += table[menu.modes, counts]
        return np.minimum(total, self.weight(jobs))

    def chain_capacity(self, menu: Menu) -> Floats:
        tools = {post.tool for task in self.chain for post in self.workload.jobs[task].times}
        joins = menu.robots[:, [tool in tools for tool in self._tools]].any(axis=1)
        able: Floats = 1.0 * (joins & (menu.modes == Mode.SINGLE) & (not menu.at_transporter))
        return able

    def _pools(self, jobs: int, time: Fraction, pace: Fraction, most: int) -> list[int]:
        counts = range(1, most + 1)
        if not pace:
            return [self.weight(jobs)] * most
        room = time / pace
        if self.workload.per_robot:
            return [count * self._fullest(jobs, int(room)) for count in counts]
        return [self._fullest(jobs, c * room.numerator // room.denominator) for c in counts]

    def _fullest(self, jobs: int, room: int) -> int:
        """The heaviest load of whole copies that fits in `room`."""
        if room >= WIDEST_SUMS or room >= self.weight(jobs):
            return min(room, self.weight(jobs))
        if jobs not in self._sums:
            self._sums[jobs] = subset_sums(
                (self._copy_weights[task], self.workload.jobs[task].copies)
                for task in members(jobs)
            )
        return fullest(self._sums[jobs], room)
