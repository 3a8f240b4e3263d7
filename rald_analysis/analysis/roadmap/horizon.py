"""Whether the last year runs overtime only because no later year would repay a purchase."""

from __future__ import annotations

import math

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.roadmap.paths import Paths, Route
from rald_analysis.line.numbers import counted, priced

_FOR_EVER = 10_000  # Years. Without discounting, their weights have no finite sum.


def ends_with_overtime(run: Run, paths: Paths, route: Route) -> bool:
    """Tell whether a route pays for overtime in its last year."""
    hours = paths.service(run, paths.years[-1], route.lines[-1]).hours
    return bool(hours and paths.forecast.overtime_cost)


def weight_of_later_years(paths: Paths) -> float:
    """Return what all the years after the last would weigh together, as a multiple of the last."""
    rate = float(paths.forecast.discount_rate)
    return 1 / rate if rate else _FOR_EVER


def horizon_note(run: Run, paths: Paths, best: Route, last_year: int) -> str:
    """Return a note if less overtime would be cheaper with the last year repeated, or else ""."""
    if not ends_with_overtime(run, paths, best):
        return ""
    year, lasting = paths.years[-1], paths.cheapest(run, weight_of_later_years(paths))
    if lasting is None:
        return ""
    own, other = best.lines[-1], lasting.lines[-1]
    saving = paths.yearly_money(run, year, own) - paths.yearly_money(run, year, other)
    hours, fewer = (paths.service(run, year, line).hours or 0 for line in (own, other))
    if fewer >= hours or saving <= 0:
        return ""
    extra, rate = max(lasting.cost - best.cost, 0), float(paths.forecast.discount_rate)
    savings_needed = extra / (saving * paths.weights[-1])
    if savings_needed * rate >= 1 - 1e-9:
        return ""
    years = -math.log1p(-savings_needed * rate) / math.log1p(rate) if rate else savings_needed
    currency, more = year.longest.currency, counted(math.floor(years + 1e-9) + 1, "more year")
    return (
        f"The overtime of {last_year} is the cheapest way only because the roadmap ends there. "
        f"Buying a line that needs {'less' if fewer else 'no'} overtime would add "
        f"{priced(extra, currency)} to the present cost, and save {priced(saving, currency)} in "
        f"each later year. That is cheaper if the volumes of {last_year} go on for {more}."
    )
