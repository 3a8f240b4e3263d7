"""The real command."""

import csv
import json
import subprocess
import sys

import openpyxl
import pytest

import rald_analysis as rald
from tests.support import ROOT, few_by_default, run, run_json, run_process, study, task

HOSTILE = "=1+1 [bold]車体[/]"


def test_the_main_job_in_a_pipe(main_job):
    done, _ = main_job
    assert done.returncode == 0
    assert "bundled case study" in done.stderr
    assert "stand-ins" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    lines = done.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    readme = (ROOT / "README.md").read_text(encoding="utf-8").partition("```text\n")[2]
    shown = [line for line in readme.partition("```")[0].splitlines() if line not in ("", "...")]
    assert shown[-1] == lines[-1]
    assert set(shown) <= set(lines)


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from rald_analysis.cli.main import app;"
        "app(['--help'], standalone_mode=False);"
        "print({'numpy', 'pydantic', 'ortools', 'altair', 'dask'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "crossfeasibility" in output
    assert output.endswith("set()\n")


def test_a_new_users_first_steps(tmp_path):
    assert run("init", "line", cwd=tmp_path).returncode == 0
    assert (
        "The study is valid: 6 tasks and 2 models." in run("validate", "line", cwd=tmp_path).stdout
    )
    toml = tmp_path / "line/study.toml"
    assert 'robot_loads = "scheduled"' in toml.read_text()
    toml.write_text(toml.read_text().replace('"scheduled"', '"pooled"'))
    solved = run_json("solve", "line", "-m", "Hatchback", "--save-layout", "h.xlsx", cwd=tmp_path)
    assert (solved["status"], solved["cost"], solved["bound"]) == ("optimal", 1160, 1160)
    assert set(solved["layout"][0]) == {"station", "cells", "track", "robots"}
    assert set(solved["assignments"]["Hatchback"][0]) == {"task", "station", "equipment", "copies"}
    checked = run("check", "line", "--layout", "h.xlsx", cwd=tmp_path)
    assert checked.returncode == 1
    assert "builds Hatchback; it cannot build Estate" in checked.stdout
    fixed = run("retrofit", "line", "--save-layout", "fixed.csv", cwd=tmp_path)
    assert "double the station" in fixed.stdout
    compared = run_json("compare", "line", "--layout", "fixed.csv", cwd=tmp_path)
    assert [(row["name"], row["cost"]) for row in compared["rows"]][2:] == [
        ("Current", 1575),
        ("fixed", 1750),
    ]
    again = run("init", "line", cwd=tmp_path)
    assert (again.returncode, "already exists" in again.stderr) == (2, True)


def test_scenarios_and_settings_reach_the_result():
    settings = ["--set", "line.dead_time=25%", "--set", "tasks.sides.Estate.copies=3"]
    result = run_json("solve", "starter", "--scenario", "rush", *settings)
    recorded = rald.Study.from_dict(result["study"])
    assert (recorded.dead_time, recorded.tasks["sides"].work["Estate"].copies) == (12.5, 3)
    assert (result["format"], result["version"]) == (1, rald.__version__)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["solve", "--set", "line.max_stations=5"], 1, "line.max_stations"),
        (["solve", "--time-limit", "1e-9"], 3, "unknown"),
        (["solve", "nowhere.toml"], 2, "no such file"),
        (["solve", "--model", "model 4"], 2, "did you mean"),
        (["solve", "--set", "line.dead_time"], 2, "not KEY=VALUE"),
        (["solve", "--set", "line.deadtime=4"], 2, 'did you mean "dead_time"'),
        (["solve", "--time-limit", "0"], 2, "not above zero"),
        (["solve", "--out", "result.pdf"], 2, ".json or .csv"),
        (["check", "--layout", "As-buit"], 2, 'did you mean "As-built"'),
        (["crossfeasibility", "--time-limit", "-1"], 2, "not above zero"),
        (["crossfeasibility", "--workers", "0"], 2, "too few"),
        (["sweep", "--scheduler", "nonsense://"], 2, "no scheduler"),
    ],
)
def test_exit_codes(arguments, code, words, tmp_path):
    done = run(*arguments, cwd=tmp_path)
    assert done.returncode == code
    assert words in " ".join((done.stdout + done.stderr).split())
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("solved_before", few_by_default([True, False], 1))
def test_a_sweep_in_the_terminal(solved_before, starter, tmp_path):
    if solved_before:  # The command then has no need to start dask, which takes seconds.
        axes = {"dead_time": "18,20", "cost_ratio": "2,1/30"}
        rald.sweep(starter, "Estate", **axes, out=tmp_path / "sweep.nc")
    grid = ["starter", "-m", "Estate", "--dead-time", "18,20", "--cost-ratio", "2,1/30"]
    table = run("sweep", *grid, "--workers", "1", cwd=tmp_path).stdout
    assert all(words in table for words in ("1,680.0", "1/30", "robots/stations", "4 optimal"))
    assert run_json("sweep", *grid, cwd=tmp_path)["cells"][0]["cost"] == 1680
    assert max(map(len, table.splitlines())) <= 80


@pytest.mark.parametrize("size", few_by_default(["one task", "starter"], 1))
def test_sensitivity_in_the_terminal(size, tmp_path):
    rald.save_study(study({"a": task(copies=2)}), tmp_path / "study.toml")
    subject = ["starter", "-m", "Hatchback"] if size == "starter" else [tmp_path]
    moves = run("sensitivity", *subject, "--cycle-time", "59:61").stdout
    assert all(words in moves for words in ("Headroom", "by cycle time", "Prices at", "10% lower"))
    assert max(map(len, moves.splitlines())) <= 80


@pytest.fixture
def hostile(tmp_path):
    models = [HOSTILE, *(f"A rather long model name {n}" for n in range(5))]
    rald.save_study(study({"-a": task(models=models)}), path := tmp_path / "study.toml")
    return path


def test_names_stay_text_in_the_terminal_and_on_a_legacy_console(hostile):
    output = run("crossfeasibility", hostile, "--workers", "1").stdout
    assert HOSTILE in output
    assert max(map(len, output.splitlines())) <= 80
    legacy = run_process("solve", hostile, PYTHONIOENCODING="cp850")
    assert (legacy.returncode, "=1+1 [bold]" in legacy.stdout) == (0, True)


def test_names_stay_text_in_spreadsheets_and_notebooks(hostile, tmp_path):
    result = rald.crossfeasibility(rald.load_study(hostile))
    result.save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {"Matrix", "Bill of equipment", "Layout Mixed", "Robot tasks"} < set(book.sheetnames)
    assert [cell.value for cell in book["Matrix"][2]][:3] == [HOSTILE, 30, "optimal"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert (
        rald.load_layout(f"{tmp_path / 'r.xlsx'}#Layout Mixed", result.study)
        == result.row("Mixed").layout
    )
    result.save(tmp_path / "r.csv")
    rows = list(csv.reader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0][2] == rows[1][0] == f"'{HOSTILE}"
    assert "<b>" not in rald.solve(study({"<b>": task()}))._repr_html_()


@pytest.mark.parametrize(
    "command",
    ["solve", "check", "crossfeasibility", "retrofit", "compare", "sensitivity", "validate"],
)
def test_every_result_saves_loads_and_converts(command, starter, tmp_path):
    options = {}
    if command == "sensitivity":
        options = {"models": "Hatchback", "parts": ["headroom", "tornado"]}
    result = getattr(rald, command)(starter, **options)
    for suffix in ("json", "csv", "xlsx"):
        result.save(tmp_path / f"result.{suffix}")
    assert rald.load_result(tmp_path / "result.json") == result
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    assert rald.load_study(tmp_path / "result.json") == starter
    assert len(result.to_pandas()) == len((tmp_path / "result.csv").read_text().splitlines()) - 1
    assert result.to_xarray().sizes
    assert "<table" in result._repr_html_()


def test_a_failed_write_keeps_the_old_file(starter, tmp_path, monkeypatch):
    (path := tmp_path / "r.json").write_text("old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(rald.InputError, match="No space left"):
        rald.validate(starter).save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("r.json", "old")]
