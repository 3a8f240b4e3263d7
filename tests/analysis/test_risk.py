"""Chances, final costs, lines for a confidence and drivers, on cases with closed forms."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import rald_analysis as rald
from rald_analysis.analysis.chance.trials import Chance
from rald_analysis.analysis.risk.indices import slopes_of, sobol
from tests.support import CASES, layout, run, run_json, study, task

EXACT = {"one-cell": 0.875, "rebalanced": 0.75, "two-cells": 0.64, "all-together": 2 / 3}


def case(name, **changes):
    return rald.load_study(CASES / "risk" / name, changes)


def chances(of, **options):
    return rald.risk(of, **{"layout": "Line", "parts": "builds", **options})


def ranged(ranges, base=None):
    base = base or case("one-cell")
    return rald.Study.from_dict(base.to_dict() | {"uncertain": ranges})


@pytest.mark.parametrize(("name", "exact"), EXACT.items())
def test_the_intervals_hold_the_closed_forms(name, exact):
    whole = chances(case(name), draws=512).rows[0].builds_all
    assert (whole.low <= exact <= whole.high, whole.undecided) == (True, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "exact"), EXACT.items())
def test_many_draws_come_close_to_the_closed_forms(name, exact):
    whole = chances(case(name), draws=8192).rows[0].builds_all
    assert (whole.probability, whole.undecided) == (pytest.approx(exact, abs=0.01), 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "exact"), EXACT.items())
def test_the_intervals_of_few_draws_hold_the_closed_forms(name, exact):
    few = [chances(case(name), draws=24, seed=seed).rows[0].builds_all for seed in range(200)]
    # A true 95% interval misses in more than 18 of 200 about once in 170 times.
    assert sum(each.low <= exact <= each.high for each in few) >= 182


@pytest.fixture(scope="module")
def one_cell():
    return rald.risk(case("one-cell"), layout="Line")


def test_final_cost_safer_line_and_drivers(one_cell):
    [row] = one_cell.rows
    assert row.expected_retrofit == pytest.approx(12.5, abs=0.5)
    assert (row.final_cost.p10, row.final_cost.p50, row.final_cost.p90) == (220, 220, 320)
    assert [step.cost for step in one_cell.confidence.steps] == [220, 320]
    assert [d.total for d in one_cell.drivers] == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_saved_result_opens_and_an_edited_one_does_not(one_cell, tmp_path):
    one_cell.save(file := tmp_path / "risk.json")
    one_cell.save(tmp_path / "risk.xlsx")
    assert rald.load_result(file).to_xarray().identical(one_cell.to_xarray())
    page = rald.report([file], tmp_path / "page.html").read_text(encoding="utf-8")
    assert "a line at a cost of 320.0 (100.0 more)" in page
    document = json.loads(file.read_text())
    document["rows"][0]["builds_all"]["probability"] = 1
    file.write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="not those of its draws"):
        rald.load_result(file)


@pytest.mark.parametrize(("level", "cost"), [("80%", 220), (0.95, 320)])
def test_the_cheapest_line_for_a_confidence(level, cost):
    line = rald.solve(case("one-cell", **{"line.margin": "50%"}), confidence=level)
    fix = rald.retrofit(case("one-cell"), confidence=level)
    assert (line.status, line.cost, fix.cost) == ("optimal", cost, cost - 220)
    assert line.confidence.chosen.chance.low >= line.confidence.level
    assert list(line._faults()) == list(fix._faults()) == []


def test_no_line_is_claimed_for_a_confidence_that_none_reaches():
    limits = {"line": {"max_stations": 3, "max_robots_per_cell": 1, "parallel_stations": False}}
    found = rald.solve(case("one-cell", **limits), confidence="95%")
    assert (found.status, found.cost) == ("infeasible", None)


@pytest.mark.parametrize(
    ("name", "first", "total"), [("two-cells", [0.4, 0.4], [0.6, 0.6]), ("all-together", [1], [1])]
)
def test_the_drivers_of_the_cycle_time(name, first, total):
    drivers = chances(case(name), parts="drivers", draws=8).drivers
    assert [d.first for d in drivers] == pytest.approx(first, abs=0.02)
    assert [d.total for d in drivers] == pytest.approx(total, abs=0.02)


def test_the_indices_of_ishigamis_function_alone_and_in_groups():
    def ishigami(shares):
        x, y, z = (2 * shares.T - 1) * np.pi
        return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    slopes = slopes_of(ishigami, 3, seed=0)
    first, total, *ends = sobol(ishigami, slopes, [[0], [1], [2]], 16_384, seed=0)
    assert [*first, *total] == pytest.approx([0.314, 0.442, 0, 0.558, 0.442, 0.244], abs=0.03)
    assert all((ends[2] <= [0.558, 0.442, 0.244]) & (ends[3] >= [0.558, 0.442, 0.244]))
    grouped = sobol(ishigami, slopes, [[0, 2], [1]], 16_384, seed=0)
    assert grouped[0] == pytest.approx([0.558, 0.442], abs=0.03)


def test_many_small_estimates_become_one_group():
    tasks = {f"t{n}": task(duration=30 if n == 7 else 1) for n in range(20)}
    many = ranged({"tasks.*.duration": "±10%"}, study(tasks))
    drivers = chances(many, layout=layout("- w -"), parts="drivers", draws=8).drivers
    assert (drivers[0].key, len(drivers[-1].members)) == ("tasks.t7.duration", 8)
    assert drivers[0].total == pytest.approx(900 / 919, abs=0.02)


def test_a_line_that_works_at_no_pace_has_no_drivers_and_says_so():
    studs = ranged({"tasks.*.duration": "±10%"}, study({"a": task("stud")}))
    found = chances(studs, layout=layout("- w -"), parts="drivers", draws=8)
    assert (found.drivers, found.rows[0].builds_all.probability) == ((), 0)
    assert "100.0% of the draws" in found.drivers_note


@pytest.mark.parametrize("draws", [3, pytest.param(16, marks=pytest.mark.slow)])
def test_each_draw_is_what_check_gives_without_the_margin(starter, draws):
    ranges = {
        "tasks.sides.duration": "3:6",
        "line.dead_time": {"low": 10, "likely": 12, "high": 24},
    }
    found = rald.risk(
        ranged(ranges, starter.with_changes({"line.margin": "30%"})),
        layout="Current",
        draws=draws,
        parts="builds",
    )
    data, plain = found.to_xarray(), starter.with_changes({"line.margin": 0})
    first = plain.tasks["sides"].work["Hatchback"].duration
    for number in data["draw"].to_numpy():
        values = data["value"].sel(draw=number).to_series()
        scale = values["tasks.sides.duration"] / float(first)
        changes = {
            f"tasks.sides.{m}.duration": round(float(w.duration) * scale, 9)
            for m, w in plain.tasks["sides"].work.items()
        }
        verdicts = rald.check(
            plain.with_changes(changes | {"line.dead_time": values["line.dead_time"]}),
            "Current",
            explain=False,
        ).verdicts
        assert data["builds"][number, 0].to_numpy().tolist() == [
            v == "feasible" for v in verdicts.values()
        ]
    assert 0 < data["builds"].mean() < 1


@pytest.mark.parametrize(
    ("ranges", "exact"),
    [
        ({"tasks.*.duration": "+-20%", "tasks.a.duration": {"values": [25]}}, 1),
        ({"tasks": {"a": {"copies": {"values": [0, 1, 2], "weights": [2, 1, 1]}}}}, 0.75),
        ({"tasks.a.Car.duration": {"mean": 30, "sd": 2}}, 0.5),
        ({"line.dead_time": {"low": "0 s", "high": "1 min"}}, 0.25),
        ({"line.units_per_hour": "50:70"}, 0.5),
        ({"line.dead_time": {"low": "0%", "high": "50%"}}, 15 / 32.5),
    ],
)
def test_each_way_to_give_a_range(ranges, exact):
    [row] = chances(ranged(ranges), draws=256).rows
    assert row.builds_all.probability == pytest.approx(exact, abs=0.01)


def test_uncertain_prices_move_the_final_cost_and_nothing_else():
    prices = ranged({"equipment.weld.platform_cost": {"low": "-10%", "high": "+30%"}})
    [row] = chances(prices, parts="costs", draws=256).rows
    assert (row.builds_all.probability, row.expected_retrofit) == (1, 0)
    assert (row.final_cost.expected, row.final_cost.p90) == pytest.approx((230, 246), abs=0.3)


@pytest.mark.parametrize("draws", [3, pytest.param(16, marks=pytest.mark.slow)])
def test_a_line_that_builds_need_not_deliver(draws):
    tasks = {"a": task(duration=50, models="AB")}
    mixed = study(tasks, models={"A": {"share": 1}, "B": {"share": 1}})
    mixed = mixed.with_changes(
        {"time_unit": "s", "line.units_per_hour": 36, "line.changeover_time": 400}
    )
    [row] = chances(
        ranged({"tasks.a.duration": "40:60"}, mixed), layout=layout("- w -"), draws=draws
    ).rows
    assert row.builds_all.probability == 1
    assert 0 <= row.delivers.probability < 1


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({}, "which of its figures are only estimates"),
        ({"tasks.a.duration": {"low": 30, "high": 20}}, "upside down"),
        ({"tasks.a.duration": "20:35:30"}, "upside down"),
        ({"tasks.c.duration": "±5%"}, 'no "c" among its tasks'),
        ({"tasks.x*.duration": "±5%"}, "matches no figure"),
        ({"tasks.*.duraton": "±5%"}, 'did you mean "duration"'),
        ({"tasks.*.duration": "±150%"}, "keep it at 0 or more"),
        ({"tasks.*.duration": "10%"}, "is no range"),
        ({"tasks.*.duration": {"low": "90%", "high": "110%"}}, "share of"),
        ({"tasks.a.copies": {"values": [1, 2], "weights": [1]}}, "weights"),
        ({"line.dead_time": "10:70"}, "would not be valid"),
        ({"line.dead_time": "10:50", "line.cycle_time": "45:70"}, "no time to work"),
        ({"line.margin": "0:0.1"}, "a decision"),
        ({"line.robot_loads": "1:2"}, "not a number"),
        ({"costs.buffer": "±5%"}, "no value here"),
    ],
)
def test_bad_ranges_are_refused(ranges, words):
    with pytest.raises(rald.InputError, match=words):
        rald.risk(ranged(ranges))


def test_an_undecided_draw_widens_the_interval_and_counts_for_neither():
    sure, open_ = Chance.of(np.array([1, 1, 0, 0] * 25)), Chance.of(np.array([1, -1, -1, 0] * 25))
    assert (open_.probability, open_.undecided) == (0.5, 50)
    assert open_.low < 0.25 < sure.low < sure.high < 0.75 < open_.high
    hurried = chances(case("one-cell"), total_time=1e-9)
    assert (hurried.unanswered, hurried.stopped_by) == (True, "total_time")
    assert "0-100%" in str(hurried)


def test_a_file_resumes_grows_and_keeps_its_draws(tmp_path):
    file, of = tmp_path / "draws.nc", case("one-cell")
    chances(of, draws=64, out=file, total_time=1e-9)
    assert xr.load_dataset(file)["builds"].isnull().all()
    first = chances(of, draws=64, out=file)
    more = chances(of, draws=96, out=file, total_time=1e-9)  # It has no time to judge any itself.
    assert more.rows[0].verdicts["Car"] == first.rows[0].verdicts["Car"] + "?" * 32
    whole = chances(of, draws=96, out=file).to_xarray()
    chances(of, draws=8, out=file)
    assert xr.load_dataset(file)["builds"].equals(whole["builds"])
    with pytest.raises(rald.InputError, match="another seed"):
        chances(of, seed=1, out=file)


def test_a_cluster_gives_the_same_draws():
    with Client(
        n_workers=2, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as client:
        remote = chances(case("rebalanced"), draws=1100, client=client)
    assert remote.rows == chances(case("rebalanced"), draws=1100).rows


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("min,max", "20,30", {"low": 20, "high": 30}),
        ("Car min duration,Car max duration", "20,30", {"low": 20, "high": 30}),
        ("sd", "2", {"sd": 2}),
    ],
)
def test_a_task_table_gives_ranges(header, cells, expected, tmp_path):
    folder = shutil.copytree(CASES / "risk" / "all-together", tmp_path / "case")
    rows = [
        f"task,kind,predecessors,Car copies,Car duration,{header}",
        f"a,finishing,,1,25,{cells}",
        "b,finishing,a,1,25",
    ]
    (folder / "tasks.csv").write_text("\n".join(rows))
    read = rald.load_study(folder)
    assert (dict(read.uncertain["tasks.a.duration"]), len(read.uncertain)) == (expected, 2)
    for name in ("saved.xlsx", "saved.toml"):
        rald.save_study(read, tmp_path / name)
        assert rald.load_study(tmp_path / name) == read


def test_the_command(tmp_path):
    ranges = "--uncertain", "line.dead_time={low=10, high=30}"
    found = run_json(
        "risk",
        "starter",
        "--layout",
        "Current",
        "--only",
        "builds",
        "--draws",
        32,
        *ranges,
        "--out",
        "d.nc",
        cwd=tmp_path,
    )
    assert (found["draws"], found["seed"], found["drivers"]) == (32, 0, [])
    assert 0 < found["rows"][0]["builds"]["Hatchback"]["probability"] < 1
    assert xr.load_dataset(tmp_path / "d.nc")["builds"].shape == (32, 1, 2)
    refused = run("risk", "starter")
    assert (refused.returncode, "--uncertain" in refused.stderr) == (2, True)
