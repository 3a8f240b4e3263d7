"""One measured solve in a fresh process, by the product or by the printed equations."""

from __future__ import annotations

import math
import multiprocessing
import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from benchmarks.baselines import printed_equations
from rald_analysis import Study
from rald_analysis.runtime.cores import with_cores
from rald_analysis.solving.design import Request, design_line
from rald_analysis.solving.problem.problem import Problem

PRODUCT = "product"


class Run(NamedTuple):
    name: str
    study: Study
    models: Sequence[str]
    solver: str
    limit: float


class Measured(NamedTuple):
    """`first` is the seconds to the first design, and `history` the seconds and cost of each."""

    name: str
    solver: str
    proven: bool
    cost: float
    gap: float
    first: float
    history: Sequence[tuple[float, float]]
    seconds: float
    megabytes: float


def _product(run: Run) -> Measured:
    request = Request(run.study, run.models, time_limit=run.limit)
    outcome = with_cores(1, lambda: design_line(request))
    return Measured(
        run.name,
        run.solver,
        outcome.status == "optimal",
        math.nan if outcome.cost is None else float(outcome.cost),
        math.nan if outcome.gap is None else outcome.gap,
        outcome.history[0][0] if outcome.history else math.nan,
        outcome.history,
        outcome.seconds,
        _peak_megabytes(),
    )


def _baseline(run: Run) -> Measured:
    problem = Problem(run.study, run.models)
    whole = printed_equations(problem, run.solver, run.limit)
    # OR-Tools reports no intermediate solutions, so the first one is timed in a run of its own.
    first = math.nan
    if not math.isnan(whole.cost):
        stopped = printed_equations(problem, run.solver, run.limit, first_only=True)
        first = math.nan if math.isnan(stopped.cost) else stopped.seconds
    return Measured(
        run.name,
        run.solver,
        whole.proven,
        whole.cost,
        0 if whole.proven else 1 - whole.bound / whole.cost,
        first,
        (),
        whole.seconds,
        _peak_megabytes(),
    )


def _peak_megabytes() -> float:
    """From Linux's own count: `getrusage` would include the parent's peak."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def _measure(run: Run) -> Measured:
    return _product(run) if run.solver == PRODUCT else _baseline(run)


def measure(runs: Sequence[Run], at_once: int) -> list[Measured]:
    """Each run has one core and a process of its own. Rows are printed as they come."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"{'':24}{'solver':9}{'cost':>8}{'first s':>9}{'proof s':>9}{'gap':>8}{'MB':>6}")
    results = []
    with multiprocessing.get_context("spawn").Pool(at_once, maxtasksperchild=1) as pool:
        for row in pool.imap(_measure, runs):
            proof = f"{'' if row.proven else '>'}{row.seconds:.2f}"
            print(
                f"{row.name:24}{row.solver:9}{row.cost:8.1f}{row.first:9.2f}{proof:>9}"
                f"{row.gap:8.1%}{row.megabytes:6.0f}",
                flush=True,
            )
            results.append(row)
    return results


def machine() -> str:
    return (
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"OR-Tools {version('ortools')}"
    )
