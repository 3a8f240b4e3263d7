"""Tiny studies that can be checked by hand, and the real command."""

import contextlib
import io
import json
import logging
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import psutil
import pytest

from rald_analysis import Station, Study
from rald_analysis.cli.main import main
from rald_analysis.line.standing import StandingLine

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "rald_analysis"]
EQUIPMENT = {
    "weld": {"kinds": ["geometry", "finishing"], "platform_cost": 20, "transporter_cost": 30},
    "stud": {"kinds": ["stud"], "platform_cost": 18, "transporter_cost": 26},
}


def few_by_default(values, few):
    """Return `values` as the parameters of a test, with all but the first `few` marked slow.

    A tuple holds the values of several arguments.
    """
    rows = [value if isinstance(value, tuple) else (value,) for value in values]
    return [
        pytest.param(*row, marks=() if place < few else pytest.mark.slow)
        for place, row in enumerate(rows)
    ]


def task(kind="finishing", copies=1, duration=10, after=(), models=("A",), **rules):
    work = {model: {"copies": copies, "duration": duration} for model in models}
    return {"kind": kind, "predecessors": list(after), "work": work, **rules}


def document(tasks, equipment=EQUIPMENT, models=None, layouts=None, **line):
    """A single robot has 60, one on a track 50, and a doubled one 160."""
    times = {"cycle_time": 100, "dead_time": 40, "track_time": 10, "transporter_time_factor": 1.5}
    return {
        "line": {**times, "max_robots_per_cell": 2, **line},
        "costs": {"platform": 4, "track_motion": 10, "transporter": 19, "robot": 12},
        "equipment": equipment,
        "models": models or {},
        "tasks": tasks,
        "layouts": {name: [dict(s) for s in value] for name, value in (layouts or {}).items()},
    }


def study(tasks, **rest):
    return Study.from_dict(document(tasks, **rest))


def layout(text):
    """`"- 2:ww t:s"`: w and s are robots, - is none, 2: is doubled and t: is a track."""
    stations = []
    for number, word in enumerate(text.split(), 1):
        mode, _, robots = word.rpartition(":")
        counts = {"weld": robots.count("w"), "stud": robots.count("s")}
        cells = 2 if "2" in mode else 1
        stations.append(Station(station=number, cells=cells, track="t" in mode, robots=counts))
    return tuple(stations)


def standing(text):
    """The line of `layout(text)`, as the analyses work on it."""
    return StandingLine.of(layout(text))


@contextlib.contextmanager
def _as_a_new_process(arguments, environment):
    """Give the command what a new process has, and undo what it sets up for itself."""
    log, on_terminate = logging.getLogger("rald_analysis"), signal.getsignal(signal.SIGTERM)
    level = log.level
    with (
        mock.patch.object(sys, "argv", ["rald-analysis", *arguments]),
        # With one core, the command starts no workers unless `--workers` asks for them.
        mock.patch.dict(os.environ, {"LOKY_MAX_CPU_COUNT": "1", **environment}),
        mock.patch.object(log, "handlers", []),
        mock.patch("rald_analysis.cli.waiting._STARTED", time.monotonic()),
        mock.patch("rald_analysis.cli.running.allow_forking"),
        warnings.catch_warnings(action="ignore", category=DeprecationWarning),
    ):
        try:
            yield
        finally:
            log.setLevel(level)
            signal.signal(signal.SIGTERM, on_terminate)


def run(*arguments, cwd=None, **environment):
    """Run the command's entry point in this process, which spares it seconds of imports."""
    arguments, out, errors = [*map(str, arguments)], io.StringIO(), io.StringIO()
    with (
        _as_a_new_process(arguments, environment),
        contextlib.chdir(cwd or "."),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(errors),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(
        arguments, ended.value.code or 0, out.getvalue(), errors.getvalue()
    )


def run_process(*arguments, cwd=None, **environment):
    """Run the command in a process of its own, for tests of pipes, encodings and workers."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding=environment.get("PYTHONIOENCODING", "utf-8"),
        cwd=cwd,
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **environment},
        timeout=600,
    )


def run_json(*arguments, cwd=None):
    done = run(*arguments, "--json", cwd=cwd)
    assert done.returncode in (0, 1, 3), done.stderr
    return json.loads(done.stdout)


def start(*arguments):
    """The command in a process group of its own, as a shell would start it."""
    return psutil.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # Tests that run as a background job would pass on their deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return found


def alive(processes):
    def runs(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if runs(process)]
