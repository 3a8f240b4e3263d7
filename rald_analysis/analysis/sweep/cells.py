"""The answers of a sweep's cells, and their exchange with the run's memory."""

from __future__ import annotations

import functools
import math
from typing import Any

from rald_analysis.analysis.core.facts import (
    GoalTimes,
    KnownBound,
    KnownGoalLine,
    KnownPace,
    outcome_facts,
    plan_facts,
)
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import OVERRUN
from rald_analysis.analysis.design.cheapest import improve_from_memory
from rald_analysis.analysis.production.goal import Goal, demand_goal
from rald_analysis.analysis.sweep.cell import (
    CellResult,
    Subject,
    add_pace,
    as_cell,
    as_outcome,
    check_held,
)
from rald_analysis.analysis.sweep.grid import Grid, Index
from rald_analysis.line.errors import InputError
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.relations import Question
from rald_analysis.runtime.budget import Budget
from rald_analysis.solving import Request
from rald_analysis.wording import notes

_STUDIES_KEPT = 256
_KEPT = ("seconds", "time_limit", "pace", "net_pace")


class Cells:
    """The answers of a grid so far."""

    def __init__(self, run: Run, grid: Grid, subject: Subject) -> None:
        self._run, self._grid, self._subject, self._held = run, grid, subject, subject.held
        self.answers: dict[Index, CellResult] = run.cached("cells of the sweep", dict)
        self._request = functools.lru_cache(_STUDIES_KEPT)(self._make_request)

    def _make_request(self, index: Index) -> Request | None:
        """Return a cell's request, or None if the cell has nothing to search for."""
        setting = self._grid.setting(index)
        try:
            study = setting.study(self._grid.study)
        except InputError:  # The cell reports that itself.
            return None
        if study is None or (self._held and layout_faults(study, self._held)):
            return None
        return self._subject.request(study, setting)

    def is_proven(self, answer: CellResult) -> bool:
        return answer.status in ("optimal", "infeasible") or bool(self._held and answer.design)

    def memory_for(self, index: Index) -> Memory:
        """Return the few facts that bear on one cell, which are all that its worker is sent."""
        if not (request := self._request(index)):
            return Memory()
        memory, goal = self._run.memory, Goal.of(request.study, request.models)
        few = memory.excerpt(request, self._held)
        few.learn([] if goal.is_plain else memory.lines_meeting(goal.family, goal.times))
        return few

    def recall_stored(self) -> None:
        """Add to the memory what the cells of earlier runs have found."""
        for index, answer in self.answers.items():
            if not (request := self._request(index)):
                continue
            study, outcome = request.study, as_outcome(request, answer)
            if not (goal := Goal.of(study, request.models)).is_plain:
                # Its bound says nothing of the lines that only build each model.
                passes = (
                    [KnownGoalLine(goal.family, goal.times, outcome.line)] if outcome.line else []
                )
                self._run.memory.learn(passes)
            elif not self._held:
                self._run.memory.learn(outcome_facts(request, outcome))
            elif outcome.line:
                self._run.memory.learn(plan_facts(study, *outcome.line))
            elif outcome.proven:
                question = Question.of(study, request.models, held=self._held)
                self._run.memory.learn([KnownBound(question, math.inf)])

    def reconcile(self) -> None:
        """Update each unproven cell with the lines and bounds that later cells have found."""
        knowing = self._run.replay()
        for index, own in self.answers.items():
            if self.is_proven(own) or not (request := self._request(index)):
                continue
            goal = Goal.of(request.study, request.models)
            if self._held and own.note in notes.FAILURES.values():
                continue  # It was measured, and only the proof is missing.
            if self._held:
                new = check_held(knowing, request, self._held)
            else:
                found = as_outcome(request, own)
                new = as_cell(improve_from_memory(knowing.memory, request, goal, found))
            new = new._replace(**{name: getattr(own, name) for name in _KEPT})
            if new.design != own.design and not self._held:
                measuring = Run(Budget(OVERRUN), memory=knowing.memory.copy())
                new = add_pace(measuring, new, request, self._subject)
            self.answers[index] = own._replace(bound=new.bound) if new.status == "unknown" else new
        for name in ("pace", "net_pace"):
            self._share_paces(name)

    def _share_paces(self, name: str) -> None:
        """Give each cell the quickest pace of its layout in any cell that is no easier.

        A layout is never slower where none of its times is longer.
        """
        paces = {}
        for index, answer in self.answers.items():
            if not math.isnan(pace := getattr(answer, name)) and (request := self._request(index)):
                goal = demand_goal(request.study, request.models)
                counts_stops = [bool(goal.demand(mix).net) for mix in goal.mixes]
                family = name, goal.family, *counts_stops, (self._held or answer.line).unlabelled
                # Of several models alone, the one that is shown depends on their demands.
                family += (index,) * (len(goal.mixes) > 1)
                paces[index] = KnownPace(family, GoalTimes.of(goal.study, goal.models), pace)
        self._run.memory.learn(paces.values())
        for index, own in paces.items():
            quickest: dict[str, Any] = {name: self._run.memory.pace(own)}
            self.answers[index] = self.answers[index]._replace(**quickest)
