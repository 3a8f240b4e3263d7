"""Keeps a sweep's cells: in a journal as they arrive, and in the netCDF file at the end."""

from __future__ import annotations

import contextlib
import json
import math
import os
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from rald_analysis.analysis.saved.netcdf import as_netcdf
from rald_analysis.analysis.saved.releases import (
    FIRST_RELEASE,
    SECOND_RELEASE,
    THIRD_RELEASE,
    has_doubtful_proofs,
)
from rald_analysis.analysis.sweep.cell import CellResult
from rald_analysis.analysis.sweep.dataset import answers_in, require_sound, subject_of, table
from rald_analysis.analysis.sweep.grid import Setting
from rald_analysis.files.disk import machine_failure, require_writable, write_bytes
from rald_analysis.line.changes import BASE_SCENARIO
from rald_analysis.line.errors import InputError, refuse
from rald_analysis.line.relations import same_problem
from rald_analysis.line.sections import FORMAT, UNITS_IN_AN_HOUR
from rald_analysis.line.study import Study
from rald_analysis.wording import refusals

_SPARE = "spare"


def read_sweep(path: Path) -> tuple[xr.Dataset, dict[str, CellResult]]:
    """Return a sweep file's grid, and all its cells, with those of earlier grids."""
    try:
        with contextlib.ExitStack() as stack:
            groups = xr.open_groups(path, engine="h5netcdf", decode_timedelta=False)
            for group in groups.values():
                stack.enter_context(group).load()
        dataset = groups["/"].drop_encoding()
        newer = dataset.attrs["kind"] == "sweep" and dataset.attrs["format"] > FORMAT
        json.loads(dataset.attrs["study"])
        answers = {} if newer else {k: a for g in groups.values() for k, a in answers_in(g).items()}
    except Exception as error:  # HDF5 reports damage in many ways.
        cause = f"this is not a readable sweep file ({type(error).__name__})."
        raise refuse(
            cause, "name a file that sweep wrote, or move it away.", file=str(path)
        ) from None
    if newer:
        raise refuse("a newer release wrote this sweep.", "upgrade rald-analysis.", file=str(path))
    try:
        require_sound(dataset, answers)
    except InputError as error:
        raise InputError(*(replace(fault, file=str(path)) for fault in error.faults)) from None
    return dataset, answers


def _keep_trusted(
    answers: Mapping[str, CellResult], identity: Mapping[str, Any]
) -> dict[str, CellResult]:
    """Drop the proofs that an earlier release could have got wrong, so that they are made again."""
    if identity["version"] == SECOND_RELEASE:  # Its pace of a mix could be too slow or too quick.
        return {key: answer for key, answer in answers.items() if math.isnan(answer.pace)}
    if identity["version"] not in (FIRST_RELEASE, THIRD_RELEASE):
        return dict(answers)
    outdated = require_sound(xr.Dataset(attrs=dict(identity)), answers)
    answers = {key: answer for key, answer in answers.items() if key not in outdated}
    if identity["version"] == THIRD_RELEASE:
        return dict(answers)
    study = Study.from_dict(json.loads(identity["study"]))
    settings = [Setting.from_key(key) for key in answers]
    # Release 0.1.0 misjudged which cell is easier along the axes whose keys end like these.
    varied = {key for setting in settings for key, _ in setting.changes}
    misjudged = any(key.endswith(("cycle_time", "_cost", ".robot")) for key in varied)
    scenarios = map(study.with_scenario, {setting.scenario for setting in settings})
    if not misjudged and not any(has_doubtful_proofs(s, FIRST_RELEASE) for s in scenarios):
        return dict(answers)
    return {
        key: answer._replace(status="feasible", bound=0, time_limit=0)
        for key, answer in answers.items()
        if answer.design
    }


def _continues(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Tell whether a new sweep may reuse the cells of an old one.

    Names and notes may change, and scenarios may be added.
    """
    before, now = (Study.from_dict(json.loads(attrs["study"])) for attrs in (old, new))
    # A cell that sets a demand depends on the time unit, even where the study itself does not.
    units = {UNITS_IN_AN_HOUR.get(study.time_unit.casefold()) for study in (before, now)}
    return (
        subject_of(xr.Dataset(attrs=dict(old))) == subject_of(xr.Dataset(attrs=dict(new)))
        and same_problem(before, now)
        and len(units - {None}) < 2
        and now.scenarios.get(BASE_SCENARIO) == before.scenarios.get(BASE_SCENARIO)
        and all(now.scenarios.get(name) == was for name, was in before.scenarios.items())
    )


class Store:
    """A sweep's file and its journal, which is locked against a second run.

    `answers` holds the cells that earlier runs have found.
    """

    def __init__(self, path: Path, identity: Mapping[str, Any], *, overwrite: bool) -> None:
        require_writable(path, (".nc",))
        self._path, self._journal_path = path, path.with_name(f"{path.name}.partial")
        self.answers: dict[str, CellResult] = {}
        if path.exists() and not overwrite:
            dataset, answers = read_sweep(path)
            self._require_same(dataset.attrs, identity, path)
            self.answers = _keep_trusted(answers, dataset.attrs)
        with self._journal_errors():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._journal = sqlite3.connect(self._journal_path, timeout=0.5)
            try:
                self._open_journal(identity, overwrite=overwrite)
            except BaseException:
                self._journal.close()
                raise

    def _open_journal(self, identity: Mapping[str, Any], *, overwrite: bool) -> None:
        self._journal.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
            "PRAGMA synchronous = NORMAL;"
            "CREATE TABLE IF NOT EXISTS cells (key TEXT PRIMARY KEY, answer TEXT)"
        )
        if overwrite:
            self._journal.execute("DELETE FROM cells")
            self._path.unlink(missing_ok=True)
        stored = self._journal.execute("SELECT * FROM cells WHERE answer != 'null'")
        rows = {key: json.loads(text) for key, text in stored}
        if (old := rows.pop("", None)) and rows:
            self._require_same(old, identity, self._journal_path)
            self.answers |= _keep_trusted({key: CellResult(*row) for key, row in rows.items()}, old)
            for key in rows if old["version"] != identity["version"] else ():
                self._write(key, self.answers.get(key))
        self._write("", identity)

    @staticmethod
    def _require_same(old: Mapping[str, Any], new: Mapping[str, Any], path: Path) -> None:
        if not _continues(old, new):
            cause = "it holds results of a different study or held layout."
            raise refuse(cause, refusals.START_AFRESH, file=str(path))

    @contextlib.contextmanager
    def _journal_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise machine_failure(str(error), self._journal_path) from None
            fix = (
                "wait for the other sweep."
                if "locked" in str(error)
                else "free some space, or remove it."
            )
            raise refuse(f"cannot use it: {error}.", fix, file=str(self._journal_path)) from None

    def _write(self, key: str, value: object) -> None:
        with self._journal:
            self._journal.execute("REPLACE INTO cells VALUES (?, ?)", (key, json.dumps(value)))

    def add(self, key: str, answer: CellResult) -> None:
        with self._journal_errors():
            self._write(key, answer)

    def finish(self, dataset: xr.Dataset, keys: Collection[str], *, answered: bool) -> None:
        """Write the file. Cells outside today's grid go to a group of their own, and stay."""
        spare = [(key, answer) for key, answer in self.answers.items() if key not in keys]
        if answered or spare:
            self._write_file(dataset, spare)
        self._journal.close()
        os.unlink(self._journal_path)

    def _write_file(self, dataset: xr.Dataset, spare: list[tuple[str, CellResult]]) -> None:
        try:
            extra = {_SPARE: table(spare, ("spare_cell",), (len(spare),))} if spare else {}
            write_bytes(self._path, as_netcdf(dataset, **extra))
        except BaseException:
            self._journal.close()  # It stays, and the next run resumes from it.
            raise
