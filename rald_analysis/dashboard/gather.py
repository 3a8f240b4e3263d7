"""Collects what a report shows: saved results, or the analyses that it runs by default."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import xarray as xr

from rald_analysis.analysis.chance.trials import DRAWS, Trials
from rald_analysis.analysis.comparison.compare import compare_lines
from rald_analysis.analysis.comparison.crossfeasibility import (
    CrossFeasibility,
    build_matrix,
    for_all,
    recommended,
)
from rald_analysis.analysis.comparison.rows import given_entrants
from rald_analysis.analysis.core.layouts import installed_line
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.core.run import Run, job_for, open_run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE, QUICK_TEST, SIDE_SOLVE
from rald_analysis.analysis.design.paced import design_with_output
from rald_analysis.analysis.design.retrofit import find_retrofit, retrofit_request
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.delivery import is_sure, measure_delivery
from rald_analysis.analysis.production.goal import Goal, demand_goal, with_goal
from rald_analysis.analysis.production.throughput import ThroughputOptions, measure_throughput
from rald_analysis.analysis.risk.lineup import Lineup
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.analysis.risk.run import assess
from rald_analysis.analysis.roadmap.run import plan_years
from rald_analysis.analysis.saved.loading import load_result
from rald_analysis.analysis.sensitivity.run import PARTS, WHAT_IF, SensitivityOptions, explore
from rald_analysis.analysis.sensitivity.what_if import what_if_settings
from rald_analysis.analysis.sweep.cell import Subject
from rald_analysis.analysis.sweep.dataset import verify_sweep
from rald_analysis.analysis.sweep.grid import PAPER_COST_RATIOS, Grid, Values
from rald_analysis.analysis.sweep.run import solve_grid
from rald_analysis.analysis.sweep.store import read_sweep
from rald_analysis.files.protection import note_input
from rald_analysis.files.studies import load_study, read_json
from rald_analysis.line.changes import cost_ratio
from rald_analysis.line.demand import has_failures
from rald_analysis.line.errors import InputError
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.runtime.budget import require_seconds
from rald_analysis.solving import Request
from rald_analysis.wording import refusals

Source = Study | Result | xr.Dataset | str | os.PathLike[str]


_SMALL_MODEL, _SMALL_STUDY = 50, 100  # Operations. Up to these, a design takes a few seconds.
_TIMELINE_FACTOR = 3  # With timelines, a study is about as slow as one of this many times its size.
_LOOSER: dict[DesignFor, tuple[DesignFor, ...]] = {
    "each model": ("mix",),
    "output": ("each model", "mix output"),
    "mix output": ("mix",),
}


def is_saved(path: str | os.PathLike[str]) -> bool:
    """Tell whether a file is a result or a sweep, and not a study."""
    suffix = Path(path).suffix.lower()
    return suffix == ".nc" or (suffix == ".json" and "kind" in read_json(Path(path)))


def _open(source: Source) -> Study | Result | xr.Dataset:
    if isinstance(source, xr.Dataset):
        return verify_sweep(source)
    if not isinstance(source, str | os.PathLike):
        return source
    note_input(Path(source))
    if not is_saved(source):
        return load_study(source)
    return (
        verify_sweep(read_sweep(Path(source))[0])
        if Path(source).suffix.lower() == ".nc"
        else load_result(source)
    )


def gather(
    sources: Source | Iterable[Source],
    models: str | Iterable[str] | None,
    *,
    full: bool,
    time_limit: float | None,
    total_time: float | None,
    workers: int,
    progress: bool,
) -> Dossier:
    """Analyse a study that is given alone, or else open the given results and sweeps."""
    require_seconds(time_limit, total_time)
    if isinstance(sources, Study | Result | xr.Dataset | str | os.PathLike):
        sources = [sources]
    sources = list(sources)
    given = [_open(source) for source in sources]
    studies = [each for each in given if isinstance(each, Study)]
    if len(given) == len(studies) == 1:
        with open_run(time_limit, total_time, workers, progress) as run:
            solving = run.first_of(solving=9, drawing=1)
            dossier = _dossier_of(solving, studies[0], models, full=full)
            return replace(dossier, results=list(map(run.with_stop_cause, dossier.results)))
    results = [each for each in given if isinstance(each, Result)]
    sweeps = [each for each in given if isinstance(each, xr.Dataset)]
    files = [
        str(each) for each in sources if isinstance(each, str | os.PathLike) and is_saved(each)
    ]
    return Dossier(results, sweeps, studies, files)


def _dossier_of(
    run: Run, study: Study, models: str | Iterable[str] | None, *, full: bool
) -> Dossier:
    if study.roadmap:
        if models:
            raise refusals.models_beside_a_roadmap()
        return Dossier([plan_years(run, {"": study})])
    names = chosen_models(study, models)
    if not (study.line.design_for or Goal(study, "output", names).is_plain):
        study = with_goal(study, "output")
    return run.with_replay(job_for(_analyse, Request(study, names), full=full))


def is_small(study: Study, models: Iterable[str]) -> bool:
    """Tell whether the study is small enough for a page with hundreds of designs.

    The size decides, and not the time that a solve took, so every machine makes the same page.
    """
    weight = _TIMELINE_FACTOR if study.line.robot_loads == "scheduled" else 1
    works = [task.work for task in study.tasks.values()]
    sizes = [weight * sum(m in own and own[m].copies > 0 for own in works) for m in models]
    return max(sizes) <= _SMALL_MODEL and sum(sizes) <= _SMALL_STUDY


def _analyse(run: Run, request: Request, *, full: bool) -> Dossier:
    """Run the matrix, the comparison, the output of a mix, a sensitivity study and a sweep."""
    study, side_limit = request.study, math.inf if full else SIDE_SOLVE
    steps = run.steps(
        chances=16 * bool(study.uncertain),
        comparison=2,
        output=2,
        alternatives=2,
        sensitivity=13,
        sweep=1,
    )
    cross = build_matrix(run.first_of(matrix=1, rest=1), request, explain=True, decision_first=True)
    if cross.cheapest is None or not run.may_begin("the appendix"):
        return Dossier([cross])
    best, goal = cross.row(cross.cheapest), Goal.of(study, request.models)
    request = replace(request, starts=[PlannedLine(StandingLine.of(best.layout), {})])
    judged, installed = recommended(cross)
    chances = []
    if study.uncertain:
        chances.append(run.cached("chances", _chances, steps.start("chances"), cross, full=full))
    simulated = not (goal.is_plain or is_sure(goal, judged[1].hardware))
    quick = is_small(study, request.models) and not simulated
    comparing = steps.start("comparison").capped(math.inf if quick else side_limit)
    compared = compare_lines(comparing, request, given_entrants(study))
    running = _measure_output(steps.start("output"), goal, judged, side_limit)
    pricing = steps.start("alternatives").capped(math.inf if full else LONG_SIDE_SOLVE)
    running += _alternatives(pricing, cross, installed)
    usual = [
        "headroom",
        "margins",
        "tornado",
        *["shares"] * (not simulated),
        *["staircase"] * quick,
    ]
    options = SensitivityOptions(
        parts=(*(PARTS if full else usual), WHAT_IF),
        installed=before_a_retrofit(study, installed_line(study)),
        judged=judged,
        side_limit=side_limit,
        point_limit=math.inf if full else QUICK_TEST if quick else LONG_SIDE_SOLVE,
        few=not (quick or full),
        follows=bool(study.installed),
    )
    moves = explore(steps.start("sensitivity"), request, options)
    subject = Subject(installed=installed, with_output=full)
    grid = solve_grid(run.capped(side_limit), _grid(request, full=full), subject)
    return Dossier([cross, compared, moves, *running, *chances], [grid])


def _chances(run: Run, cross: CrossFeasibility, *, full: bool) -> Risk:
    trials = Trials(Uncertainty.of(cross.study), DRAWS, 0)
    parts = ["confidence", "drivers", *["costs"] * full]
    return assess(run, cross.study, cross.models, Lineup.of(cross), trials, parts)


def _measure_output(
    run: Run, goal: Goal, judged: tuple[str, StandingLine], limit: float
) -> list[Result]:
    """Measure the recommended line's output; without a mix, that of its slowest model."""
    study, (name, line) = goal.study, judged
    if not (study.mix or has_failures(study)) or study.mix.keys() - goal.models:
        return []
    # The matrix shows the output of the same plans, so they get the whole time limit.
    _, running = measure_delivery(run, demand_goal(study, goal.models), line)
    mix = study.mix or dict.fromkeys([*running.line.plans, *running.line.cannot][:1], Fraction(1))
    return [measure_throughput(run, study, line, ThroughputOptions(name, mix, outage_limit=limit))]


def _alternatives(run: Run, cross: CrossFeasibility, installed: StandingLine) -> list[Result]:
    """Price the decision again for each easier goal that could make it cheaper."""
    study, models, found = cross.study, cross.models, list[Result]()
    if (cross.choice and cross.choice.action == "keep") or study.mix.keys() - models:
        return found
    own = Goal.of(study, models)
    request = retrofit_request(study, models, installed) if installed else Request(study, models)
    paid = cross.choice.cost if cross.choice and installed else for_all(cross.rows).cost
    for name in _LOOSER.get(own.name, ()):
        goal, label = replace(own, name=name), f'Designing for the goal "{name}"'
        if goal.is_plain and (own.is_plain or run.memory.improve(request).cost == paid):
            continue
        if name == "mix output" and not study.line.availability and len(study.mix) < 2:
            continue
        step = run.first_of(this=7, later=3)
        if installed and cross.choice:
            found.append(
                step.alone(label, job_for(find_retrofit, cross.choice.name, request, goal))
            )
        else:
            design, keys = step.alone(label, job_for(design_with_output, request, goal))
            found.append(Solution(**dict(design), **keys, study=study))
    return found


def _grid(request: Request, *, full: bool) -> Grid:
    study, models = request.study, list(request.models)
    if models[1:] and len(models) == len(study.mix or study.models):
        models = [] if full else [unused_name("Mixed", study.models)]
    numbers: dict[str, Values] = {"dead_time": _dead_times(study, full=full)}
    if ratios := _cost_ratios(study, full=full):
        numbers["cost_ratio"] = ratios
    return Grid(study, models, None, numbers)


def _dead_times(study: Study, *, full: bool) -> Iterable[str | Fraction]:
    """Return the paper's dead times if `full`, or else those of the what-if and a shorter one."""
    shortest = min(study.cycle_time(model) for model in (None, *study.models))
    if full:
        return [f"{n}%" for n in range(0, 80, 10) if n * study.cycle_time() < 100 * shortest]
    asked = {each.dead_time for each in what_if_settings(study, few=False)}
    return sorted(time for time in {study.dead_time * 3 / 5, *asked} if time < shortest)


def _cost_ratios(study: Study, *, full: bool) -> str | list[Fraction] | None:
    try:
        today = cost_ratio(study)
        study.with_cost_ratio(1)
    except InputError:  # The study does not split its prices into robot and tool.
        return None
    return PAPER_COST_RATIOS if full else [today / 2, today, today * 2]
