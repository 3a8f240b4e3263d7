"""The search, SCIP alone, the printed equations and brute force all give the same optimum."""

import random
from dataclasses import replace

import pytest

import rald_analysis as rald
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Problem, Request, design_line
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import solve_model
from rald_analysis.solving.problem.incumbent import Incumbent
from tests import brute_force
from tests.brute_force import random_study
from tests.hunt import parts
from tests.hunt.judges import WITHOUT_HEURISTICS
from tests.support import ROOT, few_by_default


def proven(outcome):
    assert outcome.status in ("optimal", "infeasible")
    return None if outcome.cost is None else float(outcome.cost)


def searched(study, **options):
    return proven(design_line(Request(study, tuple(study.models), **options)))


def scip_alone(study, installed=()):
    incumbent = Incumbent(Problem(study, tuple(study.models), StandingLine.of(installed)), Clock())
    solve_model(incumbent, TightModel)
    assert incumbent.proven
    return None if incumbent.cost is None else float(incumbent.cost)


def medium_study(seed, **options):
    sizes = {"tasks": (5, 9), "copies": 4, "stations": (7, 9), "robots": (2, 3)}
    return random_study(seed, **sizes | options)


@pytest.mark.parametrize("seed", few_by_default(range(60), 3))
def test_tiny_studies_match_brute_force(seed):
    study = random_study(seed, models=1 + seed % 2)
    expected = brute_force.cheapest(study, study.models)
    assert searched(study) == expected
    assert scip_alone(study) == expected
    if study.line.robot_loads == "pooled":
        assert searched(study, formulation="paper") == expected


@pytest.mark.parametrize("seed", few_by_default(range(100, 140), 6))
def test_retrofits_match_brute_force(seed):
    study = random_study(seed, models=1 + seed % 2, stations=(5,))
    short = study.with_changes({"line.max_stations": 3})
    installed = random.Random(seed).choice(list(brute_force.all_layouts(short)))
    expected = brute_force.cheapest(study, study.models, installed)
    result = rald.retrofit(study, installed)
    assert proven(result) == expected
    assert sum(change.cost for change in result.changes) == pytest.approx(expected or 0)
    assert scip_alone(study, installed) == expected


@pytest.mark.parametrize("seed", few_by_default(range(200, 230), 5))
def test_checks_match_brute_force(seed):
    study = random_study(seed, stations=(5,))
    layouts = list(brute_force.all_layouts(study))
    for layout in random.Random(seed).sample(layouts, min(len(layouts), 6)):
        verdict = rald.check(study, layout, explain=False).verdicts["M0"]
        assert verdict == ("feasible" if brute_force.builds(study, "M0", layout) else "infeasible")


@pytest.mark.parametrize("seed", few_by_default(range(300, 316), 2))
def test_medium_studies_match_the_printed_equations(seed):
    study = medium_study(seed, tasks=(4, 7), stations=(7,)).with_changes(
        {"line.robot_loads": "pooled"}
    )
    assert searched(study) == searched(study, formulation="paper")


@pytest.mark.parametrize("seed", few_by_default(range(400, 424), 3))
def test_the_exact_search_needs_no_heuristic(seed):
    study = medium_study(seed, models=1 + (seed % 4 == 0))
    assert searched(study, parameters=WITHOUT_HEURISTICS) == scip_alone(study)


@pytest.mark.parametrize("seed", few_by_default(range(500, 508), 1))
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pass_widths", (8, 8)),
        ("pairs_at_once", 400),
        ("most_gates", 1),
        ("enumeration_widths", (2, 5)),
        ("most_mixes", 2),
        ("small_family", 1),
    ],
)
def test_optima_stay_where_a_shortcut_does_not_apply(seed, field, value):
    study = medium_study(seed, tasks=(4, 6), stations=(7,))
    parameters = replace(WITHOUT_HEURISTICS, **{field: value})
    assert searched(study, parameters=parameters) == scip_alone(study)


@pytest.mark.parametrize("seed", few_by_default(range(600, 620), 2))
def test_a_line_without_a_limit_is_long_enough(seed):
    study = random_study(seed, stations=(None,))
    assert searched(study) == scip_alone(study.with_changes({"line.max_stations": 17}))


@pytest.mark.parametrize("seed", few_by_default(range(700, 730), 5))
def test_a_limit_that_matters_is_always_mentioned(seed):
    study = random_study(seed, tasks=(3, 5), stations=(3, 5))
    limited, free = rald.solve(study), rald.solve(study.with_changes({"line.max_stations": None}))
    if limited.cost != free.cost:
        assert "max_stations" in limited.length_note
    else:
        assert "does the work for" not in limited.length_note


@pytest.mark.parametrize("seed", few_by_default(range(800, 812), 1))
@pytest.mark.parametrize("unit", ["1/7000", "1000003"])
def test_the_time_unit_does_not_matter(seed, unit):
    study = random_study(seed, tasks=(3, 5), stations=(7,))
    scale = rald.line.numbers.exact(unit)
    document = study.to_dict()
    document["line"] |= {
        "cycle_time": study.cycle_time() * scale,
        "dead_time": study.dead_time * scale,
        "track_time": study.track_time * scale,
        "task_time_factor": scale,
    }
    document["models"] = {"M0": {"cycle_time": study.cycle_time("M0") * scale}}
    assert searched(Study.from_dict(document)) == searched(study)


@pytest.mark.parametrize("seed", few_by_default(range(900, 912), 2))
def test_the_steps_for_large_studies_keep_the_optimum(seed):
    assert list(parts.large_steps(seed))


@pytest.mark.parametrize(
    ("case", "cost"),
    [("2-tasks", 116), ("4-tasks", 20), ("14-tasks", 55), ("retrofit-9-tasks", 235)],
)
def test_free_stations_do_not_stall_a_proof(case, cost):
    study = rald.load_study(ROOT / "tests" / "cases" / "slow" / case)
    found = (rald.retrofit if study.layouts else rald.solve)(study, time_limit=60)
    assert (found.status, found.cost) == ("optimal", cost)
