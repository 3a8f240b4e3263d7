"""In which draws a layout's net output meets the demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import NO, UNDECIDED, YES, Floats, Ints

_EFFORT = 12_000  # A measurement counts as tasks x models x stations, within the next two.
_LEAST, _LEAST_SIMULATED, _MOST = 10, 100, 750
_OLD_PLANS = 1 / 16  # Of a measurement: trying the plans for the study's own figures.


def has_a_demand(uncertainty: Uncertainty, models: Sequence[str]) -> bool:
    """Tell whether the study asks for a net output, and every model in the mix is judged."""
    goal = demand_goal(uncertainty.study, models)
    made = replace(uncertainty, follows_mix=True).models_needed(goal.models)
    judged = uncertainty.models_needed(models)
    return made.keys() <= judged.keys() and any(goal.demand(mix).net for mix in goal.mixes)


def judge_deliveries(
    run: Run,
    uncertainty: Uncertainty,
    values: Floats,
    builds: Mapping[str, Ints],
    models: Sequence[str],
    line: StandingLine,
) -> Ints:
    """Tell whether the layout delivers, for as many of the first draws as a fixed effort allows.

    `builds` says in which draws the layout builds each model, which often decides a draw.
    """
    study, verdicts, spent = uncertainty.study, list[int](), 0.0
    size = len(study.tasks) * len(models) * len(line)
    effort = min(max(size, _LEAST_SIMULATED if has_failures(study) else _LEAST), _MOST)
    fixed_work = not any(e.path[-1] == "copies" or e.sets_the_mix for e in uncertainty.estimates)
    usual: list[MixRun] = []
    measured: dict[bytes, int] = {}  # Lists of values give the same draw many times.
    for number, row in enumerate(values):
        goal = demand_goal(uncertainty.at(row, with_tasks=False), models)
        own_verdicts = [int(builds[model][number]) for model in goal.models]
        built = NO if NO in own_verdicts else min(own_verdicts)
        if goal.is_plain or (built == YES and is_sure(goal, line.hardware)):
            verdicts.append(built)
            continue
        if verdicts and (spent >= _EFFORT or not run.budget.left):
            break
        if (key := row.tobytes()) in measured:
            verdicts.append(measured[key])
            continue
        if fixed_work and not usual:
            usual = [run_mix(run, study, line, mix, None) for mix in goal.mixes]
        own, drawn = replace(run, logbook=Logbook(), memory=run.memory.copy()), uncertainty.at(row)
        spent += effort * _OLD_PLANS
        if any(each.line.cannot for each in usual):
            measured[key] = NO  # The layout lacks a tool or a place, at any times.
        elif usual and all(_still_delivers(own, drawn, each) for each in usual):
            measured[key] = YES
        else:
            spent += effort
            delivery, _ = measure_delivery(own, demand_goal(drawn, models), line, prove=False)
            measured[key] = UNDECIDED if delivery.answer is None else int(delivery.answer)
        verdicts.append(measured[key])
    return np.array(verdicts)


def _still_delivers(run: Run, study: Study, usual: MixRun) -> bool:
    """Tell whether the plans for the study's own figures also meet the demand of a draw."""
    plans = {model: fit_plan(study, model, plan) for model, plan in usual.line.plans.items()}
    line = replace(usual.line, study=study, plans=plans)
    return bool(usual.order and meets_demand(run, line, usual.order, roughly=True))
