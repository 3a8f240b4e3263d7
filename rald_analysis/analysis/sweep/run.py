"""`sweep`: solve what a grid still lacks."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from rald_analysis.analysis.check import GivenLayout, given_layout
from rald_analysis.analysis.jobs import Job, Workers
from rald_analysis.analysis.sweep.cell import CellRequest, CellResult, failed, solve_cell
from rald_analysis.analysis.sweep.dataset import as_dataset, identity
from rald_analysis.analysis.sweep.grid import (
    PAPER_COST_RATIOS,
    PAPER_DEAD_TIMES,
    STUDY_KEYS,
    Grid,
    Index,
    Values,
)
from rald_analysis.analysis.sweep.sharing import Neighbours
from rald_analysis.analysis.sweep.store import Store
from rald_analysis.files.protection import protecting_inputs
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.study import Study
from rald_analysis.solving import Clock, is_cancelled, total_left, total_of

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
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int | None = None,
    client: Client | str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The cheapest line in every cell of a grid; with `layout`, where that layout works.

    Values are lists, or text such as `"0%:70%:10%"`. With no numbers to vary, it is the paper's
    grid. With `out`, cells are saved as they arrive, and a second call solves only what is missing.
    It runs in this process, unless given `workers` (local dask processes) or a dask `client`.
    """
    Clock(time_limit)
    held = given_layout(study, layout)[1] if layout is not None else ()
    axes = {"dead_time": dead_time, "cost_ratio": cost_ratio, "cycle_time": cycle_time}
    grid = Grid(study, models, scenarios, _numbers(study, axes, vary or {}, held=bool(held)))
    dask = client if client is not None else True if workers is not None else None
    with (
        total_of(total_time),
        Workers(1 if workers is None else workers, progress=progress, dask=dask) as pool,
    ):
        store = (
            None if out is None else Store(Path(out), identity(study, held), overwrite=overwrite)
        )
        return solve_grid(grid, pool, time_limit, held, store)


def solve_grid(
    grid: Grid,
    pool: Workers,
    time_limit: float | None,
    held: Layout = (),
    store: Store | None = None,
) -> xr.Dataset:
    cells = Neighbours(grid, held=bool(held))
    keys = {index: grid.setting(index).key for index in grid.indices()}
    for index, key in keys.items():
        if store and key in store.answers:
            cells.add(index, store.answers[key])

    def wanted(answer: CellResult | None) -> bool:
        allowed = math.inf if time_limit is None else time_limit
        return answer is None or (not cells.proven(answer) and answer.time_limit < allowed)

    def job(index: Index) -> Job[CellResult]:
        hints = cells.starts(index), cells.floor(index)
        return partial(solve_cell, CellRequest(text, grid.setting(index), held, *hints, time_limit))

    text = json.dumps(grid.study.to_dict())
    todo = cells.order([index for index in keys if wanted(cells.answers.get(index))])
    if pool.progress and len(todo) < len(keys):
        sys.stderr.write(f"Reusing {len(keys) - len(todo):,} of {len(keys):,} cells.\n")

    def solve(label: str, indices: Sequence[Index]) -> None:
        jobs = map(job, itertools.takewhile(lambda _: not is_cancelled(), indices))
        with contextlib.closing(pool.stream(label, len(indices), jobs)) as stream:
            for finished in stream:
                index = indices[finished.number]
                if finished.error and is_cancelled():  # It was only stopped, so it stays to do.
                    continue
                if finished.error and index in cells.answers:  # A failure erases nothing.
                    continue
                answer = failed(finished.error) if finished.error else finished.result()
                cells.add(index, answer)
                if store:
                    store.add(keys[index], answer)

    try:
        solve("Sweeping", todo)
        cut_short = [index for index in todo if wanted(cells.answers.get(index))]
        spent = sum(cells.answers[index].seconds for index in cut_short if index in cells.answers)
        if spent < total_left() < math.inf:
            solve("Narrowing the gaps", cut_short)
    finally:
        cells.reconcile()
        dataset = as_dataset(grid, cells.answers, held)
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
