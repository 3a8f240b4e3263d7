"""The product beside the printed equations on SCIP and HiGHS, with equal cores and limits."""

from __future__ import annotations

import math
import statistics
import subprocess
import sys
import timeit
from collections.abc import Sequence
from functools import partial

import rald_analysis as rald
from benchmarks.baselines import BASELINES
from benchmarks.generator import SHAPES, generate, plant, shuffled
from benchmarks.runs import PRODUCT, Measured, Run, measure
from benchmarks.trees import SHARED

_ORDERS = 5
_HELD_OUT_SEEDS = (101, 102)  # Tuning used seeds below 100.
_SIZES = (20, 30, 45)
_SAMPLED_CELLS = ("base 0% 2", "base 40% 1", "enlarged 20% 30", "enlarged 70% 1/30")


def _speed_ups(rows: Sequence[Measured]) -> dict[str, float]:
    """Against the faster baseline. One that was capped counts with its cap."""
    ratios = {}
    for own in (row for row in rows if row.solver == PRODUCT):
        rivals = [row for row in rows if row.name == own.name and row.solver != PRODUCT]
        for rival in rivals:
            if rival.proven and own.proven and not math.isclose(rival.cost, own.cost):
                raise SystemExit(f"{own.name}: the optima differ, {own.cost} and {rival.cost}")
        if rivals:
            ratios[own.name] = min(rival.seconds for rival in rivals) / own.seconds
    return ratios


def _first_second(rows: Sequence[Measured]) -> str:
    own = [row for row in rows if row.solver == PRODUCT]
    early = [min((cost for at, cost in row.history if at <= 1), default=math.inf) for row in own]
    excess = [cost / row.cost - 1 for cost, row in zip(early, own, strict=True)]
    near = [next((at for at, c in row.history if c <= 1.03 * row.cost), math.inf) for row in own]
    return (
        f"After one second, {sum(share <= 0.03 for share in excess)} of {len(own)} are within 3% "
        f"of the best known; median {statistics.median(excess):.1%}, worst {max(excess):.1%}. "
        f"Within 3% after: median {statistics.median(near):.2f} s, longest {max(near):.2f} s."
    )


def case_study(at_once: int, cap: float) -> None:
    study = rald.load_study()
    runs = [
        Run(f"{model}, order {order}", shuffled(study, order), [model], solver, 5 * cap)
        for model in study.models
        for order in range(_ORDERS)
        for solver in ((PRODUCT, *BASELINES) if order == 0 else (PRODUCT,))
    ]
    rows = measure(runs, at_once)
    for name, ratio in _speed_ups(rows).items():
        print(f"{name}: {ratio:.0f} times as fast as the faster baseline.")
    print(_first_second(rows))
    command = [sys.executable, "-m", "rald_analysis", "crossfeasibility"]
    whole_process = partial(subprocess.run, command, check=True, capture_output=True)
    seconds = statistics.median(timeit.repeat(whole_process, repeat=5, number=1))
    quickest = min(row.seconds for row in rows if row.solver != PRODUCT)
    print(f"crossfeasibility: {seconds:.1f} s, {seconds / quickest:.1%} of the quickest baseline.")


def grid(at_once: int, cap: float) -> None:
    study, runs = rald.load_study("forty-tasks"), list[Run]()
    for pool in ("base", "enlarged"):
        for dead_time in range(0, 80, 10):
            for ratio in ("2", "1", "30", "1/30"):
                name = f"{pool} {dead_time}% {ratio}"
                cell = study.with_scenario(pool).with_changes({"line.dead_time": f"{dead_time}%"})
                cell = shuffled(cell.with_cost_ratio(ratio), len(runs))
                solvers = (PRODUCT, *BASELINES) if name in _SAMPLED_CELLS else (PRODUCT,)
                runs += [Run(name, cell, list(cell.models), solver, cap) for solver in solvers]
    rows = measure(runs, at_once)
    _speed_ups(rows)
    for pool in ("base", "enlarged"):
        own = [row for row in rows if row.solver == PRODUCT and row.name.startswith(pool)]
        times = [row.seconds for row in own]
        print(
            f"{pool}: {sum(row.proven for row in own)} of {len(own)} proven, largest gap "
            f"{max(row.gap for row in own):.1%}; median {statistics.median(times):.1f} s, "
            f"longest {max(times):.1f} s."
        )
    print(_first_second(rows))


def generated(at_once: int, cap: float) -> None:
    runs = []
    for study in (generate(s, n, seed) for s in SHAPES for n in _SIZES for seed in _HELD_OUT_SEEDS):
        # The printed equations need a length. All get a short one that is known to be enough.
        length = len(rald.solve(study, time_limit=2).layout) + 2
        limited = study.with_changes({"line.max_stations": length})
        runs += [
            Run(study.name, limited, list(study.models), s, cap) for s in (PRODUCT, *BASELINES)
        ]
    rows = measure(runs, at_once)
    ratios = _speed_ups(rows)
    for shape in ("", *SHAPES):
        mean = statistics.geometric_mean(r for name, r in ratios.items() if name.startswith(shape))
        print(f"{shape or 'all'}: at least {mean:.0f} times as fast, by the geometric mean.")
    for solver in (PRODUCT, *BASELINES):
        print(
            f"{solver} proved {sum(r.proven for r in rows if r.solver == solver)} of {len(ratios)}."
        )


def large(at_once: int, cap: float) -> None:
    studies = [generate(shape, 230, _HELD_OUT_SEEDS[0], models=10) for shape in SHAPES]
    measure([Run(s.name, s, list(s.models), PRODUCT, cap) for s in studies], at_once)


def plants(at_once: int, cap: float) -> None:
    """Each model and all together: of the 121-task line, then all together of generated ones."""
    given = rald.load_study(SHARED / "studies" / "plant-121")
    runs = [Run("plant-121, all", given, list(given.models), PRODUCT, cap)]
    runs += [Run(f"plant-121, {model}", given, [model], PRODUCT, cap) for model in given.models]
    made = (plant(size, seed) for size in (60, 120) for seed in _HELD_OUT_SEEDS)
    measure([*runs, *(Run(s.name, s, list(s.models), PRODUCT, cap) for s in made)], at_once)


def real_cells(at_once: int, cap: float) -> None:
    """The stricter levels of `robot_loads`: for each model of the case study, and whole plants."""
    case, given = rald.load_study(), rald.load_study(SHARED / "studies" / "plant-67")
    made = [plant(size, seed, 3) for size in (30, 70, 120) for seed in _HELD_OUT_SEEDS]
    wanted = [(model, case, [model]) for model in case.models]
    wanted += [("plant-67", given, list(given.models))]
    wanted += [(study.name, study, list(study.models)) for study in made]
    runs = [
        Run(
            f"{name}, {level}",
            study.with_changes({"line.robot_loads": level}),
            models,
            PRODUCT,
            cap,
        )
        for level in ("per-robot", "scheduled")
        for name, study, models in wanted
    ]
    measure(runs, at_once)
