"""Draws against a plain check of each, and roadmaps against every way through every layout."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import rald_analysis as rald
from rald_analysis.analysis.chance.draws import draw as draw_values
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.budget import Budget
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import UNDECIDED, Workload, judge_draws, shortest_cycle_times
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.sampled.fill import fill_draws, usual_rule
from rald_analysis.solving.sampled.sample import samples
from tests import brute_force
from tests.hunt.studies import Draw, awkward_study, round_study, some_layout


def _uncertain_study(seed):
    draw = Draw(f"draws {seed}")
    study = round_study(seed) if seed % 3 == 0 else awkward_study(seed)
    whole = {"values": ["-50%", "+0%", "+50%"]}  # Round figures, so that lines are exactly full.
    ranges = {"tasks.*.duration": whole if seed % 3 == 0 else "±40%"}
    further = {
        "tasks.*.copies": {"low": 0, "high": 2},
        "line.dead_time": {"low": "-50%", "high": "+10%"},
        "line.task_time_factor": {"mean": 1, "sd": 0.1},
        "line.transporter_time_factor": {"low": 0.5, "likely": 1, "high": 2},
        "equipment.*.time_factor": "±20%",
    }
    ranges |= {key: figures for key, figures in further.items() if draw.sometimes(0.25)}
    return study.with_changes({"uncertain": ranges}), draw


def draws(seed):
    """Bounds, fills and the sharing of verdicts each say what brute force says of that draw."""
    study, draw = _uncertain_study(seed)
    if not any(work.copies for task in study.tasks.values() for work in task.work.values()):
        return
    uncertainty, model = Uncertainty.of(study), draw.choice(list(study.models))
    values = draw_values(uncertainty.estimates, 12, seed)
    studies = [uncertainty.at(row) for row in values]
    designed = rald.solve(studies[0], model).layout
    for layout in filter(None, [designed, some_layout(study, draw, study.line.max_stations)]):
        expected = np.array([brute_force.builds(each, model, layout) for each in studies])
        standing = StandingLine.of(layout)
        quick = judge_draws(uncertainty, values, model, standing, Budget(), solving=False)
        assert ((quick == expected) | (quick == UNDECIDED)).all()
        assert (judge_draws(uncertainty, values, model, standing, Budget()) == expected).all()
        yield from (f"draw that {'builds' if each else 'fails'}" for each in expected)
        for rows, line, sample in samples(uncertainty, values, model, standing):
            rule = usual_rule(line.workload, seed % 6)
            fits, fill = fill_draws(line, sample, rule, np.random.default_rng(0))
            for column in np.flatnonzero(fits):
                own, plan = studies[rows[column]], fill.plan(column)
                if line.workload.scheduled:
                    plan = timed_as_listed(Workload.of(own, model), plan)
                assert rald.verify(own, model, layout, plan) == []
                yield "plan of a fill"
        low, high = shortest_cycle_times(uncertainty, values[:2], [model], standing, Clock())
        for own, *ends in zip(studies, low * 0.998 - 0.1, high * 1.0001, strict=False):
            for works, time in enumerate(ends):
                if own.dead_time < time < math.inf:
                    paced = at_cycle_times(own, {model: Fraction(time)})
                    assert brute_force.builds(paced, model, layout) == works
                    yield "end of a shortest cycle time"


def growing_study(seed):
    draw = Draw(f"years {seed}")
    study, years = round_study(seed), {}
    for year in range(2030, 2030 + draw.randint(2, 4)):
        units = 3_600_000 // (10 * draw.randint(4, 16))
        share = draw.choice((0, 0.5, 1))
        years[str(year)] = {"A": units * (1 - share), "B": units * share}
    changes = {
        "line": {"changeover_time": 0, "max_stations": 3, "robot_loads": "pooled"},
        "equipment.quick": {
            "kinds": ["finishing"],
            "platform_cost": 130,
            "time_factor": 0.5,
            "robot_per_year": draw.choice((None, 40)),
        },
        "costs": {
            "robot_per_year": draw.choice((None, 8)),
            "cell_per_year": draw.choice((None, 5)),
        },
        "roadmap": {
            "volumes": years,
            "hours_per_year": 1000,
            "discount_rate": draw.choice((0, "10%", "40%")),
            "retrofit_premium": draw.choice((0, "25%", "150%")),
            "shutdown_cost": draw.choice((0, 0, 40)),
            "overtime_hours": draw.choice((0, 0, 250)),
            "overtime_cost": 0,
        },
    }
    study = study.with_changes(changes)
    if draw.sometimes(0.4):
        old = [station.model_dump(mode="json") for station in some_layout(study, draw, 3)]
        study = study.with_changes({"layouts.Old": old, "installed": "Old"})
    return study


def _every_layout(study):
    for layout in brute_force.all_layouts(study):
        spare = [s for s in layout if s.is_transporter and not (s.track or s.doubled)]
        for more in (c for n in range(len(spare) + 1) for c in itertools.combinations(spare, n)):
            yield tuple(s.model_copy(update={"track": True}) if s in more else s for s in layout)


def _yearly(study, layout):
    total = 0
    for s in layout:
        tools = [tool for tool, count in s.robots.items() for _ in range(count)]
        costs = [
            study.equipment[t].robot_per_year or study.costs.robot_per_year or 0 for t in tools
        ]
        bare = (study.costs.robot_per_year or 0) * (s.is_transporter and not tools)
        total += s.cells * (sum(costs) + bare + (study.costs.cell_per_year or 0))
    return total


def least_present_cost(study):
    """Overtime is free in these studies, so each year may as well run all of it."""
    terms, layouts = study.roadmap, list(_every_layout(study))
    prices = {layout: float(brute_force.cost(study, layout)) for layout in layouts}
    costs = {study.layouts.get("Old", ()): 0}

    def grows(old, new):
        pairs = zip(old, new, strict=False)
        return 0 < len(old) <= len(new) and all(
            brute_force._keeps(b, a) and b.track >= a.track for a, b in pairs
        )

    for count, volumes in enumerate(terms.volumes.values()):
        cycle = 3600 * (terms.hours_per_year + terms.overtime_hours) / sum(volumes.values())
        year, weight = (
            at_cycle_times(study, dict.fromkeys(volumes, cycle)),
            float(1 + terms.discount_rate) ** -count,
        )
        before, costs = costs, {}
        for new in layouts if before else ():
            if all(brute_force.builds(year, model, new) for model in volumes if volumes[model]):
                ways = [min(before.values()) + weight * prices[new], before.get(new, math.inf)]
                ways += [
                    cost
                    + weight
                    * (
                        (prices[new] - prices[old]) * (1 + terms.retrofit_premium)
                        + terms.shutdown_cost
                    )
                    for old, cost in before.items()
                    if grows(old, new)
                ]
                costs[new] = min(ways) + weight * _yearly(study, new)
    return min(costs.values(), default=None)


def roadmaps(seed):
    study = growing_study(seed)
    found, expected = rald.roadmap(study), least_present_cost(study)
    if expected is None:
        assert found.status == "infeasible"
    else:
        assert (found.status, found.present_cost) == ("optimal", pytest.approx(expected))
        usual = (found.year_by_year.present_cost, found.at_once.present_cost)
        assert all(cost >= found.present_cost - 1e-6 for cost in usual if cost is not None)
    yield f"roadmap, {found.status}"
