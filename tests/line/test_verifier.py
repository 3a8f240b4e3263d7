"""A failing plan for each rule."""

import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from rald_analysis import Assignment, InputError, verify
from rald_analysis.line.hardware import Robot
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.verify import Inspection
from rald_analysis.line.verify_hardware import verify_hardware
from tests.support import EQUIPMENT, layout, study, task


def entries_of(*plan):
    fields = ("task", "station", "equipment", "copies", "robot", "start")
    return [Assignment(**dict(zip(fields, entry, strict=False))) for entry in plan]


def broken(subject, line, *plan):
    return [violation.rule for violation in verify(subject, "A", layout(line), entries_of(*plan))]


@pytest.mark.parametrize(
    ("line", "station", "fits"),
    [
        ("- w -", 2, 60),
        ("t: 2:w t:", 2, 160),
        ("w", 1, 40),
        ("2:w", 1, Fraction(320, 3)),
        ("t:w 2:w t:", 1, Fraction(100, 3)),
    ],
)
def test_a_full_station_passes_and_a_hair_more_does_not(line, station, fits):
    entry = ("a", station, "weld", 1)
    assert broken(study({"a": task(duration=fits)}), line, entry) == []
    assert broken(study({"a": task(duration=fits + Fraction(1, 10**15))}), line, entry) == ["load"]


def test_decimals_add_up_exactly():
    tenths = study({"a": task(copies=3, duration=0.1)}, cycle_time=0.3, dead_time=0, track_time=0)
    assert broken(tenths, "- w -", ("a", 2, "weld", 3)) == []


def test_an_overload_says_by_how_much():
    entry = Assignment(task="a", station=2, equipment="weld", copies=7)
    [violation] = verify(study({"a": task(copies=7)}), "A", layout("- w -"), [entry])
    assert violation.excess == 10


@pytest.mark.parametrize(
    ("tasks", "line", "plan", "rule"),
    [
        ({"a": task(copies=2)}, "- w -", [("a", 2, "weld", 1)], "copies"),
        ({"a": task()}, "- w -", [("a", 2, "weld", 2)], "copies"),
        ({"a": task()}, "- w -", [("a", 2, "weld", 1), ("b", 2, "weld", 1)], "copies"),
        ({"a": task()}, "- w -", [("a", 1, "weld", 1)], "equipment"),
        ({"a": task()}, "- - w", [("a", 0, "weld", 1)], "equipment"),
        ({"a": task("stud")}, "- w -", [("a", 2, "weld", 1)], "kind"),
        ({"a": task("geometry")}, "w", [("a", 1, "weld", 1)], "geometry"),
        ({"a": task("geometry")}, "t: 2:w t:", [("a", 2, "weld", 1)], "geometry"),
        ({"a": task(single_station=True)}, "2:w", [("a", 1, "weld", 1)], "single station"),
        ({"a": task(stations=[2])}, "w", [("a", 1, "weld", 1)], "stations"),
        (
            {"a": task(copies=2), "b": task(after="a")},
            "w w -",
            [("a", 1, "weld", 1), ("b", 1, "weld", 1), ("a", 2, "weld", 1)],
            "precedence",
        ),
        (
            {"a": task(), "b": task(copies=0, after="a"), "c": task(after="b")},
            "w w -",
            [("c", 1, "weld", 1), ("a", 2, "weld", 1)],
            "precedence",
        ),
        (
            {"a": task("geometry"), "b": task("geometry", after="a")},
            "- w -",
            [("a", 2, "weld", 1), ("b", 2, "weld", 1)],
            "geometry",
        ),
        (
            {"a": task(), "b": task(incompatible=["a"])},
            "- w -",
            [("a", 2, "weld", 1), ("b", 2, "weld", 1)],
            "incompatible",
        ),
    ],
)
def test_each_rule_can_fail(tasks, line, plan, rule):
    assert broken(study(tasks), line, *plan) == [rule]


@pytest.mark.parametrize(
    "line", ["- w", "- 2:w t:", "t: 2:w -", "- t:w -", "2t: w -", "ww w -", "- www -"]
)
def test_invalid_layouts(line):
    assert broken(study({"a": task()}), line, ("a", 2, "weld", 1)) == ["layout"]


@pytest.mark.parametrize("weld", [{"platform_cost": None}, {"stations": [4]}])
def test_equipment_stands_only_where_it_may(weld):
    subject = study({"a": task()}, equipment={"weld": EQUIPMENT["weld"] | weld})
    assert broken(subject, "- w -", ("a", 2, "weld", 1)) == ["layout"]


def test_a_track_needs_time_to_travel():
    subject = study({"a": task()}, track_time=61)
    assert broken(subject, "t: 2:w 2:", ("a", 2, "weld", 1)) == ["track"]


def test_each_robot_has_its_own_time_on_request():
    tasks = {"a": task(copies=3, duration=40)}
    assert broken(study(tasks), "- ww -", ("a", 2, "weld", 3)) == []
    strict = study(tasks, robot_loads="per-robot")
    assert broken(strict, "- ww -", ("a", 2, "weld", 2, 1), ("a", 2, "weld", 1, 2)) == ["load"]
    assert broken(strict, "- ww -", ("a", 2, "weld", 3, 3)) == ["robot"]


@pytest.mark.parametrize(
    ("limits", "line", "installed", "rule"),
    [
        ({"max_stations": 3}, "- w - w -", "", "length"),
        ({"parallel_stations": False}, "2:w", "", "serial"),
        ({}, "- w -", "- ww -", "installed"),
        ({}, "2: w -", "t: w -", "installed"),
    ],
)
def test_rules_for_new_hardware(limits, line, installed, rule):
    lines = (StandingLine.of(layout(each)) for each in (line, installed))
    found = verify_hardware(study({"a": task()}, **limits), *lines)
    assert [violation.rule for violation in found] == [rule]


def test_two_robots_do_not_share_one_copy():
    assert broken(study({"a": task(duration=61)}), "- ww -", ("a", 2, "weld", 1)) == ["whole copy"]


def test_tasks_that_belong_together():
    subject = study({"a": task(copies=2), "b": task(together="a")})
    plan = ("a", 1, "weld", 1), ("a", 2, "weld", 1), ("b", 2, "weld", 1)
    assert broken(subject, "w w -", *plan) == ["together"]


@pytest.mark.parametrize(
    ("extra", "plan", "rules"),
    [
        (0, [("a", 1, 0), ("b", 2, 30)], []),
        (Fraction(1, 10**15), [("a", 1, 0), ("b", 2, 30)], ["timeline"]),
        (0, [("a", 1, 0), ("b", 2, 0)], ["timeline"]),
        (0, [("b", 1, 0), ("a", 1, 30)], ["timeline"]),
        (0, [("a", 1, None), ("b", 2, None)], []),
    ],
)
def test_timelines(extra, plan, rules):
    tasks = {"a": task(duration=30), "b": task(duration=30 + extra, after="a")}
    entries = [(name, 2, "weld", 1, robot, start) for name, robot, start in plan]
    assert broken(study(tasks, robot_loads="scheduled"), "- ww -", *entries) == rules


def places(found):
    return {(v.rule, v.model, v.task, v.station, v.equipment, v.robot, v.excess) for v in found}


def test_a_partial_plan_gets_every_violation_with_its_place():
    tasks = {
        "join": task("geometry"),
        "spots": task(copies=7, after=["join"]),
        "missing": task(after=["spots"]),
        "stud": task("stud", after=["missing"], incompatible=["spots"]),
        "seal": task(stations=[4], after=["join", "spots"]),
    }
    plan = entries_of(
        ("join", 4, "weld", 1, 1),
        ("spots", 2, "weld", 7, 2),
        ("stud", 2, "weld", 1, 1),
        ("seal", 1, "weld", 1),
        ("nothing", 2, "weld", 1, 1),
    )
    found = verify(study(tasks, robot_loads="per-robot"), "A", layout("- ww - w -"), plan)
    assert len(found) == 11
    assert places(found) == {
        ("kind", "A", "stud", 2, "weld", 1, 0),
        ("equipment", "A", "seal", 1, "weld", None, 0),
        ("stations", "A", "seal", 1, "weld", None, 0),
        ("copies", "A", "nothing", 2, "weld", 1, 0),
        ("copies", "A", "missing", None, None, None, 0),
        ("load", "A", "spots", 2, "weld", 2, 10),
        ("precedence", "A", "spots", 2, None, None, 0),
        ("precedence", "A", "stud", 2, None, None, 0),
        ("precedence", "A", "seal", 1, None, None, 0),  # Once for each of its predecessors.
        ("incompatible", "A", "stud", 2, None, None, 0),
    }


def test_a_negative_count_does_not_make_up_for_a_copy_too_many():
    plan = ("a", 2, "weld", 2), ("a", 1, "weld", -1)
    assert broken(study({"a": task()}), "w w -", *plan) == ["copies", "copies"]


def test_a_fault_of_the_layout_hides_none_of_the_plan():
    assert broken(study({"a": task(copies=7)}), "- w", ("a", 2, "weld", 7)) == ["layout", "load"]


def test_each_late_robot_of_a_timeline_is_named_with_its_first_late_task():
    tasks = {"a": task(duration=45), "b": task(copies=2, duration=20, after="a"), "c": task()}
    plan = entries_of(("a", 2, "weld", 1, 1), ("b", 2, "weld", 1, 2), ("b", 2, "weld", 1, 3))
    subject = study(tasks, robot_loads="scheduled", max_robots_per_cell=3)
    found = verify(subject, "A", layout("- www -"), [*plan, *entries_of(("c", 2, "weld", 1, 3))])
    assert places(found) == {("timeline", "A", "b", 2, "weld", n, s) for n, s in ((2, 5), (3, 15))}


@pytest.mark.parametrize(
    ("level", "times"),
    [
        ("pooled", [(25, 40), (25, 40), (0, 0)]),
        ("per-robot", [(40, 40), (10, 10), (0, 0)]),
        ("scheduled", [(40, 40), (10, 50), (0, 0)]),
    ],
)
def test_each_robot_gets_its_time_also_in_a_partial_plan(level, times):
    tasks = {"a": task(duration=40), "b": task(after="a"), "unplaced": task("stud")}
    plan = entries_of(("a", 2, "weld", 1, 1), ("b", 2, "weld", 1, 2))
    seen = Inspection(study(tasks, robot_loads=level), "A", StandingLine.of(layout("- ww s")), plan)
    assert list(seen.times.robots) == [(2, "weld", 1), (2, "weld", 2), (3, "stud", 1)]
    assert list(seen.times.robots.values()) == times


def test_a_message_calls_a_robot_by_its_name():
    line = replace(StandingLine.of(layout("- ww -")), robot_names={Robot(2, "weld", 2): "Left"})
    subject = study({"a": task(copies=7)}, robot_loads="per-robot")
    [found] = Inspection(subject, "A", line, entries_of(("a", 2, "weld", 7, 2))).violations()
    assert found.message == "robot Left (weld) at station 2 needs 70 of 60"


def test_a_violation_unpacks_into_three_and_keeps_its_place_in_a_pickle():
    [found] = verify(
        study({"a": task(copies=7)}), "A", layout("- w -"), entries_of(("a", 2, "weld", 7))
    )
    rule, message, excess = copy = pickle.loads(pickle.dumps(found))
    assert (rule, message, excess) == ("load", "weld at station 2 needs 70 of 60", 10)
    assert places([copy]) == places([found])
    assert "station=2" in repr(copy)


def test_a_task_is_also_held_against_an_earlier_one_that_ends_last():
    subject = study({"a": task(), "b": task(after="a"), "c": task(after="b")})
    plan = entries_of(("a", 6, "weld", 1), ("b", 2, "weld", 1), ("c", 4, "weld", 1))
    found = verify(subject, "A", layout("- w - w - w -"), plan)
    assert [v.message for v in found] == [f"task {t} starts before task a ends" for t in "bc"]


def test_work_without_a_robot_still_counts_against_its_pool():
    subject = study({"a": task(copies=13)}, robot_loads="per-robot")
    plan = entries_of(("a", 2, "weld", 6, 1), ("a", 2, "weld", 7))
    assert places(verify(subject, "A", layout("- ww -"), plan)) == {
        ("robot", "A", "a", 2, "weld", None, 0),
        ("load", "A", "a", 2, "weld", None, 10),
    }


def test_only_a_task_within_a_ring_of_waits_is_blamed():
    tasks = {"a": task(), "b": task(after="a"), "c": task(after="b")}
    plan = entries_of(("c", 2, "weld", 1, 1), ("b", 2, "weld", 1, 2), ("a", 2, "weld", 1, 2))
    found = verify(study(tasks, robot_loads="scheduled"), "A", layout("- ww -"), plan)
    assert places(found) == {("timeline", "A", "b", 2, "weld", 2, 0)}


def test_an_unknown_model_is_a_violation_even_without_a_plan():
    assert [v.rule for v in verify(study({"a": task()}), "Z", layout("t: 2:w t:"), [])] == ["model"]


def test_an_unknown_task_hides_no_other_fault_of_its_entry():
    plan = ("a", 2, "weld", 1), ("b", 9, "weld", 1)
    assert broken(study({"a": task()}), "- w -", *plan) == ["copies", "equipment"]


@pytest.mark.parametrize(
    ("copies", "robot", "start", "found"),
    [
        (7, 1, 0, [("load", 10)]),
        (1, 1, 55, [("timeline", 5)]),
        (1, None, 55, [("robot", 0), ("timeline", 5)]),
        (1, 1, float("nan"), [("timeline", 0)]),
    ],
)
def test_each_fault_of_a_timeline_is_told_once(copies, robot, start, found):
    subject = study({"a": task(copies=copies)}, robot_loads="scheduled")
    plan = entries_of(("a", 2, "weld", copies, robot, start))
    assert [(v.rule, v.excess) for v in verify(subject, "A", layout("- w -"), plan)] == found


def test_two_robots_with_the_same_wrong_order_get_the_same_violation():
    tasks = {"a": task(copies=2), "b": task(copies=2, duration=40, after="a")}
    plan = entries_of(
        *((t, 2, "weld", 1, n, at) for n in (1, 2) for t, at in (("b", 0), ("a", 40)))
    )
    found = verify(study(tasks, robot_loads="scheduled"), "A", layout("- ww -"), plan)
    assert [(v.task, v.robot) for v in found] == [("b", 1), ("b", 2)]


@pytest.mark.parametrize("wrong", ["Old", None, 5, [{"task": "a", "station": 2}]])
def test_a_layout_or_plan_of_the_wrong_type_is_refused(wrong):
    subject = study({"a": task()})
    with pytest.raises(InputError, match=r"layout: .*Station.*\n.*study\.layouts"):
        verify(subject, "A", wrong, [])
    with pytest.raises(InputError, match=r"plan: .*Assignment"):
        verify(subject, "A", iter(layout("- w -")), wrong)
