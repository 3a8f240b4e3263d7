"""Published costs, the bundled studies' proven optima, and Scholl's instances."""

import csv
from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.line.cost import cost_of
from tests.support import ROOT, few_by_default, standing

SALBP = ROOT.parent / "shared" / "salbp"
OPTIMA = list(csv.reader((SALBP / "optima.csv").read_text().split()))[1:] if SALBP.exists() else []


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("- www w www w www w wwss s ww - ww w", "557.5"),
        ("- ww 2:w wwww t:w 2:ws t: www w www w", "561.5"),
        ("- www w www w ww 2:s 2:ws t:w www w www w", "628.6"),
    ],
    ids=["Figure 7", "Figure 8", "Figure 9"],
)
def test_the_captions_counts_give_the_published_costs(case_study, line, cost):
    assert cost_of(case_study, standing(line)) == Fraction(cost)


def test_the_matrix_of_the_case_study(case_matrix):
    assert [(row.name, row.cost, *row.verdicts.values()) for row in case_matrix.rows] == [
        ("Model 1", 556.0, "optimal", "infeasible", "infeasible"),
        ("Model 2", 559.2, "infeasible", "optimal", "infeasible"),
        ("Model 3", 630.5, "feasible", "feasible", "optimal"),
        ("Mixed", 630.5, "feasible", "feasible", "optimal"),
        ("As-built", 667.7, "feasible", "feasible", "feasible"),
    ]
    assert case_matrix.flexibility == {"Model 1": 74.5, "Model 2": 71.3, "Model 3": 0}
    assert case_matrix.conclusion.endswith("is the one for Model 3, at 630.5.")


@pytest.mark.slow
def test_the_comparison_of_the_case_study(case_study):
    optimal, serial, built = rald.compare(case_study, "Model 3").rows
    assert (optimal.cost, serial.cost, built.cost) == (630.5, 674.0, 667.7)
    assert serial.counts.doubled == 0
    assert dict(built.counts) == {"robots": 28, "stations": 13, "doubled": 2, "tracks": 1}
    assert (built.saving, round(built.saving_percent, 2)) == (37.2, 5.57)
    assert built.builds == ("Model 1", "Model 2", "Model 3")


@pytest.mark.slow
def test_model_3_by_dead_time(case_study):
    grid = rald.sweep(case_study, "Model 3", dead_time="10%:70%:10%").squeeze()
    assert grid["cost"].values.tolist() == [425.9, 446.6, 499.0, 577.1, 630.5, 670.5, 802.1]
    assert (grid["status"] == "optimal").all()


@pytest.mark.slow
def test_per_robot_loads_on_the_case_study(case_study):
    strict = case_study.with_changes({"line.robot_loads": "per-robot"})
    result = rald.solve(strict, "Model 3")
    assert (result.status, result.cost) == ("optimal", 630.5)
    scheduled = rald.solve(strict.with_changes({"line.robot_loads": "scheduled"}), "Model 3")
    assert (scheduled.status, scheduled.cost, scheduled.warnings) == ("optimal", 630.5, {})


@pytest.mark.parametrize(("dead_time", "cost"), few_by_default([("0%", 523.5), ("30%", 714.9)], 1))
def test_the_forty_task_study(dead_time, cost):
    result = rald.solve(rald.load_study("forty-tasks").with_changes({"line.dead_time": dead_time}))
    assert (result.status, result.cost) == ("optimal", cost)


@pytest.mark.skipif(not OPTIMA, reason="Scholl's instances are not beside the project")
@pytest.mark.parametrize(("file", "stations"), few_by_default(map(tuple, OPTIMA), 8))
def test_scholls_instances(file, stations):
    result = rald.solve(rald.load_study(SALBP / file))
    assert (result.status, result.cost) == ("optimal", int(stations))
