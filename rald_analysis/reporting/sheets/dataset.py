"""A result as an xarray dataset."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from rald_analysis.analysis.core.result import Result
from rald_analysis.line.study import Study
from rald_analysis.reporting.sheets.results import main_frame
from rald_analysis.reporting.views import view_of

_MONEY = {
    "bound": "lower bound: no line costs less",
    "present_cost": "all money, discounted to the first year",
    "investment": "what the year buys, with any premium",
    "shutdown_cost": "cost of stopping the line for a retrofit",
    "overtime_cost": "cost of the year's overtime",
    "running_cost": "cost of running the robots and cells",
    "paid": "all that is paid in the year",
    "regret": "present cost minus that of the best roadmap for what comes true",
    "cost": "cost of the line, or of the retrofit",
    "price": "price of one",
    "spent": "what the retrofit spends at the station",
    "change": "change in cost from the study's own figures",
    "price_limit": "price up to which the line stays the cheapest",
}
_TIMES = {
    "load": "work of the robots with this tool, in one cell",
    "available": "time that those robots have",
    "pace": "time for each part",
    "pace_low": "low end of the 95% interval",
    "pace_high": "high end of the 95% interval",
    "station_time": "time of one part at the station",
    "cycle_time": "shortest cycle time that works",
    "dead_time": "dead time",
    "duration": "time of one copy",
    "start": "start of the step",
    "end": "end of the step",
}
_MEANINGS = {
    "status": "optimal, feasible, infeasible, unknown or given",
    "gap": "(cost - bound) / cost",
}


def to_dataset(result: Result) -> xr.Dataset:
    """Merge a view's records with the columns of its main table, less any row of totals."""
    dataset = xr.Dataset()
    for dims, records in view_of(result).data():
        if not (frame := pd.DataFrame(list(records))).empty:
            dataset = dataset.merge(_on_dimensions(frame, dims), join="outer", compat="override")
    for name, variable in dataset.variables.items():
        variable.attrs = _attributes(result.study, str(name), numeric=variable.dtype.kind in "iuf")
    if (whole := view_of(result).whole_dataset()) is not None:
        return whole.merge(dataset, join="left", combine_attrs="no_conflicts")
    printed_table = main_frame(result)
    if "Change" in printed_table and "Buy" in printed_table:
        printed_table = printed_table[:-1]
    if "Row" in printed_table.index.names:  # Names beside numbers could not be saved as netCDF.
        printed_table = printed_table.rename(index=str, level="Row")
    columns = printed_table[~printed_table.index.duplicated()].infer_objects().to_xarray()
    dataset = columns.merge(dataset.drop_vars(columns.data_vars, errors="ignore"), join="outer")
    return dataset.assign_attrs(kind=dict(result)["kind"], version=result.version)


def _on_dimensions(frame: pd.DataFrame, dims: tuple[str, ...]) -> xr.Dataset:
    frame = frame.fillna(np.nan).infer_objects()
    if not dims:
        return xr.Dataset({name: frame[name].iloc[0] for name in frame})
    dataset: xr.Dataset = frame.set_index(list(dims)).to_xarray()
    return dataset.reindex({dim: frame[dim].unique() for dim in dims})


def _attributes(study: Study, name: str, *, numeric: bool) -> dict[str, str]:
    """Describe a variable by the end of its name, so that `step_cost` is money as `cost` is."""
    groups = (_MONEY, study.currency or "money"), (_TIMES, study.time_unit), (_MEANINGS, "1")
    for meanings, units in groups:
        for ending, meaning in meanings.items():
            if name == ending or name.endswith(f"_{ending}"):
                return {"long_name": meaning, **({"units": units} if numeric else {})}
    units = name.partition("units_")[2].replace("_", " ") or "1"
    return {"long_name": name.replace("_", " "), **({"units": units} if numeric else {})}
