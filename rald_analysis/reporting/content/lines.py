"""The layouts that a result holds, in one form for the workbook and the report."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from rald_analysis.analysis.comparison.check import Check, Fit
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.plans import StationLoad
from rald_analysis.line.cost import Item
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.work import LoadedLine
from rald_analysis.wording.names import as_name, model_list, the_line


@dataclass(frozen=True)
class NamedLine:
    """A layout with its name, its bill and the `loads` of each model that it has a plan for.

    `installed` is what stood before a retrofit. `study` is given where the plans are for other
    figures than the result's, as in a later year.
    """

    name: str
    layout: Layout
    bill: tuple[Item, ...]
    loads: Mapping[str, tuple[StationLoad, ...]] = field(default_factory=dict)
    installed: Layout = ()
    study: Study | None = None

    @property
    def cost(self) -> float:
        return round(sum(item.cost for item in self.bill), 9)

    def work(self, study: Study, model: str) -> LoadedLine | None:
        """Return a model's work on this line. The line's own study takes the place of `study`."""
        loads = self.loads.get(model)
        return None if loads is None else LoadedLine(self.study or study, self.layout, model, loads)

    def builds(self, study: Study) -> list[str]:
        """Return the models whose plans keep their cycle times."""
        works = (self.work(study, model) for model in self.loads)
        return [work.model for work in works if work and work.keeps_the_cycle]


def new_line_name(models: Sequence[str] = (), goal_row: str = "", *, serial: bool = False) -> str:
    """Name a designed line that is shown beside the installed one, by what it was designed for.

    That is the goal whose row is called `goal_row`, or some `models`, or else all models.
    """
    if goal_row:
        return f"New line {goal_row.lower()}"
    if models:
        return f"New line for {model_list(models, 3)}"
    return "New line without doubling" if serial else "New line for all models"


def row_line(row: MatrixRow) -> str:
    """Name the line of a matrix's row within a sentence."""
    is_for_a_model = row.origin == "model" and row.name in row.verdicts
    return f"the line for {as_name(row.name)}" if is_for_a_model else the_line(row.name)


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


def counts_of(layout: Layout) -> Counts:
    """Count the robots, stations, doubled stations and tracks of a layout."""
    return Counts.of(StandingLine.of(layout).hardware)


def unlabelled(layout: Layout) -> StandingLine:
    """Return a key that is equal for layouts which may share a verdict or a measured figure."""
    return StandingLine.of(layout).unlabelled


def picture_of(layout: Layout) -> Hashable:
    """Return a key that is equal for layouts that are drawn alike.

    It serves only to avoid showing one picture twice. Such lines may differ in what they can do.
    """
    line = StandingLine.of(layout)
    return line.hardware, line.buffers, line.fixtures.pairs
