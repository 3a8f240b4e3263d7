"""Decides whether a line meets its demand. All analyses use this, so their outputs agree."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.analysis.core.facts import KnownGoalLine
from rald_analysis.analysis.core.fixtures import with_fewest_fixtures
from rald_analysis.analysis.core.memory import fit_plan
from rald_analysis.analysis.core.result import Record, unless_false, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.average import least_changeover
from rald_analysis.analysis.production.goal import Goal, Mix
from rald_analysis.analysis.production.output import (
    GIVEN,
    OrderOutput,
    Output,
    WithBreakdowns,
    even_order,
    find_orders,
    units_at,
)
from rald_analysis.analysis.production.plans import RunningLine, quickest_plans, tune_plans
from rald_analysis.flow.sequences import Order, mix_of
from rald_analysis.flow.simulation import Failures, Simulated, pace_limits, simulate, stopping_of
from rald_analysis.line.anchors import with_needed_fixtures
from rald_analysis.line.cost import unlisted_fixtures
from rald_analysis.line.demand import Demand, has_failures
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.hardware import Hardware
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import FixedLine, Status, rules_out_means

Verdict = Literal["meets", "misses", "too close", "unknown"]
Basis = Literal["pace", "no stops", "availability", "simulation"]
_ANSWERS: dict[Verdict, bool] = {"meets": True, "misses": False}
_TINY, _SMALL = 60, 200  # Tasks times models times stations.
_CLEAR = 0.01  # A short simulation is trusted where its interval is this far from the demand.


class Delivery(Record):
    """What a line makes of its mix, compared with the demand.

    Attributes:
        verdict: `meets` if the whole 95% interval does, `misses` if none of it does, `too close`,
            or `unknown` if time ran out.
        proven: Whether a miss is proven for all plans and orders, and not just the best found.
        basis: Where the figure comes from: a `simulation` of the failure rates, the
            `availability`, or `no stops`. With `pace`, only a cycle time is stated, and the line
            is compared with that, without its stops.
        demand: The time for each part that the demand allows.
        cycle_time: The time that the line takes for each part, or None if a model has no plan.
        low: The low end of its 95% interval.
        high: The high end.
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        alone: Without a mix, the model that is furthest from its demand, whose figures these are.
        hurried: Whether time ran out, so that the line makes at least this many.
    """

    verdict: Verdict
    proven: bool = False
    basis: Basis
    demand: float
    cycle_time: float | None = None
    low: float | None = None
    high: float | None = None
    units_per_hour: float | None = None
    units_per_shift: float | None = None
    alone: str | None = unless_none()
    hurried: bool = unless_false()

    @property
    def answer(self) -> bool | None:
        """Whether the line meets the demand, or None if that is open."""
        return _ANSWERS.get(self.verdict)

    @property
    def status(self) -> Status:
        """`feasible` if it meets the demand, and `infeasible` only if a miss is proven."""
        return "feasible" if self.answer else "infeasible" if self.proven else "unknown"


class MixRun(NamedTuple):
    """A line with its plans for a mix, and its orders by name: none if a model has no plan."""

    line: RunningLine
    orders: dict[str, Order]

    @property
    def order(self) -> Order:
        """The order that the line's output is counted in: the given one, or the best found."""
        return next(reversed(self.orders.values()), ())


def run_mix(
    run: Run, study: Study, standing: StandingLine, mix: Mix, order: Order | None
) -> MixRun:
    """Find the plans and the order with which a layout makes the most of a mix.

    The search has a fixed effort and starts from nothing, so every command finds the same.
    """
    run, models = run.as_one_solve(), tuple(model for model in study.models if model in mix)

    def search() -> MixRun:
        steps = run.steps(plans=3, tuning=1, later_steps=1)
        line = quickest_plans(steps.start("plans"), study, standing, models)
        if not line.makes(models):
            return MixRun(line, {})
        clock = steps.start("tuning").budget.clock()
        best = MixRun(line, {GIVEN: order} if order else find_orders(line, mix))
        # Tuning takes seconds in all but tiny studies, and batches gain as much in large ones.
        size = len(study.tasks) * len(models) * len(standing)
        short = line.pace(best.order) > Demand.of_cycle_times(study, mix).pace
        if order or size <= (_SMALL if short else _TINY):
            tuned = tune_plans(line, order or even_order(mix), clock)
            if tuned is not line:
                other = MixRun(tuned, best.orders if order else find_orders(tuned, mix))
                best = min(other, best, key=lambda each: each.line.pace(each.order))
        if clock.left <= 0 and len(models) > 1:
            best = best._replace(line=replace(best.line, hurried=models))
        return best._replace(line=best.line.verify())

    found = run.cached(_key(study, standing, mix, order), search)
    if found.line.hurried:
        run.note_stop()
    return found._replace(line=replace(found.line, standing=standing))


def _key(study: Study, line: StandingLine, mix: Mix, order: Order | None) -> Hashable:
    return "mix", study, line.unlabelled, frozenset(mix.items()), order


def is_measured(run: Run, goal: Goal, line: StandingLine) -> bool:
    """Tell whether the run has found this layout's plans and orders for a goal already."""
    keys = (_key(goal.study, line, mix, goal.order) for mix in goal.mixes)
    return all(key in run.logbook.cache for key in keys)


def simulate_once(run: Run, line: RunningLine, order: Order, seed: int = 0) -> Simulated:
    """Simulate a line with its breakdowns. The run caches the result."""
    flow, failures = line.flow, Failures.of(line.study, line.standing.hardware)
    times = tuple(tuple(flow.times[model]) for model in dict.fromkeys(order))
    key = "simulation", flow.cells, flow.buffers, times, flow.changeover, str(failures), order, seed
    return run.cached(key, simulate, flow, order, failures, seed)


def judge_pace(
    study: Study,
    demand: Demand,
    ideal: Fraction | float,
    simulation: Callable[[], tuple[float, float, float]],
    *,
    hurried: bool = False,
) -> Delivery:
    """Compare a line's exact pace with a demand.

    `simulation` gives the pace with breakdowns and the ends of its interval, if that is needed.
    """
    basis, running = _basis(study, demand), study.line.availability or 1
    if basis == "simulation":
        net, low, high = simulation()
        allowed = float(demand.net) + (float(demand.pace) * net / float(ideal) if ideal else 0)
        verdict: Verdict = (
            "meets" if high <= allowed else "misses" if low > allowed else "too close"
        )
    else:
        running = running if demand.net else 1
        net = low = high = float(ideal / running)
        allowed = float(demand.allows(Fraction(running)) / running)
        verdict = "meets" if ideal <= demand.allows(Fraction(running)) else "misses"
    return Delivery(
        verdict="unknown" if hurried and verdict != "meets" else verdict,
        basis=basis,
        demand=allowed,
        **units_at(study, net),
        low=low,
        high=high,
        hurried=hurried,
    )


def _basis(study: Study, demand: Demand) -> Basis:
    if not demand.net:
        return "pace"
    if has_failures(study):
        return "simulation"
    return "availability" if study.line.availability else "no stops"


def judge_order(
    run: Run, line: RunningLine, order: Order, demand: Demand, seed: int = 0
) -> Delivery:
    """Compare what a line makes in one order with a demand."""

    def simulation() -> tuple[float, float, float]:
        return simulate_once(run, line, order, seed)[:3]

    hurried = line.is_hurried(order)
    return judge_pace(line.study, demand, line.pace(order), simulation, hurried=hurried)


def meets_demand(
    run: Run, line: RunningLine, order: Order, seed: int = 0, *, roughly: bool = False
) -> bool | None:
    """Tell whether `judge_order` would find the demand met. Simulate only where that is needed.

    With `roughly`, a short simulation decides the cases that are far from the demand.
    """
    study, ideal, demand = line.study, line.pace(order), Demand.of(line.study, mix_of(order))

    def simulation() -> tuple[float, float, float]:
        failures = Failures.of(study, line.standing.hardware)
        least, most = pace_limits(line.flow, order, failures, float(ideal))
        if not demand.pace and not least <= demand.net < most:
            return most, least, most
        if roughly and not demand.pace:
            quick = simulate(line.flow, order, failures, seed, quick=True)
            low, high = quick.low * (1 - _CLEAR), quick.high * (1 + _CLEAR)
            if not quick.too_few_failures and not low <= demand.net < high:
                return quick[:3]
        return simulate_once(run, line, order, seed)[:3]

    return judge_pace(study, demand, ideal, simulation, hurried=line.is_hurried(order)).answer


def output_of(run: Run, line: RunningLine, order: Order, seed: int = 0) -> Output:
    """Return what a line makes in one order without stops, with the verdict on its demand."""
    return Output(
        **units_at(line.study, line.pace(order)),
        meets_demand=meets_demand(run, line, order, seed),
        hurried=line.is_hurried(order),
    )


def order_outputs(
    run: Run, line: RunningLine, orders: Mapping[str, Order], seed: int = 0
) -> tuple[OrderOutput, ...]:
    """Return what a line makes in each of some named orders."""
    return tuple(
        OrderOutput(**dict(output_of(run, line, order, seed)), name=name, sequence=order)
        for name, order in orders.items()
    )


def with_breakdowns(run: Run, found: MixRun, seed: int = 0) -> WithBreakdowns | None:
    """Return the simulated output, if any robot of the line can fail."""
    line, order = found.line, found.order
    if not Failures.of(line.study, line.standing.hardware).repairs:
        return None
    simulated = simulate_once(run, line, order, seed)
    delivery = judge_order(run, line, order, Demand.of(line.study, mix_of(order)), seed)
    return WithBreakdowns(
        **units_at(line.study, simulated.pace),
        meets_demand=None if delivery.basis == "pace" else delivery.answer,
        hurried=delivery.hurried,
        low=simulated.low,
        high=simulated.high,
        too_few_failures=simulated.too_few_failures,
        demand=delivery.demand,
        parts=simulated.parts,
        seed=seed,
    )


def measure_delivery(
    run: Run, goal: Goal, line: StandingLine, seed: int = 0, *, prove: bool = True
) -> tuple[Delivery, MixRun]:
    """Compare a layout's output with a goal's demand. Without a mix, return the worst model's.

    With `prove`, try also to prove that a line that falls short does so with any plan and order.
    """
    study, run, judged = goal.study, run.as_one_solve(), []
    for step, mix in run.in_turn(goal.mixes):
        demand = goal.demand(mix)
        found = run_mix(step, study, line, mix, goal.order)
        if found.order:
            delivery = judge_order(step, found.line, found.order, demand, seed)
        else:
            delivery = Delivery(
                verdict="unknown", basis=_basis(study, demand), demand=float(sum(demand))
            )
        if not delivery.answer and (
            found.line.cannot or (prove and cannot_deliver(step, goal, line, mix))
        ):
            delivery = delivery.model_copy(update={"verdict": "misses", "proven": True})
        if len(goal.mixes) > 1:
            delivery = delivery.model_copy(update={"alone": next(iter(mix))})
        judged.append((delivery, found))

    def shortfall(pair: tuple[Delivery, MixRun]) -> tuple[bool, int, float]:
        own = pair[0]
        rank = ("meets", "too close", "unknown", "misses").index(own.verdict)
        return own.proven, rank, math.inf if own.high is None else own.high / own.demand

    return max(judged, key=shortfall)


def note_if_open(run: Run, delivery: Delivery) -> None:
    """Record a stop if a line is neither shown to deliver nor proven not to."""
    if delivery.status == "unknown":
        run.note_stop(None if delivery.verdict == "unknown" else "search_ended")


def cannot_deliver(run: Run, goal: Goal, line: StandingLine, mix: Mix) -> bool:
    """Tell whether it is proven that a layout misses the demand, with any plans and in any order.

    Each part passes each station, so the line is no quicker than any station alone, with that
    station's own stops. Blocking and the other stations' stops only add to that.
    """
    study, demand = goal.study, goal.demand(mix)
    handling = study.dead_time + (least_changeover(study, goal.order) if goal.order else 0)
    most = tuple(
        station.cells * demand.allows(goal.running(stopping_of(study, station)))
        - handling
        - study.track_time * station.track
        for station in line.hardware
    )
    counts = {model: int(share / common_unit(mix.values())) for model, share in mix.items()}

    key, clock = (
        ("cannot deliver", study, line.essentials, tuple(counts.items()), most),
        run.budget.clock(),
    )
    fixed = [FixedLine.of(study, model, line) for model in mix]
    return run.cached(key, rules_out_means, fixed, counts, most, clock)


Failing = Literal["to build", "to deliver", "too close"]


class Judgement(NamedTuple):
    """Whether a line meets a goal. If that is `unknown`, `fails` is about the best plans found."""

    status: Status
    fails: Failing | None = None
    plans: Mapping[str, Plan] = EMPTY


def is_sure(goal: Goal, hardware: Hardware) -> bool:
    """Tell whether building each model is enough for this hardware to meet the goal."""
    stopping = (station.cells * stopping_of(goal.study, station) for station in hardware)
    return goal.follows_from_building(sum(stopping, Fraction(0)))


def judge_line(run: Run, goal: Goal, standing: StandingLine, *, prove: bool = True) -> Judgement:
    """Tell whether a layout meets a goal, and measure its output only if that is needed."""
    study, run, plans = goal.study, run.as_one_solve(), dict[str, Plan]()
    if goal.builds or is_sure(goal, standing.hardware):
        status, plans = run.find_plans(study, goal.models, standing)
        if status == "feasible" and is_sure(goal, standing.hardware):
            return Judgement(status, None, plans)
        if status != "feasible" and (goal.builds or goal.is_plain):
            return Judgement(status, "to build" if status == "infeasible" else None)
    for known in run.memory.lines_meeting(goal.family, goal.times):
        if known.line.standing.unlabelled == standing.unlabelled:
            return Judgement("feasible", None, plans_of(study, known))
    delivery, _ = measure_delivery(run, goal, standing, prove=prove)
    if not delivery.answer:
        note_if_open(run, delivery)
        words: dict[Verdict, Failing] = {"misses": "to deliver", "too close": "too close"}
        return Judgement(delivery.status, words.get(delivery.verdict))
    for mix in goal.mixes:
        line = run_mix(run, study, standing, mix, goal.order).line
        plans |= line.plans if line.builds(mix) or not goal.builds else {}
    run.learn([KnownGoalLine(goal.family, goal.times, PlannedLine(standing, plans))])
    return Judgement("feasible", None, plans)


def judge_at_least_price(
    run: Run, goal: Goal, line: StandingLine, plans: Iterable[Plan]
) -> Judgement:
    """Judge a layout as `judge_line` does, but try first without buying any further fixture.

    The `plans` are those that the layout is priced with so far.
    """
    if unlisted_fixtures(goal.study, line):
        fitted = with_needed_fixtures(goal.study, line, plans)
        if (found := judge_line(run.tentative(), goal, fitted, prove=False)).status == "feasible":
            return found
    return judge_line(run, goal, line)


def judge_as_check_does(
    run: Run, goal: Goal, line: StandingLine
) -> tuple[Judgement, Mapping[str, Plan]]:
    """Judge a given layout, with the fewest fixtures if it lists none.

    In that case, also return the plans with the fewest fixtures for each model that it builds.
    """
    study, run = goal.study, run.as_one_solve()
    if not unlisted_fixtures(study, line):
        return judge_line(run, goal, line), EMPTY
    trying = run.first_of(plans=1, judging=1).tentative()
    fits = {
        model: step.find_plan(study, model, line) for step, model in trying.in_turn(goal.models)
    }
    built = {model: fit.plan for model, fit in fits.items() if fit.verdict == "feasible"}
    _, fewest = with_fewest_fixtures(trying, study, line, built) or (line, built)
    if goal.is_plain and len(fewest) == len(goal.models):
        return Judgement("feasible", None, fewest), fewest
    return judge_at_least_price(run, goal, line, fewest.values()), fewest


def plans_of(study: Study, known: KnownGoalLine) -> dict[str, Plan]:
    """Return the plans of a line that met a goal, cut down to the work of this study."""
    return {m: fit_plan(study, m, plan) for m, plan in known.line.plans.items()}
