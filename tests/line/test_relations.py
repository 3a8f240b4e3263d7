"""When one problem's bound holds for another."""

import pytest

from rald_analysis.line.relations import Question
from tests.solving.support import line
from tests.support import study, task

BASE = study({"a": task(copies=2, models="AB")}, max_stations=5)


def ask(changes, models="AB", base=BASE):
    return Question.of(base.with_changes(changes), tuple(models))


no_harder = Question.no_harder_than


@pytest.mark.parametrize(
    "easier",
    [
        {"line.cycle_time": 101},
        {"line.dead_time": 39},
        {"line.track_time": 9},
        {"line.max_stations": None},
        {"line.max_robots_per_cell": 3},
        {"line.transporter_time_factor": 1},
        {"tasks.a.copies": 1},
        {"tasks.a.duration_on.weld": 9},
    ],
)
def test_each_relief_holds_one_way_only(easier):
    assert no_harder(ask(easier), ask({}))
    assert not no_harder(ask({}), ask(easier))


def test_fewer_models_are_easier():
    assert no_harder(ask({}, "A"), ask({}))
    assert not no_harder(ask({}), ask({}, "A"))


def test_a_percent_dead_time_makes_a_longer_cycle_harder_for_a_model_with_its_own():
    base = BASE.with_changes({"line.dead_time": "40%", "models.B.cycle_time": 100})
    longer = {"line.cycle_time": 110}
    assert no_harder(ask(longer, "A", base), ask({}, "A", base))
    assert not no_harder(ask(longer, "B", base), ask({}, "B", base))


def test_a_track_can_lose_time_while_a_single_station_gains():
    changes = {"line.dead_time": 35, "line.track_time": 20}
    assert not no_harder(ask(changes), ask({}))


def test_prices_are_compared_part_by_part():
    assert ask({"costs.platform": 3}).no_dearer_than(ask({}))
    assert not ask({"costs.platform": 3, "costs.track_motion": 11}).no_dearer_than(ask({}))


def test_longer_tasks_and_a_longer_cycle_cancel_exactly():
    slower = {"line.margin": "10%", "line.dead_time": 0, "line.track_time": 0}
    plain = ask({"line.dead_time": 0, "line.track_time": 0})
    assert no_harder(ask(slower | {"line.cycle_time": 110}), plain)
    assert not no_harder(ask(slower | {"line.cycle_time": 109.999}), plain)


def test_retrofits_are_compared_only_for_one_line_and_at_equal_prices():
    old, dearer = line("- w -"), BASE.with_changes({"equipment.weld.platform_cost": 21})
    own = Question.of(BASE, "AB", old)
    assert no_harder(Question.of(BASE, "A", old), own)
    assert not no_harder(own, Question.of(dearer, "AB", old))
    assert not no_harder(own, Question.of(BASE, "AB", line("- ww -")))
    assert not no_harder(own, ask({}))


def test_a_track_with_no_time_to_travel_does_not_get_easier_with_longer_tasks():
    stuck = {"line.track_time": 70}
    assert no_harder(ask(stuck), ask(stuck | {"line.margin": "5%"}))
    assert no_harder(ask({"line.track_time": 60}), ask({"line.track_time": 61}))
    assert not no_harder(ask({"line.track_time": 61}), ask({"line.track_time": 60}))
