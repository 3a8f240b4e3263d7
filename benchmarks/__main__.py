"""Run the benchmarks: `python -m benchmarks [PART ...]`."""

import argparse
import os

from benchmarks import (
    commands,
    given_lines,
    intervals,
    methods,
    planning,
    risk_intervals,
    robotic,
    scaling,
    scholl,
    solvers,
)
from benchmarks.runs import machine
from rald_analysis.solving.compiled import cache

PARTS = {
    "commands": commands.commands,
    "sweep": commands.sweep,
    "matrices": commands.matrices,
    "stalls": commands.stalls,
    "report": commands.report,
    "plants": solvers.plants,
    "real-cells": solvers.real_cells,
    "methods": methods.methods,
    "confirm": given_lines.confirm,
    "robotic": robotic.robotic,
    "rear-floor": planning.rear_floor,
    "risk": planning.risk,
    "roadmaps": planning.roadmaps,
    "scholl": scholl.scholl,
    "case-study": solvers.case_study,
    "grid": solvers.grid,
    "generated": solvers.generated,
    "large": solvers.large,
    "sweeps": scaling.sweeps,
    "inputs": scaling.inputs,
    "intervals": intervals.run,
    "risk-intervals": risk_intervals.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--at-once", type=int, default=os.cpu_count(), help="solves side by side")
    parser.add_argument(
        "--cap", type=float, default=60, help="seconds a solve; case study: 5 times"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    print(machine())
    for loop in cache.LOOPS:  # Every run then finds the cache warm.
        cache.machine_code(loop, cache.lasting_folder())
    for part in options.parts or PARTS:
        print(f"\n== {part}", flush=True)
        PARTS[part](options.at_once, options.cap)
