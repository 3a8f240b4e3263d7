"""What the charts of cost claim: steps, proofs, and the categories of parts."""

import xml.etree.ElementTree as ET

import pytest

import rald_analysis as rald
from rald_analysis import charts
from rald_analysis.line import parts
from rald_analysis.reporting.charts import money
from rald_analysis.reporting.charts.sensitivity import DASHED, SOLID
from rald_analysis.reporting.charts.sweep import SweepCharts
from tests.support import study, task

FIFTY = study({"a": task("geometry", copies=2, duration=25)})
"""One robot does it up to a dead time of 50, for 62. A second robot costs 20."""


def rows(chart, key):
    """The data of the chart's layers that have a field."""
    datasets = chart.to_dict(validate=False)["datasets"].values()
    return [row for data in datasets for row in data if key in row]


def words(chart, tmp_path):
    chart.save(tmp_path / "chart.svg")
    return [text for text in ET.parse(tmp_path / "chart.svg").getroot().itertext() if text.strip()]


@pytest.fixture(scope="module")
def grid():
    return rald.sweep(FIFTY, dead_time=[30, 40, 60])


def test_a_sweep_is_drawn_in_steps_that_are_solid_only_where_proven(grid):
    keys = "down", "to", "cost", "end", "bound", "dash"
    stretches = [tuple(row[key] for key in keys) for row in rows(charts.sweep_cost(grid), "to")]
    assert stretches == [(30, 40, 62, 62, 62, SOLID), (40, 60, 82, 82, 62, DASHED)]
    assert "A dashed stretch is not proven" in SweepCharts(grid).caption


def test_no_stretch_is_proven_along_a_price():
    grid = rald.sweep(FIFTY, vary={"costs.track_motion": [10, 20], "costs.platform": [4]})
    [stretch] = rows(charts.sweep_cost(grid), "to")
    assert (stretch["cost"], stretch["end"], stretch["dash"]) == (62, 62, DASHED)


@pytest.mark.slow
def test_an_unproven_cell_marks_its_cost_and_not_its_counts(grid, tmp_path):
    cut = grid.copy(deep=True)
    for name, value in {"status": "feasible", "bound": 0, "gap": 1}.items():
        cut[name] = cut[name].where(cut["dead_time"] != 40, value)
    assert [row["dash"] for row in rows(charts.sweep_cost(cut), "to")] == [DASHED, DASHED]
    assert "≤ 62" in words(charts.sweep_heatmap(cut), tmp_path)
    assert not {*"≤?"} & {*"".join(words(charts.sweep_heatmap(cut, "robots"), tmp_path))}


def test_a_staircase_has_todays_price_and_dashes_an_edge_that_is_not_exact():
    found = rald.sensitivity(FIFTY, parts="staircase", dead_time=(37, 60))
    assert "As planned: 62.0" in charts.staircase(found).to_json(validate=False)
    [riser] = rows(charts.staircase(found), "next")
    assert riser == {"start": 50, "cost": 62, "next": 82, "dash": SOLID}
    [stairs] = found.staircases
    steps = stairs.steps[0].model_copy(update={"exact": False}), stairs.steps[1]
    rough = found.model_copy(update={"staircases": (stairs.model_copy(update={"steps": steps}),)})
    assert [row["dash"] for row in rows(charts.staircase(rough), "next")] == [DASHED]


@pytest.mark.parametrize("chart", [charts.cost_breakdown, charts.cost_comparison])
def test_fixtures_are_shown_as_fixtures(chart):
    drawn = chart(rald.solve(FIFTY.with_changes({"costs.fixture": 150})))
    labels = {row["category"]: row["label"] for row in rows(drawn, "category")}
    assert labels["Fixtures"] == "150.0"
    legend = drawn.to_dict(validate=False)["layer"][0]["encoding"]["color"]["scale"]["domain"]
    assert legend == ["Platform robots", "Transporters", "Platforms", "Fixtures"]


def test_each_category_of_part_has_a_title_and_a_colour_of_its_own():
    every = {"platform robot", "tool", *parts._COST_FIELDS, *parts._OPTIONAL_FIELDS}
    titles, colours = zip(*money.CATEGORIES.values(), strict=True)
    assert money.CATEGORIES.keys() == every
    assert len({*titles}) == len({*colours}) == len(every)
