"""One meaning of "makes the demand", and the lines that are designed for it."""

import html
import re

import pytest

import rald_analysis as rald
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import cannot_deliver
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.dashboard.gather import gather
from rald_analysis.reporting.page.report import write_report
from tests.analysis.production.test_throughput import HALVES, pair
from tests.support import CASES, run_json, standing


def case(name, **changes):
    return rald.load_study(CASES / name).with_changes({"line": changes})


def first_page(study, tmp_path):
    dossier = gather(
        study, None, full=False, time_limit=None, total_time=None, workers=1, progress=False
    )
    page = write_report(dossier, tmp_path / "r.html").read_text("utf-8")
    top = page.partition('id="decision"')[2].partition("</section>")[0]
    return dossier, " ".join(html.unescape(re.sub("<[^>]*>", " ", top)).split())


def test_volumes_are_judged_by_themselves_and_not_by_a_shorter_cycle_time():
    study = case("claims/volumes-false-infeasible")
    found = rald.check(study)
    assert (found.volumes.verdict, round(found.volumes.hours, 1)) == ("feasible", 5.6)
    assert rald.throughput(study).meets_demand


def test_a_stated_cycle_time_invents_no_demand():
    found = rald.throughput(case("claims/invented-demand"), outages=False)
    assert (found.name, found.with_breakdowns.demand, found.meets_demand) == ("Old", 96, True)


def test_a_stated_cycle_time_is_held_without_breakdowns():
    study = pair().with_changes({"line.mtbf": 1000, "line.mttr": 1000})
    found = rald.throughput(study, "Old", sequence="A", outages=False)
    assert (found.meets_demand, found.with_breakdowns.meets_demand) == (True, None)
    assert found.with_breakdowns.cycle_time > 160
    assert rald.solve(study, "A", for_output=True).cost == rald.solve(study, "A").cost


def test_the_availability_counts_only_without_failure_rates():
    study = HALVES.with_changes(
        {"time_unit": "s", "line": {"units_per_hour": 30, "availability": "80%"}}
    )
    allowed = rald.check(study).delivery
    assert (allowed.cycle_time, allowed.demand, allowed.verdict, allowed.proven) == (
        125,
        120,
        "misses",
        True,
    )
    simulated = rald.check(
        study.with_changes({"equipment.weld": {"mtbf": 1000, "mttr": 100}})
    ).delivery
    assert (simulated.cycle_time, simulated.verdict) == (pytest.approx(110, rel=0.005), "meets")


def test_a_models_own_cycle_time_counts_by_its_share():
    assert rald.solve(case("claims/own-pace-ignored"), for_mix=True).cost == 320
    slower = pair().with_changes({"models.B.cycle_time": 120})
    found = rald.throughput(slower, "Old", mix="A=1, B=3", outages=False)
    assert (found.cycle_time, found.delivery.demand, found.meets_demand) == (110, 115, True)


def test_nothing_is_bought_for_an_absent_model():
    study = pair().with_changes({"models.A.share": 1, "models.B.share": 0})
    assert (rald.solve(study).models, rald.retrofit(study).cost) == (("A",), 0)
    assert rald.solve(study, "B").cost == 82


def test_without_a_mix_each_model_alone_must_deliver():
    found = rald.throughput(pair(), "Old", outages=False)
    assert (found.cycle_time, found.meets_demand, found.delivery.alone) == (100, False, "B")


@pytest.mark.parametrize(
    "changes",
    [
        {"line": {"units_per_year": 138_000, "hours_per_year": "3450 h"}},
        {
            "line": {
                "cycle_time": None,
                "shift_hours": 7.5,
                "shifts_per_day": 2,
                "days_per_year": 230,
            },
            "models": {"A": {"units_per_year": 100_000}, "B": {"units_per_year": 38_000}},
        },
    ],
)
def test_a_demand_by_the_year(changes, tmp_path):
    study = (
        pair()
        .with_changes({"time_unit": "s", **changes})
        .with_changes({"line.availability": "80%"})
    )
    assert study.cycle_time() == 72
    said = " ".join(str(rald.validate(study)).split())
    assert "138,000 units in a year of 3,450 hours" in said
    assert "72 s, which is 80% of 90 s" in said
    for name in ("s.xlsx", "s.toml"):
        rald.save_study(study, tmp_path / name)
        assert rald.load_study(tmp_path / name) == study


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ({"units_per_year": 1000}, "working time of a year"),
        ({"shift_hours": 9, "shifts_per_day": 3}, "27 hours in a day"),
        (
            {"shift_hours": 8, "shifts_per_day": 1, "days_per_year": 200, "hours_per_year": 9},
            "1,600 hours",
        ),
        ({"design_for": "speed"}, "each model"),
    ],
)
def test_a_bad_year_is_refused(line, words):
    with pytest.raises(rald.InputError, match=words):
        pair().with_changes({"time_unit": "s", "line": line})


@pytest.mark.parametrize(("demand", "cost"), [(53, 220), (57, 320)])
def test_a_second_robot_against_stops(demand, cost, tmp_path):
    study = case("demand/stops", units_per_hour=demand)
    found = rald.solve(study, for_output=True)
    assert (rald.solve(study).cost, found.cost, found.status) == (220, cost, "optimal")
    assert found.with_breakdowns.high <= 3600 / demand
    found.save(tmp_path / "r.json")
    assert rald.load_result(tmp_path / "r.json") == found


def test_buffers_against_stops():
    found = run_json("solve", CASES / "demand/buffer", "--for-output")
    assert 3 <= sum(station.get("buffer", 0) for station in found["layout"]) <= 5
    assert (found["counts"]["robots"], found["status"], found["bound"]) == (5, "feasible", 390)
    assert found["with_breakdowns"]["high"] <= 3600 / 51.2
    assert {"sequence", "cycle_time", "for_mix"} <= found.keys()


@pytest.mark.parametrize(("per_hour", "proven"), [("3600/66", False), ("3600/65.999", True)])
def test_the_proof_of_a_miss_ends_at_the_stations_own_pace(per_hour, proven):
    """The one robot takes 66 s with its stops."""
    study = case("demand/stops", units_per_hour=per_hour)
    goal = Goal(study, "output", ("Car",))
    assert cannot_deliver(Run(), goal, standing("- w -"), goal.mixes[0]) == proven
    assert rald.solve(study, for_output=True).bound == (320 if proven else 220)


@pytest.mark.slow
def test_a_line_that_falls_short_is_not_kept(tmp_path):
    study = case("claims/keep-but-short")
    dossier, text = first_page(study, tmp_path)
    assert (
        'Retrofit the line "Old" at a cost of 100.0. It then builds A and meets the demand.' in text
    )
    assert "against the demand of 480" in text
    assert "Shopping list" in text
    assert 'Unchanged, the line "Old" builds A, which saves 100.0. But it makes 3' in text
    fix, moves = rald.retrofit(study, for_output=True), dossier.first(rald.Sensitivity)
    assert dossier.first(rald.CrossFeasibility).choice.retrofit.layout == fix.layout
    assert (moves.retrofit.cost, moves.margins[0].cost, moves.margins[0].keeps_up) == (
        100,
        100,
        "feasible",
    )
    for number, result in enumerate(dossier.results):
        result.save(tmp_path / f"{number}.json")
        assert rald.load_result(tmp_path / f"{number}.json") == result


def test_no_saving_is_claimed_against_another_price():
    found = rald.solve(case("claims/phantom-saving"), for_mix=True)
    assert (found.cost, found.for_mix.any_order_cost, found.for_mix.saving) == (320, 320, 0)


def test_the_study_sets_the_goal_for_every_analysis():
    study = HALVES.with_changes({"line.design_for": "mix", "installed": "Old"})
    assert (rald.solve(study).cost, rald.retrofit(study).cost, rald.check(study).passes) == (
        62,
        0,
        "feasible",
    )
    assert rald.crossfeasibility(study, explain=False).choice.action == "keep"
    assert rald.compare(study).rows[0].cost == 62
    grid = rald.sweep(study, "Mixed", dead_time=[40, 41])
    assert grid["cost"].values.tolist() == [[62, 82]]
    assert rald.sweep_design(grid, model="Mixed", dead_time=40).design_for == "mix"


def test_sensitivity_and_sweeps_follow_a_retrofit(tmp_path):
    """B has 80 of work. The robot that stands has 60, and a second one costs 20."""
    study = pair().with_changes({"installed": "Old"})
    found = rald.sensitivity(study, parts=["staircase", "tornado"], cycle_time="110:130")
    assert [(s.start, s.end, s.cost) for s in found.staircases[0].steps] == [
        (110, 120, 20),
        (120, 130, 0),
    ]
    assert {bar.key: bar.higher.change for bar in found.tornado}[
        "equipment.weld.platform_cost"
    ] == 2
    assert (
        rald.sensitivity(study, parts="staircase", new_line=True).staircases[0].steps[0].cost == 82
    )
    options = {"retrofit": True, "cycle_time": [110, 120], "out": tmp_path / "s.nc"}
    assert (grid := rald.sweep(study, "B", **options))["cost"].values.tolist() == [[20, 0]]
    assert rald.sweep_design(grid, model="B", cycle_time=110).changes[0].cost == 20
    with pytest.raises(rald.InputError, match="different study"):
        rald.sweep(study, "B", **options | {"retrofit": False})
