"""The CP-SAT driver, for fixed-layout problems: whole numbers, so no tolerance."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from typing import Any

from rald_analysis.runtime.clock import interruptible
from rald_analysis.solving.backends.program import Interval, Program, SolverError, SolverResult

LARGEST_SUM = 2**60  # CP-SAT refuses a model in which some sum could pass 2^62.
_HUGE = 2**62 - 1
_STOPPED_EARLY = 0.5  # Seconds. CP-SAT may give up somewhat before its time limit.
_REMEMBERED = 2000
_answers: dict[bytes, SolverResult] = {}


def run_cpsat(program: Program, effort: float, seed: int = 0) -> SolverResult:
    """Solve a program with CP-SAT.

    `effort` is in CP-SAT's deterministic seconds, so every run gives up at the same point.

    The same question therefore always has the same answer, unless the clock stopped it. Studies
    that differ only in their prices ask many of the same, so the answers are remembered.
    """
    program.clock.check()
    bounds = [(variable.lowest, variable.highest) for variable in program.variables]
    parts = bounds, program.rows, program.objective, program.conditions, program.disjoint
    question = hashlib.sha256(repr((parts, program.shared, effort, seed)).encode()).digest()
    if (answer := _answers.get(question)) is None:
        answer = _solve(program, effort, seed)
        if len(_answers) >= _REMEMBERED:
            _answers.clear()
        if program.clock.left > _STOPPED_EARLY:
            _answers[question] = answer
    return answer


def _solve(program: Program, effort: float, seed: int) -> SolverResult:
    # `cp_model` wraps this module, and its import of pandas takes longer than most solves.
    from ortools.sat.python import cp_model_helper as sat

    proto = sat.CpModelProto()
    for variable in program.variables:
        if not variable.whole:
            raise SolverError("CP-SAT takes whole variables only")
        proto.variables.add().domain.extend(_whole_range(variable.lowest, variable.highest))
    for weights, lowest, highest in program.rows:
        linear = proto.constraints.add().linear
        linear.vars.extend(list(weights))
        linear.coeffs.extend(_whole_weights(weights))
        linear.domain.extend(_whole_range(lowest, highest))
    for row, binary in program.conditions.items():
        proto.constraints[row].enforcement_literal.append(binary)
    for intervals in program.disjoint:
        numbers = [_add_interval(proto, interval) for interval in intervals]
        proto.constraints.add().no_overlap.intervals.extend(numbers)
    for jobs, capacity in program.shared:
        numbers = [_add_interval(proto, interval) for interval, _ in jobs]
        cumulative = proto.constraints.add().cumulative
        cumulative.intervals.extend(numbers)
        cumulative.capacity.offset = capacity
        for _, amount in jobs:
            demand = cumulative.demands.add()
            demand.vars.append(amount)
            demand.coeffs.append(1)
    if program.objective:
        proto.objective.vars.extend(list(program.objective))
        proto.objective.coeffs.extend(_whole_weights(program.objective))
    program.clock.check()
    parameters = sat.SatParameters()
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.random_seed = seed
    parameters.max_time_in_seconds = max(program.clock.left, 1e-3)
    parameters.max_deterministic_time = effort
    # Most of these problems are small, and fall faster than a full presolve would take.
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    # Cuts refute nearly full layouts. In the search for any timeline, they only take time.
    parameters.linearization_level = 1 if program.disjoint and not program.objective else 2
    if program.shared:
        parameters.linearization_level = 0
    parameters.max_presolve_iterations = 1
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)
    response = interruptible(lambda: solver.solve(proto), solver.stop_search, program.clock)
    status, statuses = response.status, sat.CpSolverStatus
    if status == statuses.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {sat.CpSatHelper.validate_model(proto)}")
    if status == statuses.INFEASIBLE:
        return SolverResult(None, math.inf, finished=True)
    values = None if status == statuses.UNKNOWN else list(response.solution)
    return SolverResult(values, response.best_objective_bound, finished=status == statuses.OPTIMAL)


def _whole_weights(weights: Mapping[int, float]) -> list[int]:
    """Refuse a fractional weight: rounding it would give proofs about another program."""
    given = list(weights.values())
    if (whole := list(map(int, given))) != given:
        raise SolverError(f"CP-SAT takes whole weights only, and got {given[:10]}")
    return whole


def _whole_range(lowest: float, highest: float) -> list[int]:
    """Return the whole numbers between two limits. Whole sums lose nothing by this rounding."""
    first, last = math.ceil(max(lowest, -_HUGE)), math.floor(min(highest, _HUGE))
    return [first, last] if first <= last else []


def _add_interval(proto: Any, interval: Interval) -> int:
    constraint = proto.constraints.add()
    constraint.enforcement_literal.append(interval.present)
    for expression, variable, factor in (
        (constraint.interval.start, interval.start, 1),
        (constraint.interval.size, interval.copies, interval.length),
        (constraint.interval.end, interval.end, 1),
    ):
        expression.vars.append(variable)
        expression.coeffs.append(factor)
    return len(proto.constraints) - 1
