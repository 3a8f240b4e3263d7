"""Whole commands, as a user runs them."""

from __future__ import annotations

import statistics
from typing import Any

from benchmarks.trees import ROOT, SHARED, timed


def _measure(name: str, *arguments: object, repeats: int = 1) -> None:
    runs = [timed(ROOT, *arguments) for _ in range(repeats)]
    seconds, peak = statistics.median(r.seconds for r in runs), max(r.megabytes for r in runs)
    proofs = "" if "results" in runs[0].result else f", {_proven(runs[0].result)}"
    print(f"{name}: {seconds:.1f} s, {peak:.0f} MB{proofs}.")


def commands(_at_once: int, _cap: float) -> None:
    for command in ("solve", "crossfeasibility"):
        _measure(f"case study, {command}", command, repeats=5)


def _proven(result: dict[str, Any]) -> str:
    every = result.get("rows") or result.get("cells") or [result]
    parts = [part for part in every if part["status"]]
    return f"{sum(part['status'] == 'optimal' for part in parts)} of {len(parts)} proven"


def sweep(at_once: int, cap: float) -> None:
    grid = ("sweep", "forty-tasks", "--scenario", "base", "--scenario", "enlarged")
    _measure("forty-task grid", *grid, "--workers", at_once, "--time-limit", cap)


def matrices(at_once: int, _cap: float) -> None:
    command, workers = "crossfeasibility", ("--workers", at_once)
    _measure("plant-67", command, SHARED / "studies" / "plant-67", *workers)
    run = timed(ROOT, command, SHARED / "studies" / "plant-121", *workers, "--total-time", 180)
    cells = [cell for row in run.result["rows"] for cell in row["cells"].values()]
    failures = [cell for cell in cells if cell["verdict"] == "infeasible"]
    explained = sum(
        c["explanation"]["cause"] != "unknown" and bool(c["retrofit"]["layout"]) for c in failures
    )
    print(
        f"plant-121: {run.seconds:.0f} s, {_proven(run.result)}, "
        f"{sum(cell['verdict'] != 'unknown' for cell in cells)} of {len(cells)} verdicts, "
        f"{explained} of {len(failures)} failures explained with a retrofit."
    )


def stalls(_at_once: int, _cap: float) -> None:
    for case in sorted((SHARED / "cases" / "slow").iterdir()):
        command = "retrofit" if case.name.startswith("retrofit") else "solve"
        found = timed(ROOT, command, case, "--time-limit", 30).result
        print(f"{case.name}: {found['status']} at {found['cost']} after {found['seconds']:.1f} s.")


def report(_at_once: int, _cap: float) -> None:
    _measure("case study, report", "report")
