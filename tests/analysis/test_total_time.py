"""The user's wait. Only statuses are checked here; `benchmarks/` has the seconds."""

import os
import signal
import sys

import pytest

import rald_analysis as rald
from benchmarks.generator import generate
from tests.stopping import stopping_after_a_line
from tests.support import few_by_default, run, start

LARGE = generate("chain", 80, 1, models=3)  # No solve of it ends within the hour.


def assert_unproven(found):
    assert {row.status for row in found.rows} <= {"feasible", "unknown"}
    assert all(row.bound <= row.cost for row in found.rows if row.cost)
    assert "time ran out" in found.conclusion


def test_a_matrix_returns_what_it_has():
    with stopping_after_a_line():
        found = rald.crossfeasibility(LARGE, time_limit=None, total_time=600)
    assert any(row.cost for row in found.rows)
    assert_unproven(found)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_the_real_clock_ends_a_matrix(workers):
    assert_unproven(rald.crossfeasibility(LARGE, time_limit=None, total_time=5, workers=workers))


def test_enough_time_changes_nothing(starter):
    assert rald.solve(starter, total_time=600).layout == rald.solve(starter).layout


def test_cells_that_were_cut_short_are_solved_on_the_next_run(starter, tmp_path):
    grid = {"dead_time": "10,15,20", "out": tmp_path / "s.nc"}
    assert (rald.sweep(starter, "Estate", total_time=1e-6, **grid)["status"] == "unknown").all()
    assert (rald.sweep(starter, "Estate", **grid)["status"] == "optimal").all()


@pytest.mark.parametrize(
    "command", ["solve", "check", "retrofit", "compare", "sensitivity", "throughput"]
)
def test_no_time_at_all_is_no_failure(command, starter):
    assert getattr(rald, command)(starter, total_time=1e-6).unanswered


def test_a_total_of_zero_is_refused():
    done = run("solve", "--total-time", "0")
    assert (done.returncode, "total time" in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
@pytest.mark.parametrize("command", few_by_default(["crossfeasibility", "solve"], 1))
def test_ctrl_c_shows_and_saves_the_best_line(command, tmp_path):
    rald.save_study(LARGE, tmp_path / "study.toml")
    process = start(command, tmp_path, "--out", tmp_path / "r.json", "--workers", "2", "-v")
    next(line for line in process.stderr if ": best " in line)
    os.killpg(process.pid, signal.SIGINT)
    shown, _ = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "feasible" in shown
    saved = rald.load_result(tmp_path / "r.json").to_dict()
    assert any(each["status"] == "feasible" for each in saved.get("rows", [saved]))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_a_second_ctrl_c_ends_at_once(tmp_path):
    rald.save_study(LARGE, tmp_path / "study.toml")
    process = start("report", tmp_path, "--out", tmp_path / "r.html", "--workers", "2", "-v")
    for words in (": best ", "Stopping"):
        next(line for line in process.stderr if words in line)
        os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert not (tmp_path / "r.html").exists()
