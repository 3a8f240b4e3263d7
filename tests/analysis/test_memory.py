"""What one question may tell another, at the edge of each rule."""

import math
from fractions import Fraction

import pytest

from rald_analysis.analysis.core.facts import GoalTimes, KnownBound, KnownPace
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.run import Run
from rald_analysis.line.relations import Question
from rald_analysis.solving import Request
from tests.support import standing, study, task

# One robot of 20 has 60 for exactly these six copies. With its platform and transporters: 62.
FULL = study(
    {"a": task(copies=6, models="AB")},
    equipment={"weld": {"kinds": ["finishing"], "platform_cost": 20}},
    parallel_stations=False,
)


def recalled(changes, *, known=FULL, models="A", **options):
    (run := Run()).design(Request(known, "A"))
    return run.replay().design(Request(known.with_changes(changes), models, **options))


@pytest.mark.parametrize(
    ("changes", "status", "cost", "bound"),
    [
        ({}, "optimal", 62, 62),
        ({"line.dead_time": 39.999}, "feasible", 62, 0),
        ({"tasks.a.copies": 5}, "feasible", 62, 0),
        ({"line.dead_time": 40.001}, "unknown", None, 62),
        ({"tasks.a.copies": 7}, "unknown", None, 62),
        ({"line.margin": "0.001%"}, "unknown", None, 62),
        ({"costs.platform": 5}, "feasible", 63, 62),
        ({"costs.platform": 3}, "feasible", 61, 0),
        ({"costs.track_motion": 11}, "optimal", 62, 62),
        ({"line.max_stations": 1}, "unknown", None, 62),
        ({"line.robot_loads": "per-robot"}, "unknown", None, 0),
        ({"tasks.a.stations": [4]}, "unknown", None, 0),
    ],
)
def test_a_line_goes_to_easier_questions_and_a_bound_to_harder_ones(changes, status, cost, bound):
    found = recalled(changes)
    assert (found.status, found.cost, found.bound) == (status, cost, bound)


def test_a_bound_for_one_model_holds_for_both_and_not_for_the_other():
    assert (recalled({}, models="AB").bound, recalled({}, models="B").bound) == (62, 0)


def test_a_ceiling_counts_unless_the_line_must_be_below_it():
    assert recalled({}, ceiling=Fraction(62)).status == "optimal"
    assert recalled({}, ceiling=Fraction(62), below_ceiling=True).status == "infeasible"


def test_a_layout_below_the_bound_is_ruled_out_only_within_the_limits():
    needy = study({"a": task(copies=12)}, max_robots_per_cell=1)
    (run := Run()).design(Request(needy, "A"))
    assert run.memory.rules_out(needy, "A", standing("- w -"))
    two = needy.with_changes({"line.max_robots_per_cell": 2})
    assert run.find_plan(two, "A", standing("- ww -")).verdict == "feasible"


def test_no_line_at_all_holds_at_any_prices():
    memory = Memory([KnownBound(Question.of(FULL, "A"), math.inf)])
    cheaper = FULL.with_changes({"costs.platform": 0})
    assert memory.improve(Request(cheaper, "A")).status == "infeasible"


def test_a_limit_that_was_proven_is_proven_again_without_a_search():
    roomy, run = study({"a": task(copies=5)}), Run()
    for each in (run, run.replay()):
        found = each.find_limit(roomy, "A", standing("- w -"), "cycle_time")
        assert (found.value, found.proven) == (90, True)
    at = [roomy.with_changes({"line.cycle_time": time}) for time in (90, 89.999)]
    verdicts = [run.replay().find_plan(own, "A", standing("- w -")).verdict for own in at]
    assert verdicts == ["feasible", "infeasible"]


def test_a_pace_goes_only_to_where_no_time_is_longer():
    def pace(changes, found):
        return KnownPace("one layout", GoalTimes.of(FULL.with_changes(changes), "AB"), found)

    memory = Memory([pace({}, 100)])
    assert memory.pace(pace({"tasks.a.duration": 9}, 105)) == 100
    assert memory.pace(pace({"tasks.a.duration": 9, "line.changeover_time": 1}, 105)) == 105


def test_a_difference_keeps_its_certainty():
    assert (Figure.exact(10) - Figure.exact(4)).certainty == "exact"
    assert Figure.cheapest(10, 8) - Figure.exact(4) == Figure(6, 4, 6)
    assert (Figure.exact(10) - Figure.cheapest(4, 0)).certainty == "at least"
    assert (Figure.cheapest(10, 0) - Figure.cheapest(4, 0)).certainty == "unknown"


def test_a_timeline_is_timed_anew_for_longer_tasks():
    subject = study({"a": task(), "b": task(after="a")}, robot_loads="scheduled")
    run, line = Run(), standing("- w -")
    assert run.find_plan(subject, "A", line).verdict == "feasible"
    slower = subject.with_changes({"line.margin": "5%"})
    assert run.replay().find_plan(slower, "A", line).verdict == "feasible"
