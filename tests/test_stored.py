"""Files that a release wrote open, whole, in every later one."""

import html
import json
import shutil
import warnings
from fractions import Fraction

import pytest
import xarray as xr

import rald_analysis as rald
from rald_analysis.line.sections import FORMAT
from tests.support import ROOT, layout, study, task

RESULTS = ["check", "compare", "crossfeasibility", "retrofit", "sensitivity", "solve", "validate"]


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request):
    return ROOT / "tests" / "stored" / f"format-{request.param}"


def written(stored, result):
    return json.loads((stored / f"{result}.json").read_text(encoding="utf-8"))


def assert_holds(now, before):
    """Later releases may add keys."""
    if isinstance(before, dict):
        for key in before.keys() - {"format"}:
            assert_holds(now[key], before[key])
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            assert_holds(*pair)
    else:
        assert now == before


@pytest.mark.parametrize("file", ["study.toml", "study.xlsx", "solve.json"])
def test_studies(stored, file):
    study = rald.load_study(stored / file)
    assert_holds(study.to_dict(), written(stored, "validate")["study"])
    assert study.cycle_time("Estate") == 61
    assert study.tasks["roof-rails"].work["Estate"].duration_on == {"weld": Fraction("3.1")}
    assert rald.solve(study).cost == written(stored, "solve")["cost"]


@pytest.mark.parametrize("file", ["layout.csv", "solve.json"])
def test_layouts(stored, file):
    study = rald.load_study(stored / "study.toml")
    assert rald.load_layout(stored / file, study) == layout("- w s www s www 2:w")


@pytest.mark.parametrize("result", RESULTS)
def test_results(stored, result):
    assert_holds(rald.load_result(stored / f"{result}.json").to_dict(), written(stored, result))


def test_a_sweep_gives_its_designs_and_resumes_with_its_spare_cell(stored, tmp_path, capsys):
    file = shutil.copy(stored / "sweep.nc", tmp_path)
    design = rald.sweep_design(xr.load_dataset(file), dead_time=18)
    assert (design.status, design.cost) == ("optimal", 1160)
    study = rald.load_study(stored / "study.toml")
    rald.sweep(study, "Hatchback", dead_time="12:30:6", out=file, progress=True)
    assert "Reusing 3 of 4 cells" in capsys.readouterr().err


def test_a_report_of_them_all(stored, tmp_path):
    files = [stored / "sweep.nc", *(stored / f"{result}.json" for result in RESULTS)]
    page = rald.report(files, tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{written(stored, 'solve')['cost']:,.1f} kEUR" in page


SECOND = ROOT / "tests" / "stored" / "release-0.2.0"


@pytest.mark.parametrize("result", [*RESULTS, "throughput", "solve-for-mix", "check-divided-copy"])
def test_results_of_the_second_release(result):
    assert_holds(rald.load_result(SECOND / f"{result}.json").to_dict(), written(SECOND, result))


@pytest.mark.parametrize("file", ["study.toml", "study.xlsx"])
def test_studies_of_the_second_release(file):
    study = rald.load_study(SECOND / file)
    assert_holds(study.to_dict(), written(SECOND, "validate")["study"])


def test_a_pace_with_a_shared_copy_opens_with_a_notice():
    with pytest.warns(rald.InputNote, match="out of date"):
        result = rald.load_result(SECOND / "throughput-divided-copy.json")
    assert result.cycle_time == written(SECOND, "throughput-divided-copy")["cycle_time"]


def test_the_paces_of_an_old_sweep_are_found_again(tmp_path):
    file = shutil.copy(SECOND / "sweep-with-pace.nc", tmp_path)
    old = xr.load_dataset(file)
    study = rald.Study.from_dict(json.loads(old.attrs["study"]))
    axes = {dim: old[dim].to_numpy().tolist() for dim in old["cost"].dims}
    held = [rald.Station(**station) for station in json.loads(old.attrs["held_layout"])]
    new = rald.sweep(study, axes.pop("model"), **axes, layout=held or None, out=file)
    assert new["pace"].item() == old["pace"].item()
    assert new["seconds"].item() != old["seconds"].item()


def test_a_report_of_the_second_release(tmp_path):
    files = [SECOND / "sweep.nc", *(SECOND / f"{name}.json" for name in (*RESULTS, "throughput"))]
    page = rald.report(files, tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{written(SECOND, 'solve')['cost']:,.1f}" in page


THIRD = ROOT / "tests" / "stored" / "release-0.3.0"
OF_ONE_STUDY = [*RESULTS, "throughput", "risk-retrofit"]
OUT_OF_DATE = ["check-one-fixture", "roadmap-third-shift"]


@pytest.fixture(scope="module")
def bonnet():
    return rald.load_study(THIRD / "study.toml")


@pytest.mark.parametrize("result", sorted(file.stem for file in THIRD.glob("*.json")))
def test_results_of_the_third_release(result):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        found = rald.load_result(THIRD / f"{result}.json")
    before = written(THIRD, result)
    # That release could overlook a cheaper roadmap where tasks have a current station.
    if result in (*OUT_OF_DATE, "roadmap"):
        [notice] = (str(note.message) for note in notes)
        assert "out of date" in notice
        assert notice in " ".join(str(found).split())
        before["assumptions"] = [notice, *before["assumptions"]]
    else:
        assert not notes
    assert_holds(found.to_dict(), before)
    assert found.study.name in str(found)


@pytest.mark.parametrize("file", ["study.toml", "study.xlsx", "retrofit.json"])
def test_studies_of_the_third_release(file):
    study = rald.load_study(THIRD / file)
    assert_holds(study.to_dict(), written(THIRD, "validate")["study"])
    assert (study.installed, study.tasks["20"].current_station) == ("Today", ("OP10",))


@pytest.mark.parametrize("file", ["layout.csv", "solve.json"])
def test_layouts_of_the_third_release(bonnet, file):
    stations = [(dict(s.robots), s.fixtures) for s in rald.load_layout(THIRD / file, bonnet)]
    assert stations[1::2] == [({"weld": 2}, ("10",)), ({"weld": 2}, ("30",))]
    assert [robots for robots, _ in stations[::2]] == [{}, {}, {"stud": 1}]


@pytest.mark.parametrize("file", ["sweep.nc", "sweep-moves.nc"])
def test_each_cell_of_the_third_releases_sweeps_gives_its_design(file):
    grid = xr.load_dataset(THIRD / file)
    costs = grid["cost"].to_series().dropna()
    assert not costs.empty
    for place, cost in costs.items():
        design = rald.sweep_design(grid, **dict(zip(costs.index.names, place, strict=True)))
        assert design.cost == cost


@pytest.mark.parametrize("result", ["risk", "risk-retrofit"])
def test_the_draws_of_the_third_release_are_those_of_its_results(result):
    draws = xr.load_dataset(THIRD / f"{result}-draws.nc")
    again = rald.load_result(THIRD / f"{result}.json").to_xarray()
    xr.testing.assert_equal(again["builds"], draws["builds"])


def test_a_report_of_the_third_release(tmp_path):
    files = [THIRD / "sweep.nc", *(THIRD / f"{name}.json" for name in OF_ONE_STUDY)]
    page = html.unescape(rald.report(files, tmp_path / "report.html").read_text(encoding="utf-8"))
    assert 'Retrofit the line "Today" for 125.0 kEUR.' in page
    assert "task 20 (Respot hinge plates), from OP10 to OP20" in page
    assert "The chance that a line works" in page


def test_a_report_of_the_third_releases_roadmap(tmp_path):
    with pytest.warns(rald.InputNote, match="out of date"):
        page = rald.report([THIRD / "roadmap.json"], tmp_path / "report.html")
    assert "then buy a retrofit for 125.0 kEUR in 2028" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "key"), [("solve", "cost"), ("retrofit", "cost"), ("roadmap", "present_cost")]
)
def test_the_third_releases_proven_costs_are_found_again(bonnet, command, key):
    before, now = written(THIRD, command), getattr(rald, command)(bonnet).to_dict()
    assert before["status"] == now["status"] == "optimal"
    assert now[key] == pytest.approx(before[key], rel=1e-12)
    assert now.get("moves") == before.get("moves")


def test_the_third_releases_matrix_is_found_again(bonnet):
    def figures(matrix):
        return [(row["name"], row["cost"], row["verdicts"]) for row in matrix["rows"]]

    before, now = written(THIRD, "crossfeasibility"), rald.crossfeasibility(bonnet).to_dict()
    assert figures(now) == figures(before)
    assert now["choice"]["cost"] == before["choice"]["cost"] == 125


def test_a_data_frame_keeps_the_labels_by_which_programs_look_values_up():
    found = rald.sensitivity(
        study({"a": task()}, equipment={"x": {"kinds": ["finishing"], "platform_cost": 20}}),
        parts=["margins", "prices"],
    )
    labels = {label for row in found.to_pandas().index for label in row}
    assert {"Against today", "x platform robot"} <= labels
