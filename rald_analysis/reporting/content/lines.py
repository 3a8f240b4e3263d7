"""The layouts that a result holds, in one form for the workbook and the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from rald_analysis.analysis.comparison.check import Check, Fit
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.plans import StationLoad
from rald_analysis.line.cost import Item
from rald_analysis.line.layout import Layout


@dataclass(frozen=True)
class NamedLine:
    """`loads` has the models that it builds. `installed` is what stood before a retrofit."""

    name: str
    layout: Layout
    bill: tuple[Item, ...]
    loads: Mapping[str, tuple[StationLoad, ...]] = field(default_factory=dict)
    installed: Layout = ()

    @property
    def cost(self) -> float:
        return round(sum(item.cost for item in self.bill), 9)


def from_design(name: str, line: Design, installed: Layout = ()) -> NamedLine:
    return NamedLine(name, line.layout, line.bill, line.loads, installed)


def from_cells(line: MatrixRow | Check) -> NamedLine:
    cells: Mapping[str, Fit] = line.cells
    loads = {m: cell.loads for m, cell in cells.items() if cell.verdict in ("optimal", "feasible")}
    return NamedLine(line.name, line.layout, line.bill, loads)


def retrofitted(result: CrossFeasibility) -> NamedLine | None:
    """Return the line that stands, after one retrofit for all models."""
    if (choice := result.choice) and choice.retrofit and choice.retrofit.changes:
        standing = result.row(choice.name).layout
        return from_design(f"{choice.name}, retrofitted", choice.retrofit, standing)
    return None
