"""In which draws a layout's net output meets the demand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rald_analysis.analysis.core.memory import fit_plan
from rald_analysis.analysis.core.run import Logbook, Run
from rald_analysis.analysis.production.delivery import (
    MixRun,
    is_sure,
    measure_delivery,
    meets_demand,
    run_mix,
)
from rald_analysis.analysis.production.goal import demand_goal
from rald_analysis.line.demand import has_failures
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.layout import Layout
from rald_analysis.line.study import Study
from rald_analysis.solving import NO, UNDECIDED, YES, Floats, Ints

_EFFORT = 12_000  # A measurement counts as tasks x models x stations, within the next two.
_LEAST, _LEAST_SIMULATED, _MOST = 10, 100, 750
_OLD_PLANS = 1 / 16  # Of a measurement: trying the plans for the study's own figures.


def has_a_demand(study: Study, models: Sequence[str]) -> bool:
    """Tell whether the study asks for a net output, and of no other models than these."""
    goal = demand_goal(study, models)
    return {*goal.models} <= {*models} and any(goal.demand(mix).net for mix in goal.mixes)


def judge_deliveries(
    run: Run,
    uncertainty: Uncertainty,
    values: Floats,
    builds: Ints,
    models: Sequence[str],
    layout: Layout,
) -> Ints:
    """Return the verdicts of the first draws, as many as a fixed effort settles.

    `builds` says in which draws the layout builds all the models. That often settles it.
    """
    study, verdicts, spent = uncertainty.study, list[int](), 0.0
    size = len(study.tasks) * len(models) * len(layout)
    effort = min(max(size, _LEAST_SIMULATED if has_failures(study) else _LEAST), _MOST)
    fixed_work = not any(
        e.path[-1] in ("copies", "share", "volume", "units_per_year") and e.path[0] != "line"
        for e in uncertainty.estimates
    )
    usual: list[MixRun] = []
    for row, built in zip(values, builds, strict=True):
        goal = demand_goal(uncertainty.at(row, with_tasks=False), models)
        if goal.is_plain or (built == YES and is_sure(goal, layout)):
            verdicts.append(int(built))
            continue
        if verdicts and (spent >= _EFFORT or not run.budget.left):
            break
        usual = usual or [run_mix(run, study, layout, mix, None) for mix in goal.mixes]
        own, drawn = replace(run, logbook=Logbook(), memory=run.memory.copy()), uncertainty.at(row)
        spent += effort * _OLD_PLANS
        if fixed_work and any(each.line.cannot for each in usual):
            verdicts.append(NO)  # It lacks a tool or a place, which no time would mend.
        elif fixed_work and all(_still_delivers(own, drawn, each) for each in usual):
            verdicts.append(YES)
        else:
            spent += effort
            answer = measure_delivery(own, demand_goal(drawn, models), layout, prove=False)[
                0
            ].answer
            verdicts.append(UNDECIDED if answer is None else int(answer))
    return np.array(verdicts)


def _still_delivers(run: Run, study: Study, usual: MixRun) -> bool:
    plans = {model: fit_plan(study, model, plan) for model, plan in usual.line.plans.items()}
    line = replace(usual.line, study=study, plans=plans)
    return bool(usual.order and meets_demand(run, line, usual.order, roughly=True))
