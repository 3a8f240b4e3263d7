"""Reasons that need no search: why no line builds a model, or a given line never can."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rald_analysis.line.errors import listed
from rald_analysis.line.hardware import ToolMount
from rald_analysis.line.numbers import counted, shown
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode, Operation, Workload, members


def obstacles(problem: Problem) -> list[str]:
    """Return the reasons why no line at all can work.

    Each reason is a proof: it names something that every line would need and none can have.
    """
    stuck = (
        any(old.track for old in problem.installed.hardware)
        and problem.study.costs.remove_track is None
    )
    if not problem.tracks_possible and (
        stuck or not all(map(problem.modes, problem.distinct_stations))
    ):
        return ["A track is installed, and dead time and track time exceed a cycle time."]
    places = {
        station: (
            problem.tools_at(station) if problem.most_robots(station) else [],
            problem.modes(station),
        )
        for station in problem.distinct_stations
    }

    def named(operation: Operation, load: Workload) -> str:
        several = len(problem.study.models) > 1
        title = problem.study.task_title(operation.name)
        return f"{title} of {load.model}" if several else title

    reasons = []
    for load in problem.workloads:
        known: dict[object, list[str]] = {}
        for operation in load.operations:
            alike = operation.kind, id(operation.times), operation.permission
            if alike not in known:
                known[alike] = list(_operation_obstacles(problem, load, operation, places))
            reasons += [f"Task {named(operation, load)} {reason}" for reason in known[alike]]
        reasons += _group_obstacles(load)
    return reasons


def _group_obstacles(load: Workload) -> Iterator[str]:
    """Yield the reasons why a group cannot share one station.

    All that lies between two operations of a group runs at the group's station too.
    """
    for group in load.groups:
        names = listed(load.operations[task].name for task in group)
        in_group, before = sum(1 << task for task in group), 0
        for task in group:
            before |= load.ancestors[task] | 1 << task
        for task in members(before):
            if load.operations[task].geometry and load.ancestors[task] & in_group:
                join = load.operations[task].name
                yield f"Tasks {names} cannot be together: the join {join} needs a later station."
                break


def _operation_obstacles(
    problem: Problem,
    load: Workload,
    operation: Operation,
    places: Mapping[int, tuple[list[str], list[Mode]]],
) -> Iterator[str]:
    least_over, permission = None, operation.permission
    if not permission.stations:
        yield "has no place: its `stations` leave out those where it has a fixture."
        return
    for station in sorted(permission.stations) if permission.names_stations else places:
        tools, modes = places[station]
        for tool in tools:
            for mode in modes:
                if permission.allows(station, tool, None, doubled=mode is Mode.DOUBLED):
                    time = operation.times[ToolMount(tool, station % 2 == 1)]
                    if time <= (available := load.robot_time[mode]):
                        return
                    over = (time - available, time, available)
                    least_over = min(least_over or over, over)
    if least_over is None:
        yield f"has no place: {_why_no_place(problem, operation)}"
    else:
        _, time, available = least_over
        yield (
            f"is too long for any station: one copy takes {shown(time)} "
            f"{problem.study.time_unit}, and a robot at the roomiest station open to it has "
            f"{shown(available)}."
        )


def _why_no_place(problem: Problem, operation: Operation) -> str:
    """Say why an operation can run nowhere, in terms of the keys that the user has set."""
    study, permission = problem.study, operation.permission
    own = sorted(permission.stations) if permission.names_stations else []
    able = {name: tool for name, tool in study.equipment.items() if operation.kind in tool.kinds}
    tools = f"the equipment for {operation.kind} work ({listed(able)})"
    if not own:
        if not operation.times:
            return f"geometry needs a platform, and {tools} has no platform_cost."
        return f"{tools} has no station left for it, by its own `stations` or for lack of room."
    held = f"its `stations` allow only {listed(map(str, own))}"
    if permission.anchored_by:
        held = f"without a price for a fixture, it stays at station {listed(map(str, own))}"
    if operation.geometry and all(station % 2 for station in own):
        return f"{held}. Odd stations are transporters, and geometry needs a platform."
    if all(tool.price(station % 2 == 1) is None for tool in able.values() for station in own):
        parity, sort = ("Odd", "transporter") if own[0] % 2 else ("Even", "platform")
        return f"{held}. {parity} stations are {sort}s, and {tools} has no {sort}_cost."
    return f"{held}, and {tools} cannot stand there, by its own `stations` or for lack of room."


def structural_cause(line: FixedLine) -> str:
    """Say why a layout fails however much time it has. Each task goes as early as it can."""
    workload, study, bins = line.workload, line.workload.study, line.unlimited.bins
    earliest: list[int] = []
    joins: list[list[str]] = []
    for operation, arcs in zip(workload.operations, workload.predecessors, strict=True):
        start, awaited = max(((earliest[t] + strict, t) for t, strict in arcs), default=(1, -1))
        before = max((joins[arc.task] for arc in arcs), key=len, default=[])
        joins.append([*before, operation.name] if operation.geometry else before)
        task, permission = len(earliest), operation.permission
        able = sorted({place.station for place, work in bins.items() if work.doable >> task & 1})
        if later := [station for station in able if station >= start]:
            earliest.append(later[0])
            continue
        place = "single " * (not permission.in_doubled) + (
            "platform" if operation.geometry else "station"
        )
        place += f" with a tool for {operation.kind} work"
        if not permission.stations and permission.anchored_by == "fixtures":
            return f"The join {study.task_title(operation.name)} has no fixture on this line."
        if permission.anchored_by:
            at = listed(map(line.standing.title, sorted(permission.stations)))
            why = "has a fixture" if permission.anchored_by == "fixtures" else "runs today"
            place += f" where it {why} ({at})"
        elif permission.names_stations:
            place += f" among its `stations` ({listed(map(str, sorted(permission.stations)))})"
        if not able:
            return (
                f"Task {study.task_title(operation.name)} needs a {place}, and the layout has none."
            )
        if operation.geometry and len(joins[-1]) > len(able) and not permission.names_stations:
            return (
                f"There are too few single platforms: the geometry tasks {listed(joins[-1])} "
                f"each need one of their own, and the layout has "
                f"{counted(len(able), 'such platform')}."
            )
        other = workload.operations[awaited]
        return (
            f"There is no {place} after {'the join in ' * other.geometry}task "
            f"{study.task_title(other.name)}: that "
            f"ends at station {earliest[awaited]} at the earliest, task {operation.name} must "
            f"follow it, and the last such station is {able[-1]}."
        )
    apart = [
        operation.name
        for operation, others in zip(workload.operations, workload.apart, strict=True)
        if others
    ]
    if workload.groups:
        names = listed(
            workload.operations[task].name for group in workload.groups for task in group
        )
        also = f", with the incompatible ones ({listed(apart)}) apart" if apart else ""
        return f"The stations cannot hold the tasks that must be together ({names}){also}."
    return f"There are too few stations to keep the incompatible tasks ({listed(apart)}) apart."
