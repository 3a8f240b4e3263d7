"""How a result saves and shows itself: the one place where `analysis` calls `reporting`."""

from typing import TYPE_CHECKING

from rald_analysis.analysis.core.result import Result
from rald_analysis.reporting.page.html import as_html
from rald_analysis.reporting.sheets.results import main_frame, save_result
from rald_analysis.reporting.text.terminal import as_text

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["as_dataset", "as_html", "as_text", "main_frame", "save_result"]


def as_dataset(result: Result) -> "xr.Dataset":
    """Import xarray only now, since printing a result does not need it."""
    from rald_analysis.reporting.sheets import dataset

    return dataset.to_dataset(result)
