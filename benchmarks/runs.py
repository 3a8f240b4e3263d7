"""One measured solve in a fresh process, by the product or by the printed equations."""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import os
import platform
import resource
from collections.abc import Sequence
from importlib.metadata import version
from typing import NamedTuple

from rald_analysis import Study
from rald_analysis.solving.clock import Clock, OutOfTimeError
from rald_analysis.solving.design import Outcome, Request, design, outcome_of
from rald_analysis.solving.formulations import solve_model
from rald_analysis.solving.mip import run_mip
from rald_analysis.solving.paper import PaperModel
from rald_analysis.solving.problem import Problem
from rald_analysis.solving.standings import Standings

PRODUCT, BASELINES = "product", ("SCIP", "HiGHS")
_FIRST_SOLUTION_ONLY = {"SCIP": {"limits/solutions": 1}, "HiGHS": {"mip_max_improving_sols": 1}}
_LONGEST_WAIT_FOR_A_FIRST = 20.0


class Run(NamedTuple):
    name: str
    study: Study
    models: Sequence[str]
    solver: str
    limit: float


class Measured(NamedTuple):
    """`first` is the seconds to the first design, and `early` the best cost after one second."""

    name: str
    solver: str
    proven: bool
    cost: float
    gap: float
    first: float
    early: float
    seconds: float
    megabytes: float


def _baseline(run: Run) -> tuple[Outcome, float]:
    standings = Standings(Problem(run.study, run.models), Clock(run.limit))
    with contextlib.suppress(OutOfTimeError):
        solve_model(standings, PaperModel, run.solver.upper())
    outcome = outcome_of(standings)
    # OR-Tools reports no intermediate solutions, so the first one is timed in a run of its own.
    clock, first = Clock(min(run.limit, _LONGEST_WAIT_FOR_A_FIRST)), math.nan
    with contextlib.suppress(OutOfTimeError):
        model = PaperModel(standings.problem, standings.problem.longest(), clock)
        run_mip(model.program, _FIRST_SOLUTION_ONLY[run.solver], engine=run.solver.upper())
        first = clock.elapsed if clock.left > 0 else math.nan
    return outcome, first


def _measure(run: Run) -> Measured:
    if run.solver == PRODUCT:
        outcome = design(Request(run.study, run.models, time_limit=run.limit))
        first = outcome.history[0][0] if outcome.history else math.nan
    else:
        outcome, first = _baseline(run)
    early = [cost for seconds, cost in outcome.history if seconds <= 1]
    return Measured(
        run.name,
        run.solver,
        outcome.status == "optimal",
        math.nan if outcome.cost is None else float(outcome.cost),
        math.nan if outcome.gap is None else outcome.gap,
        first,
        min(early, default=math.nan),
        outcome.seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )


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
