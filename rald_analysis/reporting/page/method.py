"""The report's last section: the inputs, and what the solver did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version

import xarray as xr

from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.sweep.dataset import holds_layout
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import hardware
from rald_analysis.reporting.charts.graph import precedence
from rald_analysis.reporting.content import study_view
from rald_analysis.reporting.content.blocks import Table, Value, amount, number, percent
from rald_analysis.reporting.content.sweep_view import held_tally
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit
from rald_analysis.reporting.views import view_of


def _designs(dossier: Dossier) -> Iterator[tuple[str, Design | MatrixRow]]:
    alike: dict[object, MatrixRow] = {}
    for row in dossier.rows:
        if row.status:
            alike.setdefault(hardware(row.layout) or row.name, row)
    yield from ((row.name, row) for row in alike.values())
    for result in dossier.results:
        yield from view_of(result).designs(beside_rows=bool(dossier.rows))


def _sweep_row(dataset: xr.Dataset) -> list[Value]:
    # On a held layout, "feasible" is a verdict and not a time-out.
    statuses = dataset["status"].to_numpy().ravel().tolist()
    text = ", ".join(f"{count:,} {status}" for status, count in Counter(statuses).items())
    text = held_tally(dataset) if holds_layout(dataset) else text
    gap = max(dataset["gap"].to_series().dropna(), default=None)
    return ["Sweep", text, "", "", percent(gap), number(float(dataset["seconds"].sum()), 1)]


def exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    study = dossier.study
    for table in (study_view.settings_table, study_view.models_table, study_view.equipment_table):
        filled = table(study)
        yield Exhibit(
            filled.title,
            table=replace(filled, title=""),
            half=table is not study_view.equipment_table,
        )
    caption = (
        "Each task stands to the right of those that it waits for. Its copies are its repeats on "
        "one part, such as the spots of a weld."
    )
    yield Exhibit("Precedence diagram", caption, precedence(study), study_view.tasks_table(study))
    rows: list[list[Value]] = [
        [name, str(d.status), amount(d.cost), amount(d.bound), percent(d.gap), number(d.seconds, 1)]
        for name, d in _designs(dossier)
    ]
    rows += map(_sweep_row, dossier.sweeps)
    if rows:
        caption = (
            "Optimal and infeasible are proven. Feasible means that a cheaper line is not ruled "
            "out. No line "
            "costs less than "
            "the bound, and the gap is the share of the cost that lies above it."
        )
        table_of_runs = Table("", ["Design", "Status", "Cost", "Bound", "Gap", "Seconds"], rows)
        yield Exhibit("Solver status", caption, table=table_of_runs)


def versions(dossier: Dossier) -> str:
    solved = {*(r.version for r in dossier.results), *(s.attrs["version"] for s in dossier.sweeps)}
    libraries = (f"{name} {version(name)}" for name in ("rald-analysis", "ortools", "altair"))
    return (
        f"Solved with rald-analysis {listed(sorted(solved))}. "
        f"Page written with {listed(libraries)}."
    )
