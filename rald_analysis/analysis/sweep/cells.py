"""The cells of one sweep, and what they tell the run's memory and learn from it."""

from __future__ import annotations

import functools
import math

from rald_analysis.analysis.core.facts import KnownBound, KnownPace, outcome_facts, plan_facts
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.output import even_order
from rald_analysis.analysis.sweep.cell import CellResult, add_pace, as_cell, as_outcome, check_held
from rald_analysis.analysis.sweep.grid import Grid, Index
from rald_analysis.line.errors import InputError
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.relations import Question
from rald_analysis.runtime.budget import Budget
from rald_analysis.solving import Request

_STUDIES_KEPT = 256
_SECONDS_FOR_A_PACE = 0.5


class Cells:
    """The answers of a grid so far."""

    def __init__(self, run: Run, grid: Grid, held: Layout) -> None:
        self._run, self._grid, self._held = run, grid, held
        self.answers: dict[Index, CellResult] = run.once("cells of the sweep", dict)
        self._request = functools.lru_cache(_STUDIES_KEPT)(self._make_request)

    def _make_request(self, index: Index) -> Request | None:
        """Return None for a cell that has nothing to search for."""
        setting = self._grid.setting(index)
        try:
            study = setting.study(self._grid.study)
        except InputError:  # The cell reports that itself.
            return None
        if study is None or (self._held and layout_faults(study, self._held)):
            return None
        return Request(study, setting.models)

    def is_proven(self, answer: CellResult) -> bool:
        return answer.status in ("optimal", "infeasible") or bool(self._held and answer.design)

    def memory_for(self, index: Index) -> Memory:
        """Return the few facts that bear on one cell, which are all that its worker is sent."""
        request = self._request(index)
        return self._run.memory.excerpt(request, self._held) if request else Memory()

    def recall_stored(self) -> None:
        """Tell the memory what the cells of earlier runs have found."""
        for index, answer in self.answers.items():
            if not (request := self._request(index)):
                continue
            study, outcome = request.study, as_outcome(request.study, answer)
            if not self._held:
                self._run.memory.learn(outcome_facts(request, outcome))
            elif outcome.line:
                self._run.memory.learn(plan_facts(study, *outcome.line))
            elif outcome.proven:
                question = Question.of(study, request.models, held=self._held)
                self._run.memory.learn([KnownBound(question, math.inf)])

    def reconcile(self) -> None:
        """Give each unproven cell the best of what the others found after it had finished."""
        knowing = self._run.last_pass()
        for index, own in self.answers.items():
            if self.is_proven(own) or not (request := self._request(index)):
                continue
            study = request.study
            if self._held:
                new = check_held(knowing, study, request.models, self._held)
            else:
                new = as_cell(knowing.memory.improve(request, as_outcome(study, own)))
            new = new._replace(seconds=own.seconds, time_limit=own.time_limit, pace=own.pace)
            if new.design != own.design and not self._held:
                measuring = Run(Budget(_SECONDS_FOR_A_PACE), memory=knowing.memory.copy())
                new = add_pace(measuring, new, study, ())
            self.answers[index] = own._replace(bound=new.bound) if new.status == "unknown" else new
        self._share_paces()

    def _share_paces(self) -> None:
        """Give each cell the quickest pace of its layout in any cell that is no easier.

        A layout is never slower where none of its times is longer.
        """
        paces = {}
        for index, answer in self.answers.items():
            if not math.isnan(answer.pace) and (request := self._request(index)):
                study, layout = request.study, self._held or answer.layout
                paces[index] = KnownPace.of(study, layout, even_order(study.mix), answer.pace)
        self._run.memory.learn(paces.values())
        for index, own in paces.items():
            self.answers[index] = self.answers[index]._replace(pace=self._run.memory.pace(own))
