"""Designs that can be worked out by hand."""

from fractions import Fraction

import pytest

import rald_analysis as rald
from benchmarks.generator import generate
from tests.stopping import stopping_after_a_line
from tests.support import EQUIPMENT, layout, study, task

BOTH = pytest.mark.parametrize("formulation", ["tight", "paper"])
PLATFORM_ONLY = {"weld": {"kinds": ["geometry", "finishing"], "platform_cost": 20}}


@BOTH
@pytest.mark.parametrize(
    ("tasks", "line", "cost"),
    [
        ({"a": task(copies=4)}, "w", 30),
        ({"a": task(copies=10)}, "2:w", 60),
        ({"a": task("geometry")}, "- w -", 62),
        ({"a": task("geometry"), "b": task("geometry", after="a")}, "- w - w -", 105),
        ({"a": task("stud"), "b": task("geometry", after="a")}, "s w -", 69),
        ({"a": task("stud"), "b": task("stud", after="a", incompatible="a")}, "s - s", 56),
        ({"a": task(stations=[3])}, "- - w", 53),
        ({"a": task(copies=5, single_station=True, stations=[1, 2])}, "- w -", 62),
        ({"a": task("geometry", copies=0), "b": task(after="a")}, "w", 30),
    ],
)
def test_hand_checked_optima(tasks, line, cost, formulation):
    result = rald.solve(study(tasks), formulation=formulation)
    assert (result.status, result.cost, result.bound, result.gap) == ("optimal", cost, cost, 0)
    assert result.layout == layout(line)
    assert sum(item.cost for item in result.bill) == cost


@BOTH
def test_a_doubled_platform_gets_tracks_unless_they_are_too_slow(formulation):
    tasks, rules = {"a": task(duration=150)}, {"equipment": PLATFORM_ONLY}
    assert rald.solve(study(tasks, **rules), formulation=formulation).layout == layout("t: 2:w t:")
    slow = study(tasks, track_time=61, **rules)
    assert rald.solve(slow, formulation=formulation).layout == layout("2: 2:w 2:")


@BOTH
@pytest.mark.parametrize("hair", ["1e-7", "1e-12", "1e-20"])
def test_a_hair_over_needs_another_robot(formulation, hair):
    def cost(extra):
        tasks = {"a": task("geometry", copies=2, duration=19), "b": task("geometry", 1, 22 + extra)}
        return rald.solve(study(tasks, max_stations=3), formulation=formulation).cost

    assert (cost(0), cost(Fraction(hair))) == (62, 82)


def test_a_duration_for_one_equipment():
    slow = {"kinds": ["geometry"], "platform_cost": 25, "time_factor": 3}
    tasks = {"a": task("geometry", copies=6, duration=20)}
    tasks["a"]["work"]["A"]["duration_on"] = {"laser": 10}
    result = rald.solve(study(tasks, equipment=EQUIPMENT | {"laser": slow}))
    assert (result.cost, result.layout[1].robots) == (67, {"laser": 1})


def test_serial_forbids_doubling():
    result = rald.solve(study({"a": task(copies=10)}), serial=True)
    assert (result.cost, result.counts.doubled) == (73, 0)


def test_a_task_that_is_too_long_is_named():
    result = rald.solve(study({"a": task(), "roof": task("geometry", duration=61)}))
    assert result.status == "infeasible"
    assert "Task roof is too long for any station" in result.reason
    assert "61" in result.reason
    assert "60" in result.reason


def test_a_limit_on_length_is_blamed_only_when_it_matters():
    joins = {"a": task("geometry"), "b": task("geometry", after="a")}
    blocked = rald.solve(study(joins, max_stations=3))
    assert blocked.status == "infeasible"
    assert (
        "caused this: a line of 5 stations does the work for a price of 105.0"
        in blocked.length_note
    )
    assert rald.solve(study(joins, max_stations=5)).length_note == ""
    dearer = rald.solve(
        study({"a": task("stud", 2, 40)}, max_stations=1).with_changes(
            {"costs.platform": 0, "costs.transporter": 1}
        )
    )
    assert "cost money" in dearer.length_note


def test_contradictory_station_rules_are_infeasible_at_any_length():
    result = rald.solve(study({"a": task(stations=[4]), "b": task(after="a", stations=[2])}))
    assert (result.status, result.length_note) == ("infeasible", "")


def test_running_out_of_time_is_never_a_proof():
    hard = generate("sparse", 120, seed=1)
    nothing = rald.solve(hard, time_limit=1e-6)
    assert (nothing.status, nothing.cost, nothing.unanswered) == ("unknown", None, True)
    with stopping_after_a_line():
        something = rald.solve(hard, time_limit=60)
    assert something.status == "feasible"
    assert something.gap == pytest.approx(1 - something.bound / something.cost)
    assert 0 < something.gap < 1
    assert rald.verify(hard, "Model 1", something.layout, something.assignments["Model 1"]) == []


def test_a_mixed_line_can_be_a_new_one():
    matrix = rald.crossfeasibility(rald.load_study("mixed-line"))
    assert [(row.cost, len(row.builds)) for row in matrix.rows] == [(910, 1), (970, 1), (1065, 2)]
    assert matrix.cheapest == "Mixed"


def test_a_model_may_have_its_own_cycle_time():
    tasks = {"a": task("geometry", copies=8, models="AB")}
    subject = study(tasks, models={"A": {}, "B": {"cycle_time": 120}}, dead_time="40%")
    assert [rald.solve(subject, model).cost for model in ("A", "B", None)] == [82, 62, 82]
    assert rald.solve(subject, "B").loads["B"][0].available == 80


def test_pooled_work_that_no_split_fits_is_flagged_and_priced():
    line = {"cycle_time": 1168, "dead_time": 584, "max_robots_per_cell": 4}
    pooled = study({"a": task("geometry", copies=22, duration=77)}, **line)
    result = rald.solve(pooled)
    [load] = result.loads["A"]
    assert sorted(robot.tasks["a"] for robot in load.robots) == [7, 7, 8]
    assert load.split == "overloaded"
    assert "no split of the work among the 3 weld robots fits" in result.warnings["A"][0]
    strict = pooled.with_changes({"line.robot_loads": "per-robot"})
    assert rald.check(strict, result.layout).verdicts == {"A": "infeasible"}
    assert rald.retrofit(strict, result.layout).cost == 20
    exact = rald.solve(strict)
    assert (exact.cost, exact.warnings) == (result.cost + 20, {})


@pytest.mark.slow
def test_a_chain_of_a_thousand_tasks():
    chain = {f"t{n}": task(duration=0.1, after=[f"t{n - 1}"][:n]) for n in range(1000)}
    assert rald.solve(study(chain)).cost == 60


def test_studies_do_not_change(starter):
    faster = starter.with_changes({"line.cycle_time": 55, "tasks.floor.Estate.copies": 1})
    assert (starter.cycle_time(), faster.cycle_time()) == (60, 55)
    assert [work.copies for work in faster.tasks["floor"].work.values()] == [10, 1]
    with pytest.raises(TypeError):
        starter.tasks["new"] = starter.tasks["floor"]
    with pytest.raises(ValueError, match="frozen"):
        starter.line.cycle_time = 1


def test_the_cost_ratio_keeps_the_first_robots_price(case_study):
    assert case_study.with_cost_ratio(2) == case_study
    even = case_study.with_cost_ratio(1)
    assert even.costs.robot == Fraction("10.35")
    assert even.equipment["weld"].platform_cost == Fraction("20.7")
    assert even.equipment["stud"].platform_cost == Fraction("10.35") + Fraction("4.6") * Fraction(
        3, 2
    )
    assert even.costs.transporter == Fraction("10.35") + 9
    assert even.costs.track_motion == case_study.costs.track_motion
