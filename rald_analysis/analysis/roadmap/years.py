"""One year of a roadmap: whether a line serves it, and with how much overtime."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import judge_line, measure_delivery
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.roadmap.terms import terms_of
from rald_analysis.line.demand import time_for_volumes
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.years import forecast_of, in_year, with_hours

_ATTEMPTS = 8  # Amounts of overtime, where only the measured output can tell whether one is enough.
_FIRST_STEP = 1e-4  # Of the working time.
_GRAIN = Fraction(1, 100)  # Hours.


class Service(NamedTuple):
    """The overtime with which a line serves a year, or None if it does not.

    `proven` says that fewer hours are not enough; or, without hours, that no overtime is.
    """

    hours: Fraction | None
    proven: bool
    plans: Mapping[str, Plan] = EMPTY


@dataclass(frozen=True)
class Year:
    """One year. `longest` is its study with all the `overtime` that is allowed.

    Two years are equal if their studies are.
    """

    longest: Study
    overtime: Fraction

    @staticmethod
    def of(study: Study, year: int) -> Year:
        overtime = forecast_of(study).overtime_hours
        return Year(
            in_year(study, year, overtime).model_copy(update={"name": study.name}), overtime
        )

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.longest, self.longest.models))

    @cached_property
    def terms(self) -> str:
        """A key that is equal for years with the same prices and limits."""
        return repr(terms_of(self.longest))

    @cached_property
    def models(self) -> tuple[str, ...]:
        return chosen_models(self.longest, None)

    @property
    def hours(self) -> Fraction:
        """The usual working time."""
        return (self.longest.line.hours_per_year or Fraction(0)) - self.overtime

    def study(self, overtime: Fraction = Fraction(0)) -> Study:
        """Return the study with some hours of overtime."""
        return with_hours(self.longest, self.hours + overtime)

    def goal(self, overtime: Fraction = Fraction(0)) -> Goal:
        """Return the study's own goal, or by default the goal to build each model and deliver."""
        return Goal(self.study(overtime), self.longest.line.design_for or "output", self.models)

    @property
    def choices(self) -> list[Fraction]:
        """The amounts of overtime to design for: none, and the most."""
        both = dict.fromkeys([Fraction(0), self.overtime])
        return [h for h in both if (own := self.study(h)).cycle_time() > own.dead_time]

    def served_by(self, run: Run, line: StandingLine) -> Service:
        """Find the fewest hours of overtime with which a layout does what this year asks."""
        if layout_faults(self.longest, line):
            return Service(None, proven=True)
        proven = True
        for hours in self.choices:
            judged = judge_line(run, self.goal(hours), line, prove=False)
            if judged.status == "feasible":
                most = Service(hours, proven, judged.plans)
                return self._with_fewer_hours(run, line, most) if hours else most
            proven &= judged.status == "infeasible"
        return Service(None, proven)

    def _with_fewer_hours(self, run: Run, line: StandingLine, most: Service) -> Service:
        """Find the fewest hours for a layout that is known to serve the year with all the overtime.

        The hours that are tried do not depend on how many are allowed, so that allowing more
        never makes a line dearer.
        """
        hours, proven = self._hours_to_build(run, line)
        for attempt in range(_ATTEMPTS):
            if hours >= self.overtime:
                return most._replace(proven=proven and not attempt)
            goal = self.goal(hours)
            if goal.study.cycle_time() <= goal.study.dead_time:
                needed = float(goal.study.dead_time / goal.study.cycle_time())
            elif (judged := judge_line(run, goal, line, prove=False)).status == "feasible":
                return Service(hours, proven and not attempt, judged.plans)
            else:
                made = measure_delivery(run, goal, line, prove=False)[0]
                needed = (made.high or 0) / made.demand
            # The measured pace says how much longer the year must be. If that fails, steps grow.
            factor = max(needed, 1 + _FIRST_STEP * (4**attempt - 1))
            longer = float(self.hours + hours) * factor - float(self.hours)
            hours = max(Fraction(math.ceil(round(longer / _GRAIN, 6))) * _GRAIN, hours + _GRAIN)
        return most._replace(proven=False)

    def _hours_to_build(self, run: Run, line: StandingLine) -> tuple[Fraction, bool]:
        """Return the overtime with which a layout keeps the cycle time of each model.

        Also tell whether it is proven that fewer hours would not do.
        """
        if not self.goal().builds:
            return Fraction(0), True
        study = self.study()
        # This cycle time grows in step with the hours; a pace that the year states does not.
        usual = (time_for_volumes(study) or Fraction(0)) * (study.line.availability or 1)
        found = {
            m: run.find_limit(self.longest, m, line, "cycle_time", enough=study.cycle_time(m))
            for m in self.models
        }
        needed = max(each.value or self.longest.cycle_time(m) for m, each in found.items())
        hours = max(self.hours * (needed / usual - 1), Fraction(0))
        return hours, all(each.proven for each in found.values())
