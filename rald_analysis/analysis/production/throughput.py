"""How many units a line makes of a mix, and where it loses them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.analysis.core.claims import line_faults
from rald_analysis.analysis.core.plans import Assignment, StationLoad
from rald_analysis.analysis.core.result import Record, Result, unless_false, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import (
    Delivery,
    judge_pace,
    measure_delivery,
    order_outputs,
    run_mix,
    simulate_once,
    with_breakdowns,
)
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.outages import Outage, find_outages
from rald_analysis.analysis.production.output import (
    OrderOutput,
    WithBreakdowns,
    even_order,
    units_at,
)
from rald_analysis.analysis.production.plans import RunningLine, pace_faults
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import Order, mix_of
from rald_analysis.flow.simulation import Failures, Simulated, simulate
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.cost import cost_of
from rald_analysis.line.demand import Demand
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Layout
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import FixedLine, Status, structural_cause
from rald_analysis.wording import notes


class StationState(Record):
    """Where the time of a station's cells goes, with breakdowns if the study has them.

    Attributes:
        station: Its number.
        times: The time of one part there, for each model.
        working: The share of the time that it works or handles.
        blocked: The share that it waits for room further on.
        starved: The share that it waits for a part.
        down: The share that it is under repair.
        buffer_gain: The share of more units that one more buffer place after it brings; None after
            the last station, and where time ran out.
    """

    station: int
    times: Named[float]
    working: float
    blocked: float
    starved: float
    down: float
    buffer_gain: float | None = None


class Throughput(Result):
    """What a line makes, as `throughput` returns it.

    Attributes:
        status: `feasible` if the line has a pace, `infeasible` if it cannot build some model at any
            cycle time, or `unknown`.
        reason: Why it has no pace.
        name: The name of the line.
        cost: What it would cost new, with the fixtures that these plans need.
        mix: The share of each model.
        sequence: The order that the figures are for: the given one, or the best that was found.
        cycle_time: The long-run time for each part, without stops.
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        meets_demand: The verdict of `delivery` as true or false; None if it is open.
        delivery: The net output against the demand. Without a mix, each model is judged alone.
        hurried: Whether time ran out before the quickest plans were found, so that the line makes
            at least this many.
        bound: With these plans, no order of the mix is quicker than this.
        orders: The pace in several orders.
        with_breakdowns: The simulated pace, if the study has failure rates.
        stations: Where each station's time goes.
        bottleneck: The busiest station.
        best_buffer: The station after which one more buffer place gains most.
        outages: What the loss of each robot does.
        notes: What was assumed about the mix.
        layout: The stations, in order.
        assignments: For each model, where each copy of each task runs.
        loads: For each model, the work and the time of the robots at each station.
        model_cycle_times: The cycle time that each model would need alone.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> made = rald.throughput(rald.load_study("starter"), "Current", sequence="Hatchback")
        >>> made.meets_demand
        True
    """

    kind: Literal["throughput"] = "throughput"
    status: Status
    reason: str = ""
    name: str
    cost: float | None = None
    mix: Named[float] = EMPTY
    sequence: tuple[str, ...] = ()
    cycle_time: float | None = None
    units_per_hour: float | None = None
    units_per_shift: float | None = None
    meets_demand: bool | None = None
    delivery: Delivery | None = unless_none()
    hurried: bool = unless_false()
    bound: float | None = None
    orders: tuple[OrderOutput, ...] = ()
    with_breakdowns: WithBreakdowns | None = None
    stations: tuple[StationState, ...] = ()
    bottleneck: int | None = None
    best_buffer: int | None = None
    outages: tuple[Outage, ...] = ()
    notes: tuple[str, ...] = ()
    layout: Layout = ()
    assignments: Named[tuple[Assignment, ...]] = EMPTY
    loads: Named[tuple[StationLoad, ...]] = EMPTY
    model_cycle_times: Named[float] = EMPTY

    @property
    def unanswered(self) -> bool:
        undecided = any(not each.stops and not each.output for each in self.outages)
        open_verdict = self.hurried and self.meets_demand is None
        return self.status == "unknown" or undecided or open_verdict

    @property
    def judged(self) -> Delivery | None:
        """The net output against the demand. Release 0.2.0 saved none, so there it is computed."""
        if self.delivery or self.cycle_time is None:
            return self.delivery
        ideal, net = self.cycle_time, self.with_breakdowns
        interval = (net.cycle_time, net.low, net.high) if net else (ideal, ideal, ideal)
        demand = Demand.of(self.study, mix_of(self.sequence))
        return judge_pace(self.study, demand, Fraction(str(ideal)), lambda: interval)

    def _faults(self) -> Iterator[str]:
        if self.sequence:
            line = RunningLine.of(self.study, self.layout, self.assignments)
            study, plans = line.allowed_study(), line.plans
            yield from line_faults(study, line.standing, plans, self.cost, designed=False)
            yield from pace_faults(line, self.sequence, self.cycle_time)


class ThroughputOptions(NamedTuple):
    """The options of a throughput analysis. Each robot's outage gets `outage_limit` seconds."""

    name: str
    mix: Mapping[str, Fraction]
    order: Order | None = None
    outages: bool = True
    seed: int = 0
    outage_limit: float = math.inf


def measure_throughput(
    run: Run, study: Study, line: StandingLine, asked: ThroughputOptions
) -> Throughput:
    """Find what a layout makes, where its time goes, and what the loss of each robot does."""
    key = "throughput", study, line, tuple(asked.mix.items()), asked.order
    return run.cached(key, _measure, run, study, line, asked)


def _measure(
    run: Run, study: Study, standing: StandingLine, asked: ThroughputOptions
) -> Throughput:
    solve = run.as_one_solve()
    steps = solve.steps(plans=6, verdict=2, buffers=1, describing=1)
    mix = asked.mix or dict.fromkeys(study.models, Fraction(1, len(study.models)))
    known = {"study": study, "name": asked.name, "layout": standing.layout}
    as_run = mix_of(asked.order or even_order(mix))
    running = run_mix(steps.start("plans"), study, standing, as_run, asked.order)
    line, order = running.line, running.order
    if not order:
        causes = {m: structural_cause(FixedLine.of(study, m, standing)) for m in line.cannot}
        reason = notes.no_pace(causes) or notes.NO_PLAN_IN_TIME
        status = "infeasible" if line.cannot else "unknown"
        return Throughput.model_validate(
            {**known, "cost": float(cost_of(study, standing)), "status": status, "reason": reason}
        )
    goal = Goal(study, "mix output", tuple(mix), asked.order, asked.mix or None)
    delivery, _ = measure_delivery(steps.start("verdict"), goal, standing, asked.seed)
    simulated = simulate_once(run, line, order, asked.seed)
    clock = steps.start("buffers").budget.total
    stations = _stations(line, order, simulated, asked.seed, clock)
    best_gap = max(stations, key=lambda station: station.buffer_gain or 0)
    plans = line.describe(solve.budget.total, order)
    found = {
        "status": "feasible",
        "cost": float(cost_of(study, standing, plans=(each.assignment for each in plans.values()))),
        "mix": {model: float(share) for model, share in mix_of(order).items()},
        "sequence": order,
        **units_at(study, line.pace(order)),
        "meets_demand": delivery.answer,
        "delivery": delivery,
        "hurried": bool(line.hurried) or delivery.hurried,
        "bound": float(max(line.flow.average_loads(mix_of(order)))),
        "orders": () if asked.order else order_outputs(run, line, running.orders, asked.seed),
        "with_breakdowns": with_breakdowns(run, running, asked.seed),
        "stations": stations,
        "bottleneck": max(stations, key=lambda s: round(s.working + s.down, 9)).station,
        "best_buffer": best_gap.station if best_gap.buffer_gain else None,
        "outages": find_outages(run.capped(asked.outage_limit), line, order)
        if asked.outages
        else (),
        "notes": tuple(_notes(line, asked, mix, order)),
        "assignments": {model: plan.assignment for model, plan in plans.items()},
        "loads": {model: plan.loads for model, plan in plans.items()},
        "model_cycle_times": {model: float(line.cycle_time(model)) for model in plans},
    }
    return Throughput.model_validate({**known, **found})


def _stations(
    line: RunningLine, order: Order, run: Simulated, seed: int, clock: Clock
) -> list[StationState]:
    failures = Failures.of(line.study, line.standing.hardware)

    def pace(flow: FlowLine) -> float:
        if failures.repairs and not run.too_few_failures:
            return simulate(flow, order, failures, seed, quick=True).pace
        return float(exact_pace(flow, order))

    flow, states, gains = line.flow, [], {}
    usual = pace(flow)
    # If time runs out, the gaps after the most blocked stations have been tried.
    for row in sorted(range(len(flow.cells) - 1), key=lambda row: -run.blocked[row]):
        if usual and clock.left > 0:
            gains[row] = usual / pace(flow.with_a_place_after(row)) - 1
    for row in range(len(flow.cells)):
        working, down, blocked = (float(each[row]) for each in (run.working, run.down, run.blocked))
        states.append(
            StationState(
                station=row + 1,
                times={model: float(times[row]) for model, times in flow.times.items()},
                working=working,
                blocked=blocked,
                starved=max(round(1 - working - down - blocked, 12), 0),
                down=down,
                buffer_gain=gains.get(row),
            )
        )
    return states


def _notes(
    line: RunningLine, asked: ThroughputOptions, mix: Mapping[str, Fraction], order: Order
) -> Iterator[str]:
    if not asked.mix and len(mix) > 1:
        yield notes.EQUAL_SHARES
    if mix_of(order) != dict(mix):
        yield notes.rounded_mix(mix_of(order))
