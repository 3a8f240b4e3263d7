"""All the answers of a run agree, wherever the clock stops it. The hunt tries every point."""

from functools import partial

import pytest
import xarray as xr

import rald_analysis as rald
from rald_analysis.dashboard.gather import gather
from rald_analysis.reporting.views import view_of
from tests import stopping
from tests.stopping import stopping_at
from tests.support import document, few_by_default, layout, task

TASKS = {
    "a": task("geometry", 2, 14, models="AB"),
    "b": task("finishing", 7, 9, after="a", models="AB"),
    "c": task("stud", 8, 8, after="a", models="B"),
}
PLANT = rald.Study.from_dict(
    document(TASKS, layouts={"Old": layout("- ww - s -")}) | {"installed": "Old"}
)
LIMITS = {"time_limit": {"time_limit": 60}, "total_time": {"time_limit": None, "total_time": 60}}
ANALYSES = {
    "matrix": (partial(rald.crossfeasibility, PLANT), stopping.judge_matrix),
    "sensitivity": (
        partial(rald.sensitivity, PLANT, parts=["headroom", "margins", "staircase", "tornado"]),
        stopping.judge_sensitivity,
    ),
    "sweep": (partial(rald.sweep, PLANT, dead_time="20:60:10"), stopping.judge_sweep),
}


def stopped_runs(analysis, limits, stops):
    with stopping_at(10**9) as looks:
        truth = analysis(**limits)
    for look in range(1, looks[0] + 1, looks[0] // stops + 1):
        with stopping_at(look, every=7 + look % 40):
            found = analysis(**limits)
        yield found, truth


def leaves_a_question_open(result):
    if isinstance(result, xr.Dataset):
        return bool((result["status"] == "unknown").any())
    return result.unanswered


@pytest.mark.parametrize(
    ("name", "stops", "limit"),
    [
        ("matrix", 3, "time_limit"),
        ("matrix", 3, "total_time"),
        ("sensitivity", 2, "time_limit"),
        ("sweep", 2, "total_time"),
        *(
            pytest.param(name, stops, limit, marks=pytest.mark.slow)
            for name, stops in (("matrix", 60), ("sensitivity", 10), ("sweep", 10))
            for limit in LIMITS
        ),
    ],
)
def test_the_answers_agree(name, stops, limit):
    (analysis, judge), cut_short = ANALYSES[name], 0
    for found, truth in stopped_runs(analysis, LIMITS[limit], stops):
        judge(found, truth)
        assert not leaves_a_question_open(truth)
        cut_short += leaves_a_question_open(found)
        if name != "sweep" and found.unanswered:
            assert found.stopped_by == limit
            assert list(view_of(found).unknowns())
    assert cut_short


def test_a_dearer_transporter_makes_a_tool_for_one_that_stands_cheaper():
    """The retrofit is a stud tool: a transporter with it costs 26, and a bare one 19."""
    moves = rald.sensitivity(PLANT, parts="tornado")
    bars = {bar.key: (bar.lower.cost, bar.higher.cost) for bar in moves.tornado}
    assert moves.retrofit.cost == 26 - 19
    assert bars["costs.transporter"] == pytest.approx((26 - 17.1, 26 - 20.9))
    assert bars["equipment.stud.transporter_cost"] == pytest.approx((23.4 - 19, 28.6 - 19))


def gathered(**limits):
    return gather(PLANT, None, full=False, workers=1, progress=False, total_time=None, **limits)


def assert_one_decision(found):
    cross, moves = found.first(rald.CrossFeasibility), found.first(rald.Sensitivity)
    today, mixed = moves.margins[0], cross.row("Mixed")
    assert (today.new.cost, today.new.bound) == (mixed.cost, mixed.bound)
    assert today.retrofit.cost == cross.choice.retrofit.cost
    assert found.first(rald.Comparison).rows[0].cost == mixed.cost


def test_the_parts_of_a_hurried_report_agree():
    with stopping_at(150, every=15):
        found = gathered(time_limit=60)
    assert any(result.unanswered for result in found.results)
    stopping.judge_matrix(found.first(rald.CrossFeasibility), rald.crossfeasibility(PLANT))
    assert_one_decision(found)


@pytest.mark.slow
def test_the_parts_of_a_report_agree_wherever_it_is_stopped():
    compared = 0
    for found, truth in stopped_runs(gathered, LIMITS["time_limit"], 3):
        stopping.judge_matrix(*(each.first(rald.CrossFeasibility) for each in (found, truth)))
        if moves := found.first(rald.Sensitivity):
            stopping.judge_sensitivity(moves, truth.first(rald.Sensitivity))
            assert_one_decision(found)
            compared += 1
    assert compared


@pytest.mark.parametrize("step", few_by_default([0.25, 0.05], 1))
def test_a_held_layout_makes_no_more_when_its_tasks_get_slower(step):
    mixed = PLANT.with_changes({"models.A.share": 2, "models.B.share": 1})
    grid = rald.sweep(mixed, "Mixed", layout="Old", vary={"tasks.b.duration": f"8:9:{step}"})
    assert (grid["output"].diff("tasks.b.duration") <= 0).all()
