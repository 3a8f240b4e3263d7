"""The results that one report is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import xarray as xr

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.design.retrofit import Retrofit, Upgrade
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.analysis.sensitivity.headroom import Headroom
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sweep.dataset import study_of, sweep_document
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.relations import same_problem
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.lines import unlabelled

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Dossier:
    """The results, sweeps and studies of one report. `files` names those read from disk."""

    results: Sequence[Result]
    sweeps: Sequence[xr.Dataset] = ()
    studies: Sequence[Study] = ()
    files: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not (self.results or self.sweeps):
            raise refuse("there is nothing to report on.", "give a study, results or sweeps.")
        if not all(same_problem(self.study, other) for other in self._studies):
            fix = "make them with the same study, --scenario and --set; or write a report for each."
            raise refuse("the results come from different studies.", fix)

    @cached_property
    def _studies(self) -> list[Study]:
        return [
            *self.studies,
            *(result.study for result in self.results),
            *map(study_of, self.sweeps),
        ]

    @cached_property
    def study(self) -> Study:
        """The report's study, with the assumptions of all its results."""
        stated = dict.fromkeys(text for study in self._studies for text in study.assumptions)
        return self._studies[0].model_copy(update={"assumptions": tuple(stated)})

    def every(self, kind: type[R]) -> list[R]:
        return [result for result in self.results if isinstance(result, kind)]

    def first(self, kind: type[R]) -> R | None:
        return next(iter(self.every(kind)), None)

    @property
    def rows(self) -> list[MatrixRow]:
        """The rows of all matrices and comparisons."""
        matrices = (row for each in self.every(CrossFeasibility) for row in each.rows)
        return [*matrices, *(row for each in self.every(Comparison) for row in each.rows)]

    @property
    def retrofits(self) -> list[Upgrade]:
        """The retrofits of the line that stands, from all results."""
        choices = (each.choice for each in self.every(CrossFeasibility))
        held = [choice.retrofit for choice in choices if choice]
        held += [each.retrofit for each in self.every(Sensitivity)]
        held += [each.retrofit for each in self.every(Risk)]
        return [*self.every(Retrofit), *filter(None, held)]

    def sensitivities_of(self, layout: Layout) -> list[Sensitivity]:
        return [s for s in self.every(Sensitivity) if unlabelled(s.layout) == unlabelled(layout)]

    def headroom_of(self, layout: Layout) -> list[Headroom]:
        return [each for result in self.sensitivities_of(layout) for each in result.headroom]

    def delivery_of(self, layout: Layout) -> Delivery | None:
        """Return what a layout makes against the demand, from whichever result has measured it."""
        holders: list[MatrixRow | Check | Solution | Retrofit] = [
            *self.rows,
            *self.every(Check),
            *self.every(Solution),
            *self.every(Retrofit),
        ]
        measured = [(each.layout, each.delivery) for each in holders]
        measured += [(each.layout, each.judged) for each in self.every(Throughput)]
        return next((d for own, d in measured if d and unlabelled(own) == unlabelled(layout)), None)

    def to_dict(self) -> dict[str, Any]:
        documents = [*(r.to_dict() for r in self.results), *map(sweep_document, self.sweeps)]
        return {"kind": "report", "results": documents}
