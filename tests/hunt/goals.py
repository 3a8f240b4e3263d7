"""Judges of the designs for a mix and for an output, and of the one output of a line."""

import math

import pytest

import rald_analysis as rald
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import cannot_deliver, judge_line
from rald_analysis.analysis.production.goal import Goal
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
        if cannot_deliver(run, goal, layout, goal.mixes[0]):
            continue
        if judge_line(run, goal, layout, prove=False).status == "feasible":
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
    if found.layout:
        assert not cannot_deliver(Run(), goal, found.layout, goal.mixes[0])
        again = rald.throughput(study, found.layout, outages=False)
        assert (again.cycle_time, again.delivery) == (found.cycle_time, found.delivery)
        assert name == "mix" or found.delivery.verdict == "meets"
        for model, plan in found.assignments.items() if goal.builds else ():
            assert rald.verify(study, model, found.layout, plan) == []
    outcome = (
        "a cheaper line missed" if best < cost else "the best line" if found.layout else "no line"
    )
    yield f"{name}: {outcome}, {found.status}"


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
