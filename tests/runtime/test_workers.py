"""One interface, whatever runs the jobs."""

import errno
import logging
import os
import signal
import sys
from functools import partial

import pytest

import rald_analysis as rald
from rald_analysis.runtime.jobs import Workers
from rald_analysis.runtime.jobs.processes import WorkerLostError
from tests.stopping import stopping_when
from tests.support import few_by_default, run, run_process

EVERY_RUNNER = pytest.mark.parametrize(
    "options",
    few_by_default([{}, {"count": 2}, {"count": 2, "dask": True}], 2),
    ids=["here", "processes", "dask"],
)


def counted_run(file, deaths):
    with file.open("a") as runs:
        runs.write("x")
    if file.stat().st_size <= deaths:
        os.kill(os.getpid(), signal.SIGKILL)
    return file.name


@EVERY_RUNNER
def test_results_errors_and_logs_come_back(options, starter, caplog):
    caplog.set_level(logging.INFO, "rald_analysis")
    with Workers(**options) as pool:
        jobs = [partial(rald.solve, starter, model) for model in starter.models]
        assert [line.cost for line in pool.run("Solving", jobs)] == [1160, 1680]
        with pytest.raises(rald.InputError, match="no model"):
            pool.run("Solving", [partial(rald.solve, starter, "Bus")])
    assert caplog.messages.count("Estate: best 1,680.0, bound 1,680.0, gap 0.0%") == 1


def test_a_killed_workers_job_runs_again_and_no_other(tmp_path):
    jobs = [partial(counted_run, tmp_path / name, int(name == "b")) for name in "abc"]
    with Workers(2) as pool:
        assert pool.run("Working", jobs) == ["a", "b", "c"]
    assert [(tmp_path / name).read_text() for name in "abc"] == ["x", "xx", "x"]


@pytest.mark.slow
def test_a_job_that_kills_every_worker_is_given_up(tmp_path):
    with Workers(2) as pool, pytest.raises(WorkerLostError, match="killed 3 times"):
        pool.run("Working", [partial(counted_run, tmp_path / name, 9) for name in "ab"])


def test_verbose_prints_the_workers_steps_to_stderr_only():
    done = run_process("crossfeasibility", "starter", "--workers", "2", "--verbose", "--json")
    assert "Hatchback: optimal after" in done.stderr
    assert done.stdout.startswith("{")


def test_a_long_solve_shows_how_it_stands(monkeypatch):
    monkeypatch.setattr("rald_analysis.runtime.jobs.progress._SECONDS_BETWEEN_LINES", 0.01)
    hard = ["--set", "line.dead_time=60%", "--set", "line.robot_loads=per-robot"]
    with stopping_when(lambda: ", gap " in sys.stderr.getvalue()):
        done = run("solve", "forty-tasks", *hard)
    assert ", bound " in done.stderr
    assert ", gap " in done.stderr


def test_a_sweep_needs_no_shared_memory(starter, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("_multiprocessing.SemLock", read_only)
    grid = rald.sweep(starter, "Estate", dead_time=[17, 18], workers=2)
    assert (grid["status"] == "optimal").all()
