"""What every view offers to the terminal, the workbook, the dataset and the page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.production.output import Output
from rald_analysis.files.writing import Rows
from rald_analysis.line.layout import Counts
from rald_analysis.reporting.content import study_view
from rald_analysis.reporting.content.blocks import Block, Table
from rald_analysis.reporting.content.lines import NamedLine

if TYPE_CHECKING:
    import xarray as xr

R = TypeVar("R", bound=Result)

Records = tuple[tuple[str, ...], Iterable[Mapping[str, Any]]]
"""Some dimensions, and a record of values for each place along them."""


class View(Generic[R]):
    """Shows one result. A new kind of result overrides `body`, and whatever else it has."""

    def __init__(self, result: R) -> None:
        self.result, self.study = result, result.study

    def blocks(self, *, details: bool = False) -> list[Block]:
        """Return the study's own notes, and then the answer."""
        return [*study_view.preamble(self.study), *self.body(details=details)]

    def body(self, *, details: bool) -> Iterator[Block]:
        """Yield the answer: in about a screen, unless `details` are wanted."""
        raise NotImplementedError

    def sheets(self) -> dict[str, Table]:
        """Return the workbook's tables that belong to this kind of result, the main one first."""
        return {}

    def main_rows(self) -> Rows:
        """Return the table of the CSV file and the data frame, with its header."""
        return next((table.values() for table in self.sheets().values()), [["Result"]])

    def whole_dataset(self) -> xr.Dataset | None:
        """Return the dataset to add the records to, in place of the main table's columns."""
        return None

    def data(self) -> Iterator[Records]:
        """Yield the variables of the dataset."""
        return iter(())

    @property
    def lines(self) -> list[NamedLine]:
        """The layouts that the result holds."""
        return []

    def alternatives(self) -> list[NamedLine]:
        """Return the layouts that the result offers beside its own."""
        return []

    def designs(self, *, beside_rows: bool) -> Iterator[tuple[str, Design]]:
        """Yield the solves for the report's status table, except those that its matrix holds."""
        return iter(())

    def unknowns(self) -> Iterator[str]:
        """Name each question that was still open when time ran out."""
        return iter(())


def fields(record: object, *names: str) -> dict[str, Any]:
    """Pick some attributes of a record."""
    return {name: getattr(record, name) for name in names}


def line_record(line: Design | MatrixRow) -> dict[str, Any]:
    """Return the cost, the proof and the counts of a line."""
    counts = dict(line.counts or dict.fromkeys(Counts.model_fields))
    return {**fields(line, "cost", "bound", "gap"), "status": line.status or "given", **counts}


def line_data(line: NamedLine) -> Iterator[Records]:
    """Yield a line's hardware, its bill and its loads."""
    yield ("station",), [fields(s, "station", "cells", "buffer") for s in line.layout]
    robots = (
        {"station": s.station, "equipment": tool, "robots_per_cell": s.robots.get(tool, 0)}
        for s in line.layout
        for tool in dict.fromkeys(tool for each in line.layout for tool in each.robots)
    )
    yield ("station", "equipment"), robots
    yield (
        ("item",),
        [fields(i, "item", "quantity", "price") | {"item_cost": i.cost} for i in line.bill],
    )
    loads = (
        {"model": model, **fields(pool, "station", "equipment", "load", "available")}
        for model, pools in line.loads.items()
        for pool in pools
    )
    yield ("model", "station", "equipment"), loads


def output_record(output: Output) -> dict[str, Any]:
    """Return a pace and its units, and whether they are exact or only what was found in time."""
    certainty = "at least this quick" if output.hurried else "exact"
    return fields(output, "units_per_hour", "units_per_shift") | {
        "pace": output.cycle_time,
        "pace_certainty": certainty,
    }


def delivery_record(delivery: Delivery) -> dict[str, Any]:
    """Return the pace that is held against the demand, its interval and the verdict."""
    return {
        "net_pace": delivery.cycle_time,
        "net_pace_low": delivery.low,
        "net_pace_high": delivery.high,
        "net_pace_certainty": "at least this quick" if delivery.hurried else "measured",
        "demanded_pace": delivery.demand,
        "delivery": delivery.verdict,
    }
