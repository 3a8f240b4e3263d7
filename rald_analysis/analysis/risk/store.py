"""The draws and their verdicts as a dataset, and as a netCDF file that a later run can resume."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from rald_analysis import __version__
from rald_analysis.analysis.chance.trials import Trials
from rald_analysis.analysis.saved.netcdf import as_netcdf
from rald_analysis.files.disk import require_writable, write_bytes
from rald_analysis.line.errors import refuse
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.sections import FORMAT
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import UNDECIDED, Floats, Ints
from rald_analysis.wording import refusals

_BETWEEN_SAVES = 2.0  # Seconds.


def digest_of(values: Floats) -> str:
    """Return a digest of some drawn values."""
    return hashlib.sha256(np.ascontiguousarray(values, dtype="<f8").tobytes()).hexdigest()[:16]


def as_numbers(verdicts: Ints) -> Floats:
    """Write verdicts as 1 and 0, and the undecided ones as NaN."""
    return np.where(verdicts == UNDECIDED, np.nan, verdicts).astype(np.float32)


def draws_dataset(
    trials: Trials, lines: Mapping[str, StandingLine], models: Sequence[str]
) -> xr.Dataset:
    """Return the drawn inputs and the verdicts, over `draw`, `layout` and `model`."""
    study, needed = trials.uncertainty.study, trials.needed(models)
    shape = len(lines), len(needed), trials.count
    each = np.reshape([[trials.verdicts(own, m) for m in needed] for own in lines.values()], shape)
    every = np.reshape([trials.builds_all(own, models) for own in lines.values()], shape[::2])
    verdict = {"units": "1", "long_name": "1 if it works, 0 if not, NaN if undecided"}
    counts = {"units": "1", "long_name": "0 if the draw makes none of the model, and 1 otherwise"}
    return xr.Dataset(
        {
            "builds": (("draw", "layout", "model"), as_numbers(each.transpose(2, 0, 1)), verdict),
            "builds_all": (("draw", "layout"), as_numbers(every.T), verdict),
            "needed": (("draw", "model"), np.array([*needed.values()], np.float32).T, counts),
            "value": (("draw", "input"), trials.values, {"long_name": "the drawn value"}),
            "layout_key": ("layout", np.array([own.digest for own in lines.values()], dtype=str)),
        },
        {
            "draw": np.arange(trials.count),
            "layout": np.array(list(lines), dtype=str),
            "model": list(needed),
            "input": [estimate.key for estimate in trials.uncertainty.estimates],
        },
        {
            "kind": "risk",
            "format": FORMAT,
            "version": __version__,
            "seed": trials.seed,
            "sampling": trials.sampling,
            "fingerprint": fingerprint(study),
            "ranges": hashlib.sha256(repr(trials.uncertainty.estimates).encode()).hexdigest()[:16],
            "study": json.dumps(study.to_dict()),
        },
    )


class DrawStore:
    """A file of draws. Opening it loads its verdicts into `trials`, and `save` writes new ones."""

    def __init__(self, path: Path, trials: Trials, *, overwrite: bool) -> None:
        require_writable(path, (".nc",))
        self._path, self._trials, self._saved = path, trials, -np.inf
        self._old = self._read() if path.exists() and not overwrite else None

    def _read(self) -> xr.Dataset:
        trials, file = self._trials, str(self._path)
        new = draws_dataset(trials, {}, list(trials.uncertainty.study.models))
        try:
            old = xr.load_dataset(self._path, engine="h5netcdf").drop_encoding()
            shared = min(old.sizes["draw"], trials.count)
            same = all(
                old.attrs[k] == new.attrs[k] for k in ("kind", "fingerprint", "ranges", "seed")
            )
            same = same and np.array_equal(old["value"][:shared], trials.values[:shared])
            table = (
                old["builds"].transpose("layout", "model", "draw").fillna(UNDECIDED).astype(np.int8)
            )
            keys, models = old["layout_key"].to_numpy(), old["model"].to_numpy()
        except Exception as error:  # HDF5 reports damage in many ways.
            cause = f"this is not a readable file of draws ({type(error).__name__})."
            raise refuse(cause, refusals.START_AFRESH, file=file) from None
        if old.attrs.get("sampling") != trials.sampling:
            cause = "its draws were made by an earlier method, and cannot be mixed with new ones."
            raise refuse(cause, refusals.START_AFRESH, file=file)
        if not same:
            cause = "it holds the draws of another study, other ranges or another seed."
            raise refuse(cause, refusals.START_AFRESH, file=file)
        for key, by_model in zip(keys, table.to_numpy(), strict=True):
            for model, verdicts in zip(models, by_model, strict=True):
                trials.known[str(key), str(model)] = verdicts.copy()
        return old

    def save(
        self, lines: Mapping[str, StandingLine], models: Sequence[str], *, last: bool = False
    ) -> None:
        """Write the file, at most every few seconds unless this is the `last` call.

        The file's other layouts, models and draws stay in it.
        """
        if last or time.monotonic() > self._saved + _BETWEEN_SAVES:
            dataset = draws_dataset(self._trials, lines, models)
            write_bytes(
                self._path,
                as_netcdf(dataset if self._old is None else _with_old(dataset, self._old)),
            )
            self._saved = time.monotonic()


def _with_old(new: xr.Dataset, old: xr.Dataset) -> xr.Dataset:
    """Add what only the old dataset has. A row whose layout has changed is dropped."""
    keys = new["layout_key"].to_series()
    old = old.sel(
        layout=[n for n, key in old["layout_key"].to_series().items() if keys.get(n, key) == key]
    )
    labels = {
        dim: list(dict.fromkeys([*new[dim].data, *old[dim].data]))
        for dim in ("draw", "layout", "model")
    }
    both = new.reindex(labels).fillna(old.reindex(labels))
    builds = both["builds"].where(both["needed"] != 0, 1)
    failed = (builds == 0).any("model")
    both["builds_all"] = builds.min("model", skipna=False).where(~failed, 0)
    return both.assign_attrs(new.attrs)
