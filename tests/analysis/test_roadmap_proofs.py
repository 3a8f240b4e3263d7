"""Roadmaps in which features meet, and the shortcuts that their proofs rest on."""

import math
from fractions import Fraction

import numpy as np
import pytest

import rald_analysis as rald
from rald_analysis.analysis.core.layouts import installed_line
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.roadmap import listing, search
from rald_analysis.analysis.roadmap.line_set import LineSet
from rald_analysis.analysis.roadmap.listing import LineLister, Listing
from rald_analysis.analysis.roadmap.paths import Paths
from rald_analysis.analysis.roadmap.terms import on_easiest_terms
from rald_analysis.analysis.roadmap.workloads import WorkloadTest, robot_counts
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.today import as_taught
from tests.support import CASES

PLAIN = CASES / "roadmap" / "three-steps"
TODAY = "false-optimal-current-station"


def case(name, **changes):
    return rald.load_study(CASES / "answers" / f"roadmap-{name}", changes)


def line_of(*robots):
    platform = rald.Station(station=2, robots=dict(robots))
    return StandingLine.of([rald.Station(station=1), platform, rald.Station(station=3)])


def purchases(found):
    return {year.year: year.investment for year in found.years if year.investment}


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        (TODAY, 662.10),
        ("third-shift", 240),
        # 70 s of work and 15 s of dead time need 700 hours of overtime, at 0.01 each.
        ("overtime-relative-dead-time", 240 + 7 / 1.1**4),
        ("uncertain-pace", 308.30),
        pytest.param("10-years", 240 + 100 / 1.1**3 + 90 / 1.1**9, marks=pytest.mark.slow),
        pytest.param("25-years", 240 + 100 / 1.1**7 + 90 / 1.1**21, marks=pytest.mark.slow),
    ],
)
def test_the_least_present_cost_is_found_and_proven(name, cost):
    found = rald.roadmap(case(name))
    assert (found.status, found.present_cost) == ("optimal", pytest.approx(cost, abs=0.005))
    assert ("line.units_per_hour is left out" in " ".join(str(found).split())) == ("pace" in name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"tasks.spots.current_station": None},
        {"tasks.spots.kind": "geometry", "tasks.spots.current_station": "2"},
        {"costs.fixture": 500},
        {"costs.move_task": 500},
        {"costs.insert_stations": 500},
        {"costs.buffer": 500},
        {"roadmap.2029.costs.platform": 21},
    ],
)
def test_a_key_that_binds_nothing_changes_nothing(changes):
    base = {"tasks.spots.kind": "geometry", "tasks.spots.current_station": None}
    is_a_join = "tasks.spots.kind" in changes
    expected = rald.roadmap(case(TODAY, **base)).present_cost if is_a_join else 662.100592
    found = rald.roadmap(case(TODAY, **changes))
    assert found.present_cost == pytest.approx(expected)


@pytest.mark.slow
def test_the_lines_near_the_known_ones_find_a_long_roadmap(monkeypatch):
    monkeypatch.setattr(search, "every_line", lambda *_: Listing([], complete=False))
    monkeypatch.setattr("rald_analysis.analysis.roadmap.trials.LONG_SIDE_SOLVE", 600)
    found = rald.roadmap(case("25-years"), time_limit=None)
    assert (found.status, purchases(found)) == ("feasible", {2027: 240, 2034: 100, 2048: 90})


def test_a_list_that_the_verifier_refuses_whole_is_not_complete(monkeypatch):
    study = case(TODAY)
    start = installed_line(study)

    lister = LineLister(study, start, list(study.equipment), 100)

    def listed():
        return lister.lines(lambda values, _: values > 0)

    assert listed().complete
    monkeypatch.setattr(lister, "_unchanged", start.unanchored)
    assert (bool(listed().lines), listed().complete) == (True, False)


@pytest.mark.parametrize("limit", ["_MOST_OPTIONS", "_MOST_BEGINNINGS", "_MOST_LINES"])
def test_a_list_that_is_cut_short_is_not_complete(limit, monkeypatch):
    study = rald.load_study(PLAIN)

    def listed():
        return LineLister(study, NO_LINE, list(study.equipment), 300).lines(lambda v, _: v > 0)

    whole = listed()
    monkeypatch.setattr(listing, limit, 10)
    assert (whole.complete, listed().complete) == (True, False)


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        ({}, math.inf),
        ({"roadmap.overtime_hours": 599}, math.inf),
        ({"roadmap.overtime_hours": 600}, 562.5),  # The last of 16 steps that is too little.
        ({"roadmap.overtime_hours": 9, "equipment.both.time_factor": "4/7"}, 0),
        ({"roadmap.overtime_hours": 467, "line.design_for": "mix"}, 467 * 15 / 16),
        ({"roadmap.overtime_hours": 466, "line.design_for": "mix"}, math.inf),
    ],
)
def test_the_workload_test_rules_out_just_what_lacks_the_time(changes, hours):
    """In 2031, one robot has 40 s and 1 s for each 20 hours; a van takes 70 s, and a car 60 s."""
    study = rald.load_study(PLAIN, changes)
    tools = list(study.equipment)
    counts = sum(robot_counts(station, tools) for station in line_of(("both", 1)).hardware)
    assert WorkloadTest(Year.of(study, 2031), tools).least_overtime(counts[None]) == [hours]


@pytest.mark.parametrize(
    "fees", [{}, {"move_robot": 3, "remove_track": 2}, {"change_tool": 4, "move_task": 7}]
)
def test_no_step_costs_less_than_its_estimate(fees):
    study = case(TODAY, costs=fees)
    start = installed_line(study)
    start = as_taught(study, start) if "move_task" in fees else start
    paths = Paths([Year.of(study, 2027)], study.roadmap, start)
    listers = (
        LineLister(study, base, paths.tools, 270 - 140 * bool(base)) for base in (NO_LINE, start)
    )
    lines = [line for each in listers for line in each.lines(lambda v, _: v > 200).lines[:20]]
    ways = [[paths.transition(paths.years[0], old, new) for new in lines] for old in lines]
    exact = np.array([[float(way.money) if way else math.inf for way in row] for row in ways])
    least = LineSet(lines).least_steps(study, study.roadmap, [])
    assert {way.action for row in ways for way in row if way} == {"keep", "retrofit", "new"}
    assert (least <= exact + 1e-9).all()
    assert np.isclose(least, exact).mean() > 0.5


def test_the_easiest_terms_count_a_tool_that_is_fitted_in_another_year():
    study = rald.load_study(PLAIN, {"equipment.weld.transporter_cost": 120})
    dear = study.with_changes({"costs.transporter": 100, "costs.platform": 5})
    easiest = on_easiest_terms(study, [study, dear])
    assert (easiest.costs.platform, easiest.equipment["weld"].transporter_cost) == (5, 50 + 20)
    swapping = study.with_changes({"costs.change_tool": 1, "equipment.stud.platform_cost": 99})
    assert on_easiest_terms(study, [study, swapping]) is None


@pytest.mark.parametrize(
    "changes",
    [
        {"line.changeover_time": 6},
        pytest.param({"line.mtbf": "10 h", "line.mttr": "1 h"}, marks=pytest.mark.slow),
    ],
)
def test_the_hours_that_a_line_needs_do_not_depend_on_how_many_are_allowed(changes):
    studies = (rald.load_study(PLAIN, changes | {"roadmap.overtime_hours": h}) for h in (900, 5000))
    hours = {Year.of(study, 2031).served_by(Run(), line_of(("both", 1))).hours for study in studies}
    assert len(hours) == 1
    assert 600 <= hours.pop() < 900


def test_a_pace_that_a_year_states_does_not_change_its_overtime():
    own = {"roadmap": {"overtime_hours": 900, "2031": {"models": {"Car": {"cycle_time": 70}}}}}
    year = Year.of(rald.load_study(PLAIN, own), 2031)
    assert year.served_by(Run(), line_of(("both", 1)))[:2] == (Fraction(600), True)


def test_a_price_for_moves_in_one_year_alone_is_refused():
    with pytest.raises(rald.InputError, match=r"(?s)year 2028.*only some of the years"):
        rald.roadmap(case(TODAY, **{"roadmap.2028.costs.move_task": 5}))


def test_a_platform_is_bought_early_for_a_robot_that_gets_cheap():
    """290 now and 7.5 later beat 220 now and 112.5 later. The first line is worth little later."""
    document = case("third-shift").to_dict()
    del document["equipment"]["both"]
    document["line"]["max_robots_per_cell"] = 1
    document["roadmap"] |= {
        "volumes": {"2027": {"Car": 36_000}, "2028": {"Car": 72_000}},
        "retrofit_premium": "50%",
        "years": {"2028": {"equipment": {"weld": {"platform_cost": 5}}}},
    }
    found = rald.roadmap(rald.Study.from_dict(document))
    assert (found.status, found.present_cost) == ("optimal", pytest.approx(290 + 7.5 / 1.1))


def test_a_doubtful_proof_of_the_third_release_opens_with_a_notice():
    with pytest.warns(rald.InputNote, match="could overlook a cheaper roadmap"):
        found = rald.load_result(CASES.parent / "stored/release-0.3.0/roadmap-third-shift.json")
    assert (round(found.present_cost, 1), "out of date" in str(found)) == (308.3, True)
