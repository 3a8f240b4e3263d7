"""Random fills of one platform between two bare transporters. A robot has 60."""

import numpy as np
import pytest

from rald_analysis.line.verify import verify
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving import Problem
from rald_analysis.solving.bounds.fluid import FluidWork
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.compiled.loading import SETTING
from rald_analysis.solving.search.backtracking_fill import BacktrackingFill
from tests.support import layout, study, task

LINE = layout("- ww -")


def filled(tasks, level, fills=600, clock=None):
    subject = study(tasks, robot_loads=level, max_stations=3)
    problem = Problem(subject, ["A"])
    rows = np.ndindex(*(len(problem.options(station).costs) for station in (1, 2, 3)))
    choices = next(np.array(row) for row in rows if problem.layout(row) == LINE)
    fluid = FluidWork(problem.workloads[0], problem.tools)
    filler = BacktrackingFill(problem, fluid, Windows(problem, fluid))
    plan = filler.plan(choices, fills, clock or Clock())
    assert plan is None or not verify(subject, "A", LINE, plan)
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
        filled(TOO_LONG_IN_ORDER, "scheduled", fills=10**9, clock=Clock(0.3))
