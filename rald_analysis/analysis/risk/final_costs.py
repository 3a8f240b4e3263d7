"""What a layout costs in the end: its price in each draw, and a retrofit where it fails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rald_analysis.analysis.chance.trials import Trials, all_of, rebalanced
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.design.retrofit import retrofit_request
from rald_analysis.analysis.risk.result import FinalCost
from rald_analysis.line.cost import cost_of
from rald_analysis.line.keys import is_price
from rald_analysis.line.layout import Layout
from rald_analysis.solving import YES, Outcome, Request
from rald_analysis.wording import notes

_FEWEST, _MOST, _EFFORT = 6, 48, 600  # Retrofits for a layout; the effort is over tasks x models.
_SECONDS = 4.0


def final_costs(
    run: Run, trials: Trials, models: Sequence[str], layouts: Sequence[Layout]
) -> list[dict[str, Any]]:
    """Return the cost fields of each layout's row.

    The share of failing draws comes from all draws. Only what a failure costs comes from a few.
    """
    uncertainty, layouts = trials.uncertainty, [rebalanced(layout) for layout in layouts]
    most = min(max(_EFFORT // (len(uncertainty.study.tasks) * len(models)), _FEWEST), _MOST)
    failing = {
        layout: np.flatnonzero(all_of(trials.verdicts(layout, m) for m in models) != YES)
        for layout in layouts
    }
    jobs = {
        (layout, draw): job_for(
            _mend, retrofit_request(uncertainty.at(trials.values[draw]), models, layout)
        )
        for layout, draws in failing.items()
        for draw in draws[:most]
    }
    solved = run.for_trials().capped(_SECONDS).each("Pricing retrofits", list(jobs.values()))
    found = dict(zip(jobs, solved, strict=True))
    return [
        _fields(trials, layout, failing[layout], [found[layout, d] for d in failing[layout][:most]])
        for layout in layouts
    ]


def _mend(run: Run, request: Request) -> Outcome:
    """Find the cheapest retrofit; or where there can be none, the cheapest new line."""
    found = run.design(request := replace(request, judge_length=False))
    return (
        run.design(replace(request, installed=(), starts=()))
        if found.status == "infeasible"
        else found
    )


def _fields(
    trials: Trials, layout: Layout, failing: Any, fixes: Sequence[Outcome]
) -> dict[str, Any]:
    if any(fix.cost is None for fix in fixes):
        impossible = any(fix.status == "infeasible" for fix in fixes)
        return {"cost_note": notes.NO_WAY_OUT if impossible else notes.NO_TIME_FOR_RETROFITS}
    uncertainty, retrofits = trials.uncertainty, np.zeros(trials.count)
    studies: Any = [uncertainty.study]
    if any(is_price(estimate.path) for estimate in uncertainty.estimates):
        studies = (uncertainty.at(values, with_tasks=False) for values in trials.values)
    retrofits[failing] = np.resize([float(fix.cost or 0) for fix in fixes], len(failing))
    totals = retrofits + [float(cost_of(study, layout)) for study in studies]
    p10, p50, p90 = np.quantile(totals, [0.1, 0.5, 0.9], method="inverted_cdf").round(9)
    final = FinalCost(
        expected=round(totals.mean(), 9),
        p10=p10,
        p50=p50,
        p90=p90,
        priced=len(fixes),
        proven=all(fix.proven for fix in fixes),
    )
    return {"expected_retrofit": round(float(retrofits.mean()), 9), "final_cost": final}
