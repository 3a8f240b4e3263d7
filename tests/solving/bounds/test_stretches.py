"""Stretches see the idle time that whole copies force, and no more than that."""

from dataclasses import replace

import numpy as np
import pytest

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.stretches import Stretches
from rald_analysis.solving.bounds.windows import Windows
from tests.solving.bounds.support import Pieces
from tests.support import layout, study, task


def judges(tasks, stretch=12):
    pieces = Pieces(study(tasks))
    problem, [load] = pieces.problem, pieces.problem.workloads
    problem.parameters = replace(problem.parameters, stretch=stretch)
    windows = Windows(problem, load)
    return pieces, windows, Stretches(problem, load, windows)


def may_fit(tasks, line, stretch=12, effort=1.0):
    pieces, windows, stretches = judges(tasks, stretch)
    choices = pieces.choices(layout(line))
    assert windows.may_fit(choices, Clock())
    return stretches.may_fit([stretches.of(choices, Clock())], effort, Clock())[0]


@pytest.mark.parametrize(("short", "fits"), [(25, True), (26, False)])
def test_whole_copies_leave_time_idle(short, fits):
    """Three robots have 60 each. The long copies need one each, and leave 25 of it."""
    tasks = {
        "long": task(copies=3, duration=35),
        "short": task(duration=short),
        "filler": task(duration=25),
    }
    assert may_fit(tasks, "- w - w - w -") == fits


@pytest.mark.parametrize(("join", "fits"), [(18, True), (19, False)])
def test_the_idle_time_of_stretches_adds_up(join, fits):
    """Beside a join of 18, a platform takes two copies of 21. Beside one of 19, only one."""
    tasks = {
        "a": task("geometry", duration=join),
        "b": task("geometry", duration=join, after="a"),
        "spots": task(copies=3, duration=21, after="a"),
    }
    assert may_fit(tasks, "- w - w -", stretch=2) == fits


def test_a_solve_that_is_cut_short_rules_nothing_out():
    tasks = {f"t{n}": task(copies=3, duration=7 + n) for n in range(8)}
    assert may_fit(tasks, "- ww - ww - w -", effort=1e-9)


def test_layouts_are_alike_if_only_other_tools_differ():
    pieces, _, stretches = judges({"spots": task(copies=9), "stud": task("stud")})
    lines = ["s w -", "- ws t:s", "s ww -", "t:s 2:w t:", "2:s w s"]
    choices = np.vstack([pieces.choices(layout(line)) for line in lines])
    assert [rows.tolist() for rows in stretches.alike(choices)] == [[0, 1, 4], [2], [3]]
