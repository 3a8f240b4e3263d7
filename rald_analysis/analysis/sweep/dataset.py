"""A sweep as an xarray dataset, and the way back from one of its cells to a design."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rald_analysis import __version__
from rald_analysis.analysis.core.claims import line_faults, status_faults
from rald_analysis.analysis.core.design import describe_design
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.retrofit import Retrofit, list_changes
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.plans import RunningLine
from rald_analysis.analysis.saved.releases import THIRD_RELEASE, as_meant, first_fault, with_notice
from rald_analysis.analysis.sweep.cell import CellResult, Subject, as_outcome, decode
from rald_analysis.analysis.sweep.grid import Grid, Index, Setting
from rald_analysis.line.assumptions import assumptions
from rald_analysis.line.cost import unlisted_fixtures
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Counts, Station
from rald_analysis.line.numbers import gap_of
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.sections import FORMAT, UNITS_IN_AN_HOUR
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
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
    "pace": "time for each part of the mix, without stops",
    "net_pace": "time for each part, including stops where they count",
    "design": "layout and plans, as JSON",
    "cell": "models, scenario, changes and cost ratio, as JSON",
}
_TEXTS = ("status", "note", "design", "cell")
_PENDING = CellResult("unknown", note=notes.CELL_PENDING)


def _row(key: str, answer: CellResult) -> dict[str, Any]:
    hardware = answer.line.hardware
    counts = dict(Counts.of(hardware)) if hardware else dict.fromkeys(Counts.model_fields, math.nan)
    gap = gap_of(answer.cost, answer.bound)
    bound = answer.bound if math.isfinite(answer.bound) else math.nan
    return {**answer._asdict(), **counts, "bound": bound, "gap": gap, "cell": key}


def table(answers: list[tuple[str, CellResult]], dims: tuple[str, ...], shape: Index) -> xr.Dataset:
    rows = [_row(key, answer) for key, answer in answers]
    dataset = xr.Dataset()
    for name, meaning in _MEANINGS.items():
        values = np.array([row[name] for row in rows], object if name in _TEXTS else float)
        dataset[name] = dims, values.reshape(shape), {"long_name": meaning}
    return dataset


def as_dataset(grid: Grid, answers: Mapping[Index, CellResult], subject: Subject) -> xr.Dataset:
    dims = tuple(axis.name.replace("/", "|") for axis in grid.axes)  # netCDF forbids the slash.
    cells = [(grid.setting(index).key, answers.get(index, _PENDING)) for index in grid.indices()]
    dataset = table(cells, dims, grid.shape)
    for dim, axis in zip(dims, grid.axes, strict=True):
        labels = np.array(axis.labels, float if axis.values else object)
        dataset.coords[dim] = xr.Variable(dim, labels, {"units": axis.units} if axis.units else {})
    money = grid.study.currency or "money"
    of_each = {"cost": money, "bound": money, "gap": "1", "seconds": "s", "time_limit": "s"}
    for name, units in of_each.items():
        dataset[name].attrs["units"] = units
    dataset.attrs = identity(grid.study, subject)
    if subject.installed:
        dataset["cost"].attrs["long_name"] = "cost of the retrofit"
    if dataset["pace"].isnull().all():
        return dataset.drop_vars(["pace", "net_pace"])
    unit = grid.study.time_unit
    in_an_hour = UNITS_IN_AN_HOUR.get(unit.casefold())
    per = "per hour" if in_an_hour else f"per 1,000 {unit}"
    for net, meaning in (("", "units of the mix, without stops"), ("net_", "units, net")):
        dataset[f"{net}pace"].attrs["units"] = unit
        dataset[f"{net}output"] = (in_an_hour or 1000) / dataset[f"{net}pace"]
        dataset[f"{net}output"].attrs = {"long_name": meaning, "units": per}
    return dataset


def _as_json(line: StandingLine) -> str:
    return json.dumps([station.model_dump(mode="json") for station in line.layout])


def subject_of(dataset: xr.Dataset) -> Subject:
    """Return the layout that a sweep holds or retrofits, if any."""
    texts = (dataset.attrs.get(key, "[]") for key in ("held_layout", "retrofit_of"))
    listed = [tuple(map(Station.model_validate, json.loads(text))) for text in texts]
    held, installed = map(StandingLine.of, listed)
    if any(listed) and (version := dataset.attrs["version"]) == THIRD_RELEASE:
        held, installed = (as_meant(each, study_of(dataset), version) for each in listed)
    return Subject(held, installed)


def identity(study: Study, subject: Subject) -> dict[str, Any]:
    return {
        "kind": "sweep",
        "format": FORMAT,
        "version": __version__,
        "study": json.dumps(study.to_dict()),
        "fingerprint": fingerprint(study),
        "held_layout": _as_json(subject.held),
        **({"retrofit_of": _as_json(subject.installed)} if subject.installed else {}),
    }


def answers_in(dataset: xr.Dataset) -> dict[str, CellResult]:
    columns = (
        dataset[name].transpose(*dataset["cell"].dims).to_numpy().ravel().tolist()
        for name in ("cell", *CellResult._fields)
        if not name.endswith("pace") or name in dataset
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
    base, subject, notices = study_of(dataset), subject_of(dataset), {}
    for key, answer in answers.items():
        try:
            faults = _faults(base, Setting.from_key(key), answer, subject)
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


def _faults(base: Study, setting: Setting, answer: CellResult, subject: Subject) -> Iterator[str]:
    yield from status_faults(answer.status, answer.cost if answer.design else None, answer.bound)
    if not answer.design:
        return
    if (study := setting.study(base)) is None:
        yield "its dead time leaves no time to work"
        return
    standing, plans = line = decode(answer.design)
    goal = Goal.of(study, subject.request(study, setting).models)
    yield from line_faults(
        study if goal.builds else RunningLine(study, *line).allowed_study(),
        standing,
        {model: plans.get(model, ()) for model in goal.models},
        answer.cost,
        designed=not subject.held,
        installed=subject.request(study, setting).installed,
    )


def sweep_design(dataset: xr.Dataset, /, **where: Any) -> Solution | Retrofit:
    """Return the whole design of one cell of a sweep, as a `Solution` or a `Retrofit`.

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
    request = subject_of(dataset).request(study, setting)
    request = replace(request, models=[model for model in study.models if model in request.models])
    outcome, goal = as_outcome(request, answer), Goal.of(study, request.models)
    if outcome.line and not goal.builds:
        request = replace(request, study=RunningLine(study, *outcome.line).allowed_study())
    # On a held layout that lists no fixtures, other plans could change the cell's price.
    level = not notice and goal.is_plain and not unlisted_fixtures(study, outcome.standing)
    found = describe_design(Run(), request, outcome, level=level)
    keys: dict[str, Any] = {"study": study, "design_for": None if goal.is_plain else goal.name}
    if installed := request.installed:
        changed, name = list_changes(study, found, installed), study.installed or "Layout"
        return Retrofit(**dict(changed), **keys, name=name, installed=installed.layout)
    if notice:
        return Solution(
            **dict(found), study=with_notice(study, notice), version=dataset.attrs["version"]
        )
    return Solution(**dict(found), **keys)


def sweep_document(dataset: xr.Dataset) -> dict[str, Any]:
    """Return a sweep as plain JSON values: the axes, and a record for each cell."""
    dims = [str(dim) for dim in dataset["cost"].dims]
    of_the_mix = [name for name in ("pace", "output", "net_pace", "net_output") if name in dataset]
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
