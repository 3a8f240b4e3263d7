"""One year of a roadmap as a question: does a line do what is asked, and with how much overtime?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.years import forecast_of, in_year

_HALVINGS = 5  # Of the overtime, where only a simulation can tell whether it is enough.


class Service(NamedTuple):
    """The overtime with which a line serves a year, or None if it does not.

    `proven` says that no fewer hours would do, or that none would.
    """

    hours: Fraction | None
    proven: bool
    plans: Mapping[str, Plan] = EMPTY


@dataclass(frozen=True)
class Year:
    """`longest` is the study of a year with all the overtime that is allowed, which is `overtime`.

    Years that ask the same are equal.
    """

    longest: Study
    overtime: Fraction

    @staticmethod
    def of(study: Study, year: int) -> Year:
        overtime = forecast_of(study).overtime_hours
        return Year(
            in_year(study, year, overtime).model_copy(update={"name": study.name}), overtime
        )

    @cached_property
    def models(self) -> tuple[str, ...]:
        return chosen_models(self.longest, None)

    @property
    def hours(self) -> Fraction:
        """The usual working time."""
        return (self.longest.line.hours_per_year or Fraction(0)) - self.overtime

    def study(self, overtime: Fraction = Fraction(0)) -> Study:
        """Return the study with some hours of overtime."""
        line = self.longest.line.model_copy(update={"hours_per_year": self.hours + overtime})
        return self.longest.model_copy(update={"line": line})

    def goal(self, overtime: Fraction = Fraction(0)) -> Goal:
        """Return the study's own goal, or else the one of a report: to build and to deliver."""
        return Goal(self.study(overtime), self.longest.line.design_for or "output", self.models)

    @property
    def choices(self) -> list[Fraction]:
        """The amounts of overtime to design for: none, and the most."""
        both = dict.fromkeys([Fraction(0), self.overtime])
        return [h for h in both if (own := self.study(h)).cycle_time() > own.dead_time]

    def served_by(self, run: Run, layout: Layout) -> Service:
        """Find the fewest hours of overtime with which a layout does what this year asks."""
        if layout_faults(self.longest, layout):
            return Service(None, proven=True)
        proven = True
        for hours in self.choices:
            judged = judge_line(run, self.goal(hours), layout, prove=False)
            if judged.status == "feasible":
                most = Service(hours, proven, judged.plans)
                return self._with_fewer_hours(run, layout, most) if hours else most
            proven &= judged.status == "infeasible"
        return Service(None, proven)

    def _with_fewer_hours(self, run: Run, layout: Layout, best: Service) -> Service:
        usual, low, proven = self.study().cycle_time(), Fraction(0), best.proven
        tries = []
        if self.goal().builds:  # The cycle time grows in step with the hours.
            found = [
                run.find_limit(self.longest, m, layout, "cycle_time", enough=usual)
                for m in self.models
            ]
            needed = max(each.value or self.longest.cycle_time() for each in found)
            proven &= all(each.proven for each in found)
            tries.append(
                low := min(max(self.hours * (needed / usual - 1), Fraction(0)), self.overtime)
            )
        for attempt in range(_HALVINGS):
            hours = tries.pop() if tries else (low + (best.hours or 0)) / 2
            study = self.study(hours)
            judged = (
                judge_line(run, self.goal(hours), layout, prove=False)
                if study.cycle_time() > study.dead_time
                else None
            )
            if not judged or judged.status != "feasible":
                low = hours
            elif hours == low:
                return Service(hours, proven and not attempt, judged.plans)
            else:
                best = Service(hours, False, judged.plans)
        return best._replace(proven=False)
