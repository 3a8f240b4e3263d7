"""The description of a given line, and its time windows at their edges. A robot has 60."""

from fractions import Fraction

import pytest

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Bin, Mode, Problem, find_plan, obstacles
from rald_analysis.solving.problem.bins import bin_work
from tests.hunt import parts
from tests.solving.support import fixed
from tests.support import few_by_default, study, task


def windows(line):
    return line.reach and [(a + 1, b + 1) for a, b in zip(*line.reach[:2], strict=True)]


def test_each_robot_is_a_bin_unless_loads_are_pooled():
    tasks = {"a": task(copies=9, duration=25)}
    pooled, apart = (fixed(tasks, "- ww -", robot_loads=level) for level in ("pooled", "per-robot"))
    assert pooled.room == [{}]  # They have the time for four copies.
    assert {place: work.most[0] for place, work in pooled.bins.items()} == {Bin(2, "weld"): 4}
    assert {place.robot: work.most[0] for place, work in apart.bins.items()} == {1: 2, 2: 2}


@pytest.mark.parametrize(("extra", "copies"), [(0, 1), (Fraction(1, 10**20), 0)])
def test_a_pool_takes_no_copy_that_is_a_hair_too_long_for_one_robot(extra, copies):
    line = fixed({"a": task(duration=60 + extra), "b": task(duration=1)}, "- ww -")
    assert line.bins[Bin(2, "weld")].most[0] == copies


@pytest.mark.parametrize(("copies", "first"), [(6, 2), (7, 4), (12, 4), (13, 6)])
def test_a_task_opens_where_its_predecessor_can_end(copies, first):
    tasks = {"a": task(copies=copies), "b": task(duration=0, after="a")}
    assert windows(fixed(tasks, "- w - w - w -")) == [(2, 6), (first, 6)]


def test_a_join_needs_a_later_station_than_all_that_it_waits_for():
    tasks = {"a": task(copies=4), "b": task(copies=3), "join": task("geometry", after="ab")}
    assert windows(fixed(tasks, "- w - w - w -")) == [(2, 4), (2, 4), (6, 6)]


@pytest.mark.parametrize(("time", "works"), [(70, True), (70 - Fraction(1, 10**9), False)])
def test_a_bin_can_get_another_time(time, works):
    line = fixed({"a": task(copies=3), "b": task(copies=4)}, "- w -")
    assert (line.reach, windows(line.unlimited)) == (None, [(2, 2), (2, 2)])
    assert (line.with_times({Bin(2, "weld"): Fraction(time)}).reach is not None) == works


def test_a_model_without_work_needs_no_robot():
    found = find_plan(fixed({"a": task(copies=0), "b": task(models="B")}, "- - -"), Clock())
    assert found == ("feasible", ())


@pytest.mark.parametrize("seed", few_by_default(range(12), 4))
def test_every_fill_keeps_to_permissions_for_single_robots(seed):
    assert list(parts.named_robots(seed))


def test_a_station_past_the_longest_line_does_not_bar_the_stations_like_it():
    load = fixed({"a": task(), "b": task(stations=[2])}, "- w -").workload
    assert [bin_work(load, Bin(n, "weld"), Mode.SINGLE).doable for n in (2002, 4, 2)] == [1, 1, 3]


def test_each_task_without_a_place_is_told_of_its_own_kind_of_work():
    tool = {"both": {"kinds": ["glue", "stud"], "platform_cost": 20}}
    subject = study({kind: task(kind, stations=[1]) for kind in ("glue", "stud")}, equipment=tool)
    glue, stud = obstacles(Problem(subject, ["A"]))
    assert ("for glue work" in glue, "for stud work" in stud) == (True, True)
