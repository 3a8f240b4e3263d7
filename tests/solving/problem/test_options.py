"""Dominance between setups, at the edge of its conditions."""

from fractions import Fraction

import pytest

from rald_analysis.solving import Mode, Problem, Workload
from rald_analysis.solving.problem.options import find_substitutes
from tests.support import study, task


def two_tools(price, factor=2, **line):
    equipment = {
        "fast": {"kinds": ["finishing"], "platform_cost": 20},
        "slow": {"kinds": ["finishing"], "platform_cost": price, "time_factor": factor},
    }
    return study({"a": task()}, equipment=equipment, max_robots_per_cell=3, **line)


def cells(subject, station=2):
    options = Problem(subject, ["A"]).options(station)
    return {tuple(robots) for robots in options.robots[options.modes == Mode.SINGLE].tolist()}


@pytest.mark.parametrize(
    ("price", "factor", "kept"), [(10, 2, False), (10.01, 2, True), (10, 2.01, True)]
)
def test_a_robot_gives_way_to_two_that_are_together_as_fast_and_as_cheap(price, factor, kept):
    assert ((1, 0) in cells(two_tools(price, factor))) == kept


def test_a_pool_is_not_split_between_tools():
    # (1, 2) costs the same as (2, 0), but whole copies need not fit its two pools.
    assert (2, 0) in cells(two_tools(10))


def test_single_robots_have_no_substitutes():
    assert (1, 0) in cells(two_tools(10, robot_loads="per-robot"))


def test_the_slowest_copy_sets_the_ratio_and_an_instant_one_leaves_none():
    def substitutes(time_on_fast):
        changed = two_tools(10).with_changes({"tasks.a.duration_on.fast": time_on_fast})
        return find_substitutes([Workload.of(changed, "A")], ("fast", "slow"))

    assert substitutes(3)[0, 1] == Fraction(20, 3)
    assert (0, 1) not in substitutes(0)


@pytest.mark.parametrize(("price", "kept"), [(0, False), (0.01, True)])
def test_only_a_free_robot_is_always_taken(price, kept):
    assert ((0, 0) in cells(two_tools(price))) == kept


@pytest.mark.parametrize(("price", "offered"), [(18, True), (19, False)])
def test_a_useless_tool_stays_only_where_it_is_cheaper_than_none(price, offered):
    subject = study({"a": task()}).with_changes({"equipment.stud.transporter_cost": price})
    assert ("stud" in Problem(subject, ["A"]).tools_at(1)) == offered


@pytest.mark.parametrize(("duration", "kept"), [(30, False), (30.01, True)])
def test_a_substitute_must_fit_each_copy_into_one_robot(duration, kept):
    assert ((1, 0) in cells(two_tools(10).with_changes({"tasks.a.duration": duration}))) == kept
