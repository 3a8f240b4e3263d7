"""Judges of the search's parts, on studies that are too large for brute force."""

import functools
import itertools
import os
import random
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from rald_analysis import Study
from rald_analysis.line.hardware import Robot, robots_of
from rald_analysis.line.permissions import permissions_of
from rald_analysis.line.plan import Placement
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.verify import violations
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving import (
    FixedLine,
    Problem,
    Request,
    cell_plans,
    design_line,
    find_plan,
    level_plan,
)
from rald_analysis.solving.assignment.exact import assign_exactly, waiting_rules_out
from rald_analysis.solving.assignment.greedy import greedy_plan
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.assignment.reach import Reach
from rald_analysis.solving.bounds.stretches import Stretches
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.compiled.loading import SETTING
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import bound_by_capacity, solve_model
from rald_analysis.solving.parameters import DEFAULTS
from rald_analysis.solving.problem.incumbent import Incumbent
from tests import brute_force
from tests.brute_force import random_study
from tests.hunt.studies import Draw, awkward_study, some_layout
from tests.solving.bounds.support import Pieces

EVERY_STEP = replace(
    DEFAULTS,
    enumeration_widths=(20, 40_000),
    many_layouts=1,
    small=0,
    small_family=2,
    stretch=2,
    stretch_batch=2,
    fewest_for_random_fills=0,
    random_layouts=20,
    random_rounds=2,
    neighbours=50,
)
"""Small studies then take the steps that are meant for large ones."""


def medium_study(seed, **options):
    sizes = {"tasks": (4, 8), "copies": 4, "stations": (7, 9, None), "robots": (2, 3)}
    return random_study(seed, **sizes | options)


def scip_alone(study):
    incumbent = Incumbent(Problem(study, tuple(study.models)), Clock(60))
    solve_model(incumbent, TightModel)
    assert incumbent.proven
    return incumbent.cost


def random_choices(problem, seed, rows):
    """Layouts of up to seven stations, as rows of chosen setups."""
    length = min(problem.limit, 7)
    counts = [len(problem.options(station).costs) for station in range(1, length + 1)]
    return np.random.default_rng(seed).integers(counts, size=(rows, length))


class WithoutWindows(FixedLine):
    """Any operation may run at any station, so that only CP-SAT can rule this line out."""

    @property
    def reach(self):
        first = np.zeros(len(self.workload.operations), dtype=np.int64)
        return Reach(first, first + len(self.standing) - 1, None)


def ruled_out_by_cpsat(load, standing):
    found = assign_exactly(WithoutWindows(load, standing), Clock(), filling=False)
    return found.verdict == "infeasible"


def fixed_layouts(seed):
    """Whatever a relaxation or the time windows rule out, CP-SAT rules out too."""
    study = awkward_study(seed, models=1) if seed % 3 == 0 else medium_study(seed)
    pieces = Pieces(study, fine=seed % 2 == 0)
    problem, choices = pieces.problem, random_choices(pieces.problem, seed, 25)
    ends = [each.admits(problem, choices, Clock()) for each in (pieces.forward, pieces.backward)]
    fits = Windows(problem, problem.workloads[0]).may_fit(choices, Clock())
    [load] = problem.workloads
    fits &= [FixedLine(load, problem.line(row)).reach is not None for row in choices]
    for row in choices[~(fits & ends[0] & ends[1])]:
        assert ruled_out_by_cpsat(load, problem.line(row))
        yield "layout ruled out"


def stretches(seed):
    """What the stretches rule out, beyond the time windows, CP-SAT rules out too."""
    study = awkward_study(seed, models=1) if seed % 3 == 0 else medium_study(seed, copies=9)
    tuning = replace(DEFAULTS, stretch=(2, 3, 7)[seed // 3 % 3])
    problem = Problem(study, list(study.models), parameters=tuning)
    [load], choices = problem.workloads, random_choices(problem, seed, 300)
    windows = Windows(problem, load)
    choices, judge = choices[windows.may_fit(choices, Clock())], Stretches(problem, load, windows)
    for rows in judge.alike(choices)[:60]:
        if judge.may_fit([judge.of(choices[rows], Clock())], 1e-4 if seed % 2 else 1, Clock()):
            continue
        for row in choices[rows]:
            assert ruled_out_by_cpsat(load, problem.line(row))
            yield "ruled out by stretches"


def waiting(seed):
    """The rows for waiting rule out no layout and no optimum that brute force finds."""
    draw, study = Draw(seed), awkward_study(seed, models=1)
    document = study.with_changes({"line.robot_loads": "scheduled"}).to_dict()
    for first, later in itertools.pairwise(study.tasks):
        if draw.sometimes(0.6):
            document["tasks"][later]["predecessors"] = [first]
    study = Study.from_dict(document)
    [model] = study.models
    for layout in (some_layout(study, draw, 3) for _ in range(10)):
        if not (line := FixedLine.of(study, model, StandingLine.of(layout))).tracks_too_slow:
            found = assign_exactly(line, Clock())
            assert (found.verdict == "feasible") == brute_force.builds(study, model, layout)
            assert not (found.verdict == "feasible" and waiting_rules_out(line, 1, Clock()))
            yield "scheduled layout"
    cost, expected = scip_alone(study), brute_force.cheapest(study, [model])
    assert cost is None if expected is None else float(cost) == pytest.approx(expected)
    yield "scheduled optimum"


def random_fills(seed):
    """Their plans pass the verifier at each level, and are the same when interpreted."""
    study = awkward_study(seed, models=1) if seed % 3 == 0 else medium_study(seed, copies=9)
    level = ("pooled", "scheduled", "scheduled", "per-robot")[seed % 4]
    study = study.with_changes({"line.robot_loads": level})
    problem = Problem(study, list(study.models))
    [load], choices = problem.workloads, random_choices(problem, seed, 300)
    tight = np.array([problem.options(s).restrictive[rows] for s, rows in enumerate(choices.T, 1)])
    choices = choices[~(tight[1:] & tight[:-1]).any(axis=0)]  # Those lack a track.
    for row in choices[Windows(problem, load).may_fit(choices, Clock())][:15]:
        plans = []
        for setting in ("always", "never"):
            with mock.patch.dict(os.environ, {SETTING: setting}):
                plans.append(RandomFill(FixedLine(load, problem.line(row))).plan(10, Clock()))
        assert plans[0] == plans[1]
        if plans[0] is not None:
            assert violations(study, load.model, problem.line(row), plans[0]) == []
            yield "random fill"


def named_robots(seed):
    """Where only some robots of a cell may do a task, all fills keep to that and miss no plan."""
    draw = Draw(f"named robots {seed}")
    study = random_study(seed, tasks=(2, 3), copies=2, robots=(2, 3))
    study = study.with_changes({"line.robot_loads": "per-robot"})
    [model] = study.models
    for _ in range(8):
        free = FixedLine.of(study, model, StandingLine.of(some_layout(study, draw, 3)))
        robots = [robot for station in free.standing.hardware for robot in robots_of(station)]
        operations = [
            replace(each, permission=each.permission._replace(robots=frozenset(some)))
            for each in free.workload.operations
            for some in [[robot for robot in robots if draw.sometimes(0.6)]]
        ]
        line = FixedLine(replace(free.workload, operations=operations), free.standing)
        allowed = {
            each.name: [
                robot
                for robot in robots
                if robot in each.permission.robots
                or all(other.station != robot.station for other in each.permission.robots)
            ]
            for each in operations
        }

        def works(plan, allowed=allowed, standing=line.standing):
            kept = all((e.station, e.equipment, e.robot) in allowed[e.task] for e in plan)
            return kept and not violations(study, model, standing, plan)

        choices = (
            [Placement(each.name, station, tool, 1, n) for station, tool, n in allowed[each.name]]
            for each in operations
            for _ in range(each.copies)
        )
        found = find_plan(line, Clock())
        assert (found.verdict == "feasible") == any(map(works, itertools.product(*choices)))
        if found.verdict == "feasible":
            levelled = level_plan(line, found.plan, Clock())
            shared = [
                entry for cell in cell_plans(line, levelled, Clock()) for entry in cell.entries
            ]
            exact = assign_exactly(line, Clock(), filling=False).plan
            fills = greedy_plan(line, 0), RandomFill(line).plan(20, Clock())
            assert all(map(works, [found.plan, levelled, shared, exact, *filter(None, fills)]))
        yield f"{found.verdict} with named robots"


def designs_with_named_robots(seed):
    """The search and SCIP alone agree, where the table of permissions names single robots."""
    draw = Draw(f"designs with named robots {seed}")
    study = medium_study(seed, tasks=(3, 5), stations=(5,))
    study = study.with_changes({"line.robot_loads": draw.choice(("per-robot", "scheduled"))})
    robots = [Robot(s, tool, n) for s in (2, 4) for tool in study.equipment for n in (1, 2, 3)]
    named = {task: frozenset(r for r in robots if draw.sometimes(0.4)) for task in study.tasks}
    table = {task: own._replace(robots=named[task]) for task, own in permissions_of(study).items()}
    with mock.patch("rald_analysis.solving.problem.workload.permissions_of", return_value=table):
        expected = scip_alone(study)
        for parameters in (DEFAULTS, EVERY_STEP, replace(EVERY_STEP, heuristics=False)):
            found = design_line(Request(study, tuple(study.models), parameters=parameters))
            assert (found.proven, found.cost) == (True, expected)
            for entry in itertools.chain(*found.line.plans.values()) if found.line else ():
                here = [robot for robot in named[entry.task] if robot.station == entry.station]
                assert not here or (entry.station, entry.equipment, entry.robot) in here
    yield "optimum with named robots"


def capacities(seed):
    """The bound from the robots' capacity is never above the optimum, new or retrofitted."""
    study = awkward_study(seed) if seed % 2 else medium_study(seed, models=1 + seed % 3)
    models = list(study.models)
    first = design_line(Request(study, models[:1])).line
    for installed in (NO_LINE, StandingLine.of(first.standing.layout[:3])) if first else ():
        best = design_line(Request(study, models, installed)).cost
        problem = Problem(study, models, installed)
        if best is not None and not problem.rearranging:
            incumbent = Incumbent(problem, Clock(), 2 * float(best) + 1)
            bound_by_capacity(incumbent)
            assert incumbent.bound <= best * (1 + 1e-9)
            yield "capacity bound"


def large_steps(seed):
    """With and without the heuristics, which would hide a bound that cuts off too much."""
    study = medium_study(seed, models=1 + seed % 3, tasks=(3, 7), stations=(7, 9))
    try:
        expected = scip_alone(study)
    except OutOfTimeError:  # SCIP alone stalls on the odd study.
        return
    for enabled in (True, False):
        parameters = replace(EVERY_STEP, heuristics=enabled)
        found = design_line(Request(study, tuple(study.models), parameters=parameters))
        assert (found.status in ("optimal", "infeasible"), found.cost) == (True, expected)
    yield "optimum by every step"


def both_paths(seed):
    """numpy and the compiled loops give the very same line, plans and all."""
    study = awkward_study(seed) if seed % 2 else medium_study(seed, models=1 + seed % 3)
    request, lines = Request(study, tuple(study.models), parameters=EVERY_STEP), []
    for setting in ("never", "always"):
        with mock.patch.dict(os.environ, {SETTING: setting}):
            found = design_line(request)
        lines.append((found.line, [cost for _, cost in found.history]))
    assert lines[0] == lines[1]
    yield "same line compiled"


def simple_line(times, arcs, cycle, copies=None, **line):
    tasks = {
        str(n): {
            "kind": "work",
            "predecessors": [str(a) for a, b in arcs if b == n],
            "work": {"M": {"duration": time, "copies": copies[n] if copies else 1}},
        }
        for n, time in enumerate(times)
    }
    return Study.from_dict(
        {
            "line": {"cycle_time": cycle, "parallel_stations": False, **line},
            "costs": {"platform": 1, "track_motion": 0, "transporter": 0},
            "equipment": {"worker": {"kinds": ["work"], "platform_cost": 0}},
            "tasks": tasks,
        }
    )


def fewest_workstations(times, arcs, cycle):
    """Over all orders: the fewest workstations for each set of tasks, then the emptiest last."""

    @functools.cache
    def best(done):
        options = []
        for task in (t for t in done if not any(a == t and b in done for a, b in arcs)):
            count, load = best(done - {task})
            fits = load + times[task] <= cycle
            options.append((count, load + times[task]) if fits else (count + 1, times[task]))
        return min(options, default=(1, 0))

    return best(frozenset(range(len(times))))[0]


def simple_lines(seed):
    draw = random.Random(seed)
    cycle, count = draw.choice((6, 12, 13, 30)), draw.randint(5, 11)
    low, high = draw.choice(((0, cycle), (cycle // 4, cycle // 2 + 1), (1, cycle * 2 // 3)))
    times, density = [draw.randint(low, high) for _ in range(count)], draw.choice((0, 0.15, 0.4))
    arcs = [(a, b) for b in range(count) for a in range(b) if draw.random() < density]
    twice = draw.randrange(count)  # One task has two copies, which the reference takes as tasks.
    copies = [1 + (task == twice) for task in range(count)]
    twin = [(count if a == twice else a, count if b == twice else b) for a, b in arcs]
    expected = fewest_workstations([*times, times[twice]], arcs + twin, cycle)
    level = draw.choice(("pooled", "per-robot", "scheduled"))
    study = simple_line(times, arcs, cycle, copies, robot_loads=level)
    narrow = replace(DEFAULTS, first_steps=draw.choice((2, 300)), first_nodes=3)
    found = design_line(Request(study, ["M"], parameters=narrow))
    assert (found.status, found.cost) == ("optimal", expected)
    yield "fewest workstations"


def rival_tools(seed):
    """A row of one-robot workstations with a choice of tools, also in layers too narrow for it."""
    draw = Draw(f"rivals {seed}")
    cycle, count = draw.choice((6, 12, 13)), draw.randint(4, 8)
    arcs = [(a, b) for b in range(count) for a in range(b) if draw.sometimes(0.25)]
    prices = [draw.choice((0, 1, 2, 2, 3, 5)) for _ in range(3)]
    times = [[draw.randint(0, cycle + 2 * bool(tool)) for _ in range(count)] for tool in range(3)]

    @functools.cache
    def cheapest(done):
        left, costs = [task for task in range(count) if task not in done], []
        for load in (s for n in range(len(left)) for s in itertools.combinations(left, n + 1)):
            if all(a in done or a in load for a, b in arcs if b in load):
                able = [
                    p
                    for p, own in zip(prices, times, strict=True)
                    if sum(own[t] for t in load) <= cycle
                ]
                costs += [1 + min(able) + cheapest(done | {*load})] if able else []
        return min(costs, default=0)

    tools = {f"r{n}": {"kinds": ["work"], "platform_cost": p} for n, p in enumerate(prices)}
    own = {str(t): {"duration_on": {f"r{n}": times[n][t] for n in range(3)}} for t in range(count)}
    study = simple_line(times[0], arcs, cycle).with_changes(
        {"equipment": tools | {"worker": None}, "tasks": own}
    )
    narrow = replace(DEFAULTS, tool_choice_widths=draw.choice(((1,), (2, 6), (200,))))
    found = design_line(Request(study, ["M"], parameters=narrow))
    assert (found.status, found.cost) == ("optimal", cheapest(frozenset()))
    yield "row with a choice of tools"


def equal_cells(seed):
    """Cells of equal robots as one schedule, against the search that knows nothing of that."""
    draw = Draw(f"cells {seed}")
    cycle, count = draw.choice((6, 12)), draw.randint(3, 7)
    arcs = [(a, b) for b in range(count) for a in range(b) if draw.sometimes(0.35)]
    times = [
        draw.choice((1, 2, cycle // 3, cycle // 2, cycle // 2 + 1, cycle)) for _ in range(count)
    ]
    study = simple_line(
        times, arcs, cycle, max_robots_per_cell=draw.choice((2, 3)), robot_loads="scheduled"
    )
    study = study.with_changes({"equipment.worker.platform_cost": draw.choice((0, 1, 3))})
    general = replace(DEFAULTS, few_copies=0)
    own, other = (design_line(Request(study, ["M"], parameters=p)) for p in (DEFAULTS, general))
    assert (own.status, own.cost) == ("optimal", other.cost)
    yield "cells of equal robots"
