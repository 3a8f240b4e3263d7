"""The bounds on a line's length, where they are tight."""

import pytest

import rald_analysis as rald
from rald_analysis.solving import Problem
from tests.solving.support import line
from tests.support import study, task

FREE = {"costs.platform": 0, "costs.transporter": 0, "costs.track_motion": 0}
ON_PLATFORMS = {"weld": {"kinds": ["geometry", "finishing"], "platform_cost": 20}}


@pytest.mark.parametrize(("ceiling", "length"), [(61.9, 1), (62, 3), (84.9, 3), (85, 5)])
def test_each_pair_of_stations_has_its_price(ceiling, length):
    """The work of 80 takes at least half of a doubled cell, whose two robots cost 40."""
    subject = study({"a": task(copies=8)}, equipment=ON_PLATFORMS)
    assert Problem(subject, ["A"]).longest(ceiling) == length


def test_what_is_installed_is_paid_for():
    assert Problem(study({"a": task(copies=9)}), ["A"], line("- w -")).longest(23) == 5


@pytest.mark.parametrize("prices", [{}, FREE])
def test_a_line_reaches_a_station_that_is_named_far_away(prices):
    tasks = {"a": task("geometry", stations=[20]), "b": task("geometry", after="a")}
    result = rald.solve(study(tasks).with_changes(prices))
    assert (result.status, len(result.layout) >= 23) == ("optimal", True)


def test_free_idle_stations_may_be_needed_between_busy_ones():
    # Only a doubled platform fits "long", and only doubled transporters can stand beside it.
    tasks = {
        "join": task("geometry"),
        "long": task(duration=150, after=["join"]),
        "close": task("geometry", after=["long"]),
    }
    subject = study(tasks, equipment=ON_PLATFORMS, track_time=61).with_changes(FREE)
    assert rald.solve(subject).cost == 80
