"""What one station may become: its setups, less those that another setup dominates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rald_analysis.line.hardware import ToolMount
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.workload import Mode, Workload

Substitutes = Mapping[tuple[int, int], Fraction]
"""For tools (a, b), by number: on a platform, b does all that a does, at most this much slower."""


class Setup(NamedTuple):
    """A station's mode, and the robots of each of its cells by tool."""

    mode: Mode
    robots: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StationOptions:
    """The setups that a station may have, one for each row of the arrays.

    Options that are not `complete` lack some setups, and serve heuristics only.
    """

    station: int
    """One of the stations that have these options. The same operations may run at all of them."""
    modes: Ints
    robots: Ints
    costs: Floats
    complete: bool

    @classmethod
    def of(
        cls, costs: Mapping[Setup, Fraction], tools: int, *, station: int, complete: bool
    ) -> StationOptions:
        return cls(
            station=station,
            modes=np.array([setup.mode for setup in costs], dtype=np.int64),
            robots=np.array([setup.robots for setup in costs], dtype=np.int64).reshape(-1, tools),
            costs=np.array([float(cost) for cost in costs.values()]),
            complete=complete,
        )

    @property
    def at_transporter(self) -> bool:
        return self.station % 2 == 1

    @cached_property
    def restrictive(self) -> Flags:
        """A doubled platform, or a single transporter without a track: no two can be neighbours."""
        mode = Mode.SINGLE if self.at_transporter else Mode.DOUBLED
        restrictive: Flags = self.modes == mode
        return restrictive

    @cached_property
    def robots_by_mode(self) -> list[tuple[int, Mode, Ints]]:
        """For each tool and mode that occur together: the robots of that kind in each setup."""
        return [
            (tool, mode, counts)
            for tool, robots in enumerate(self.robots.T)
            for mode in Mode
            if (counts := robots * (self.modes == mode)).any()
        ]


def mixes(tools: Sequence[int], room: int, *, complete: bool) -> Iterator[tuple[int, ...]]:
    """Yield the robots that fit in a cell: every mix, or only cells of one tool."""
    yield ()
    for count in range(1, room + 1):
        if complete:
            yield from itertools.combinations_with_replacement(tools, count)
        else:
            yield from ((tool,) * count for tool in tools)


def undominated_setups(
    costs: Mapping[Setup, Fraction], substitutes: Substitutes
) -> dict[Setup, Fraction]:
    """Drop a setup if one of the same mode does all its work and costs no more.

    The better setup always has more robots, so no two setups can drop each other.
    """

    def dominated(setup: Setup) -> bool:
        rivals = (Setup(setup.mode, robots) for robots in _stronger(setup.robots, substitutes))
        return any(costs.get(rival, math.inf) <= costs[setup] for rival in rivals)

    return {setup: cost for setup, cost in costs.items() if not dominated(setup)}


def _stronger(robots: tuple[int, ...], substitutes: Substitutes) -> Iterator[tuple[int, ...]]:
    """Return cells with more robots, which can run any plan that `robots` can."""
    # One more robot can stay idle.
    for tool in range(len(robots)):
        yield tuple(count + (other == tool) for other, count in enumerate(robots))
    # A whole pool moves to another tool, with robots enough for its slowest copy. Moving only part
    # of a pool would be wrong: whole copies need not split between two pools.
    for (old, new), slower in substitutes.items():
        if robots[old]:
            more = list(robots)
            more[new] += max(math.ceil(slower * robots[old]), robots[old] + 1)
            more[old] = 0
            yield tuple(more)


def find_substitutes(workloads: Sequence[Workload], tools: Sequence[str]) -> Substitutes:
    """Find the tools that can stand in for others.

    This holds for pooled loads only, since a single robot may have no room for the slower copies.
    It also needs permissions that name no robots, so that they treat a tool alike everywhere.
    """
    named = any(each.robots for load in workloads for each in load.placed_permissions)
    if named or any(load.per_robot for load in workloads):
        return {}
    operations = [operation for load in workloads for operation in load.operations]
    mounts, found = [ToolMount(tool, at_transporter=False) for tool in tools], {}
    for (a, old), (b, new) in itertools.permutations(enumerate(mounts), 2):
        on_old = [operation.times for operation in operations if old in operation.times]
        # A copy that takes no time on the old tool has no ratio.
        if all(times[old] and new in times for times in on_old) and _fits_wherever(
            workloads, old, new
        ):
            ratios = (times[new] / times[old] for times in on_old)
            found[a, b] = max(ratios, default=Fraction(0))
    return found


def _fits_wherever(workloads: Sequence[Workload], old: ToolMount, new: ToolMount) -> bool:
    """Tell whether each copy that fits one robot with the old tool also does with the new.

    More robots do not help a copy that the slower tool makes too long for one of them.
    """
    return not any(
        operation.times[old] <= load.robot_time[mode] < operation.times[new]
        for load in workloads
        for operation in load.operations
        if old in operation.times
        for mode in (Mode.SINGLE, Mode.DOUBLED)
    )
