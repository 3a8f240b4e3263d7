"""What a layout costs in the end: its price in each draw, and a retrofit where it needs one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rald_analysis.analysis.chance.trials import Trials
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.core.time_limits import SIDE_SOLVE
from rald_analysis.analysis.design.retrofit import retrofit_request
from rald_analysis.analysis.risk.lineup import Contender
from rald_analysis.analysis.risk.result import FinalCost
from rald_analysis.line.keys import is_price
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.solving import YES, Ints, Outcome, Request
from rald_analysis.wording import notes

_FEWEST, _MOST, _EFFORT = 6, 48, 600  # Retrofits for a group; the effort is over tasks x models.

_Priced = Sequence[tuple[Ints, Sequence[Outcome]]]
"""Groups of draws that need a retrofit, each with the retrofits of its first few draws."""


def final_costs(
    run: Run, trials: Trials, models: Sequence[str], lines: Sequence[Contender]
) -> list[dict[str, Any]]:
    """Return the cost fields of each line's row.

    All draws decide how often a retrofit is needed, but only a few of them are priced.
    """
    uncertainty, values = trials.uncertainty, trials.values
    lines = [line.with_its_fixtures(uncertainty.study) for line in lines]
    size = len(uncertainty.study.tasks) * len(trials.needed(models))
    most = min(max(_EFFORT // size, _FEWEST), _MOST)
    groups = {line.judged: _needing_a_retrofit(run, trials, models, line.judged) for line in lines}

    def request(standing: StandingLine, draw: int) -> Request:
        study = uncertainty.at(values[draw])
        return retrofit_request(study, uncertainty.models_in(study, models), standing)

    jobs = {
        (standing, values[draw].tobytes()): job_for(_cheapest_remedy, request(standing, draw))
        for standing, own in groups.items()
        for draws in own
        for draw in draws[:most]
    }
    found = run.tentative().capped(SIDE_SOLVE).each_by_key("Pricing retrofits", jobs)
    priced = {
        standing: [(g, [found[standing, values[draw].tobytes()] for draw in g[:most]]) for g in own]
        for standing, own in groups.items()
    }
    return [_fields(trials, line, priced[line.judged]) for line in lines]


def _needing_a_retrofit(
    run: Run, trials: Trials, models: Sequence[str], line: StandingLine
) -> list[Ints]:
    """Return the draws that may need hardware, and those that may need only paid moves of tasks.

    Their prices lie far apart, so a few draws of one group must not stand for the other.
    """
    highest = (estimate.ends[1] for estimate in trials.uncertainty.estimates)
    start = before_a_retrofit(trials.uncertainty.at(highest, with_tasks=False), line)
    trials.judge(run.first_of(moves=3, retrofits=7).tentative(), [start], models)
    builds, builds_as_it_is = (trials.builds_all(each, models) == YES for each in (line, start))
    return [np.flatnonzero(~builds_as_it_is & group) for group in (~builds, builds)]


def _cheapest_remedy(run: Run, request: Request) -> Outcome:
    """Find the cheapest retrofit; or where there can be none, the cheapest new line."""
    found = run.design(request := replace(request, judge_length=False))
    if found.status == "infeasible":
        return run.design(replace(request, installed=NO_LINE, starts=()))
    return found


def _fields(trials: Trials, line: Contender, priced: _Priced) -> dict[str, Any]:
    fixes = [fix for _, own in priced for fix in own]
    if any(fix.cost is None for fix in fixes):
        impossible = any(fix.status == "infeasible" for fix in fixes)
        return {"cost_note": notes.NO_WAY_OUT if impossible else notes.NO_TIME_FOR_RETROFITS}
    uncertainty, retrofits = trials.uncertainty, np.zeros(trials.count)
    for draws, own in priced:
        retrofits[draws] = np.resize([float(fix.cost or 0) for fix in own], len(draws))

    def with_price(price: Callable[[Study], Fraction]) -> FinalCost:
        studies: Any = [uncertainty.study]
        if any(is_price(estimate.path) for estimate in uncertainty.estimates):
            studies = (uncertainty.at(values, with_tasks=False) for values in trials.values)
        totals = retrofits + [float(price(study)) for study in studies]
        p10, p50, p90 = np.quantile(totals, [0.1, 0.5, 0.9], method="inverted_cdf").round(9)
        proven, mean = all(fix.proven for fix in fixes), round(totals.mean(), 9)
        return FinalCost(expected=mean, p10=p10, p50=p50, p90=p90, priced=len(fixes), proven=proven)

    final = with_price(line.cost)
    return {
        "expected_retrofit": round(float(retrofits.mean()), 9),
        "final_cost": final,
        "final_spend": with_price(line.to_spend) if line.installed else final,
    }
