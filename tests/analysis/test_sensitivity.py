from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.reporting.content.tables import judged_line
from tests import brute_force
from tests.support import layout, study, task

HAIR = Fraction(1, 10**6)
JOIN = study({"a": task("geometry", copies=5)}, max_stations=3)


def near(value):
    return Fraction(value).limit_denominator(10**4)


def test_headroom_by_hand():
    [room] = rald.sensitivity(JOIN, parts="headroom").headroom
    assert (room.shortest_cycle_time, room.largest_dead_time) == (90, 50)
    assert (room.task_time_growth, room.proven) == (0.2, True)
    assert (room.bottleneck.tools, room.bottleneck.first_station) == (("weld",), 2)


def test_headroom_of_a_given_layout_that_fails():
    longer = JOIN.with_changes({"tasks.a.copies": 7})
    [room] = rald.sensitivity(longer, layout=layout("- w -"), parts="headroom").headroom
    assert (room.verdict, room.shortest_cycle_time, room.task_time_growth) == (
        "infeasible",
        110,
        None,
    )


def test_staircases_by_hand():
    result = rald.sensitivity(JOIN, parts="staircase", cycle_time=(50, 100), dead_time="0%:80%")
    cycle, dead = ([(s.start, s.end, s.cost) for s in each.steps] for each in result.staircases)
    assert cycle == [(50, 65, None), (65, 90, 82), (90, 100, 62)]
    assert dead == [(0, 50, 62), (50, 75, 82), (75, 80, None)]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]
)
@pytest.mark.parametrize("parameter", ["cycle_time", "dead_time"])
def test_each_step_ends_exactly_where_the_cost_changes(seed, parameter):
    subject = brute_force.random_study(seed, stations=(5, 7), models=1 + seed % 2)
    span = {"cycle_time": (75, 130), "dead_time": (10, 80)}[parameter]
    [stairs] = rald.sensitivity(subject, parts="staircase", **{parameter: span}).staircases
    assert (stairs.steps[0].start, stairs.steps[-1].end) == span
    for step in stairs.steps:
        start, end = near(step.start), near(step.end)
        inside = (start, end - HAIR) if parameter == "cycle_time" else (start + HAIR, end)
        for value in inside if start < end else [start]:
            assert rald.solve(subject.with_changes({f"line.{parameter}": value})).cost == step.cost


def test_a_price_range_by_hand():
    ranges = {r.key: r for r in rald.sensitivity(study({"a": task()}), parts="prices").price_ranges}
    working = ranges["equipment.weld.transporter_cost"]
    assert (working.lowest.price, working.highest.price) == (0, 62)
    assert working.highest.layout == layout("- w -")
    assert ranges["costs.track_motion"].highest.price is None


@pytest.mark.slow
def test_each_price_range_ends_where_another_layout_takes_over(starter):
    result = rald.sensitivity(starter, "Estate", parts="prices")
    limits = [
        (r, e, way) for r in result.price_ranges for e, way in ((r.lowest, -1), (r.highest, 1))
    ]
    assert sum(bool(edge.layout) for _, edge, _ in limits) >= 4
    for each, edge, way in limits:
        if edge.price is None:
            continue
        at = starter.with_changes({each.key: near(edge.price)})
        assert rald.solve(at, "Estate").cost == rald.check(at, result.layout, "Estate").cost
        if edge.layout:
            past = starter.with_changes({each.key: near(edge.price) + way * Fraction(1, 100)})
            costs = [rald.check(past, line, "Estate").cost for line in (edge.layout, result.layout)]
            assert rald.solve(past, "Estate").cost == costs[0] < costs[1]


def test_the_tornado_moves_the_fees_of_a_retrofit():
    """The stud robot that stands gets a weld gun: 5 for the change, and 2 more for the tool."""
    old = study({"a": task("geometry")}, layouts={"Old": layout("- s -")})
    old = old.with_changes({"installed": "Old", "costs.change_tool": 5})
    found = rald.sensitivity(old, parts="tornado")
    changes = {bar.key: bar.higher.change for bar in found.tornado}
    assert (found.retrofit.cost, changes["costs.change_tool"]) == (7, 0.5)
    assert (found.name, judged_line(found)) == ("Optimal", "the cheapest new line")


def test_the_tornado_by_hand():
    bars = {bar.key: bar for bar in rald.sensitivity(JOIN, parts="tornado", swing="25%").tornado}
    assert (bars["line.cycle_time"].lower.change, bars["line.cycle_time"].higher.change) == (20, 0)
    assert bars["line.dead_time"].higher.change == 0
    assert bars["line.task_time_factor"].higher.change == 20
    assert bars["costs.transporter"].lower.change == -9.5


@pytest.mark.parametrize(
    "options", [{"swing": "120%"}, {"parts": "stairs"}, {"dead_time": "10"}, {"dead_time": "0:100"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(rald.InputError):
        rald.sensitivity(JOIN, **options)
