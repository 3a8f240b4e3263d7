"""The result of `roadmap`, and its audit, which shares no logic with the search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from rald_analysis.analysis.chance.trials import Chance
from rald_analysis.analysis.comparison.choice import Action
from rald_analysis.analysis.core.claims import agree, line_faults, status_faults
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.plans import Assignment, StationLoad
from rald_analysis.analysis.core.result import Record, Result, unless_none
from rald_analysis.analysis.design.retrofit import Change, Move
from rald_analysis.analysis.production.plans import RunningLine
from rald_analysis.line.cost import Item, cost_of
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Layout
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.years import forecast_of, in_year, running_cost, years_of
from rald_analysis.solving import Status

_ROUNDING = Fraction(1, 10**9)  # Hours. Overtime is saved as a float.


class RoadmapYear(Record):
    """One year of a roadmap. Its money is not discounted.

    Attributes:
        year: The year.
        cycle_time: The cycle time that its volumes set, with its overtime.
        models: The models that have a volume in it.
        action: `keep`, `retrofit`, or `new` for a whole line.
        investment: What is bought, with any premium.
        shutdown_cost: What it costs to stop the line for a retrofit.
        overtime_hours: The fewest hours of overtime that were found to be enough.
        overtime_cost: What that overtime costs.
        running_cost: What the robots and cells cost to run.
        weight: The factor by which its money counts in the present cost.
        demand: The units that the year must make.
        capacity: The units that the line can make of its mix, net and with the overtime.
        chance: With `uncertain` figures, the chance that the line builds the year's models.
        layout: The stations, in order.
        bill: What the whole line is made of, at plain prices.
        changes: For a retrofit, what to do and buy at each station, at plain prices.
        moves: For the first retrofit of today's line, the tasks that change their station.
        assignments: For each model, where each copy of each task runs.
        loads: For each model, the work and the time of the robots at each station.
    """

    year: int
    cycle_time: float
    models: tuple[str, ...]
    action: Action
    investment: float
    shutdown_cost: float
    overtime_hours: float
    overtime_cost: float
    running_cost: float
    weight: float
    demand: float
    capacity: float | None = None
    chance: Chance | None = unless_none()
    layout: Layout
    bill: tuple[Item, ...] = ()
    changes: tuple[Change, ...] = ()
    moves: tuple[Move, ...] | None = unless_none()
    assignments: Named[tuple[Assignment, ...]] = EMPTY
    loads: Named[tuple[StationLoad, ...]] = EMPTY

    @property
    def total(self) -> float:
        """All that the year pays."""
        return self.investment + self.shutdown_cost + self.overtime_cost + self.running_cost


class PresentCosts(Record):
    """A present cost, by what it is paid for.

    Attributes:
        purchase: Lines and retrofits, with any premium.
        shutdowns: Stops for retrofits.
        overtime: Hours beyond the usual.
        running: Robots and cells.
    """

    purchase: float
    shutdowns: float
    overtime: float
    running: float

    @staticmethod
    def of(years: Sequence[RoadmapYear]) -> PresentCosts:
        """Discount and add up the money of some `years`."""
        fields = "investment", "shutdown_cost", "overtime_cost", "running_cost"
        sums = (round(sum(y.weight * getattr(y, field) for y in years), 9) for field in fields)
        return PresentCosts(**dict(zip(PresentCosts.model_fields, sums, strict=True)))


class Course(Record):
    """A simpler plan that a planner might try, for comparison with the roadmap.

    Attributes:
        present_cost: Its present cost, or None if no such way was found.
        split: That cost, by what it is paid for.
        years: Its years, without their plans.
    """

    present_cost: float | None = None
    split: PresentCosts | None = None
    years: tuple[RoadmapYear, ...] = ()


class Regret(Record):
    """What it costs to have bought for one forecast when another comes true.

    Attributes:
        planned_for: The scenario whose first year's line is bought.
        comes_true: The scenario whose volumes come.
        present_cost: The cost of that line and of the best later purchases, if any were found.
        regret: How much more that is than the roadmap for the scenario that comes true.
        proven: Whether both costs are proven to be the least.
    """

    planned_for: str
    comes_true: str
    present_cost: float | None
    regret: float | None
    proven: bool


class Roadmap(Result):
    """What to buy in which year, as `roadmap` returns it.

    Attributes:
        status: `optimal` or `infeasible` if that is proven; `feasible` if a cheaper roadmap is not
            ruled out; `unknown` if none was found in time.
        present_cost: All its money, discounted to the first year.
        bound: A proven lower bound on the present cost.
        gap: The share of the present cost that lies above the bound; 0 once it is proven.
        split: The present cost, by what it is paid for.
        years: Each year's line, money and output.
        year_by_year: The plan that takes the cheapest purchase for each year as it comes.
        at_once: The cheapest plan with one line for all years.
        regrets: With several scenarios, each one's first purchase priced under every scenario.
        installed: The line that stands before the first year, if any.
        reason: Why there is no roadmap, if there is none.
        horizon_note: A warning, if the last year runs overtime only because no later year would
            repay a purchase.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The whole input; with several scenarios, in the first of them.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> plan = rald.roadmap(rald.load_study("growing-line"))
        >>> [year.action for year in plan.years]
        ['new', 'keep', 'keep', 'retrofit']
    """

    kind: Literal["roadmap"] = "roadmap"
    status: Status
    present_cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    split: PresentCosts | None = None
    years: tuple[RoadmapYear, ...] = ()
    year_by_year: Course = Course()
    at_once: Course = Course()
    regrets: tuple[Regret, ...] = ()
    installed: Layout = ()
    reason: str = ""
    horizon_note: str | None = unless_none()

    @property
    def least_cost(self) -> Figure:
        """What the cheapest roadmap costs, with its certainty."""
        return Figure.cheapest(self.present_cost, self.bound)

    @property
    def unanswered(self) -> bool:
        return self.status == "unknown" or any(
            r.regret is None and not r.proven for r in self.regrets
        )

    def before(self, year: RoadmapYear) -> Layout:
        """Return the line that stands before one `year`."""
        return next((y.layout for y in self.years if y.year == year.year - 1), self.installed)

    def _faults(self) -> Iterator[str]:
        yield from status_faults(self.status, self.present_cost, self.bound)
        yield from audit(self.study, self.installed, self.years, self.present_cost, with_plans=True)
        for course in (self.year_by_year, self.at_once):
            yield from audit(self.study, self.installed, course.years, course.present_cost)


def study_of_year(study: Study, year: RoadmapYear) -> Study:
    """Return the study of one year of a roadmap, with the overtime that it runs."""
    hours, most = Fraction(year.overtime_hours), forecast_of(study).overtime_hours
    return in_year(study, year.year, hours and min(hours + _ROUNDING, most))


def audit(
    study: Study,
    installed: Layout,
    years: Sequence[RoadmapYear],
    present_cost: float | None,
    *,
    with_plans: bool = False,
) -> Iterator[str]:
    """Verify each year's line, and work the present cost out again from the lines alone."""
    if present_cost is None:
        return
    forecast, total, standing = forecast_of(study), Fraction(0), StandingLine.of(installed)
    if [each.year for each in years] != years_of(study):
        yield "its years are not those of its study"
    for count, each in enumerate(years):
        hours, retrofit = Fraction(each.overtime_hours), each.action == "retrofit"
        own = study_of_year(study, each)
        old = NO_LINE if each.action == "new" else replace(standing, old_numbers=EMPTY)
        if with_plans and each.assignments.keys() != own.mix.keys():
            yield f"{each.year} lacks a plan for some model"
        if with_plans and own.line.design_for in ("mix", "mix output"):
            own = RunningLine.of(own, each.layout, each.assignments).allowed_study()
        line, kept = StandingLine.of(each.layout), each.action == "keep"
        price = cost_of(own, line, old)
        faults = [
            *line_faults(
                own, line, each.assignments, float(price), designed=not kept, installed=old
            )
        ]
        faults += ["its line changes"] * (kept and old.unlabelled != line.unlabelled)
        faults += ["it has too much overtime"] * (hours > forecast.overtime_hours + _ROUNDING)
        paid = (
            price * (1 + forecast.retrofit_premium * retrofit) + forecast.shutdown_cost * retrofit
        )
        paid += hours * forecast.overtime_cost + running_cost(own, line.hardware)
        faults += [f"it pays {float(paid):g}"] * (not agree(each.total, float(paid)))
        yield from (f"in {each.year}, {fault}" for fault in faults)
        total, standing = total + paid / (1 + forecast.discount_rate) ** count, line
    if not agree(present_cost, float(total)):
        yield f"its present cost is {float(total):g}, not {present_cost}"
