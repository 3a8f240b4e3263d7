"""Layouts held against models: the rows that the matrix and the comparison are made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from rald_analysis.analysis.check import Fit, fitted, given_layout
from rald_analysis.analysis.design import Design, plan_in
from rald_analysis.analysis.jobs import Job, Workers
from rald_analysis.analysis.mix.output import Output, even_output
from rald_analysis.analysis.plans import as_plan
from rald_analysis.analysis.result import Record, unless_none
from rald_analysis.analysis.retrofit import Upgrade
from rald_analysis.line.cost import Item, bill, cost_of
from rald_analysis.line.fields import Named
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.solving import Status

Origin = Literal["model", "mixed", "serial", "given"]


class MatrixCell(Fit):
    """`tie` is an equally cheap line that builds this model too, if there is one."""

    retrofit: Upgrade | None = None
    tie: Design | None = None


class MatrixRow(Record):
    """A layout and its verdicts. `status`, `bound` and `gap` are those of its design, if any."""

    name: str
    origin: Origin
    cost: float | None
    verdicts: Named[Status]
    status: Status | None = None
    bound: float | None = None
    gap: float | None = None
    counts: Counts | None = None
    bill: tuple[Item, ...] = ()
    layout: Layout = ()
    cells: Named[MatrixCell]
    reason: str = ""
    length_note: str = ""
    seconds: float = 0
    output: Output | None = unless_none()
    """What it makes of the study's mix, evenly mixed."""

    @property
    def builds(self) -> tuple[str, ...]:
        return tuple(
            m for m, verdict in self.verdicts.items() if verdict in ("optimal", "feasible")
        )


@dataclass(frozen=True)
class Entrant:
    """A layout before it is checked."""

    name: str
    origin: Origin
    layout: Layout
    design: Design | None = None


def given_entrants(study: Study) -> list[Entrant]:
    return [Entrant(name, "given", given_layout(study, name)[1]) for name in study.layouts]


class Checker:
    """Checks each pair of layout and model once, however many rows share the layout."""

    def __init__(
        self, study: Study, models: Sequence[str], pool: Workers, time_limit: float | None
    ) -> None:
        self._study, self._models, self._pool, self._time_limit = study, models, pool, time_limit
        self.fits: dict[tuple[Layout, str], Fit] = {}
        self._outputs: dict[Layout, Output | None] = {}

    def check(self, entrants: Iterable[Entrant]) -> None:
        self.check_after("Checking the layouts", [], entrants)

    def check_after(
        self, label: str, jobs: Sequence[Job[Design]], entrants: Iterable[Entrant]
    ) -> list[Design]:
        """Run `jobs`, and the checks on the workers that are done with them."""
        wanted: dict[tuple[Layout, str], None] = {}
        for entrant in entrants:
            for model in self._models if entrant.layout else ():
                if entrant.design and model in entrant.design.assignments:
                    known = Fit(verdict="feasible", **dict(plan_in(entrant.design, model)))
                    self.fits[entrant.layout, model] = known
                wanted[entrant.layout, model] = None
        pairs = [pair for pair in wanted if pair not in self.fits]
        checks = [partial(fitted, self._study, m, layout, self._time_limit) for layout, m in pairs]
        found: list[Any] = self._pool.run(label, [*jobs, *checks])
        self.fits |= zip(pairs, found[len(jobs) :], strict=True)
        return found[: len(jobs)]

    def measure_outputs(self, entrants: Iterable[Entrant]) -> None:
        """If the study has a mix."""
        layouts = list(dict.fromkeys(e.layout for e in entrants if e.layout and self._study.mix))
        jobs = [
            partial(even_output, self._study, layout, self._time_limit, self._plans(layout))
            for layout in layouts
        ]
        self._outputs |= zip(layouts, self._pool.run("Running the mix", jobs), strict=True)

    def _plans(self, layout: Layout) -> dict[str, Plan]:
        fits = ((m, fit) for (own, m), fit in self.fits.items() if own == layout)
        return {model: as_plan(fit.assignment) for model, fit in fits if fit.verdict == "feasible"}

    def row(self, entrant: Entrant, optima: Mapping[str, float]) -> MatrixRow:
        """A verdict is `optimal` where the layout costs the model's proven least."""
        layout, design = entrant.layout, entrant.design
        cost = float(cost_of(self._study, layout)) if layout else None
        cells = {}
        for model in self._models:
            if layout:
                cell = MatrixCell(**dict(self.fits[layout, model]))
            else:
                cell = MatrixCell(verdict=design.status if design else "unknown")
            if cell.verdict == "feasible" and optima.get(model) == cost:
                cell = cell.model_copy(update={"verdict": "optimal"})
            cells[model] = cell
        fields = ("status", "bound", "gap", "reason", "length_note", "seconds")
        return MatrixRow(
            name=entrant.name,
            origin=entrant.origin,
            cost=cost,
            verdicts={model: cell.verdict for model, cell in cells.items()},
            counts=Counts.of(layout) if layout else None,
            bill=bill(self._study, layout),
            layout=layout,
            cells=cells,
            output=self._outputs.get(layout),
            **{field: getattr(design, field) for field in fields if design},
        )
