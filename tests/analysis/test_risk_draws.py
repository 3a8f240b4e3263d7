"""Draws in which models, copies, prices or moves change, and draws that were saved earlier."""

import shutil

import numpy as np
import pytest
import xarray as xr

import rald_analysis as rald
from rald_analysis.analysis.chance.draws import quantiles
from rald_analysis.analysis.risk.indices import slopes_of, sobol
from rald_analysis.line.estimates import Uncertainty
from tests.support import CASES, ROOT, layout, study, task

STORED = ROOT / "tests" / "stored" / "release-0.3.0"


@pytest.fixture(autouse=True)
def time_for_each_retrofit(monkeypatch):
    """A busy machine must not turn an exact price into a limit."""
    monkeypatch.setattr("rald_analysis.analysis.risk.final_costs.SIDE_SOLVE", 300.0)


def case(name, ranges=None, **changes):
    found = rald.load_study(CASES / "answers" / name, changes)
    return rald.Study.from_dict(found.to_dict() | {"uncertain": ranges}) if ranges else found


def risk(of, parts="builds", **options):
    return rald.risk(of, **{"layout": "Line", "parts": parts, "draws": 128, **options})


def drawn_studies(found):
    return map(Uncertainty.of(found.study).at, found.to_xarray()["value"].data)


@pytest.mark.parametrize("own_volume", [0, 5000], ids=["may come", "may go"])
def test_a_model_counts_in_the_draws_that_make_it(own_volume):
    [row] = risk(case("risk-model-may-come", **{"models.Van.units_per_year": own_volume})).rows
    assert (row.builds["Car"].probability, row.builds["Van"].probability) == (1, 0)
    assert (row.builds_all.probability, row.delivers.probability) == (0.5, 0.5)


def test_saved_draws_know_which_models_they_make(tmp_path):
    of = case("risk-model-may-come")
    risk(of, out=tmp_path / "draws.nc").save(tmp_path / "risk.json")
    data = rald.load_result(tmp_path / "risk.json").to_xarray()
    assert (data["builds_all"][:, 0] == (data["value"][:, 0] == 0)).all()
    risk(of, out=tmp_path / "draws.nc", draws=8)
    assert xr.load_dataset(tmp_path / "draws.nc")["builds_all"].equals(data["builds_all"])


def test_a_model_that_is_named_counts_in_every_draw():
    of = case("risk-model-may-come")
    [alone], [both] = (risk(of, models=m).rows for m in ("Car", ["Car", "Van"]))
    assert (list(alone.builds), alone.builds_all.probability, alone.delivers) == (["Car"], 1, None)
    assert (both.builds_all.probability, both.delivers.probability) == (0, 0.5)


def test_a_model_that_may_come_is_priced_designed_for_and_a_driver():
    of = case("risk-model-may-come")
    found, with_van = risk(of, None), of.with_changes({"models.Van.units_per_year": 5000})
    assert found.rows[0].expected_retrofit == rald.retrofit(with_van).cost / 2
    assert found.confidence.chosen.cost == rald.solve(with_van).cost
    assert (found.drivers[0].key, found.drivers[0].total) == (
        "models.Van.units_per_year",
        pytest.approx(1, abs=0.02),
    )


@pytest.mark.parametrize("change", ["±10%", "±12%", {"values": ["-10%", "+0%", "-30%"]}])
def test_each_models_copies_are_rounded_as_check_gets_them(change):
    found = risk(case("risk-copies-half", {"tasks.spots.copies": change}))
    # The Van's copies take 1.75 each of the robot's 55, so 31 fit; 31.5 is rounded to 32.
    copies = [each.tasks["spots"].work["Van"].copies for each in drawn_studies(found)]
    assert found.rows[0].verdicts["Van"] == "".join("ny"[count <= 31] for count in copies)
    assert 32 in copies


@pytest.mark.parametrize(
    ("given", "exact"),
    [("±10%", 11 / 12), ("5:7", 2 / 3), ("5:6:7", 7 / 8), ({"mean": 6, "sd": 0.5}, 0.841)],
)
def test_copies_are_drawn_first_and_rounded_then(given, exact):
    found = risk(case("copies-range", {"tasks.a.copies": given}), draws=1024)
    assert found.rows[0].builds_all.probability == pytest.approx(exact, abs=0.005)
    assert {5, 6, 7} <= set(found.to_xarray()["value"].data[:, 0]) <= {4, 5, 6, 7, 8}


def test_a_model_with_many_copies_varies_though_the_first_has_few():
    of = case("risk-copies-half", **{"tasks.spots.Car.copies": 2, "tasks.spots.Van.copies": 30})
    # 27 to 33 copies, of which under 31.5 fit.
    assert risk(of).rows[0].builds["Van"].probability == pytest.approx(0.75, abs=0.01)


def test_ranges_that_are_valid_only_one_at_a_time_are_refused():
    with pytest.raises(rald.InputError, match=r"low ends .* every units_per_year is 0"):
        case("risk-all-volumes-zero")
    day = {"line.shift_hours": 7, "line.shifts_per_day": 2}
    for ranges, words in [
        ({"line.shift_hours": "7:9", "line.shifts_per_day": "2:3"}, "27 hours in a day"),
        ({"line.cycle_time": "60:70", "line.units_per_hour": "50:60"}, "each set the pace"),
    ]:
        with pytest.raises(rald.InputError, match=words):
            risk(case("copies-range", ranges, **day))


def test_the_intervals_hold_with_forty_estimates():
    of = case("chance-40-tasks")
    found = [risk(of, draws=1024, seed=seed).rows[0].builds_all for seed in range(4)]
    assert all(each.low <= 0.875 <= each.high for each in found)


def test_no_two_of_many_estimates_move_together():
    shares = quantiles(200, 1024, seed=0)
    assert np.abs(np.corrcoef(shares.T) - np.eye(200)).max() < 5 / np.sqrt(1024)
    assert (quantiles(200, 300, seed=0) == shares[:300]).all()


@pytest.mark.parametrize("other", range(1, 138, 17))
def test_two_equal_inputs_of_many_get_equal_indices(other):
    def longer(shares):
        return np.maximum(shares[:, 0], shares[:, other])

    first, total, *_ = sobol(longer, slopes_of(longer, 138, 0), [[0], [other]], 4096, seed=0)
    assert [*first, *total] == pytest.approx([0.4, 0.4, 0.6, 0.6], abs=0.05)


@pytest.mark.slow
def test_two_equal_tasks_of_138_are_equal_drivers():
    drivers = risk(case("drivers-138-tasks"), "drivers").drivers[:2]
    assert [f for d in drivers for f in (d.first, d.total)] == pytest.approx([0.5] * 4, abs=0.01)


@pytest.mark.parametrize("dead_time", [10, "15%"])
def test_demand_and_prices_are_no_drivers(dead_time):
    of = case("demand-as-driver", **{"line.dead_time": dead_time})
    found = risk(of, "drivers")
    assert (found.drivers, "are not ranked" in found.drivers_note) == ((), True)
    beside = risk(of.with_changes({"uncertain": {"tasks.a.duration": "±1%"}}), "drivers").drivers
    assert [d.total for d in beside] == [pytest.approx(1, abs=0.01), 0, 0]
    assert beside[0].key == "tasks.a.duration"


def test_a_task_that_never_decides_the_cycle_time_is_no_driver():
    tasks = {"long": task(duration=50), "short": task("stud", duration=10)}
    of = study(tasks).with_changes({"uncertain": {"tasks.short.duration": "±20%"}})
    assert risk(of, "drivers", layout=layout("- ws -")).drivers == ()


def test_the_moves_of_tasks_are_priced_where_the_hardware_would_do():
    [row] = risk(of := case("risk-ignores-move-price"), "costs").rows
    assert row.expected_retrofit == rald.retrofit(of).cost == 25
    assert (row.builds_all.probability, row.final_spend.p10, row.final_spend.p90) == (1, 25, 25)


@pytest.mark.parametrize("price", [{"values": [25]}, {"values": [0, 40]}])
def test_the_mean_retrofit_is_that_of_retrofit_in_each_draw(price):
    ranges = {"tasks.join.duration": {"values": [4, 6, 9]}, "costs.move_task": price}
    found = risk(case("risk-ignores-move-price", ranges), "costs", draws=16)
    studies = list(drawn_studies(found))
    costs = {each: rald.retrofit(each).cost for each in set(studies)}
    assert len({*costs.values()}) > 2
    assert found.rows[0].expected_retrofit == pytest.approx(np.mean([costs[s] for s in studies]))


def test_a_given_layout_keeps_its_taught_tasks_as_in_check():
    of = case("risk-ignores-move-price", {"tasks.join.duration": {"values": [4, 6, 7]}})
    taught = tuple(
        station.model_copy(
            update={"taught": {2: ("join",), 4: ("spots",)}.get(station.station, ())}
        )
        for station in of.layouts["Line"]
    )
    found = risk(of, layout=taught, draws=8)
    checked = (rald.check(each, taught, explain=False) for each in drawn_studies(found))
    expected = "".join("ny"[each.verdicts["Van"] == "feasible"] for each in checked)
    assert (found.rows[0].verdicts["Van"], {*expected}) == (expected, {"n", "y"})


def test_the_bound_for_a_confidence_counts_no_moves_that_a_draw_gets_free():
    of = case("risk-ignores-move-price", {"tasks.join.duration": "4:6"})
    of = of.with_changes({"tasks.join.Car.duration": 4, "tasks.join.Van.duration": 4})
    found = rald.retrofit(of, confidence="95%")
    assert (found.status, found.cost) == ("optimal", 0)


@pytest.mark.parametrize("key", ["equipment.weld.transporter_cost", "costs.move_robot"])
def test_what_has_a_price_only_in_a_range_is_not_bought(key):
    of = case("risk-price-only-in-range", {key: "60:70", "tasks.a.duration": "40:70"})
    longest = of.with_changes({"tasks.a.duration": 70})
    assert risk(of, "confidence", layout=None).confidence.chosen.cost == rald.solve(longest).cost


@pytest.mark.parametrize("given", ["Line", None])
def test_a_layout_without_fixtures_costs_what_check_says(given, tmp_path):
    of = case("layout-cheaper-than-optimum", {"line.dead_time": "±0%"})
    risk(of, "costs", layout=given, draws=8).save(tmp_path / "risk.json")
    row = rald.load_result(tmp_path / "risk.json").row("Line")
    assert row.cost == row.final_cost.p50 == rald.check(of, "Line").cost == 470


def test_a_result_with_sobol_draws_opens_whole():
    found, saved = rald.load_result(STORED / "risk.json"), xr.load_dataset(STORED / "risk-draws.nc")
    data = found.to_xarray()
    assert all(data[name].equals(saved[name]) for name in saved.data_vars)
    assert (data.attrs["sampling"], "56%" in str(found)) == ("sobol", True)


def test_sobol_draws_are_never_mixed_with_new_ones(tmp_path):
    file = shutil.copyfile(STORED / "risk-draws.nc", tmp_path / "draws.nc")
    of = rald.load_result(STORED / "risk.json").study
    with pytest.raises(rald.InputError, match="earlier method"):
        risk(of, out=file)
    assert file.read_bytes() == (STORED / "risk-draws.nc").read_bytes()


def test_a_draw_pays_for_a_fixture_that_the_line_was_not_priced_with():
    """Eight spots fit one robot up to 6.25 s each. Past that, the join needs a second fixture."""
    work = {"join": {"copies": 8, "duration": 6}, "spots": {"copies": 2, "duration": 8}}
    ranges = {"tasks.join.duration": {"low": 6, "high": 7}}
    subject = case("layout-cheaper-than-optimum", ranges, tasks=work)
    [row] = risk(subject, "costs", draws=32).rows
    assert (row.cost, row.builds_all.probability) == (430, 1)
    assert (row.final_cost.p10, row.final_cost.p50) == (430, 470)


def test_the_line_that_stands_has_nothing_to_spend_whatever_its_name(tmp_path):
    folder = CASES / "answers" / "layout-cheaper-than-optimum"
    changes = {"installed": "Line", "costs.fixture": None, "uncertain": {"line.dead_time": "±1%"}}
    subject = rald.load_study(folder, changes)
    namesake = shutil.copy(folder / "line.csv", tmp_path / "Line.csv")
    givens = "Line", folder / "line.csv", subject.layouts["Line"], namesake
    assert [risk(subject, layout=g, draws=4).rows[0].to_spend for g in givens] == [0, 0, 0, 390]
    document = subject.to_dict()
    document |= {"installed": "Van", "layouts": {"Van": document["layouts"]["Line"]}}
    found = risk(rald.Study.from_dict(document), layout=None, draws=4)
    assert [found.row(name).to_spend for name in ("Van*", "Van")] == [0, 390]
