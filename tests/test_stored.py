"""Files that a release wrote open, whole, in every later one."""

import json
import shutil
from fractions import Fraction

import pytest
import xarray as xr

import rald_analysis as rald
from rald_analysis.line.sections import FORMAT
from tests.support import ROOT, layout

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
