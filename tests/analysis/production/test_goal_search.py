"""The search for a mix or an output, against the plain line and with empty stations."""

import itertools
import math
import time
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import pytest

import rald_analysis as rald
from rald_analysis.analysis.core import run as runs
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.runtime import clock
from tests.hunt.goals import passes
from tests.stopping import stopping_at
from tests.support import CASES, layout, study, task

SLOW = pytest.mark.slow
FLAGS = {
    "output": {"for_output": True},
    "mix": {"for_mix": True},
    "mix output": {"for_mix": True, "for_output": True},
}


def slow(*values):
    return [pytest.param(value, marks=SLOW) for value in values]


def changing_over():
    """Changeovers leave it open whether a line that builds each model delivers. Some do."""
    tasks = {
        "join": task("geometry", 3, 15, models="AB", current_station=["2"]),
        "spots": task(copies=7, after=["join"], models="AB"),
        "studs": task("stud", 3, 11, after=["join"], models="AB"),
    }
    made = rald.Study.from_dict(
        study({"a": task()}).to_dict()
        | {"tasks": tasks, "models": {"A": {"share": 1}, "B": {"share": 1}}, "installed": "Old"}
        | {"layouts": {"Old": [dict(station) for station in layout("- w -")]}}
    )
    return made.with_changes({"line.changeover_time": 2, "costs": {"fixture": 9, "move_task": 1}})


def ticking():
    """A clock on which each look takes a second, so that a time limit counts work."""
    fake = SimpleNamespace(monotonic=itertools.count().__next__, sleep=time.sleep)
    return mock.patch.object(clock, "time", fake)


def slowly(share):
    """A solver that has only a dear line until it is given `share` of a limit of 1,000 s."""
    design_line = runs.design_line

    def design(request):
        if request.time_limit >= 1000 * share:
            return design_line(request)
        crude = request.study.with_changes({"line.task_time_factor": 1.6})
        found = design_line(replace(request, study=crude, starts=(), floor=0, floors={}))
        status = "feasible" if found.line else "unknown"
        return replace(found, status=status, bound=0)

    return mock.patch.object(runs, "design_line", design)


@pytest.mark.parametrize("name", ["output", *slow("mix", "mix output")])
@pytest.mark.parametrize("search", [*slow(rald.solve), rald.retrofit])
def test_a_plain_line_that_takes_the_whole_time_limit_is_not_missed(name, search):
    subject = changing_over()
    with stopping_at(math.inf), slowly(0.9):
        plain, hasty = (search(subject, time_limit=limit) for limit in (1000, 900))
        found = search(subject, time_limit=1000, **FLAGS[name])
    assert passes(Goal(subject, name, ("A", "B")), plain.layout)
    assert found.cost <= plain.cost < hasty.cost


@pytest.mark.slow
@pytest.mark.parametrize("name", FLAGS)
@pytest.mark.parametrize("search", [rald.solve, rald.retrofit])
def test_no_time_limit_gives_a_dearer_line_than_the_plain_one(name, search):
    subject, compared = changing_over(), set()
    for limit in (round(10 * 1.5**n) for n in range(12)):
        with ticking():
            plain = search(subject, time_limit=limit)
        if plain.layout and passes(Goal(subject, name, ("A", "B")), plain.layout):
            with ticking():
                found = search(subject, time_limit=limit, **FLAGS[name])
            assert found.cost is not None
            assert found.cost <= plain.cost, limit
            compared.add(plain.status)
    assert compared == {"feasible", "optimal"}


def test_the_plain_line_is_judged_even_if_time_ends_with_it():
    subject, design_line = changing_over(), runs.design_line
    with stopping_at(10**9) as looks:

        def then_a_day_passes(request):
            found = design_line(request)
            looks[0] = 10**9
            return found

        with mock.patch.object(runs, "design_line", then_a_day_passes):
            found = rald.retrofit(subject, for_output=True, total_time=100)
    assert found.cost == rald.retrofit(subject).cost


def blocking(**changes):
    """Each platform takes 50 s for one model and 70 s for the other, and must average 60 s.

    Batches of 12 need three more places between the two. Without those the line costs 390. A pair
    of empty stations holds two parts for 70, and a doubled transporter one more for 50.
    """
    left, right = task("geometry"), task("geometry", after=["left"])
    for own, times in ((left, (40, 60)), (right, (60, 40))):
        own["work"] = {m: {"copies": 1, "duration": t} for m, t in zip("AB", times, strict=True)}
    made = study(
        {"left": left, "right": right},
        equipment={"weld": {"kinds": ["geometry"], "platform_cost": 100}},
        layouts={"Old": layout("- w - w -")},
        cycle_time=60,
        dead_time=10,
        max_robots_per_cell=1,
    )
    prices = {"costs": {"platform": 20, "transporter": 50, "track_motion": 30}}
    return made.with_changes(prices).with_changes(changes)


BATCHES = {"for_mix": True, "sequence": "A*12, B*12"}


@pytest.mark.parametrize(
    ("changes", "cost", "stations"),
    [
        pytest.param({"line.parallel_stations": False}, 390 + 2 * 70, 9, marks=SLOW),
        pytest.param({"costs.buffer": 90}, 390 + 70 + 50, 7, marks=SLOW),
        ({"costs.buffer": 45}, 390 + 70 + 45, 7),
        ({"costs.buffer": 30}, 390 + 3 * 30, 5),
        ({"costs.buffer": 30, "costs.fixture": 100}, 390 + 3 * 30 + 2 * 100, 5),
        ({"line.max_stations": 7}, 390 + 70 + 50, 7),
        pytest.param({"line.max_stations": 5, "costs.buffer": 90}, 390 + 50 + 180, 5, marks=SLOW),
    ],
)
def test_empty_stations_against_buffer_places(changes, cost, stations):
    found = rald.solve(blocking(**changes), **BATCHES)
    assert (found.cost, len(found.layout)) == (cost, stations)


@pytest.mark.parametrize(
    ("fee", "cost"), [pytest.param(None, 50 + 170, marks=SLOW), (5, 50 + 70 + 5)]
)
def test_a_retrofit_inserts_empty_stations_only_at_a_price(fee, cost):
    """Without a price, a robot at the end takes over, and the second platform holds parts."""
    found = rald.retrofit(blocking(**{"costs.insert_stations": fee}), **BATCHES)
    assert (found.cost, list(found._faults())) == (cost, [])


def test_empty_stations_at_the_end_of_a_line_need_no_fee():
    found = rald.retrofit(blocking(), layout("- w -"), **BATCHES)
    assert (found.cost, len(found.layout)) == (170 + 70 + 50, 7)


@pytest.mark.slow
@pytest.mark.parametrize("price", [90, None])
@pytest.mark.parametrize(("serial", "cost"), [(True, 600), (False, 580)])
def test_empty_stations_against_stops(price, serial, cost):
    """Three empty platforms will do; or two, and a doubled transporter. Four places cost 360."""
    subject = rald.load_study(CASES / "demand/buffer").with_changes({"costs.buffer": price})
    found = rald.solve(subject, for_output=True, serial=serial)
    assert (found.cost, found.delivery.verdict) == (cost, "meets")


@pytest.mark.parametrize("robots_in_a_cell", [2, 3])
def test_robots_that_fail_are_moved_apart(robots_in_a_cell):
    """Two weld robots in one cell stop each other, and miss the demand. Apart, they meet it."""
    welds = {"a": task(copies=2, duration=33), "b": task(copies=4, duration=11)}
    tasks = welds | {"c": task("stud", 2, 33, after="ab")}
    tools = {
        "weld": {"kinds": ["finishing"], "platform_cost": 100, "mtbf": 3000, "mttr": 100},
        "stud": {"kinds": ["stud"], "platform_cost": 90, "transporter_cost": 110},
    }
    line = {"units_per_hour": 45, "dead_time": 10, "max_stations": 5, "max_robots_at": {"3": 0}}
    line |= {"max_robots_per_cell": robots_in_a_cell, "robot_loads": "per-robot"}
    costs = {"platform": 20, "track_motion": 30, "transporter": 50}
    subject = rald.Study.from_dict(
        {"time_unit": "s", "line": line, "costs": costs, "equipment": tools, "tasks": tasks}
    )
    found = rald.solve(subject, for_output=True)
    assert (found.cost, found.delivery.verdict) == (450, "meets")
    assert [station.robots.get("weld", 0) for station in found.layout] == [0, 1, 0, 1, 0]
