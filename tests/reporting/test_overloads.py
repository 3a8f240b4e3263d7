"""The plan with which a line comes nearest to a model that it cannot build, and its bars."""

import json

import pytest

import rald_analysis as rald
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.content.work import LoadedLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import FixedLine, confine_overload
from tests.support import layout, study, task


def nearest(subject, line):
    why = rald.check(subject, layout(line)).cells["A"].explanation
    return why, LoadedLine(subject, layout(line), "A", why.loads, why.bottleneck)


def totals(work):
    return {time.station.station: time.total for time in work.times if time.load}


@pytest.mark.parametrize("level", ["pooled", "per-robot", "scheduled"])
def test_only_the_bottleneck_runs_over(level):
    """The studs need 110 of a robot's 60. The spots fit only if two stations share them."""
    subject = study({"a": task("stud", copies=11), "b": task(copies=11)}, robot_loads=level)
    why, work = nearest(subject, "- s - w - w -")
    assert why.shortest_cycle_time == totals(work)[2] == 150
    assert sorted(totals(work).values()) == [90, 100, 150]
    assert work.overrun_sentence.endswith("100 time units: station 2 takes 150 time units.")
    assert rald.verify(at_cycle_times(subject, {"A": 150}), "A", work.layout, why.assignment) == []


@pytest.mark.parametrize(("copies", "overloaded"), [(12, 0), (13, 1)])
def test_an_overload_stays_only_if_it_cannot_be_avoided(copies, overloaded):
    subject, line = study({"a": task(copies=copies)}), layout("- w - w -")
    slower = at_cycle_times(subject, {"A": 40 + 10 * copies})
    crowded = Plan([Placement("a", 4, "weld", copies)])
    lines = (FixedLine.of(each, "A", StandingLine.of(line)) for each in (subject, slower))
    plan = confine_overload(*lines, crowded, [4, 2], Clock())
    assert rald.verify(slower, "A", line, plan) == []
    assert sum(entry.copies > 6 for entry in plan) == overloaded


@pytest.mark.parametrize(
    ("tasks", "level", "total"),
    [
        # Two robots have 120 in all, but the second task must wait for the first.
        ({"a": task(duration=40), "b": task(duration=40, after="a")}, "scheduled", 120),
        # Two robots have 120 in all, but no copy is divided.
        ({"a": task(duration=70)}, "pooled", 110),
    ],
)
def test_a_bar_runs_over_where_the_loads_alone_would_fit(tasks, level, total):
    why, work = nearest(study(tasks, robot_loads=level), "- ww -")
    [bar] = (time for time in work.times if time.is_over)
    assert bar.total == why.shortest_cycle_time == total


def test_a_track_that_is_too_slow_runs_over():
    _, work = nearest(study({"a": task()}, track_time=70), "t:- 2:w t:-")
    assert [(time.station.station, time.total) for time in work.times if time.is_over] == [
        (1, 110),
        (3, 110),
    ]


def test_without_the_tool_there_is_no_plan_to_draw(tmp_path):
    found = rald.check(study({"a": task("stud")}), layout("- w -"))
    assert found.cells["A"].explanation.assignment == ()
    page = rald.report(found, tmp_path / "r.html").read_text("utf-8")
    assert "no plan whose loads could be drawn" in page


def test_an_edited_plan_is_refused(old_matrix, tmp_path):
    old_matrix.save(file := tmp_path / "r.json")
    assert rald.load_result(file) == old_matrix
    document = old_matrix.to_dict()
    document["rows"][-1]["cells"]["B"]["explanation"]["shortest_cycle_time"] = 110
    file.write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="for B at its shortest cycle time"):
        rald.load_result(file)


@pytest.mark.parametrize("level", ["per-robot", "scheduled"])
def test_the_robots_of_other_stations_share_their_work_evenly(level):
    subject = study({"a": task("stud", copies=11), "b": task(copies=6)}, robot_loads=level)
    assert totals(nearest(subject, "- s - ww -")[1]) == {2: 150, 4: 70}
