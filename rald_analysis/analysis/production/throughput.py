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
    """The true pace lies between `low` and `high`, with a confidence of 95%.

    It meets the demand if it is at most `demand`: the cycle time without its allowance for stops.
    With `too_few_failures`, some were too rare to simulate: their stops count in full, and the
    interval is widened to all that they could cost.
    """

    low: float
    high: float
    demand: float
    parts: int
    seed: int
    too_few_failures: bool = unless_false()


class StationState(Record):
    """Shares of a cell's time, with breakdowns if the study has them.

    `buffer_gain` is the share of more units that one more place after the station brings. It is
    None after the last station, and where time ran out.
    """

    station: int
    times: Named[float]
    working: float
    blocked: float
    starved: float
    down: float
    buffer_gain: float | None = None


class Throughput(Result):
    """The figures are for `sequence`: the one that was given, or the best of `orders`.

    With these plans, no sequence of the mix beats `bound`.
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
    """What `layout`, or else the cheapest line, makes of a repeating `sequence` or of a `mix`.

    They are written like `"A*2, B"` and `"A=50, B=30"`. By default it is the study's own mix.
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
