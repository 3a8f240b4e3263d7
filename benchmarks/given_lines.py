"""How soon a fresh `check` confirms what `solve` designs, and how fast the verifier is."""

from __future__ import annotations

import tempfile
import time
import timeit
from pathlib import Path

import rald_analysis as rald
from benchmarks.trees import ROOT, SHARED, timed
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.verify import Inspection

_STUDIES = "case-study", "forty-tasks", "rear-floor", "plant-67", "plant-121"
_LEVELS = "pooled", "per-robot", "scheduled"
_SECONDS_TO_CONFIRM = 2


def confirm(_at_once: int, cap: float) -> None:
    """Check each line in a new process, from a layout table, which holds no plans."""
    for name, level in ((name, level) for name in _STUDIES for level in _LEVELS):
        path, key = SHARED / "studies" / name, "line.robot_loads"
        study = rald.load_study(path).with_changes({key: level})
        found = rald.solve(study, list(study.models), time_limit=cap)
        with tempfile.TemporaryDirectory() as folder:
            rald.save_layout(found.layout, table := Path(folder, "line.csv"))
            options = "--set", f"{key}={level}", "--time-limit", _SECONDS_TO_CONFIRM, "--workers", 1
            checked = timed(ROOT, "check", path, "--layout", table, *options)
        if {*checked.result["verdicts"].values()} != {"feasible"}:
            raise SystemExit(f"{name}, {level}: {checked.result['verdicts']}")
        print(
            f"{name}, {level}: {found.cost} confirmed. The command takes {checked.seconds:.1f} s; "
            f"verifying all models, with each robot's time, {_verifying(found):.3f} s.",
            flush=True,
        )


def _verifying(found: rald.Solution) -> float:
    def inspect_all() -> None:
        line = StandingLine.of(found.layout)
        for model, plan in found.assignments.items():
            seen = Inspection(found.study, model, line, plan)
            if seen.violations() or not seen.times.robots:
                raise SystemExit(f"{model}: the verifier rejects a designed line")

    return min(timeit.repeat(inspect_all, timer=time.process_time, number=1, repeat=5))
