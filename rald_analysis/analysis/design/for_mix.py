"""`--for-mix`: the mix search's line as a design, with its pace."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from rald_analysis.analysis.core.claims import design_faults
from rald_analysis.analysis.core.design import Design, with_plans
from rald_analysis.analysis.core.result import Record, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.mix_search import MixSearch
from rald_analysis.analysis.production.output import (
    OrderOutput,
    even_order,
    mix_and_order,
    order_outputs,
    output_at,
)
from rald_analysis.analysis.production.plans import RunningLine, pace_faults
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import GivenMix, GivenOrder, Order, mix_of
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.fields import Named
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import gap_of
from rald_analysis.line.study import Study
from rald_analysis.wording import notes, refusals

_SHARES = {"search": 0.9}  # The rest goes to the other orders, and to the timelines.


class ForMix(Record):
    """What a line that is designed for a mix makes, and what it saves.

    Attributes:
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        any_order_cost: The cost of the cheapest line on which each model alone keeps the cycle
            time.
        saving: How much less this line costs.
        orders: Its pace in other orders of the same mix.
        model_cycle_times: The cycle time that each model would need alone.
    """

    units_per_hour: float | None
    units_per_shift: float | None
    any_order_cost: float | None
    saving: float | None
    orders: tuple[OrderOutput, ...]
    model_cycle_times: Named[float]


class Paced(Record):
    """What a design for a mix has beside a design's keys: its sequence and exact pace."""

    sequence: tuple[str, ...] | None = unless_none()
    cycle_time: float | None = unless_none()
    for_mix: ForMix | None = unless_none()


def is_for_mix(
    for_mix: bool, mix: GivenMix | None, sequence: GivenOrder | None, models: object
) -> bool:
    if not for_mix and (mix is not None or sequence is not None):
        raise refusals.mix_without_effect()
    if for_mix and models:
        raise refusals.models_beside_a_mix()
    return for_mix


def paced_faults(
    study: Study, design: Design, paced: Paced, installed: Layout = ()
) -> Iterator[str]:
    """Check a saved design, and its pace if it is for a mix."""
    if paced.for_mix:
        line = RunningLine.of(study, design.layout, design.assignments)
        study = at_cycle_times(study, line.allowed_times())
        yield from pace_faults(line, paced.sequence or (), paced.cycle_time)
        if (paced.cycle_time or 0) > float(line.study.cycle_time()):
            yield "its line does not keep the cycle time"
    yield from design_faults(study, design, installed)


def design_for_mix(
    run: Run,
    study: Study,
    mix: GivenMix | None,
    sequence: GivenOrder | None,
    installed: Layout = (),
) -> tuple[Design, dict[str, Any]]:
    """Return the design, and the keys of `Paced`. A mix without a sequence runs evenly mixed."""
    shares, order = mix_and_order(study, mix, sequence)
    if not shares and len(study.models) > 1:
        raise refusals.no_mix(or_sequence=True)
    order = order or even_order(shares or dict.fromkeys(study.models, Fraction(1)))
    step = partial(_search, run.as_one_solve(), study, order, installed)
    return run.once(("for a mix", study, order, installed), step)


def _search(
    run: Run, study: Study, order: Order, installed: Layout
) -> tuple[Design, dict[str, Any]]:
    clock, search = (
        run.budget.clock(),
        MixSearch(run.part(_SHARES["search"]), study, order, installed),
    )
    any_order, models = search.run(), tuple(model for model in study.models if model in order)
    if search.best is None or search.cost is None:
        failure = Design(status="infeasible", models=models, reason=search.reason)
        if not search.proven:
            reason = f"{notes.NO_LINE_FOR_THE_PACE} {any_order.reason}".strip()
            failure = Design(status="unknown", models=models, reason=reason, bound=search.bound)
        return failure, {"sequence": order}
    line, cost = search.best.verify(), float(search.cost)
    bound = cost if search.proven else search.bound
    bare = Design(
        status="optimal" if search.proven else "feasible",
        cost=cost,
        bound=bound,
        gap=gap_of(cost, bound),
        models=models,
        seconds=clock.elapsed,
    )
    output = output_at(study, exact_pace(line.flow, order))
    details = ForMix(
        units_per_hour=output.units_per_hour,
        units_per_shift=output.units_per_shift,
        any_order_cost=None if any_order.cost is None else float(any_order.cost),
        saving=None if any_order.cost is None else float(any_order.cost - search.cost),
        orders=order_outputs(line, mix_of(order), search=False),
        model_cycle_times={model: float(line.cycle_time(model)) for model in models},
    )
    paced = {"sequence": order, "cycle_time": output.cycle_time, "for_mix": details}
    return with_plans(bare, study, line.layout, line.describe(clock)), paced
