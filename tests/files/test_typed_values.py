"""Times with units, mixes and layouts, as people type them."""

from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.flow.sequences import parse_mix, parse_order
from tests.support import layout, run_json, study, task

TWO = study({"t": task(models=("a", "b", "5", "x;y/2"))}).with_changes({"time_unit": "s"})


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("line.cycle_time", "1 min 40 s", 100),
        ("line.dead_time", "0,5 min", 30),
        ("line.shift_hours", "450 min", 7.5),
        ("models.a.cycle_time", "2min", 120),
        ("tasks.t.duration", "500 ms", 0.5),
        ("tasks.t.a.duration_on.weld", "25 cmin", 15),
    ],
)
def test_a_time_may_have_a_unit(key, typed, value):
    assert TWO.with_changes({key: typed}) == TWO.with_changes({key: value})


def test_units_in_a_scenario_a_sweep_and_a_range():
    failing = TWO.with_changes({"scenarios.s.line": {"mtbf": "40 h", "mttr": "8 min"}})
    line = failing.with_scenario("s").line
    assert (line.mtbf, line.mttr) == (144_000, 480)
    grid = rald.sweep(TWO, "a", cycle_time="1min:2min:30s")
    assert grid["cycle_time"].to_numpy().tolist() == [60, 90, 120]
    [stairs] = rald.sensitivity(TWO, "a", parts="staircase", cycle_time="1 min:2 min").staircases
    assert (stairs.steps[0].start, stairs.steps[-1].end) == (60, 120)
    assert run_json("solve", "starter", "--time-limit", "1min")["status"] == "optimal"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"line.cycle_time": "3 weeks"}, "no known unit"),
        ({"line.cycle_time": "1,500 s"}, "could be 1500 or 1.500"),
        ({"line.cycle_time": "2 min", "time_unit": "beats"}, "time_unit"),
        ({"costs.platform": "3 h"}, "not a number"),
    ],
)
def test_a_unit_that_cannot_be_used(changes, words):
    with pytest.raises(rald.InputError, match=words) as error:
        TWO.with_changes(changes)
    assert len(error.value.faults) == 1


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("a=70%; b=30%", {"a": 700, "b": 300}),
        ("a=62,5; b=37,5", {"a": 625, "b": 375}),
        ("a = 62,5 %, b = 37,5 %", {"a": 625, "b": 375}),
        ("a=0,125,b=0,875;", {"a": 125, "b": 875}),
        ("a=60,5=40", {"a": 600, "5": 400}),
        ("x;y/2=1;a=3", {"x;y/2": 250, "a": 750}),
    ],
)
def test_mixes(text, shares):
    assert parse_mix(TWO, text) == {name: Fraction(n, 1000) for name, n in shares.items()}


def test_a_sequence_with_semicolons():
    assert parse_order(TWO, "a*2; b;x;y/2") == ("a", "a", "b", "x;y/2")


def test_a_layout_as_typed(tmp_path):
    file = tmp_path / "line.csv"
    file.write_text("Station,weld,Buffer after\nS1,0,0\n２,２,3\n3,0,0", encoding="utf-8")
    found = rald.load_layout(file, TWO)
    assert [s.robots for s in found] == [s.robots for s in layout("- ww -")]
    assert found[1].buffer == 3
    file.write_text("Station,cells,weld,Queue\n1,1,0,0\nST010,1,1,2\n3,1,0,0")
    with pytest.raises(rald.InputError, match=r'(?s)"Queue".*"buffer".*"ST010" is not a number'):
        rald.load_layout(file, TWO)
