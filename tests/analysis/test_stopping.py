"""All the answers of a run agree, wherever the clock stops it. The hunt tries every point."""

import re
from functools import partial

import pytest

import rald_analysis as rald
from rald_analysis.dashboard.gather import gather
from rald_analysis.reporting.views import view_of
from tests import stopping
from tests.stopping import stopping_at
from tests.support import document, layout, task

TASKS = {
    "a": task("geometry", 2, 14, models="AB"),
    "b": task("finishing", 7, 9, after="a", models="AB"),
    "c": task("stud", 8, 8, after="a", models="B"),
}
PLANT = rald.Study.from_dict(
    document(TASKS, layouts={"Old": layout("- ww - s -")}) | {"installed": "Old"}
)
LIMITS = [{"time_limit": 60}, {"time_limit": None, "total_time": 60}]


def stopped_runs(analysis, limits, stops):
    with stopping_at(10**9) as looks:
        truth = analysis(**limits)
    for look in range(looks[0] // (2 * stops), looks[0], looks[0] // stops + 1):
        with stopping_at(look, every=7 + look % 40):
            yield analysis(**limits), truth


@pytest.mark.parametrize("limits", LIMITS, ids=["limit", "total"])
@pytest.mark.parametrize(
    ("analysis", "judge", "stops"),
    [
        (partial(rald.crossfeasibility, PLANT), stopping.judge_matrix, 12),
        (
            partial(rald.sensitivity, PLANT, parts=["headroom", "margins", "staircase", "tornado"]),
            stopping.judge_sensitivity,
            2,
        ),
        (partial(rald.sweep, PLANT, dead_time="20:60:10"), stopping.judge_sweep, 5),
    ],
    ids=["matrix", "sensitivity", "sweep"],
)
def test_the_answers_agree(analysis, judge, stops, limits):
    cut_short = 0
    for found, truth in stopped_runs(analysis, limits, stops):
        judge(found, truth)
        cut_short += bool(re.search("unknown|'status': 'feasible'", str(found.to_dict())))
        if isinstance(found, rald.CrossFeasibility | rald.Sensitivity) and found.unanswered:
            assert found.stopped_by == ("total_time" if "total_time" in limits else "time_limit")
            assert list(view_of(found).unknowns())
    assert cut_short


def test_the_parts_of_a_report_agree():
    def analysis(**limits):
        return gather(PLANT, None, full=False, workers=1, progress=False, total_time=None, **limits)

    for found, truth in stopped_runs(analysis, LIMITS[0], 1):
        cross, moves = found.first(rald.CrossFeasibility), found.first(rald.Sensitivity)
        stopping.judge_matrix(cross, truth.first(rald.CrossFeasibility))
        if moves:
            stopping.judge_sensitivity(moves, truth.first(rald.Sensitivity))
            today, mixed = moves.margins[0], cross.row("Mixed")
            assert (today.new.cost, today.new.bound) == (mixed.cost, mixed.bound)
            assert today.retrofit.cost == cross.choice.retrofit.cost
            assert found.first(rald.Comparison).rows[0].cost == mixed.cost


def test_a_held_layout_makes_no_more_when_its_tasks_get_slower():
    mixed = PLANT.with_changes({"models.A.share": 2, "models.B.share": 1})
    grid = rald.sweep(mixed, "Mixed", layout="Old", vary={"tasks.b.duration": "8:9:0.05"})
    assert (grid["output"].diff("tasks.b.duration") <= 0).all()
