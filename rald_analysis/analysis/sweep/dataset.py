"""A sweep as an xarray dataset, and the way back from one of its cells to a design."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rald_analysis import __version__
from rald_analysis.analysis.core.claims import line_faults, status_faults
from rald_analysis.analysis.core.design import describe_design
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.saved.releases import FIRST_RELEASE, first_fault, with_notice
from rald_analysis.analysis.sweep.cell import CellResult, as_outcome, decode
from rald_analysis.analysis.sweep.grid import Grid, Index, Setting
from rald_analysis.line.assumptions import assumptions
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.numbers import gap_of
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.sections import FORMAT, UNITS_IN_AN_HOUR
from rald_analysis.line.study import Study
from rald_analysis.solving import Request
from rald_analysis.wording import notes, refusals

MEASURES = ("cost", "robots", "stations", "doubled", "tracks")
_MEANINGS = {
    "cost": "cost of the line",
    "bound": "no line costs less",
    "gap": "(cost - bound) / cost",
    "status": "optimal, feasible, infeasible or unknown",
    "robots": "robots in all cells",
    "stations": "stations",
    "doubled": "doubled stations",
    "tracks": "tracks",
    "seconds": "time spent on the cell",
    "time_limit": "time that the cell was given",
    "note": "why the cell has no line, or what a limit on length may have cost",
    "pace": "time for each part of the mix, evenly mixed",
    "design": "layout and plans, as JSON",
    "cell": "models, scenario, changes and cost ratio, as JSON",
}
_TEXTS = ("status", "note", "design", "cell")
_PENDING = CellResult("unknown", note=notes.CELL_PENDING)


def _row(key: str, answer: CellResult) -> dict[str, Any]:
    layout = answer.layout
    counts = dict(Counts.of(layout)) if layout else dict.fromkeys(Counts.model_fields, math.nan)
    gap = gap_of(answer.cost, answer.bound)
    bound = answer.bound if math.isfinite(answer.bound) else math.nan
    return {**answer._asdict(), **counts, "bound": bound, "gap": gap, "cell": key}


def table(answers: list[tuple[str, CellResult]], dims: tuple[str, ...], shape: Index) -> xr.Dataset:
    rows = [_row(key, answer) for key, answer in answers]
    return xr.Dataset(
        {
            name: (
                dims,
                np.array([row[name] for row in rows], object if name in _TEXTS else float).reshape(
                    shape
                ),
                {"long_name": meaning},
            )
            for name, meaning in _MEANINGS.items()
        }
    )


def as_dataset(grid: Grid, answers: Mapping[Index, CellResult], held: Layout) -> xr.Dataset:
    dims = tuple(axis.name.replace("/", "|") for axis in grid.axes)  # netCDF forbids the slash.
    cells = [(grid.setting(index).key, answers.get(index, _PENDING)) for index in grid.indices()]
    dataset = table(cells, dims, grid.shape)
    for dim, axis in zip(dims, grid.axes, strict=True):
        labels = np.array(axis.labels, float if axis.values else object)
        dataset.coords[dim] = xr.Variable(dim, labels, {"units": axis.units} if axis.units else {})
    money = grid.study.currency or "money"
    for name, units in {
        "cost": money,
        "bound": money,
        "gap": "1",
        "seconds": "s",
        "time_limit": "s",
    }.items():
        dataset[name].attrs["units"] = units
    dataset.attrs = identity(grid.study, held)
    if dataset["pace"].isnull().all():
        return dataset.drop_vars("pace")
    unit = grid.study.time_unit
    dataset["pace"].attrs["units"] = unit
    in_an_hour = UNITS_IN_AN_HOUR.get(unit.casefold())
    dataset["output"] = (in_an_hour or 1000) / dataset["pace"]
    per = "hour" if in_an_hour else f"1,000 {unit}"
    dataset["output"].attrs = {"long_name": "units of the mix, evenly mixed", "units": f"per {per}"}
    return dataset


def identity(study: Study, held: Layout) -> dict[str, Any]:
    return {
        "kind": "sweep",
        "format": FORMAT,
        "version": __version__,
        "study": json.dumps(study.to_dict()),
        "fingerprint": fingerprint(study),
        "held_layout": json.dumps([station.model_dump(mode="json") for station in held]),
    }


def answers_in(dataset: xr.Dataset) -> dict[str, CellResult]:
    columns = (
        dataset[name].transpose(*dataset["cell"].dims).to_numpy().ravel().tolist()
        for name in ("cell", *CellResult._fields)
        if name != "pace" or name in dataset
    )
    answers = {key: CellResult(*fields) for key, *fields in zip(*columns, strict=True)}
    return {
        key: answer._replace(bound=math.inf) if answer.status == "infeasible" else answer
        for key, answer in answers.items()
        if answer.note != _PENDING.note
    }


def study_of(dataset: xr.Dataset) -> Study:
    study = Study.from_dict(json.loads(dataset.attrs["study"]))
    if dataset.attrs.get("fingerprint") not in (None, fingerprint(study)):
        raise refuse("the sweep's study was changed after it was solved.", refusals.RUN_AGAIN)
    return study


def holds_layout(dataset: xr.Dataset) -> bool:
    return bool(json.loads(dataset.attrs["held_layout"]))


def require_sound(dataset: xr.Dataset, answers: Mapping[str, CellResult]) -> dict[str, str]:
    """Verify saved cells again. Returns a notice for each that is out of date."""
    base, held, notices = study_of(dataset), holds_layout(dataset), {}
    for key, answer in answers.items():
        try:
            faults = _faults(base, Setting.from_key(key), answer, held=held)
            fault, notices[key] = first_fault(faults, dataset.attrs["version"])
        except (ValueError, LookupError, TypeError) as error:
            fault = f"it cannot be read ({type(error).__name__})"
        if fault:
            raise refuse(f"a saved cell does not hold: {fault}.", refusals.RUN_AGAIN, f"cell {key}")
    return {key: notice for key, notice in notices.items() if notice}


def verify_sweep(dataset: xr.Dataset) -> xr.Dataset:
    """Verify a sweep again, and return it with a notice in its study if a cell is out of date."""
    for notice in require_sound(dataset, answers_in(dataset)).values():
        study = with_notice(study_of(dataset), notice)
        return dataset.assign_attrs(study=json.dumps(study.to_dict()))
    return dataset


def _faults(base: Study, setting: Setting, answer: CellResult, *, held: bool) -> Iterator[str]:
    yield from status_faults(answer.status, answer.cost if answer.design else None, answer.bound)
    if not answer.design:
        return
    if (study := setting.study(base)) is None:
        yield "its dead time leaves no time to work"
        return
    layout, plans = decode(answer.design)
    chosen = {model: plans.get(model, ()) for model in setting.models}
    yield from line_faults(study, layout, chosen, answer.cost, designed=not held)


def sweep_design(dataset: xr.Dataset, /, **where: Any) -> Solution:
    """Return the whole design of one cell of a sweep, as a `Solution`.

    Args:
        dataset: The sweep.
        **where: A value for each of its dimensions.

    Example:
        >>> import rald_analysis as rald
        >>> grid = rald.sweep(rald.load_study("starter"), "Hatchback", dead_time=[10, 20])
        >>> rald.sweep_design(grid, model="Hatchback", dead_time=20).status
        'optimal'
    """
    cell = dataset.sel(where).squeeze()
    if cell.sizes:
        fix = f"also give {' and '.join(map(str, cell.sizes))}."
        raise refuse("the selection is more than one cell.", fix)
    key = cell["cell"].item()
    answer = answers_in(cell).get(key, _PENDING)
    setting, base = Setting.from_key(key), study_of(dataset)
    notice = require_sound(dataset, {key: answer}).get(key)
    if (study := setting.study(base)) is None:
        raise refuse("this cell's dead time is not below its cycle time.", "select another cell.")
    request = Request(study, [model for model in study.models if model in setting.models])
    found = describe_design(Run(), request, as_outcome(study, answer), level=not notice)
    if notice:
        return Solution(**dict(found), study=with_notice(study, notice), version=FIRST_RELEASE)
    return Solution(**dict(found), study=study)


def sweep_document(dataset: xr.Dataset) -> dict[str, Any]:
    """Return what `sweep --json` prints: the axes, and a record for each cell."""
    dims = [str(dim) for dim in dataset["cost"].dims]
    of_the_mix = [name for name in ("pace", "output") if name in dataset]
    frame = dataset[
        ["status", *MEASURES, "bound", "gap", "seconds", "note", *of_the_mix]
    ].to_dataframe(dims)
    return {
        "kind": "sweep",
        "format": int(dataset.attrs["format"]),
        "version": dataset.attrs["version"],
        "axes": {d: {"values": dataset[d].to_numpy().tolist(), **dataset[d].attrs} for d in dims},
        "cells": json.loads(frame.reset_index().to_json(orient="records", double_precision=15)),
        "assumptions": assumptions(study_of(dataset)),
        "study": json.loads(dataset.attrs["study"]),
    }
