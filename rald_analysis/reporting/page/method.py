"""The report's last section: the inputs, and what the solver did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version

import xarray as xr

from rald_analysis import __version__
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.sweep.dataset import holds_layout
from rald_analysis.line.errors import listed
from rald_analysis.reporting.charts.graph import precedence
from rald_analysis.reporting.content import study_view
from rald_analysis.reporting.content.blocks import Table, Value, amount, in_money, number, percent
from rald_analysis.reporting.content.sweep_view import held_tally
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit
from rald_analysis.reporting.page.lineup import PageLine
from rald_analysis.reporting.page.years import described_study
from rald_analysis.reporting.views import view_of


def _designs(
    dossier: Dossier, lines: Sequence[PageLine]
) -> Iterator[tuple[str, Design | MatrixRow]]:
    for each in lines:
        yield from [(each.line.name, row) for row in each.rows if row.status][:1]
    cross = dossier.first(CrossFeasibility)
    for result in dossier.results:
        # Beside a matrix, a design for the mix is the alternative on the first screen.
        is_alternative = cross and getattr(result, "for_mix", None)
        for name, design in view_of(result).designs(beside_rows=bool(dossier.rows)):
            yield name + ", as an alternative" * bool(is_alternative), design


def _sweep_row(dataset: xr.Dataset) -> list[Value]:
    # On a held layout, "feasible" is a verdict and not a time-out.
    statuses = dataset["status"].to_numpy().ravel().tolist()
    text = ", ".join(f"{count:,} {status}" for status, count in Counter(statuses).items())
    text = held_tally(dataset) if holds_layout(dataset) else text
    gap = max(dataset["gap"].to_series().dropna(), default=None)
    return ["Sweep", text, "", "", percent(gap), number(float(dataset["seconds"].sum()), 1)]


def exhibits(dossier: Dossier, lines: Sequence[PageLine]) -> Iterator[Exhibit]:
    study, when = described_study(dossier)
    for table in (study_view.settings_table, study_view.models_table, study_view.equipment_table):
        filled = table(study)
        yield Exhibit(
            filled.title + when,
            table=replace(filled, title=""),
            half=table is not study_view.equipment_table,
        )
    caption = (
        "Each task stands to the right of those that it waits for. Its copies are its repeats on "
        "one part, such as the spots of a weld."
    )
    study = dossier.study
    yield Exhibit("Precedence diagram", caption, precedence(study), study_view.tasks_table(study))
    rows: list[list[Value]] = [
        [name, str(d.status), amount(d.cost), amount(d.bound), percent(d.gap), number(d.seconds, 1)]
        for name, d in _designs(dossier, lines)
    ]
    rows += map(_sweep_row, dossier.sweeps)
    if rows:
        caption = (
            "Optimal and infeasible are proven. Feasible means that a cheaper line is not ruled "
            "out. No line costs less than the bound, and the gap is the share of the cost that "
            "lies above it."
        )
        prices = in_money(study, "Cost"), in_money(study, "Bound")
        table_of_runs = Table("", ["Design", "Status", *prices, "Gap", "Seconds"], rows)
        yield Exhibit("Solver status", caption, table=table_of_runs)


def versions(dossier: Dossier) -> str:
    solved = {*(r.version for r in dossier.results), *(s.attrs["version"] for s in dossier.sweeps)}
    libraries = [f"rald-analysis {__version__}"]
    libraries += (f"{name} {version(name)}" for name in ("ortools", "altair"))
    return (
        f"Solved with rald-analysis {listed(sorted(solved))}. "
        f"Page written with {listed(libraries)}."
    )
