"""A sweep in slices: one axis down, one across, and a slice for each value of the others."""

from __future__ import annotations

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import xarray as xr

from rald_analysis.analysis.sweep.dataset import MEASURES, holds_layout, study_of
from rald_analysis.line.changes import cost_ratio
from rald_analysis.line.numbers import counted, shown
from rald_analysis.reporting.content.blocks import (
    Block,
    Paragraph,
    Printed,
    Table,
    Value,
    amount,
    in_money,
    number,
    percent,
)
from rald_analysis.reporting.content.study_view import preamble
from rald_analysis.reporting.content.tables import COUNT_COLUMNS, certainty

_MOST_SLICES, _MOST_CELLS = 12, 600
_HELD_VERDICTS = {"feasible": "builds", "infeasible": "cannot build", "unknown": "not known"}
_GOAL_VERDICTS = {"feasible": "is enough", "infeasible": "falls short", "unknown": "not known"}


class Point(NamedTuple):
    """One cell. `figures` holds its numbers, with None where it has none."""

    slice: int
    down: float
    across: str
    status: str
    figures: dict[str, float | None]


@dataclass(frozen=True)
class Slices:
    dataset: xr.Dataset
    down: str
    across: str | None
    others: tuple[str, ...]

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Slices:
        dims = [str(dim) for dim in dataset["cost"].dims]
        numeric = [dim for dim in dims if dim not in ("model", "scenario")]
        numeric.sort(key=lambda dim: (dataset.sizes[dim] == 1, dim == "cost_ratio"))
        down, *rest = numeric
        rest = [dim for dim in (*rest, *dims) if dim != down and dataset.sizes[dim] > 1]
        across = "cost_ratio" if "cost_ratio" in rest else next(iter(rest), None)
        return cls(dataset, down, across, tuple(dim for dim in dims if dim not in (down, across)))

    @property
    def subject(self) -> str:
        """What the costs are of."""
        return "retrofit" if "retrofit_of" in self.dataset.attrs else "line"

    def title(self, dim: str) -> str:
        units = self.dataset[dim].attrs.get("units", "1")
        name = dim if "." in dim else dim.replace("_", " ").capitalize()
        if dim == "cost_ratio":
            return "Robot price / tool price"
        return name if units == "1" else f"{name} ({'% of the cycle' if units == '%' else units})"

    def label(self, dim: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if dim == "cost_ratio" and value < 1 and math.isclose(1 / value, round(1 / value)):
            return str(Fraction(1, round(1 / value)))
        return shown(value, 6) + "%" * (self.dataset[dim].attrs.get("units") == "%")

    @property
    def own_value(self) -> float | None:
        """The study's own value on the axis that runs down."""
        study, units = study_of(self.dataset), self.dataset[self.down].attrs.get("units")
        if self.down == "dead_time":
            return float(study.dead_time * (100 / study.cycle_time() if units == "%" else 1))
        if self.down == "cost_ratio":
            return float(cost_ratio(study))
        return float(study.cycle_time()) if self.down == "cycle_time" else None

    def _values(self, dim: str) -> list[Any]:
        return list(self.dataset[dim].to_numpy().tolist())

    @property
    def columns(self) -> list[str]:
        return (
            [self.label(self.across, v) for v in self._values(self.across)] if self.across else [""]
        )

    @property
    def names(self) -> list[str]:
        parts = (
            [
                self.label(dim, v)
                if dim == "model"
                else f"{dim.replace('_', ' ')} {self.label(dim, v)}"
                for v in self._values(dim)
            ]
            for dim in self.others
        )
        return [", ".join(combination) for combination in itertools.product(*parts)]

    @property
    def usual(self) -> int:
        """The slice to show first: the last model's, which is the mixed line if there is one."""
        models = self.dataset.sizes["model"] if "model" in self.others else 1
        return len(self.names) // models * (models - 1)

    def points(self) -> list[Point]:
        order = [*self.others, self.down, *filter(None, [self.across])]
        outputs = (name for name in ("output", "net_output") if name in self.dataset)
        names = (*MEASURES, "bound", "gap", "seconds", *outputs)
        arrays = (
            self.dataset[n].transpose(*order).to_numpy().ravel().tolist()
            for n in ("status", *names)
        )
        places = itertools.product(range(len(self.names)), self._values(self.down), self.columns)
        return [
            Point(
                number,
                down,
                across,
                status,
                {n: None if math.isnan(v) else v for n, v in zip(names, values, strict=True)},
            )
            for (number, down, across), (status, *values) in zip(
                places, zip(*arrays, strict=True), strict=True
            )
        ]

    @cached_property
    def _held_verdicts(self) -> dict[str, str]:
        return held_verdicts(self.dataset)

    def certainty(self, point: Point) -> str:
        if holds_layout(self.dataset):
            return self._held_verdicts[point.status]
        return certainty(point.status, point.figures["cost"], point.figures["bound"])

    def table(self) -> Table:
        """Return every cell, a row each."""
        names, study = self.names, study_of(self.dataset)
        columns = [
            "Case",
            self.title(self.down),
            *([self.title(self.across)] if self.across else []),
        ]
        rows: list[list[Value]] = [
            [
                names[point.slice] or "all",
                number(point.down, 6),
                *([point.across] if self.across else []),
                amount(point.figures["cost"]),
                *(number(point.figures[measure]) for measure in MEASURES[1:]),
                self.certainty(point),
            ]
            for point in self.points()
        ]
        return Table("", [*columns, in_money(study, "Cost"), *COUNT_COLUMNS, "Certainty"], rows)


def sweep_blocks(dataset: xr.Dataset) -> Iterator[Block]:
    """Yield the paper's Tables 3 to 5, for each slice."""
    study, slices, held = study_of(dataset), Slices.of(dataset), holds_layout(dataset)
    yield from preamble(study)
    points, names = slices.points(), slices.names
    size = len(points) // len(names)
    visible = min(len(names), _MOST_SLICES, _MOST_CELLS // size)
    for n, name in enumerate(names[:visible]):
        yield from _slice_tables(slices, name, points[n * size : (n + 1) * size], held=held)
    if visible < len(names):
        hidden = counted((len(names) - visible) * size, "cell")
        yield Paragraph(f"{hidden} did not fit here; the file and --report hold all cells.", "note")
    notes = [str(note) for note in dataset["note"].to_numpy().ravel()]
    for phrase, meaning in (
        (
            "line.max_stations",
            "line.max_stations may have raised the cost, or ruled out every line",
        ),
        (
            "The cell failed",
            "the solve failed; the file's `note` says why, and a rerun tries again",
        ),
    ):
        if count := sum(phrase in note for note in notes):
            yield Paragraph(f"In {counted(count, 'cell')}, {meaning}.", "warning", "Note:")
    statuses = [point.status for point in points]
    tally = [
        f"{statuses.count(s):,} {s}"
        for s in ("optimal", "feasible", "infeasible", "unknown")
        if s in statuses
    ]
    text = held_tally(dataset) if held else ", ".join(tally)
    yield Paragraph(f"{counted(len(points), 'cell')}: {text}.", "strong")


def held_verdicts(dataset: xr.Dataset) -> dict[str, str]:
    """Return the words for each status of a held layout's cells."""
    only_builds = json.loads(dataset.attrs["study"])["line"].get("design_for") in (
        None,
        "each model",
    )
    return _HELD_VERDICTS if only_builds else _GOAL_VERDICTS


def held_tally(dataset: xr.Dataset) -> str:
    counts = Counter(dataset["status"].to_numpy().ravel().tolist())
    words = held_verdicts(dataset).items()
    return ", ".join(f"{text} in {counts[status]:,}" for status, text in words if counts[status])


def _slice_tables(slices: Slices, name: str, points: list[Point], *, held: bool) -> Iterator[Table]:
    width = len(slices.columns)
    by = f", by {slices.title(slices.across).lower()}" if slices.across else ""

    def table(what: str, cells: list[Value]) -> Table:
        rows = [
            [slices.label(slices.down, points[start].down), *cells[start : start + width]]
            for start in range(0, len(points), width)
        ]
        title = f"{name}: {what}" if name else what[0].upper() + what[1:]
        return Table(title + by, [slices.title(slices.down), *slices.columns], rows)

    if "output" in slices.dataset:
        per = slices.dataset["output"].attrs["units"]
        made = [p.figures.get("net_output", p.figures["output"]) for p in points]
        yield table(f"units of the mix {per}", [number(units, 1) for units in made])
    if held:
        yield table("what the layout does", [slices.certainty(point) for point in points])
        return
    costs: list[Value] = [
        Printed(None, p.status) if p.figures["cost"] is None else amount(p.figures["cost"])
        for p in points
    ]
    what = "cost" + " of the retrofit" * (slices.subject == "retrofit")
    yield table(in_money(study_of(slices.dataset), what), costs)
    counts = ("/".join(number(p.figures[m]).text for m in MEASURES[1:]) for p in points)
    yield table(
        "robots/stations/doubled/tracks and solve time",
        [
            Printed(None, f"{text} {p.figures['seconds']:.1f}s")
            for text, p in zip(counts, points, strict=True)
        ],
    )
    if any(point.status == "feasible" for point in points):
        yield table("gap", [percent(point.figures["gap"]) for point in points])
