"""The field's robotic instances, beside a plain CP-SAT model and the last release."""

from __future__ import annotations

import csv
import time

from ortools.sat.python import cp_model

import rald_analysis as rald
from benchmarks.trees import ROOT, SHARED, last_release, timed

SECONDS = 10


def plain_model(study: rald.Study) -> tuple[bool, float, float]:
    """Solve one instance with CP-SAT on one core. Return whether it is proven, its cost and
    time."""
    started, model, [name] = time.perf_counter(), cp_model.CpModel(), study.models
    cycle, most = int(study.cycle_time()), study.line.max_robots_per_cell
    works = {task: own.work[name] for task, own in study.tasks.items()}
    times = {
        t: {r: int(w.duration_on.get(r, w.duration)) for r in study.equipment}
        for t, w in works.items()
    }
    stations = range(
        min(2 * sum(min(own.values()) for own in times.values()) // cycle + 2, len(times))
    )
    robots = {(s, r): model.new_int_var(0, most, "") for s in stations for r in study.equipment}
    runs = {(t, s, r): model.new_bool_var("") for t in times for s, r in robots}
    opened = [model.new_bool_var("") for _ in stations]
    starts = {task: model.new_int_var(0, len(stations) * cycle, "") for task in times}
    place = {t: sum(s * runs[t, s, r] for s, r in robots) for t in times}
    for s in stations:
        model.add(sum(robots[s, r] for r in study.equipment) <= most * opened[s])
        model.add(opened[s] <= opened[max(s - 1, 0)])
    for (s, r), count in robots.items():
        model.add(sum(times[t][r] * runs[t, s, r] for t in times) <= cycle * count)
        if most > 1:
            jobs = [
                model.new_optional_fixed_size_interval_var(
                    starts[t], times[t][r], runs[t, s, r], ""
                )
                for t in times
            ]
            model.add_cumulative(jobs, [1] * len(jobs), count)
    for task, own in study.tasks.items():
        model.add_exactly_one(runs[task, s, r] for s, r in robots)
        for other in own.predecessors:
            model.add(place[other] <= place[task])
            if most > 1:
                model.add(starts[other] + min(times[other].values()) <= starts[task])
        if most > 1:
            model.add_linear_constraint(
                starts[task] - cycle * place[task], 0, cycle - min(times[task].values())
            )
    prices = (
        int(study.equipment[r].platform_cost or 0) * count for (_, r), count in robots.items()
    )
    model.minimize(sum(prices) + int(study.costs.platform) * sum(opened))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, SECONDS
    status = solver.solve(model)
    cost = (
        solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else float("inf")
    )
    return status == cp_model.OPTIMAL, cost, time.perf_counter() - started


def robotic(_at_once: int, _cap: float) -> None:
    with (SHARED / "robotic" / "optima.csv").open() as file:
        optima = {row["study"]: float(row["cost"]) for row in csv.DictReader(file)}
    tally: dict[str, list[tuple[bool, bool, float]]] = {}
    for name, optimum in optima.items():
        folder = SHARED / "robotic" / name
        found = {"CP-SAT": plain_model(rald.load_study(folder))}
        for label, tree in (("now", ROOT), ("last release", last_release())):
            own = timed(tree, "solve", folder, "--workers", 1, "--time-limit", SECONDS).result
            if not (own["bound"] or 0) <= optimum <= (own["cost"] or optimum):
                raise AssertionError(f"{label} contradicts the optimum of {name}")
            found[label] = own["status"] == "optimal", own["cost"], own["seconds"]
        print(
            name,
            *(f"| {k} {c} {'in' if p else '>'} {s:.1f} s" for k, (p, c, s) in found.items()),
            flush=True,
        )
        for label, (proven, cost, seconds) in found.items():
            tally.setdefault(label, []).append((proven, cost == optimum, seconds))
    for label, rows in tally.items():
        proofs, optimal, total = map(sum, zip(*rows, strict=True))
        print(f"{label}: {proofs} proven, {optimal} at the optimum, {total:.0f} s in all")
