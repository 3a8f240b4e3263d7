"""Risk beside a loop over `check`, roadmaps, and the rear floor's commands."""

import shutil
import tempfile
import time
from pathlib import Path

import rald_analysis as rald
from benchmarks.trees import ROOT, SHARED, last_release, timed
from rald_analysis.line.estimates import Uncertainty

_RANGE = "tasks.*.duration", "+-10%"
_REAR_FLOOR = SHARED / "studies" / "rear-floor"
_FIVE_ROBOTS = "--set", "line.max_robots_per_cell=5"
_CHECKED = 48


def risk(at_once: int, _cap: float) -> None:
    study = rald.load_study().with_changes({"uncertain": dict([_RANGE])})
    started = time.process_time()
    found = rald.risk(study, layout="As-built", parts="builds")
    each, data = (time.process_time() - started) / found.draws, found.to_xarray()
    started, uncertainty = time.process_time(), Uncertainty.of(study)
    for values, own in zip(data["value"].data[:_CHECKED], data["builds"].data[:, 0], strict=False):
        verdicts = rald.check(uncertainty.at(values), "As-built", explain=False).verdicts.values()
        if any(mine == (other == "infeasible") for mine, other in zip(own, verdicts, strict=True)):
            raise AssertionError("risk and check differ on a draw")
    plain, chance = (time.process_time() - started) / _CHECKED, found.rows[0].builds_all
    print(
        f"as-built line: {1000 * each:.0f} ms a draw, {plain / each:.0f} times as fast as check; "
        f"{chance.probability:.0%} build, {chance.undecided / chance.draws:.1%} undecided."
    )
    options = "--uncertain", "=".join(_RANGE), "--workers", at_once
    matrix = timed(ROOT, "risk", *options, "--only", "builds")
    open_ = max(row["builds_all"]["undecided"] for row in matrix.result["rows"])
    print(f"matrix: {matrix.seconds:.0f} s, {matrix.megabytes:.0f} MB, up to {open_} undecided.")
    safe = timed(ROOT, "solve", *options, "--confidence", "95%")
    print(f"line for 95%: {safe.result['cost']} after {safe.seconds:.0f} s.")


def roadmaps(at_once: int, _cap: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        floor = Path(
            shutil.copytree(_REAR_FLOOR, Path(folder, "floor"), copy_function=shutil.copyfile)
        )
        with (floor / "study.toml").open("a") as file:
            file.write('\n[roadmap]\nvolumes = "as-typed.xlsx#Volumes"\ndiscount_rate = "8%"\n')
        case = SHARED / "cases" / "roadmap" / "case-study"
        for name, arguments in (("case study", [case]), ("rear floor", [floor, *_FIVE_ROBOTS])):
            run = timed(ROOT, "roadmap", *arguments, "--workers", at_once, "--total-time", 120)
            print(
                f"{name}: {run.result['present_cost']:.2f}, gap {run.result['gap']:.1%}, "
                f"{run.seconds:.0f} s."
            )


def rear_floor(at_once: int, _cap: float) -> None:
    prices = "--set", "costs.fixture=150", "--set", "costs.move_task=5"
    fix = timed(ROOT, "retrofit", _REAR_FLOOR, *prices, "--workers", 1)
    print(
        f"retrofit with fixtures and moves: {fix.result['status']} at {fix.result['cost']}, "
        f"{fix.seconds:.1f} s."
    )
    now, before = (timed(tree, "check", _REAR_FLOOR).seconds for tree in (ROOT, last_release()))
    print(f"check: {now:.1f} s, {before / now:.1f} times as fast as the last release.")
    page = timed(
        ROOT, "report", _REAR_FLOOR, *_FIVE_ROBOTS, "--workers", at_once, "--total-time", 120
    )
    open_ = sum(
        "stopped_by" in result for result in page.result["results"] if result["kind"] != "sweep"
    )
    print(f"report: {page.seconds:.0f} s, {open_} of its results with something unknown.")
