"""Datasets as the bytes of a netCDF file."""

from __future__ import annotations

import io
from collections.abc import Hashable

import dask
import xarray as xr


def as_netcdf(dataset: xr.Dataset, **groups: xr.Dataset) -> bytes:
    """Make the file in memory, since HDF5 crashes the process if a disk fills up under it."""
    image = io.BytesIO()
    # With a default dask client about, xarray would ask its scheduler for a lock.
    with dask.config.set(scheduler="synchronous"):
        dataset.to_netcdf(image, engine="h5netcdf", encoding=_as_letters(dataset))
        for name, group in groups.items():
            group.to_netcdf(image, "a", group=name, engine="h5netcdf", encoding=_as_letters(group))
    return image.getvalue()


def _as_letters(dataset: xr.Dataset) -> dict[Hashable, dict[str, object]]:
    """Store text as arrays of letters.

    xarray remembers the width of any other, and cuts longer names to it when a loaded dataset is
    extended and saved.
    """
    texts = (name for name, variable in dataset.variables.items() if variable.dtype.kind in "OUT")
    return {name: {"dtype": "S1", "zlib": True} for name in texts}
