"""Sweeps in this process: the dataset, sharing between cells, and resuming."""

import numpy as np
import pytest
import xarray as xr

import rald_analysis as rald
from rald_analysis.analysis.sweep import cell
from tests.stopping import stopping_at
from tests.support import few_by_default, layout, study, task

JOIN = study({"a": task("geometry", copies=5)}, max_stations=3)


@pytest.fixture
def solved(monkeypatch):
    """The dead time of each cell that is really solved."""
    calls, design = [], cell.find_cheapest

    def counting(run, request):
        calls.append(request.study.dead_time)
        return design(run, request)

    monkeypatch.setattr(cell, "find_cheapest", counting)
    return calls


def test_every_cell_equals_a_solve_of_its_own(starter, tmp_path):
    axes = {"dead_time": "20%,35%", "cost_ratio": "2,1/30", "scenarios": ["base", "rush"]}
    rald.sweep(starter, vary={"tasks.sides.duration": [3.5, 5]}, out=tmp_path / "s.nc", **axes)
    grid = xr.load_dataset(tmp_path / "s.nc")
    assert grid["cost"].dims == (
        "model",
        "scenario",
        "dead_time",
        "cost_ratio",
        "tasks.sides.duration",
    )
    assert grid["model"].values.tolist() == ["Hatchback", "Estate", "Mixed"]
    units = [grid[name].attrs["units"] for name in ("dead_time", "tasks.sides.duration", "cost")]
    assert units == ["%", "s", "kEUR"]
    assert {"bound", "gap", "status", "robots", "stations", "doubled", "tracks", "seconds"} < {
        *grid
    }
    for model, scenario, dead, ratio, time in [
        ("Mixed", "rush", 35, "1/30", 5),
        ("Hatchback", "base", 20, "2", 3.5),
        ("Estate", "rush", 20, "1/30", 3.5),
    ]:
        changes = {"line.dead_time": f"{dead}%", "tasks.sides.duration": time}
        alone = starter.with_scenario(scenario).with_changes(changes).with_cost_ratio(ratio)
        where = {
            "model": model,
            "scenario": scenario,
            "dead_time": dead,
            "tasks.sides.duration": time,
        }
        where["cost_ratio"] = 2 if ratio == "2" else 1 / 30
        found = rald.sweep_design(grid, **where)
        assert found.study == alone
        assert found.cost == grid["cost"].sel(where) == rald.solve(alone, found.models).cost
        assert found.counts.robots == grid["robots"].sel(where)
        assert all(
            not rald.verify(alone, m, found.layout, found.assignments[m]) for m in found.models
        )


def test_without_axes_it_is_the_papers_grid():
    grid = rald.sweep(JOIN)
    assert grid["dead_time"].values.tolist() == [0, 10, 20, 30, 40, 50, 60, 70]
    assert grid["cost_ratio"].values.tolist() == [2, 1, 30, 1 / 30]


def test_a_held_layout_is_mapped():
    grid = rald.sweep(JOIN, layout=layout("- w -"), dead_time=[30, 50, 95], cycle_time=[90, 100])
    assert grid["status"].squeeze().values.tolist() == [
        ["feasible", "feasible"],
        ["infeasible", "feasible"],
        ["infeasible", "infeasible"],
    ]


def test_a_larger_grid_reuses_cells_and_a_smaller_one_keeps_them(tmp_path, solved):
    out = tmp_path / "s.nc"
    rald.sweep(JOIN, dead_time=[10, 20], out=out)
    rald.sweep(JOIN, dead_time=[30], out=out)
    assert xr.load_dataset(out)["dead_time"].values.tolist() == [30]
    rald.sweep(JOIN, dead_time=[10, 20, 30, 60], cost_ratio=["3/2"], out=out)
    assert sorted(solved) == [10, 20, 30, 60]
    assert [file.name for file in tmp_path.iterdir()] == ["s.nc"]


def test_a_longer_time_limit_retries_only_the_unproven(tmp_path, solved):
    out = tmp_path / "s.nc"
    rald.sweep(JOIN, dead_time=[10], out=out)
    for _ in range(2):
        hurried = rald.sweep(JOIN, dead_time=[10, 60], out=out, time_limit=1e-9)
    assert hurried["status"].values.tolist() == [["optimal", "unknown"]]
    assert rald.sweep(JOIN, dead_time=[10, 60], out=out)["cost"].values.tolist() == [[62, 82]]
    assert solved == [10, 60, 60]


@pytest.mark.parametrize(
    "other", [{"study": JOIN.with_changes({"costs.platform": 5})}, {"layout": layout("- w -")}]
)
def test_a_changed_study_is_refused_and_the_file_kept(tmp_path, other):
    out = tmp_path / "s.nc"
    rald.sweep(JOIN, dead_time=[10], out=out)
    before, again = out.read_bytes(), {"study": JOIN, "dead_time": [10], "out": out} | other
    with pytest.raises(rald.InputError, match="different study"):
        rald.sweep(**again)
    assert out.read_bytes() == before
    rald.sweep(**again, overwrite=True)
    assert out.read_bytes() != before


def test_a_foreign_file_is_left_alone(tmp_path):
    (out := tmp_path / "s.nc").write_text("precious")
    with pytest.raises(rald.InputError, match="not a readable sweep"):
        rald.sweep(JOIN, dead_time=[10], out=out)
    assert out.read_text() == "precious"


def test_names_survive_load_extend_and_save(tmp_path):
    long = "Pick-up cabine dupla 皮卡 / 2027"
    subject, out = study({"a": task(models=["A", long])}), tmp_path / "s.nc"
    rald.sweep(subject, "A", dead_time=[10], out=out)
    first = xr.load_dataset(out)
    second = rald.sweep(subject, ["A", long], dead_time=[10], out=out)
    assert xr.load_dataset(out)["model"].values.tolist() == ["A", long]
    xr.concat([first, second.sel(model=[long])], "model").to_netcdf(tmp_path / "own.nc")
    assert xr.load_dataset(tmp_path / "own.nc")["model"].values.tolist() == ["A", long]


def test_a_failing_cell_does_not_end_the_sweep_and_is_retried(tmp_path, monkeypatch):
    design = cell.find_cheapest
    with monkeypatch.context() as patch:
        patch.setattr(
            cell,
            "find_cheapest",
            lambda run, r: 1 / 0 if r.study.dead_time == 60 else design(run, r),
        )
        grid = rald.sweep(JOIN, dead_time=[10, 60], out=tmp_path / "s.nc")
    assert grid["status"].values.tolist() == [["optimal", "unknown"]]
    assert "ZeroDivisionError" in grid["note"].values[0, 1]
    again = rald.sweep(JOIN, dead_time=[10, 60], out=tmp_path / "s.nc")
    assert again["cost"].values.tolist() == [[62, 82]]


@pytest.mark.parametrize(
    ("looks", "dead_times"),
    few_by_default([(80, "56%:48%:-4%"), (60, "56%:48%:-1%"), (150, "56%:48%:-1%")], 1),
)
def test_more_dead_time_is_never_cheaper_under_a_time_limit(looks, dead_times):
    subject = rald.load_study("forty-tasks")
    with stopping_at(looks, every=looks):
        grid = rald.sweep(subject, dead_time=dead_times, cost_ratio=[2, 1]).sortby("dead_time")
    assert (grid["status"] == "feasible").any()
    costs = grid["cost"].fillna(1e9)
    assert (costs.diff("dead_time") >= 0).all()
    assert (grid["bound"].diff("dead_time") >= 0).all()
    assert np.all(grid["bound"] <= costs)


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ({"dead_time": "0:50:0.1", "cycle_time": "100:400:1"}, "150,801 cells"),
        ({"dead_time": "0:1:1e-9"}, "1,000,000,001 cells"),
        ({"dead_time": "10%,20"}, "mixes"),
        ({"dead_time": "0:50:0"}, "step"),
        ({"dead_time": [100]}, "not below the cycle time"),
        ({"cost_ratio": [0]}, "above zero"),
        ({"vary": {"costs.platfrom": [1]}}, 'did you mean "platform"'),
        ({"vary": {"tasks.b.duration": [1]}}, 'no "b"'),
        ({"scenarios": ["fast"]}, "no scenario"),
    ],
)
def test_bad_grids_are_refused_before_any_solve(axes, words, solved):
    with pytest.raises(rald.InputError, match=words):
        rald.sweep(JOIN, **axes)
    assert not solved
