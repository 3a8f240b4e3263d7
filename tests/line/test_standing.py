"""A standing line, its listing, and the table of permissions that follows from it."""

import itertools
from dataclasses import replace

import pytest

from rald_analysis import Station
from rald_analysis.line.anchors import anchors_of
from rald_analysis.line.hardware import Robot, robots_of
from rald_analysis.line.permissions import permissions_of
from rald_analysis.line.plan import Placement
from rald_analysis.line.standing import ANYWHERE, StandingLine, TaskPlaces
from rald_analysis.line.verify import violations
from tests.support import layout, study, task

LISTED = (
    Station(station=1, name="In", buffer=2, was=1, fixtures=[], taught=[]),
    Station(station=2, robots={"weld": 2}, fixtures=["b", "a"], taught=["a"]),
    Station(station=3, cells=2, fixtures=[], taught=[]),
)


def test_a_line_lists_all_that_it_was_made_of():
    assert replace(StandingLine.of(LISTED)).layout == LISTED


def test_no_fixtures_are_not_the_same_as_fixtures_wherever_needed():
    unlisted = StandingLine.of(layout("- w -"))
    none = replace(unlisted, fixtures=TaskPlaces())
    assert (unlisted.fixtures, unlisted.hardware) == (ANYWHERE, none.hardware)
    assert StandingLine.of(none.layout) == none != unlisted


def test_what_decides_the_plans_leaves_out_names_buffers_and_the_order_of_fixtures():
    line = StandingLine.of(LISTED)
    other = StandingLine(line.hardware, TaskPlaces((("a", 2), ("b", 2))), line.taught)
    assert line.essentials == other != replace(other, taught=ANYWHERE)


def test_unnamed_robots_get_the_free_names():
    line = StandingLine.of(layout("- wws -"))
    line = replace(line, robot_names={Robot(2, "weld", 2): "R1"})
    assert [line.robot_name(robot) for robot in robots_of(line.hardware[1])] == ["R2", "R1", "R3"]


def test_names_and_buffers_move_with_their_stations_in_a_retrofit():
    old = replace(
        StandingLine.of(layout("- w -")),
        station_names={2: "Roof"},
        robot_names={Robot(2, "weld", 1): "Left"},
        buffers={2: 3},
        is_todays=True,
    )
    longer = replace(StandingLine.of(layout("- s - ww -")), old_numbers={1: 1, 4: 2, 5: 3})
    new = longer.made_of(old)
    assert (new.title(2), new.title(4), new.buffers, new.is_todays) == (
        "2",
        "4 (Roof)",
        {4: 3},
        False,
    )
    assert [new.robot_name(robot) for robot in robots_of(new.hardware[3])] == ["Left", "R1"]


@pytest.mark.parametrize("fixtures", [ANYWHERE, TaskPlaces(), TaskPlaces((("join", 2),))])
@pytest.mark.parametrize("taught", [ANYWHERE, TaskPlaces((("spot", 1), ("spot", 4)))])
@pytest.mark.parametrize("prices", [{}, {"costs.fixture": 5}])
def test_the_table_of_permissions_allows_just_what_the_verifier_does(fixtures, taught, prices):
    tasks = {
        "join": task("geometry"),
        "spot": task(),
        "stud": task("stud", stations=[2, 3]),
        "single": task(single_station=True),
    }
    subject = study(tasks).with_changes(prices)
    line = StandingLine(StandingLine.of(layout("w ws 2:s 2:ws t:w w -")).hardware, fixtures, taught)
    table, answers = permissions_of(subject, anchors_of(subject, line)), set()
    for name, station in itertools.product(tasks, line.hardware):
        for robot in robots_of(station):
            found = violations(subject, "A", line, [Placement(name, *robot[:2], 1)])
            allowed = table[name].allows(*robot, doubled=station.doubled)
            assert allowed == all(violation.task != name for violation in found)
            answers.add(allowed)
    assert answers == {True, False}
