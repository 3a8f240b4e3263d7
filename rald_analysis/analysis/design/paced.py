"""A line that is designed for a mix or for its output, with what it makes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from rald_analysis.analysis.core.design import Design, find_design, without_plans
from rald_analysis.analysis.core.result import Record, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.cheapest import describe_running, find_cheapest, goal_faults
from rald_analysis.analysis.design.confidence import design_for_confidence
from rald_analysis.analysis.design.dead_ends import explain_dead_end
from rald_analysis.analysis.design.goal_search import design_plainly
from rald_analysis.analysis.production.delivery import (
    Delivery,
    judge_line,
    measure_delivery,
    order_outputs,
    with_breakdowns,
)
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.output import (
    OrderOutput,
    WithBreakdowns,
    even_order,
    mix_and_order,
    units_at,
    usual_orders,
)
from rald_analysis.analysis.production.plans import RunningLine, pace_faults
from rald_analysis.flow.sequences import GivenMix, GivenOrder, mix_of
from rald_analysis.line.fields import Named
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.solving import Request
from rald_analysis.wording import refusals


class ForMix(Record):
    """What a line that is designed for a mix or for its output makes, and what it saves.

    Attributes:
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        any_order_cost: The cost of the cheapest line on which each model alone keeps the cycle
            time.
        saving: How much less this line costs. It is negative where stops or changeovers cost money.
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
    """The fields that a design for a mix or an output has beyond those of a `Design`."""

    sequence: tuple[str, ...] | None = unless_none()
    cycle_time: float | None = unless_none()
    for_mix: ForMix | None = unless_none()
    design_for: DesignFor | None = unless_none()
    with_breakdowns: WithBreakdowns | None = unless_none()
    delivery: Delivery | None = unless_none()

    @property
    def goal(self) -> DesignFor:
        """What the line is designed for. Release 0.2.0 knew only the mix."""
        return self.design_for or ("mix" if self.sequence else "each model")


def asked_goal(
    study: Study,
    models: str | Iterable[str] | None,
    mix: GivenMix | None,
    sequence: GivenOrder | None,
    *,
    for_mix: bool,
    for_output: bool,
) -> Goal | None:
    """Return the goal that the options or the study set, or None if models need only be built."""
    flagged: DesignFor | None = "mix" if for_mix else None
    if for_output:
        flagged = "mix output" if for_mix else "output"
    if (name := flagged or study.line.design_for or "each model") == "each model":
        if mix is not None or sequence is not None:
            raise refusals.mix_without_effect()
        return None
    if models and (for_mix or mix is not None or sequence is not None):
        raise refusals.models_beside_a_mix()
    shares, order = mix_and_order(study, mix, sequence)
    if flagged == "mix" and not shares and len(study.models) > 1:
        raise refusals.no_mix(or_sequence=True)
    names = chosen_models(study, models or [model for model in study.models if model in shares])
    return Goal(study, name, names, order, shares)


def design_as_asked(
    run: Run, request: Request, goal: Goal | None, level: float | None, seed: int
) -> tuple[Design, dict[str, Any]]:
    """Find the cheapest line for any goal and confidence, with the further keys of its result."""
    if level is not None:
        found, confidence = design_for_confidence(run, request, goal, level, seed)
        return found, {"confidence": confidence}
    found, keys = (
        design_with_output(run, request, goal) if goal else (find_design(run, request), {})
    )
    return explain_dead_end(run, request, found), keys


def design_with_output(run: Run, request: Request, goal: Goal) -> tuple[Design, dict[str, Any]]:
    """Find the cheapest line for a goal. Return its design, and the keys of `Paced`."""
    plainly, run = design_plainly(run, request, goal)
    run, study = run.as_one_solve(), request.study
    found, keys = find_cheapest(run, request, goal, plainly), dict[str, Any](design_for=goal.name)
    if not found.line:
        order = goal.order or (even_order(goal.mixes[0]) if len(goal.mixes) == 1 else None)
        return without_plans(found, request.models), keys | {"sequence": order}
    delivery, running = measure_delivery(run, replace(goal, name="mix output"), found.standing)
    if goal.is_plain and delivery.answer:  # The memory may use the line for the study's own goal.
        own = replace(goal, name=study.line.design_for or goal.name)
        judge_line(run.tentative(), own, found.standing, prove=False)
    design, line, order = describe_running(run, request, goal, found), running.line, running.order
    if not order:
        return design, keys
    plain, units = run.memory.improve(request).cost, units_at(study, line.pace(order))
    orders = dict(usual_orders(mix_of(order))) if goal.order else running.orders
    shown = RunningLine.of(study, design.layout, design.assignments)
    details = ForMix(
        units_per_hour=units["units_per_hour"],
        units_per_shift=units["units_per_shift"],
        any_order_cost=None if plain is None else float(plain),
        saving=None if plain is None or found.cost is None else float(plain - found.cost),
        orders=order_outputs(run, line, orders),
        model_cycle_times={model: float(shown.cycle_time(model)) for model in design.models},
    )
    return design, keys | {
        "sequence": order,
        "cycle_time": units["cycle_time"],
        "for_mix": details,
        "with_breakdowns": with_breakdowns(run, running),
        "delivery": delivery,
    }


def paced_faults(
    study: Study, design: Design, paced: Paced, installed: StandingLine = NO_LINE
) -> Iterator[str]:
    """Check a saved design, and its pace if it has one."""
    if paced.for_mix and paced.sequence:
        line = RunningLine.of(study, design.layout, design.assignments)
        yield from pace_faults(line, paced.sequence, paced.cycle_time)
        goal = Goal(study, paced.goal, design.models, paced.sequence)
        most = goal.demand(goal.mixes[0]).allows(goal.running())
        if paced.design_for is None:  # Release 0.2.0 held a mix against the line's cycle time.
            most = study.cycle_time()
        claimed = paced.goal != "each model" and not (paced.delivery and paced.delivery.hurried)
        if claimed and (paced.cycle_time or 0) > float(most):
            yield "its line does not keep the cycle time"
    yield from goal_faults(study, design, installed, paced.goal)
