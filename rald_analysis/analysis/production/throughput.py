"""`throughput`: how many units a line makes of a mix, and where it loses them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

from rald_analysis.analysis.core.claims import line_faults
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.plans import Assignment, StationLoad
from rald_analysis.analysis.core.result import Record, Result, unless_false
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.production.outages import Outage, find_outages
from rald_analysis.analysis.production.output import (
    OrderOutput,
    Output,
    even_order,
    mix_and_order,
    order_outputs,
    output_at,
)
from rald_analysis.analysis.production.plans import (
    RunningLine,
    find_quickest_plans,
    pace_faults,
    tune_plans,
)
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import GivenMix, GivenOrder, Order, mix_of
from rald_analysis.flow.simulation import Failures, Simulated, simulate
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import refuse
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Request, Status, Workload, structural_cause
from rald_analysis.wording import notes

_SHARES = {"design": 0.6, "plans": 0.4, "tuning": 0.3, "buffers": 0.5}


class WithBreakdowns(Output):
    """The simulated `Output` of a line whose robots fail.

    Attributes:
        low: The low end of the 95% interval of the time for each part.
        high: Its high end.
        demand: The time for each part that the demand allows.
        parts: How many parts were simulated.
        seed: The seed of the simulation.
        too_few_failures: Whether some failures were too rare to simulate. Their stops then count in
            full, and the interval covers all that they could cost.
    """

    low: float
    high: float
    demand: float
    parts: int
    seed: int
    too_few_failures: bool = unless_false()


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
        status: `feasible` if the line has a pace, `infeasible` if it builds some model at no pace,
            or `unknown`.
        reason: Why it has no pace.
        name: The name of the line.
        cost: What it would cost new.
        mix: The share of each model.
        sequence: The order that the figures are for: the given one, or the best that was found.
        cycle_time: The long-run time for each part, without stops.
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        meets_demand: Whether that keeps the cycle time; None if time ran out before that was known.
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
        version: The release that solved it.
        study: The whole input.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, or `short_limit` for a side question of a report.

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
        open_verdict = self.hurried and not (self.with_breakdowns or self).meets_demand
        return self.status == "unknown" or undecided or open_verdict

    def _faults(self) -> Iterator[str]:
        if self.sequence:
            line = RunningLine.of(self.study, self.layout, self.assignments)
            study = at_cycle_times(self.study, line.allowed_times())
            yield from line_faults(study, self.layout, self.assignments, self.cost, designed=False)
            yield from pace_faults(line, self.sequence, self.cycle_time)


def throughput(
    study: Study,
    layout: GivenLayout | None = None,
    *,
    sequence: GivenOrder | None = None,
    mix: GivenMix | None = None,
    outages: bool = True,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Throughput:
    """Find how many units a line makes of a mix of models, and where it loses them.

    Args:
        study: The study, as `load_study` returns it.
        layout: The name of a layout, a layout file, or its stations. By default, the cheapest line
            for all models.
        sequence: A sequence that repeats, as in `"A*2, B"`.
        mix: Or the shares, as in `"A=70, B=30"`, for which the best order is sought. By default,
            those of the study.
        outages: Whether to take each robot out in turn.
        seed: The seed of the simulated breakdowns.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Throughput`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> made = rald.throughput(study, "Current", sequence="Hatchback*3, Estate", outages=False)
        >>> round(made.units_per_hour)
        66
    """
    shares, order = mix_and_order(study, mix, sequence)
    if not 0 <= seed < 2**63:
        raise refuse(f"{seed} is no seed.", "give a whole number of 0 or more.", "seed")
    given = None if layout is None else given_layout(study, layout)

    def analysis(run: Run) -> Throughput:
        if given:
            name, stations = given
        else:
            job = job_for(Run.design, Request(study, tuple(study.models)))
            found = run.part(_SHARES["design"]).alone("Designing the line", job)
            if found.line is None:
                reason = f"{found.reason} {found.length_note}".strip()
                return Throughput(study=study, name="Optimal", status=found.status, reason=reason)
            name, stations = "Optimal" if found.proven else "Best found", found.layout
        options = ThroughputOptions(name, shares, order, outages, seed)
        return measure_throughput(run, study, stations, options)

    return answer(analysis, time_limit, total_time, workers, progress)


class ThroughputOptions(NamedTuple):
    """The options of a throughput analysis."""

    name: str
    mix: Mapping[str, Fraction]
    order: Order | None = None
    outages: bool = True
    seed: int = 0


def measure_throughput(
    run: Run, study: Study, layout: Layout, asked: ThroughputOptions
) -> Throughput:
    """Find what a layout makes, where its time goes, and what the loss of each robot does."""
    return run.once(("throughput", study, layout), partial(_measure, run, study, layout, asked))


def _measure(run: Run, study: Study, layout: Layout, asked: ThroughputOptions) -> Throughput:
    solve = run.as_one_solve()
    clock = solve.budget.total
    mix = asked.mix or dict.fromkeys(study.models, Fraction(1, len(study.models)))
    known = {
        "study": study,
        "name": asked.name,
        "layout": layout,
        "cost": float(cost_of(study, layout)),
    }
    line = find_quickest_plans(solve.part(_SHARES["plans"]), study, layout, mix)
    if line.plans.keys() != mix.keys():
        causes = {m: structural_cause(study, Workload(study, m), layout) for m in line.cannot}
        reason = notes.no_pace(causes) or notes.NO_PLAN_IN_TIME
        status = "infeasible" if line.cannot else "unknown"
        return Throughput.model_validate({**known, "status": status, "reason": reason})
    line = tune_plans(line, asked.order or even_order(mix), clock.share(_SHARES["tuning"])).verify()
    orders = () if asked.order else order_outputs(line, mix, search=True)
    order = asked.order or orders[-1].sequence
    pace, failures = exact_pace(line.flow, order), Failures.of(study, layout)
    simulated = simulate(line.flow, order, failures, asked.seed)
    stations = _stations(
        line, order, failures, simulated, asked.seed, clock.share(_SHARES["buffers"])
    )
    best_gap = max(stations, key=lambda station: station.buffer_gain or 0)
    plans = line.describe(clock)
    found = {
        "status": "feasible",
        "mix": {model: float(share) for model, share in mix_of(order).items()},
        "sequence": order,
        **dict(output_at(study, pace, hurried=bool(line.hurried))),
        "bound": float(max(line.flow.average_loads(mix_of(order)))),
        "orders": orders,
        "with_breakdowns": _with_breakdowns(line, simulated, asked.seed)
        if failures.repairs
        else None,
        "stations": stations,
        "bottleneck": max(stations, key=lambda s: round(s.working + s.down, 9)).station,
        "best_buffer": best_gap.station if best_gap.buffer_gain else None,
        "outages": find_outages(run, line, order) if asked.outages else (),
        "notes": tuple(_notes(line, asked, mix, order)),
        "assignments": {model: plan.assignment for model, plan in plans.items()},
        "loads": {model: plan.loads for model, plan in plans.items()},
        "model_cycle_times": {model: float(line.cycle_time(model)) for model in plans},
    }
    return Throughput.model_validate({**known, **found})


def _with_breakdowns(line: RunningLine, run: Simulated, seed: int) -> WithBreakdowns:
    study = line.study
    demand = study.cycle_time() / (study.line.availability or 1)
    return WithBreakdowns(
        **dict(output_at(study, run.pace, demand, hurried=bool(line.hurried))),
        low=run.low,
        high=run.high,
        too_few_failures=run.too_few_failures,
        demand=float(demand),
        parts=run.parts,
        seed=seed,
    )


def _stations(
    line: RunningLine, order: Order, failures: Failures, run: Simulated, seed: int, clock: Clock
) -> list[StationState]:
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
