"""Roadmaps that can be checked by hand, their input, and their files."""

import html
import json
import re
import shutil
from functools import partial

import openpyxl
import pytest

import rald_analysis as rald
from tests.support import CASES, layout, run, run_json

FOLDER = CASES / "roadmap" / "three-steps"
SPOT_LINE = [dict(station) for station in layout("- w -")]
slow = partial(pytest.param, marks=pytest.mark.slow)


def three_steps(**changes):
    return rald.load_study(FOLDER, changes)


@pytest.fixture(scope="module")
def plan():
    return rald.roadmap(three_steps())


def paid(found):
    return [year.total for year in found.years]


def test_a_robot_with_both_guns_beats_both_usual_plans(plan):
    assert (plan.status, plan.present_cost) == ("optimal", pytest.approx(308.30, abs=0.005))
    assert (paid(plan), paid(plan.year_by_year)) == ([240, 0, 0, 0, 100], [220, 0, 90, 0, 100])
    assert (round(plan.year_by_year.present_cost, 2), plan.at_once.present_cost) == (362.68, 340)
    assert all(year.capacity >= year.demand for year in plan.years)
    assert plan.to_xarray()["investment"].sel(year=2031) == 100


@pytest.mark.parametrize(
    ("terms", "money"),
    [
        ({"shutdown_cost": 50}, [340, 0, 0, 0, 0]),
        slow({"shutdown_cost": 46}, [240, 0, 0, 0, 146]),
        ({"retrofit_premium": "25%"}, [240, 0, 0, 0, 125]),
        slow({"overtime_hours": 600, "overtime_cost": 0.1}, [240, 0, 0, 0, 60]),
        ({"overtime_hours": 900, "overtime_cost": 0.1}, [240, 0, 0, 0, 60]),
        slow({"overtime_hours": 599, "overtime_cost": 0.1}, [240, 0, 0, 0, 100]),
        ({"2031": {"equipment": {"weld": {"platform_cost": 60}}}}, [240, 0, 0, 0, 60]),
    ],
)
def test_the_terms_change_the_plan(terms, money):
    found = rald.roadmap(three_steps(roadmap=terms))
    assert paid(found) == pytest.approx(money)
    assert found.status == "optimal"
    assert sum(part for _, part in found.split) == pytest.approx(found.present_cost)


@pytest.mark.parametrize(
    ("rate", "price", "words"),
    [
        # A robot for 100 would save 600 hours a year. It costs 40, or 88, more in 2031.
        ("10%", 0.1, "add 27.32 to the present cost, and save 60.0 .* go on for 1 more year\\."),
        slow(0, 0.02, "add 88.0 to the present cost, and save 12.0 .* go on for 8 more years"),
        slow("10%", 0.015, None),  # 9 a year, for ever, is worth 99 in 2031.
    ],
)
def test_overtime_that_only_the_horizon_makes_cheapest_is_named(rate, price, words):
    terms = {"overtime_hours": 600, "overtime_cost": price, "discount_rate": rate}
    found = rald.roadmap(three_steps(roadmap=terms))
    note = found.to_dict().get("horizon_note")
    assert found.years[-1].overtime_hours == 600
    assert re.search(words, note) if words else note is None
    assert ("only because the roadmap ends" in " ".join(str(found).split())) == bool(words)


def test_a_tool_that_is_dear_to_run_loses_to_two_cheap_ones():
    costs = {"robot_per_year": 1, "cell_per_year": 2}
    found = rald.roadmap(three_steps(costs=costs, **{"equipment.both.robot_per_year": 30}))
    assert [year.investment for year in found.years] == [220, 0, 90, 0, 100]
    assert [year.running_cost for year in found.years] == [9, 9, 10, 10, 11]
    assert found.status == "optimal"


@pytest.mark.parametrize(
    ("premium", "actions", "money"),
    [
        ("0%", ["keep", "keep", "retrofit", "keep", "keep"], [0, 0, 120, 0, 0]),
        slow("900%", ["keep", "keep", "new", "keep", "keep"], [0, 0, 340, 0, 0]),
    ],
)
def test_the_installed_line_is_grown_or_replaced(premium, actions, money):
    changes = {"layouts.Old": SPOT_LINE, "installed": "Old", "roadmap.retrofit_premium": premium}
    found = rald.roadmap(three_steps(**changes))
    assert ([year.action for year in found.years], paid(found)) == (actions, money)


@pytest.mark.slow
def test_the_regret_of_a_wrong_forecast():
    flat = {str(year): {"Car": 36000, "Van": 0} for year in range(2027, 2032)}
    study = three_steps(scenarios={"flat": {"roadmap": {"volumes": flat}}})
    found = rald.roadmap(study, scenarios=["base", "flat"])
    regrets = {(r.planned_for, r.comes_true): round(r.regret, 2) for r in found.regrets if r.proven}
    assert regrets == {
        ("base", "base"): 0,
        ("base", "flat"): 20,
        ("flat", "base"): 10.87,
        ("flat", "flat"): 0,
    }


@pytest.mark.parametrize("units", [300_000, 900_000])
def test_a_volume_that_no_line_can_make_names_its_year(units):
    study = three_steps(**{"roadmap.volumes.2030.Car": units, "line.parallel_stations": False})
    found = rald.roadmap(study)
    assert (found.status, "2030" in found.reason, "2030" in str(found)) == (
        "infeasible",
        True,
        True,
    )


def test_too_little_time_is_no_refusal():
    found = rald.roadmap(three_steps(), total_time=1e-9)
    assert (found.status, found.stopped_by, found.present_cost) == ("unknown", "total_time", None)


def test_a_year_keeps_the_handling_times_and_lacks_the_absent_models():
    study = three_steps(**{"line.dead_time": "10%"})
    first, last = study.with_year(2027), study.with_year(2031)
    assert (first.mix, last.cycle_time(), last.dead_time) == ({"Car": 1}, 50, 10)
    assert run_json("solve", FOLDER, "--year", 2029)["cost"] == 240
    refused = run("check", FOLDER, "--year", 2035)
    assert (refused.returncode, "from 2027 to 2031" in refused.stderr) == (2, True)


def with_volumes(tmp_path, text):
    folder = shutil.copytree(FOLDER, tmp_path / "case")
    (folder / "volumes.csv").write_text(text)
    return rald.load_study(folder)


@pytest.mark.parametrize(
    "text",
    [
        "Model;2027;2028\nCar;100;200\nVan;;50\nTotal;100;250\n",
        "Van,Year,Car\n50,2028,200\n-,2027,100\n",
    ],
)
def test_years_across_or_down(text, tmp_path):
    volumes = with_volumes(tmp_path, text).roadmap.volumes
    assert volumes == {"2027": {"Car": 100, "Van": 0}, "2028": {"Car": 200, "Van": 50}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,Car\n2027,1\n2029,1\n", "no volumes for 2028"),
        ("year,Car,Bus\n2027,1,\n2028,1,5\n", 'no model "Bus", which has a volume in 2028'),
        ("year,Bus,Car,Van\n2027,3,1,1\n2028,1,5,1\n", 'no model "Bus"'),
        ("year,Car,Van\n2027,1,1\n2028,0,0\n", "no model has a volume in 2028"),
        ("year,Car,Van\n2027,1,1\n2028,many,0\n", "Car in 2028"),
        ("year,Car,Van\n2027,1,1\n2028,2,2\n2O29,1,1\n", "2O29"),
        ("a,b\n1,2\n", "no table of volumes"),
    ],
)
def test_a_bad_forecast_is_refused(text, words, tmp_path):
    with pytest.raises(rald.InputError, match=words):
        with_volumes(tmp_path, text)


@pytest.mark.parametrize("name", ["study.xlsx", "study.toml", "study.json"])
def test_a_study_with_a_roadmap_reads_back_whole(name, tmp_path):
    terms = {"retrofit_premium": "150%", "2029": {"line": {"dead_time": 12}}}
    study = three_steps(
        roadmap=terms, **{"costs.cell_per_year": 3, "equipment.both.robot_per_year": 7}
    )
    rald.save_study(study, tmp_path / name)
    assert rald.load_study(tmp_path / name) == study
    assert [study.with_year(year).dead_time for year in (2029, 2030)] == [12, 10]


def test_the_cash_flow_adds_up_and_an_edited_result_is_refused(plan, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    _, *years, total = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Cash flow"].values
    assert sum(sum(row[1:5]) * row[6] for row in years) == pytest.approx(total[-1])
    plan.save(file := tmp_path / "plan.json")
    assert rald.load_result(file).present_cost == pytest.approx(total[-1])
    document = json.loads(file.read_text())
    document["years"][4] |= {"layout": document["years"][3]["layout"], "investment": 0}
    file.write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="in 2031"):
        rald.load_result(file)


@pytest.mark.slow
def test_the_report_decides_what_to_buy_now_and_later(tmp_path):
    study = three_steps(uncertain={"tasks.*.duration": "±30%"})
    page = rald.report(study, tmp_path / "page.html").read_text(encoding="utf-8")
    assert (
        "Build a line at a cost of 240.0 in 2027; then buy a retrofit at a cost of 100.0 in 2031."
        in page
    )
    assert "the chance that the line builds its models is lowest in" in page


def test_the_page_names_each_year_s_cycle_time_and_adds_up_its_money(tmp_path):
    found = rald.roadmap(rald.load_study("growing-line"))
    page = rald.report(found, tmp_path / "page.html").read_text(encoding="utf-8")
    figures = dict(re.findall(r'data-figure="(\w+)" data-value="([\d.]+)"', page))
    assert {key: round(float(value), 1) for key, value in figures.items()} == {
        "cost": 315,
        "later": 121,
        "further": 112,
        "paid": 548,
        "present": 505.1,
    }
    text = html.unescape(page[: page.index('id="charts"')])
    assert (
        "548.0 kEUR, not discounted: 315.0 kEUR to buy now, 121.0 kEUR to buy later, 15.0" in text
    )
    loads = re.findall(r"Loads of \w+ on the line of (\d+)</h3>\s*<p>The cycle time is (\S+)", text)
    assert dict(loads) == {"2028": "92.57", "2031": "49.85"}
    assert not re.search(r"\b90 s", text)


def test_the_other_analyses_take_a_study_with_a_roadmap():
    study = three_steps(models={"Car": {"share": 3}, "Van": {"share": 1, "cycle_time": 120}})
    assert rald.solve(study, for_mix=True).cost == 240
    assert rald.sweep(study, "Van", dead_time=[10, 105])["status"].data.tolist() == [
        ["optimal"] * 2
    ]
