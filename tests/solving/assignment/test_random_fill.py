"""Random fills of one platform between two bare transporters. A robot has 60."""

import pytest

from rald_analysis.line.verify import violations
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.greedy import greedy_plan
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.compiled.loading import SETTING
from tests.solving.support import fixed
from tests.support import task


def filled(tasks, level, rounds=200, clock=None, text="- ww -"):
    line = fixed(tasks, text, robot_loads=level)
    plan = RandomFill(line).plan(rounds, clock or Clock())
    assert plan is None or not violations(line.workload.study, "A", line.standing, plan)
    return plan


def test_work_that_is_due_is_mixed_so_that_each_robot_is_full():
    plan = filled({"a": task(copies=4, duration=19), "b": task(copies=2, duration=22)}, "per-robot")
    assert sorted((entry.task, entry.copies) for entry in plan) == [("a", 2)] * 2 + [("b", 1)] * 2


def test_an_awaited_task_is_shared_so_that_it_ends_early():
    tasks = {"a": task(copies=4, duration=10), "b": task(copies=2, duration=40, after="a")}
    assert [entry.start for entry in filled(tasks, "scheduled") if entry.task == "b"] == [20, 20]


def test_a_robot_does_other_work_while_it_waits():
    tasks = {
        "a": task(duration=30),
        "b": task(copies=2, duration=30, after="a"),
        "free": task(copies=3, duration=10),
    }
    assert [entry.start for entry in filled(tasks, "scheduled") if entry.task == "free"] == [0]


TOO_LONG_IN_ORDER = {"a": task(duration=45), "b": task(duration=45, after="a")}


def test_work_that_fits_only_out_of_order_gets_no_timeline():
    assert filled(TOO_LONG_IN_ORDER, "per-robot")
    assert filled(TOO_LONG_IN_ORDER, "scheduled") is None


def test_interpreted_fills_stop_when_time_is_up(monkeypatch):
    monkeypatch.setenv(SETTING, "never")
    with pytest.raises(OutOfTimeError):
        filled(TOO_LONG_IN_ORDER, "scheduled", rounds=10**9, clock=Clock(0.3))


def test_a_group_that_does_not_fit_whole_waits_for_a_later_station():
    tasks = {"a": task(copies=4, duration=10), "b": task(copies=4, duration=10, together="a")}
    assert {entry.station for entry in filled(tasks, "per-robot", text="- w - ww -")} == {4}


@pytest.mark.parametrize("tick", [1, 1.000001])
def test_a_subset_sum_fills_what_no_priority_rule_does(tick):
    """Each robot must take 26, 17 and 16. Very fine ticks are summed in rough steps."""
    times = {"a": 26 * tick, "b": 17, "c": 16}
    tasks = {name: task(copies=3, duration=time) for name, time in times.items()}
    assert greedy_plan(fixed(tasks, "- w - w - w -"), 0) is None
    assert filled(tasks, "pooled", text="- w - w - w -")


def test_the_plan_is_the_same_however_the_search_is_cut_and_whenever_it_is_compiled(monkeypatch):
    tasks = {
        name: task(copies=3, duration=time) for name, time in zip("abc", (37, 14, 6), strict=True)
    }
    line = fixed(tasks, "- w - w - w -")
    monkeypatch.setenv(SETTING, "never")
    whole, in_parts = RandomFill(line).plan(500, Clock()), RandomFill(line)
    assert in_parts.plan(1, Clock()) is None
    monkeypatch.setenv(SETTING, "always")
    assert in_parts.plan(500, Clock()) == whole is not None
    assert in_parts.plan(1000, Clock()) == whole
