"""`report`: gather the results, and write them as a page."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from rald_analysis.dashboard.gather import Source, gather
from rald_analysis.files.disk import require_writable
from rald_analysis.files.protection import protecting_inputs
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.reporting.page.report import write_report


@protecting_inputs()
def report(
    sources: Source | Iterable[Source],
    out: str | os.PathLike[str] = "reports/report.html",
    *,
    models: str | Iterable[str] | None = None,
    full: bool = False,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Path:
    """Write the dashboard for a study, which is analysed; or for results and sweeps, saved or not.

    Only a study alone is solved. With `full` it gets the paper's whole grid and price ranges.
    """
    require_writable(Path(out), (".html", ".htm"))
    dossier = gather(
        sources,
        models,
        full=full,
        time_limit=time_limit,
        total_time=total_time,
        workers=workers,
        progress=progress,
    )
    return write_report(dossier, Path(out))
