"""Why a layout does not build a model, and why a cell may not run its plan."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import shown, shown_down, shown_loss, shown_up
from rald_analysis.line.study import Study
from rald_analysis.wording.names import robots_of, task_list, with_tool

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.explain import Bottleneck
    from rald_analysis.analysis.core.plans import StationLoad


CURE = 'Set line.robot_loads = "scheduled" for a line that each cell can run.'
NO_CAUSE_IN_TIME = "Time ran out before the cause was found."
NO_CYCLE_TIME_HELPS = "A longer cycle time would not help."
_FOUND = {"overloaded": "fits", "unknown": "was found"}


def plan_warnings(study: Study, layout: Layout, loads: Sequence[StationLoad]) -> Iterator[str]:
    """Name each cell whose work fits in sum, but not for each robot or not in order."""
    for number, group in itertools.groupby(loads, key=lambda load: load.station):
        pools, where = list(group), f"Station {layout[number - 1].title}"
        time = f"{shown(pools[0].robots[0].available)} {study.time_unit}"
        for pool in (pool for pool in pools if pool.split != "fits"):
            busiest = max(robot.load for robot in pool.robots)
            robots = robots_of(len(pool.robots), pool.equipment)
            yield (
                f"{where}: no split of the work among the {robots} {_FOUND[pool.split]}; "
                f"one robot needs {shown(busiest)} but has {time}. {CURE}"
            )
        if pools[0].order != "fits" and all(pool.split == "fits" for pool in pools):
            length = max(go.end for p in pools for robot in p.robots for go in robot.timeline)
            yield (
                f"{where}: no timeline {_FOUND[pools[0].order or 'unknown']}; with each task "
                f"after its predecessors, the cell needs {shown(length)} but has {time}. {CURE}"
            )


def robots_along(tools: Sequence[str], first: str, last: str) -> str:
    """Name the robots with some tools from one station to another; without tools, the tracks."""
    where = f"station {first}" if first == last else f"stations {first} to {last}"
    return f"The {with_tool('robots', *tools) if tools else 'tracks'} at {where}"


def slower_pace(study: Study, now: Fraction, works: Fraction, open_to: Fraction | None) -> str:
    """Say that a layout `works` at a longer cycle time than the one that it has `now`.

    `open_to` is the shortest cycle time that is not ruled out, or None if `works` is proven.
    """
    text = (
        f"It {'needs' if open_to is None else 'works at'} a cycle time of {shown_up(works)} "
        f"{study.time_unit} instead of {shown(now)}, which loses {shown_loss(1 - now / works)} of "
        "the throughput."
    )
    doubt = (
        f" Time ran out, so a cycle time as short as {shown_down(open_to or 0)} may be possible."
    )
    return text if open_to is None else text + doubt


def missing_time(study: Study, layout: Layout, found: Bottleneck) -> str:
    """Say which robots lack how much time, and for which tasks."""
    missing = found.missing_time
    amount = shown_up(missing) if found.exact else f"at least {shown_down(missing)}"
    time = f"{amount} {study.time_unit}"
    if not found.tools:
        return f"{found.on(layout)} lack {time} just to move the part."
    tasks = task_list(map(study.task_title, found.tasks), 8)
    stations = layout[found.first_station - 1 : found.last_station]
    robots = sum(station.robots.get(tool, 0) for station in stations for tool in found.tools)
    summed = ", summed over those robots" * bool(missing and robots > 1)
    return f"{found.on(layout)} lack {time if missing else 'time'} for {tasks}{summed}."
