"""Judges of the designs for a mix and for an output, and of the one output of a line."""

import itertools
import math
from dataclasses import replace

import pytest

import rald_analysis as rald
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import cannot_deliver, judge_line, measure_delivery
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.standing import StandingLine
from tests import brute_force
from tests.hunt.studies import Draw, round_study, some_layout


def demand_study(seed):
    """A tiny study with a mix, and often with a demand, failure rates or a model's own pace."""
    study, draw = round_study(seed), Draw(f"demand {seed}")
    changes = {"line.max_robots_per_cell": min(study.line.max_robots_per_cell, 2)}
    if draw.sometimes(0.7):
        changes["line.units_per_hour"] = 3600 / (study.cycle_time() + draw.choice((0, 5, 10)))
        if draw.sometimes(0.3):
            changes["line.availability"] = "90%"
        if draw.sometimes(0.7):
            owner = draw.choice(("line", "equipment.weld"))
            changes |= {f"{owner}.mtbf": draw.choice((3000, 9000)), f"{owner}.mttr": 200}
    if draw.sometimes(0.2):
        changes["models.B.cycle_time"] = study.cycle_time() + draw.choice((-10, 20))
    return study.with_changes(changes)


def least_passing_cost(goal, below):
    """Try every layout, cheapest first. The first that meets the goal sets the cost."""
    study, run = goal.study, Run()
    priced = ((brute_force.cost(study, each), each) for each in brute_force.all_layouts(study))
    for cost, layout in sorted(priced, key=lambda pair: pair[0]):
        if cost >= below:
            break
        if cannot_deliver(run, goal, line := StandingLine.of(layout), goal.mixes[0]):
            continue
        if judge_line(run, goal, line, prove=False).status == "feasible":
            return cost
    return below


def goal_designs(seed):
    study = demand_study(seed)
    name = ("mix", "output", "mix output")[seed % 3]
    found = rald.solve(study, for_mix="mix" in name, for_output="output" in name)
    goal, cost = Goal(study, name, tuple(study.models)), found.cost or math.inf
    best = least_passing_cost(goal, cost)
    assert best >= (math.inf if found.status == "infeasible" else found.bound - 1e-6)
    assert list(found._faults()) == []
    yield from against_the_plain_line(goal, found, rald.solve(study))
    if found.layout:
        assert not cannot_deliver(Run(), goal, StandingLine.of(found.layout), goal.mixes[0])
        again = rald.throughput(study, found.layout, outages=False)
        assert (again.cycle_time, again.delivery) == (found.cycle_time, found.delivery)
        assert name == "mix" or found.delivery.verdict == "meets"
        for model, plan in found.assignments.items() if goal.builds else ():
            assert rald.verify(study, model, found.layout, plan) == []
    outcome = (
        "a cheaper line missed" if best < cost else "the best line" if found.layout else "no line"
    )
    yield f"{name}: {outcome}, {found.status}"
    if seed % 5 == 2:  # It takes several searches.
        yield from freedom_for_places(seed)


def passes(goal, layout, seeds=(0,)):
    """Whether a line meets a goal, in a run of its own and with each seed."""
    study, run, line = goal.study, Run(), StandingLine.of(layout)
    if goal.builds and run.find_plans(study, goal.models, line)[0] != "feasible":
        return False
    return all(measure_delivery(run, goal, line, seed, prove=False)[0].answer for seed in seeds)


def against_the_plain_line(goal, found, plain):
    """A search for a goal is never dearer than the plain command's line, if that passes."""
    if plain.layout and passes(goal, plain.layout):
        assert found.cost is not None
        assert found.cost <= plain.cost + 1e-9
        yield "no dearer than the plain line, which passes"


def blocking_goal(seed):
    """Two or three platforms that block each other, so that places between them pay."""
    draw = Draw(f"blocking {seed}")
    stops, names = seed % 4 == 3, ("first", "second", "third")[: draw.choice((2, 2, 3))]
    light, heavy = ({"copies": 1, "duration": time} for time in (40, 60))
    works = {"A": light, "B": heavy}, {"A": heavy, "B": heavy if stops else light}
    tasks = {
        name: {"kind": "geometry", "predecessors": list(names[:n]), "work": works[n % 2]}
        for n, name in enumerate(names)
    }
    line = {"cycle_time": draw.choice((60, 61, 62)), "dead_time": 10, "max_robots_per_cell": 1}
    line["parallel_stations"] = draw.sometimes(0.25)
    weld = {"kinds": ["geometry"], "platform_cost": draw.choice((100, 400))}
    if stops:  # One model, whose 70 s become about 77 on one robot, and 84 or 91 on all.
        line |= {"cycle_time": None, "units_per_hour": 3600 / (68 + 7 * len(names))}
        weld |= {"mtbf": 3000, "mttr": 300}
    costs = {"platform": draw.choice((5, 20)), "track_motion": 30, "transporter": 50}
    costs |= {"fixture": 150} if draw.sometimes(0.3) else {}
    document = {"time_unit": "s", "line": line, "costs": costs, "tasks": tasks}
    study = rald.Study.from_dict(document | {"equipment": {"weld": weld}})
    batch = draw.choice((6, 8, 12, 16))
    if stops:
        return Goal(study, "output", ("B",))
    return Goal(study, "mix", ("A", "B"), ("A",) * batch + ("B",) * batch)


def with_empty_platforms(layout, counts):
    """Put so many empty platforms, each with a transporter, before each platform but the first."""
    rows = [*layout[:3]]
    for count, *own in zip(counts, layout[3::2], layout[4::2], strict=True):
        rows += [layout[0]] * 2 * count + own
    return tuple(s.model_copy(update={"station": n}) for n, s in enumerate(rows, 1))


def freedom_for_places(seed):
    """Empty stations count as places, and each further freedom leaves the cost or lowers it."""
    goal, draw = blocking_goal(seed), Draw(f"freedom {seed}")
    study, shortest = goal.study, 2 * len(goal.study.tasks) + 1
    if goal.order:
        options = {"for_mix": True, "sequence": goal.order}
    else:
        options = {"for_output": True, "models": goal.models}
    relaxed = study.with_changes({"line.cycle_time": 70}) if goal.order else study
    plain = rald.solve(relaxed, serial=True)
    serial = plain.layout
    freedoms = [{"line.max_stations": None}, {"costs.buffer": draw.choice((20, 45, 90))}]
    rules, search = {"line.max_stations": shortest + draw.choice((0, 2, 4))}, rald.solve
    if is_retrofit := draw.sometimes(0.4):
        stations = [station.model_dump(mode="json") for station in serial]
        rules, search = rules | {"layouts": {"Old": stations}, "installed": "Old"}, rald.retrofit
        freedoms.append({"costs.insert_stations": draw.choice((0, 15))})
    draw.shuffle(freedoms)
    costs = []
    for more in (rules, *freedoms):
        found = search(study := study.with_changes(more), **options)
        assert list(found._faults()) == []
        costs.append(math.inf if found.cost is None else found.cost)
    assert costs == sorted(costs, reverse=True), (freedoms, costs)
    goal, pair = replace(goal, study=study), study.costs.platform + study.costs.transporter
    start = 0 if is_retrofit else plain.cost
    for counts in itertools.product(range(4), repeat=len(study.tasks) - 1):
        cost = start + sum(counts) * (pair + (study.costs.insert_stations or 0))
        # The search screens with seed 1, and may pass over a line that is too close to call there.
        assert cost >= costs[-1] or not passes(goal, with_empty_platforms(serial, counts), (1, 0))
    empty = any(not station.robots for station in found.layout[1::2])
    yield f"more freedom costs no more, {'with' if empty else 'without'} empty stations"


def outputs(seed):
    study, draw = demand_study(seed), Draw(f"outputs {seed}")
    layout = rald.solve(study).layout or some_layout(study, draw, 3)
    stations = [station.model_dump(mode="json") for station in layout]
    study = study.with_changes({"layouts": {"Old": stations}, "installed": "Old"})
    made = rald.throughput(study, outages=False)
    checked = rald.check(study, explain=False).delivery
    row = rald.crossfeasibility(study, explain=False).row("Old")
    cell = rald.sweep(study, "Mixed", layout="Old", dead_time=[study.dead_time]).squeeze()
    assert checked == row.delivery
    if made.cycle_time:
        assert (made.delivery, made.cycle_time) == (checked, row.output.cycle_time)
        assert made.meets_demand == made.orders[-1].meets_demand == row.output.meets_demand
        assert float(cell["net_pace"]) == pytest.approx(checked.cycle_time, rel=1e-12)
    yield f"one output, which {checked.verdict}"
