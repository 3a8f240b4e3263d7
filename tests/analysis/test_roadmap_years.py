"""The study of one year: its own hours, handling times and ranges."""

from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.years import in_year
from tests.support import CASES

SHIFTS = CASES / "answers" / "roadmap-third-shift"  # 4 hours a day on 250 days; 72,000 in 2031.
PLAIN = CASES / "roadmap" / "three-steps"  # The same volumes, in 1,000 hours.


def with_own(folder, line, **changes):
    study = rald.load_study(folder, changes).with_changes({"roadmap.years": None})
    return study.with_changes({"roadmap": {"years": {"2031": {"line": line}}}})


@pytest.mark.parametrize(
    ("folder", "changes", "line", "hours"),
    [
        (SHIFTS, {}, {"shifts_per_day": 2}, 2000),
        (SHIFTS, {}, {"days_per_year": 300}, 1200),
        (SHIFTS, {}, {"shift_hours": "300 min", "shifts_per_day": 2}, 2500),
        (SHIFTS, {}, {"hours_per_year": 1700}, 1700),
        (SHIFTS, {"roadmap.hours_per_year": 900}, {"shifts_per_day": 1}, 900),
        (SHIFTS, {"roadmap.hours_per_year": 900}, {"shifts_per_day": 2}, 1800),
        (PLAIN, {}, {"shift_hours": 8, "shifts_per_day": 1, "days_per_year": 200}, 1600),
    ],
)
def test_a_year_has_its_own_hours_and_overtime_adds_to_them(folder, changes, line, hours):
    study = with_own(folder, line, **changes)
    assert study.with_year(2031).cycle_time() == Fraction(hours, 20)
    assert in_year(study, 2031, Fraction(100)).cycle_time() == Fraction(hours + 100, 20)
    assert study.with_year(2030).line.hours_per_year == changes.get("roadmap.hours_per_year", 1000)


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"line": {"shifts_per_day": 2}}, "year 2031, line.shifts_per_day.*hours are not known"),
        ({"line": {"shift_hours": -1}}, "year 2031, line.shift_hours"),
        ({"roadmap": {"overtime_hours": 5}}, "year 2031, roadmap.*hold for all years"),
        ({"uncertain": {"line.dead_time": "5:60"}}, "year 2031.*no time"),
    ],
)
def test_a_year_that_cannot_be_read_is_named(own, words):
    with pytest.raises(rald.InputError, match=f"(?s){words}"):
        rald.roadmap(rald.load_study(PLAIN, {"roadmap": {"2031": own}}))


def test_overtime_does_not_lengthen_a_year_s_handling_times():
    study = with_own(PLAIN, {"dead_time": "30%", "track_time": "10%"})
    for own in (study.with_year(2031), in_year(study, 2031, Fraction(2000))):
        assert (own.dead_time, own.track_time) == (15, 5)


@pytest.mark.parametrize(
    ("changes", "key", "given", "ends"),
    [
        ({}, "line.cycle_time", "90:110", None),
        ({"line.units_per_hour": 36}, "line.units_per_*", "±5%", None),
        ({"line.units_per_hour": 36}, "line.units_per_hour", "±5%", None),
        ({"models": {"Car": {"share": 3}, "Van": {"share": 1}}}, "models.*.share", "±5%", None),
        ({"models.Van.cycle_time": 120}, "models.Van.cycle_time", "±5%", None),
        ({}, "line.hours_per_year", "900:1100", None),
        ({}, "line.hours_per_year", "±10%", (900, 1100)),
        ({}, "models.Van.units_per_year", "±10%", (21600, 26400)),
        ({}, "line.dead_time", "8%:12%", (8, 12)),
        ({}, "line.dead_time", {"mean": "10%", "sd": "1%"}, (6, 14)),
        ({}, "line.dead_time", {"sd": "5%"}, (8, 12)),
    ],
)
def test_a_year_keeps_the_ranges_that_still_mean_the_same(changes, key, given, ends):
    year = rald.load_study(PLAIN, changes | {"uncertain": {key: given}}).with_year(2031)
    assert [each.ends for each in Uncertainty.of(year).estimates] == [ends] * bool(ends)
    assert any(key in text for text in year.assumptions) == (ends is None)


def test_a_year_s_own_changes_are_told():
    changes = {"line": {"dead_time": 8}, "equipment": {"weld": {"platform_cost": 150}}}
    subject = rald.load_study(CASES / "roadmap/three-steps", {"roadmap.years.2029": changes})
    said = " ".join(str(rald.roadmap(subject)).split())
    assert (
        "Only in 2029, the dead time is 8 and the price on a platform of the weld tool is 150."
        in said
    )
