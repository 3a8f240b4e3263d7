"""Charts for slides, and what a report is made from. tests/browser looks at the pages."""

import xml.etree.ElementTree as ET

import pytest

import rald_analysis as rald
from rald_analysis import charts
from rald_analysis.analysis.core.run import Run
from tests.support import study, task


@pytest.fixture(scope="module")
def results(starter, old_line):
    return {
        "matrix": rald.crossfeasibility(starter),
        "moves": rald.sensitivity(old_line, "A", parts=["headroom", "staircase", "tornado"]),
        "grid": rald.sweep(starter, "Estate", dead_time=[10, 18], cost_ratio=[1, 2]),
        "study": starter,
    }


@pytest.mark.parametrize(
    ("chart", "source", "words"),
    [
        ("matrix", "matrix", "Cannot"),
        ("layouts", "matrix", "Doubled station"),
        ("station_loads", "matrix", "Bottleneck"),
        ("timeline", "matrix", "floor-spots"),
        ("cost_breakdown", "matrix", "Cost (kEUR)"),
        ("cost_comparison", "matrix", "1,680.0"),
        ("staircase", "moves", "Cycle time (s)"),
        ("tornado", "moves", "10% lower"),
        ("headroom", "moves", "Longer tasks"),
        ("sweep_cost", "grid", "Dead time (s)"),
        ("sweep_heatmap", "grid", "1,680"),
        ("precedence", "study", "floor-studs"),
    ],
)
def test_each_chart_is_valid_and_saves_as_svg(chart, source, words, results, tmp_path):
    drawn = getattr(charts, chart)(results[source])
    drawn.to_dict(validate=True)
    drawn.save(tmp_path / "chart.svg")
    assert words in "".join(ET.parse(tmp_path / "chart.svg").getroot().itertext())


def test_png_and_markup_in_names(tmp_path):
    name = "</text><b>a.b\\"
    drawn = charts.matrix(rald.crossfeasibility(study({"a": task(models=[name])})))
    drawn.save(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    drawn.save(tmp_path / "chart.svg")
    assert name in "".join(ET.parse(tmp_path / "chart.svg").getroot().itertext())


def test_a_report_from_saved_files_solves_nothing(results, tmp_path, monkeypatch):
    results["matrix"].save(tmp_path / "matrix.json")
    results["grid"].to_netcdf(tmp_path / "grid.nc")
    monkeypatch.setattr(Run, "__init__", None)  # Every solve goes through a run.
    page = rald.report([tmp_path / "matrix.json", tmp_path / "grid.nc"], tmp_path / "r.html")
    assert "Cost against dead time" in page.read_text(encoding="utf-8")


def test_results_of_different_studies_do_not_mix(results, starter, tmp_path):
    other = rald.solve(starter.with_scenario("rush"), "Hatchback")
    with pytest.raises(rald.InputError, match="different studies"):
        rald.report([results["matrix"], other], tmp_path / "r.html")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"cheapest": "', '"cheapest": "not ', "do not fit together"),
        ('"cycle_time": 60', '"cycle_time": -1', "study.line.cycle_time: the result is damaged"),
    ],
)
def test_an_edited_result_is_refused(results, tmp_path, old, new, words):
    results["matrix"].save(file := tmp_path / "matrix.json")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(rald.InputError, match=words) as caught:
        rald.report(file, tmp_path / "r.html")
    assert caught.value.faults[0].file == str(file)
