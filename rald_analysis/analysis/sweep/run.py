"""`sweep`: solve what a grid still lacks."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.run import Run, job_for, open_run
from rald_analysis.analysis.sweep.cell import Subject, failed_cell, solve_cell
from rald_analysis.analysis.sweep.cells import Cells
from rald_analysis.analysis.sweep.dataset import as_dataset, identity
from rald_analysis.analysis.sweep.grid import (
    PAPER_COST_RATIOS,
    PAPER_DEAD_TIMES,
    STUDY_KEYS,
    Grid,
    Index,
    Values,
)
from rald_analysis.analysis.sweep.store import Store
from rald_analysis.files.protection import protecting_inputs
from rald_analysis.line.errors import refuse
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.standing import NO_LINE
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import is_cancelled
from rald_analysis.wording import notes

if TYPE_CHECKING:
    from distributed import Client


@protecting_inputs()
def sweep(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    dead_time: Values | None = None,
    cost_ratio: Values | None = None,
    cycle_time: Values | None = None,
    scenarios: str | Iterable[str] | None = None,
    vary: Mapping[str, Values] | None = None,
    layout: GivenLayout | None = None,
    retrofit: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int | None = None,
    client: Client | str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Find the cheapest line in every cell of a grid of times, prices and scenarios.

    The values of an axis are a list, or text such as `"0%:70%:10%"`. With no numbers to vary, it is
    the paper's grid.

    Args:
        study: The study, as `load_study` returns it.
        models: The models, each of which gets its own lines. `"Mixed"` is one line for all. By
            default, each of these.
        dead_time: The dead times, all as times or all in percent of the cycle time.
        cost_ratio: The ratios of the price of a robot to that of its tool.
        cycle_time: The cycle times.
        scenarios: The names of scenarios; `"base"` is the study itself.
        vary: Values for any other numbers of the study, by their keys.
        layout: A layout to hold. Nothing is designed then, and each cell says whether it works.
        retrofit: Whether each cell is the cheapest retrofit of `layout`, or of the installed line.
        out: A netCDF file. Cells are saved as they arrive, and a second call solves only the
            missing ones.
        overwrite: Whether to discard what the file `out` holds.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of local dask workers. By default, and with 1, all runs in this process.
        client: A dask client, or the address of a scheduler, to run on.
        progress: Whether to show progress on stderr.

    Returns:
        An `xarray.Dataset` with a dimension for each axis.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> rald.sweep(study, "Hatchback", dead_time=[10, 20])["cost"].values.tolist()
        [[1090.0, 1300.0]]
    """
    given = given_layout(study, layout)[1] if layout is not None or retrofit else NO_LINE
    subject = Subject(installed=given) if retrofit else Subject(held=given)
    axes = {"dead_time": dead_time, "cost_ratio": cost_ratio, "cycle_time": cycle_time}
    grid = Grid(
        study, models, scenarios, _numbers(study, axes, vary or {}, held=bool(subject.held))
    )
    dask = client if client is not None else None if workers in (None, 1) else True
    count = 1 if workers is None else workers
    with open_run(time_limit, total_time, count, progress, dask) as run:
        store = None
        if out is not None:
            store = Store(Path(out), identity(study, subject), overwrite=overwrite)
        return solve_grid(run, grid, subject, store)


def solve_grid(run: Run, grid: Grid, subject: Subject, store: Store | None = None) -> xr.Dataset:
    """Solve the cells that `store` lacks, or that had less time than they would get now."""
    cells, text = Cells(run, grid, subject), json.dumps(grid.study.to_dict())
    keys, stored = {i: grid.setting(i).key for i in grid.indices()}, store.answers if store else {}
    cells.answers |= {index: stored[key] for index, key in keys.items() if key in stored}

    def is_wanted(index: Index) -> bool:
        own = cells.answers.get(index)
        return own is None or (not cells.is_proven(own) and own.time_limit < run.budget.time_limit)

    def solve(label: str, indices: Sequence[Index]) -> None:
        jobs = (
            (job_for(solve_cell, text, grid.setting(index), subject), cells.memory_for(index))
            for index in itertools.takewhile(lambda _: not is_cancelled(), indices)
        )
        with contextlib.closing(run.stream(label, len(indices), jobs)) as stream:
            for finished in stream:
                index = indices[finished.number]
                if finished.error is None:
                    cells.answers[index], logbook = finished.result()
                    run.memory.learn(logbook.facts)
                    run.logbook.stops |= logbook.stops
                elif is_cancelled() or index in cells.answers:  # A failure erases nothing.
                    continue
                else:
                    cells.answers[index] = failed_cell(finished.error)
                if store:
                    store.add(keys[index], cells.answers[index])

    todo = [] if run.is_replay else grid.coarse_to_fine(filter(is_wanted, keys))
    if todo and stored:
        cells.recall_stored()
    if stored and len(todo) < len(keys):
        run.workers.show(notes.reused_cells(len(keys) - len(todo), len(keys)))
    try:
        solve("Sweeping", todo)
        cut_short = list(filter(is_wanted, todo))
        spent = sum(cells.answers[index].seconds for index in cut_short if index in cells.answers)
        if spent < run.budget.left < math.inf:
            solve("Narrowing the gaps", cut_short)
    finally:
        cells.reconcile()
        dataset = as_dataset(grid, cells.answers, subject)
        if (dataset["status"] == "unknown").any():
            dataset.attrs["stopped_by"] = (
                "ctrl_c" if is_cancelled() else run.stopped_by or "time_limit"
            )
        if store:
            store.finish(dataset, set(keys.values()), answered=bool(cells.answers))
    return dataset


def _numbers(
    study: Study, axes: Mapping[str, Values | None], vary: Mapping[str, Values], *, held: bool
) -> dict[str, Values]:
    numbers = {name: values for name, values in axes.items() if values is not None}
    own_names = {key: name for name, key in STUDY_KEYS.items()}
    for key, values in vary.items():
        if "." not in key or own_names.get(key) in numbers:
            cause = (
                "this axis is given twice." if "." in key else "this is not the key of a number."
            )
            raise refuse(
                cause, "give each key once, like costs.platform or tasks.14.duration.", key
            )
        numbers[own_names.get(key, key)] = values
    if not numbers:
        numbers["dead_time"] = PAPER_DEAD_TIMES
        if study.costs.robot and not held:
            numbers["cost_ratio"] = PAPER_COST_RATIOS
    return numbers
