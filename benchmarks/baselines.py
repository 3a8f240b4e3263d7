"""The printed equations on SCIP and on HiGHS: one thread, default settings, a gap of zero."""

from __future__ import annotations

import math
from datetime import timedelta
from typing import NamedTuple

from ortools.math_opt.python import mathopt

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.backends.program import Program, SolverResult
from rald_analysis.solving.backends.scip import run_scip
from rald_analysis.solving.formulations.paper import PaperModel
from rald_analysis.solving.problem.problem import Problem

BASELINES = ("SCIP", "HiGHS")


class Baseline(NamedTuple):
    proven: bool
    cost: float
    bound: float
    seconds: float


def printed_equations(
    problem: Problem, solver: str, limit: float, *, first_only: bool = False
) -> Baseline:
    clock = Clock(limit)
    model = PaperModel(problem, problem.longest(), clock)
    if solver == "SCIP":
        answer = run_scip(model.program, {"limits/solutions": 1} if first_only else {})
    else:
        answer = _highs(model.program, first_only=first_only)
    cost = problem.cost(model.line(answer.values).standing) if answer.values else math.nan
    bound = model.objective.as_money(answer.bound)
    return Baseline(answer.finished, float(cost), bound, clock.elapsed)


def _highs(program: Program, *, first_only: bool) -> SolverResult:
    """Through MathOpt: `pywraplp` drops HiGHS's solution when time runs out."""
    model = mathopt.Model()
    variables = [
        model.add_variable(lb=each.lowest, ub=each.highest, is_integer=each.whole)
        for each in program.variables
    ]
    for weights, lowest, highest in program.rows:
        row = model.add_linear_constraint(lb=lowest, ub=highest)
        for number, weight in weights.items():
            row.set_coefficient(variables[number], weight)
    for number, weight in program.objective.items():
        model.objective.set_linear_coefficient(variables[number], weight)
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=program.clock.left),
        relative_gap_tolerance=0,
        solution_limit=1 if first_only else None,
    )
    parameters.highs.int_options["threads"] = 1
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
    found = result.has_primal_feasible_solution()
    return SolverResult(
        [round(value) for value in result.variable_values(variables)] if found else None,
        result.termination.objective_bounds.dual_bound,
        finished=result.termination.reason == mathopt.TerminationReason.OPTIMAL,
    )
