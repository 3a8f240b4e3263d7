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
    """Write the dashboard for management: one HTML file that opens offline.

    Args:
        sources: A study, which is analysed; or results and sweeps of one study, of which nothing is
            solved again. Each may be given as its file.
        out: The page to write.
        models: The name of a model, or several. By default, all the models of the study.
        full: Whether to add the price ranges and the paper's whole grid, and give every solve the
            whole time limit.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        The path of the page.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> rald.report(line, "line.html").name
        'line.html'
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
