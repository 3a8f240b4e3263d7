"""`risk`: the matrix with probabilities, final costs, safer lines and the drivers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rald_analysis.analysis.chance.trials import DRAWS, Chance, Trials, uncertainty_of
from rald_analysis.analysis.comparison.crossfeasibility import build_matrix
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.run import Run, job_for, open_run
from rald_analysis.analysis.design.confidence import ConfidenceSearch
from rald_analysis.analysis.design.retrofit import retrofit_request
from rald_analysis.analysis.risk.deliveries import has_a_demand, judge_deliveries
from rald_analysis.analysis.risk.drivers import find_drivers
from rald_analysis.analysis.risk.final_costs import final_costs
from rald_analysis.analysis.risk.lineup import Contender, Lineup
from rald_analysis.analysis.risk.result import Risk, RiskRow, as_letters
from rald_analysis.analysis.risk.store import DrawStore, digest_of
from rald_analysis.files.protection import protecting_inputs
from rald_analysis.line.cost import bill
from rald_analysis.line.errors import quoted, refuse, suggestion
from rald_analysis.line.estimates import without_margin
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.solving import Request

if TYPE_CHECKING:
    from distributed import Client

PARTS = ("builds", "costs", "confidence", "drivers")
SAFE = 0.95
"""The confidence of the safer line that is priced."""


@protecting_inputs()
def risk(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    layout: GivenLayout | None = None,
    draws: int = DRAWS,
    seed: int = 0,
    parts: str | Iterable[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    client: Client | str | None = None,
    progress: bool = False,
) -> Risk:
    """Find how likely each line is to work when the study's `uncertain` figures are drawn.

    In each draw the hardware is fixed, the work is rebalanced, and `line.margin` is left out.

    Args:
        study: The study, as `load_study` returns it, with ranges under `uncertain`.
        models: The name of a model, or several. By default, in each draw those that it makes.
        layout: The name of a layout, a layout file, or its stations. By default, each layout of the
            matrix that `crossfeasibility` gives.
        draws: The number of draws. A larger number begins with the same ones.
        seed: The seed of the draws.
        parts: Any of `builds`, `costs`, `confidence` and `drivers`. By default, all. The chances
            are always found.
        out: A netCDF file for the draws. Verdicts are saved as they arrive, and a second call
            finds only the missing ones.
        overwrite: Whether to discard what the file `out` holds.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        client: A dask client, or the address of a scheduler, to run on.
        progress: Whether to show progress on stderr.

    Returns:
        A `Risk`. Its `to_xarray()` has every draw.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter", {"uncertain": {"tasks.*.duration": "±10%"}})
        >>> found = rald.risk(study, layout="Current", draws=64, parts="builds")
        >>> found.rows[0].builds["Estate"].probability < 0.5
        True
    """
    wanted = [parts] if isinstance(parts, str) else list(parts or PARTS)
    for part in (part for part in wanted if part not in PARTS):
        raise refuse(f"there is no part {quoted(part)}.", suggestion(part, PARTS))
    names = chosen_models(study, models)
    given = None if layout is None else given_layout(study, layout)
    trials = Trials(replace(uncertainty_of(study), follows_mix=not models), draws, seed)
    with open_run(time_limit, total_time, workers, progress, client) as run:
        store = None if out is None else DrawStore(Path(out), trials, overwrite=overwrite)
        designing = run.first_of(lines=3, draws=7)
        if given:
            lineup = Lineup.given(designing, study, names, *given)
        else:
            matrix = job_for(build_matrix, Request(study, names), explain=False)
            lineup = Lineup.of(designing.with_replay(matrix))
        if store:
            trials.on_progress = partial(store.save, lineup.judged, names)
        try:
            return run.with_stop_cause(assess(run, study, names, lineup, trials, wanted))
        finally:
            if store:
                store.save(lineup.judged, names, last=True)


def assess(
    run: Run,
    study: Study,
    models: Sequence[str],
    lineup: Lineup,
    trials: Trials,
    parts: Sequence[str],
) -> Risk:
    """Judge the lines in the draws, and add the wanted `parts` of a risk study."""
    lines, found = list(lineup.judged.values()), dict[str, Any]()
    steps = run.steps(
        builds=12,
        delivers=2 * has_a_demand(trials.uncertainty, models),
        confidence=4 * ("confidence" in parts),
        drivers=2 * ("drivers" in parts),
        costs=2 * ("costs" in parts),
    )
    trials.judge(steps.start("builds"), lines, models)
    rows = [_row(study, models, name, each, trials) for name, each in lineup.lines.items()]
    if steps.weights["delivers"]:
        rows = _with_deliveries(steps.start("delivers"), models, rows, trials)
    if "confidence" in parts and lineup.subject and run.budget.left:
        request = Request(without_margin(study), models)
        if lineup.installed:
            request = retrofit_request(request.study, models, lineup.installed)
            found["retrofit_of"] = study.installed
        search = ConfidenceSearch(steps.start("confidence"), request, None, trials, SAFE)
        found["confidence"] = search.run()[1]
    if "drivers" in parts and lineup.subject:
        step, line = steps.start("drivers"), lineup.judged[lineup.subject]
        found["drivers"], found["drivers_note"] = find_drivers(
            step, trials.uncertainty, models, line, trials.seed
        )
    if "costs" in parts:
        costs = final_costs(run, trials, models, list(lineup.lines.values()))
        rows = [row.model_copy(update=own) for row, own in zip(rows, costs, strict=True)]
    needed = trials.uncertainty.models_needed(models)
    return Risk(
        study=study,
        draws=trials.count,
        seed=trials.seed,
        sampling=trials.sampling,
        digest=digest_of(trials.values),
        models=tuple(needed),
        made={
            model: as_letters(flags.astype(int))
            for model, flags in trials.needed(models).items()
            if needed[model] is not None or model not in models
        },
        rows=tuple(rows),
        subject=lineup.subject,
        retrofit=lineup.retrofit,
        **found,
    )


def _row(
    study: Study, models: Sequence[str], name: str, contender: Contender, trials: Trials
) -> RiskRow:
    line = contender.judged
    verdicts = {model: trials.verdicts(line, model) for model in trials.needed(models)}
    return RiskRow(
        name=name,
        cost=float(contender.cost(study)),
        to_spend=float(contender.to_spend(study)),
        builds={model: Chance.of(own) for model, own in verdicts.items()},
        builds_all=trials.chance(line, models),
        bill=bill(study, line, contender.plans),
        layout=line.layout,
        verdicts={model: as_letters(own) for model, own in verdicts.items()},
    )


def _with_deliveries(
    run: Run, models: Sequence[str], rows: Sequence[RiskRow], trials: Trials
) -> list[RiskRow]:
    pairs = [(row, StandingLine.of(row.layout)) for row in rows]
    jobs = {
        line.unlabelled: job_for(
            judge_deliveries,
            trials.uncertainty,
            trials.values,
            {model: trials.verdicts(line, model) for model in row.builds},
            models,
            line,
        )
        for row, line in pairs
    }
    found = run.each_by_key("Measuring the output", jobs)
    return [
        row.model_copy(update={"delivers": Chance.of(own), "deliveries": as_letters(own)})
        for row, line in pairs
        for own in [found[line.unlabelled]]
    ]
