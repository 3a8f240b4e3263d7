"""Of two equally cheap lines, all analyses show the same one, and what they say is about it."""

import pytest

import rald_analysis as rald
from tests.support import layout, study, task

TOOLS = {
    "weld": {"kinds": ["finishing"], "platform_cost": 20},
    "stud": {"kinds": ["finishing"], "platform_cost": 20, "time_factor": 0.9},
}
# Either robot makes a line for 62. Of its 60, the work takes the one 60 and the other 54.
SUBJECT = study({"a": task(copies=6)}, equipment=TOOLS)
TIGHT, ROOMY = layout("- w -"), layout("- s -")


def test_the_headroom_is_that_of_the_one_line_that_is_shown():
    solved, moves = rald.solve(SUBJECT), rald.sensitivity(SUBJECT, parts="headroom")
    assert (solved.status, solved.cost) == ("optimal", 62)
    assert solved.layout in (TIGHT, ROOMY)
    assert rald.crossfeasibility(SUBJECT).row("A").layout == moves.layout == solved.layout
    [room] = moves.headroom
    assert room.task_time_growth == pytest.approx(0 if solved.layout == TIGHT else 1 / 9)


def test_a_margin_gets_the_roomier_line_at_no_cost():
    moves = rald.sensitivity(SUBJECT, layout=TIGHT, parts=["headroom", "margins"])
    assert moves.headroom[0].task_time_growth == 0
    assert [(point.new.status, point.new.cost) for point in moves.margins] == [("optimal", 62)] * 4
    assert [point.new.layout for point in moves.margins[1:]] == [ROOMY] * 3
