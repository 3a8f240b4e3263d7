"""How sweeps scale with workers and cells, and reading and model building with the input."""

from __future__ import annotations

import contextlib
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psutil
import xarray as xr

import rald_analysis as rald
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.problem.problem import Problem


def _sweep(*arguments: str) -> tuple[float, float, float]:
    """The whole command's seconds, the seconds inside its cells, and all its processes' peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "sweep.nc")
        command = [sys.executable, "-m", "rald_analysis", "sweep", *arguments, "--out", str(out)]
        started = time.perf_counter()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak = 0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        return seconds, float(xr.load_dataset(out)["seconds"].sum()), peak / 2**20


def sweeps(_at_once: int, _cap: float) -> None:
    grid = ("forty-tasks", "--dead-time", "0%:40%:5%", "--cost-ratio", "2,1,30,1/30")
    one, two = (_sweep(*grid, "--workers", count)[0] for count in ("1", "2"))
    print(
        f"36 cells: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times as fast."
    )
    held = ("starter", "--model", "Hatchback", "--layout", "Current", "--dead-time", "0:9:1")
    overheads, peaks = [], []
    for cells in (500, 5000):
        cycle_times = f"60:{60 + cells // 10 - 1}:1"
        seconds, solving, peak = _sweep(*held, "--cycle-time", cycle_times, "--workers", "1")
        print(f"{cells} cells: {seconds - solving:.1f} s of overhead, {peak:.0f} MB.")
        overheads.append(seconds - solving)
        peaks.append(peak)
    print(
        f"Ten times the cells: {overheads[1] / overheads[0]:.1f} times the overhead, "
        f"{peaks[1] / peaks[0]:.1f} times the memory."
    )


def _repeated(study: rald.Study, times: int) -> rald.Study:
    document = study.to_dict()
    tasks = {
        f"{copy}-{name}": task
        | {"predecessors": [f"{copy}-{p}" for p in task.get("predecessors", ())]}
        for copy in range(times)
        for name, task in document["tasks"].items()
    }
    return rald.Study.from_dict(document | {"tasks": tasks})


def _chain(study: rald.Study, length: int) -> rald.Study:
    work = {model: {"duration": 5} for model in study.models}
    tasks = {
        str(n): {"kind": "finishing", "predecessors": [str(n - 1)][:n], "work": work}
        for n in range(length)
    }
    return rald.Study.from_dict(study.to_dict() | {"tasks": tasks})


def _build(study: rald.Study) -> None:
    problem = Problem(study, list(study.models))
    TightModel(problem, problem.longest(), Clock())


def _fastest(step: Callable[[], object]) -> float:
    return min(timeit.repeat(step, number=1, repeat=3))


def inputs(_at_once: int, _cap: float) -> None:
    case = rald.load_study()
    pairs = {
        "the case study, and ten times it": (case, _repeated(case, 10)),
        "chains of 100 and 1,000 tasks": (_chain(case, 100), _chain(case, 1000)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, studies in pairs.items():
            times: dict[str, list[float]] = {}
            for suffix in ("toml", "xlsx"):
                path = Path(folder, f"study.{suffix}")
                for study in studies:
                    rald.save_study(study, path)
                    seconds = _fastest(partial(rald.load_study, path))
                    times.setdefault(f"reading {suffix}", []).append(seconds)
            times["building the model"] = [_fastest(partial(_build, study)) for study in studies]
            for step, (small, big) in times.items():
                print(f"{name}, {step}: {small:.3f} s, {big:.3f} s, {big / small:.1f} times.")
