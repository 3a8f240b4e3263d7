"""The driver for OR-Tools' SCIP."""

from __future__ import annotations

import contextlib
import ctypes
import datetime
import functools
import math
from collections.abc import Mapping
from typing import Any

from rald_analysis.runtime.clock import interruptible
from rald_analysis.solving.backends.program import Program, SolverError, SolverResult

_LONGEST_SECONDS = 10**9
Settings = Mapping[str, bool | int]
"""SCIP's own parameters, by name."""


def run_scip(
    program: Program, settings: Settings, hint: Mapping[int, float] | None = None
) -> SolverResult:
    """Minimise to a gap of zero, on one thread: SCIP's parallel mode is unreliable here.

    This goes through MathOpt, the one interface of OR-Tools that gives SCIP's bound when a limit
    comes before any solution, and that refuses a setting which SCIP does not know.
    """
    from ortools.math_opt import callback_pb2, parameters_pb2, result_pb2
    from ortools.math_opt.core.python import solver
    from ortools.util.python import solve_interrupter

    _silence_error_messages(solver.__file__)
    model, interrupter = _model(program), solve_interrupter.SolveInterrupter()
    program.clock.check()
    arguments = (
        model,
        parameters_pb2.SOLVER_TYPE_GSCIP,
        parameters_pb2.SolverInitializerProto(),
        _parameters(settings, program.clock.left),
        _guidance(program, hint or {}),
        None,
        callback_pb2.CallbackRegistrationProto(),
        None,
        interrupter.pybind_interrupter,
    )
    try:
        result = interruptible(
            lambda: solver.solve(*arguments), interrupter.interrupt, program.clock
        )
    except Exception as error:  # Its type differs between the builds of OR-Tools.
        raise SolverError(f"SCIP refused the model or a setting: {error}") from error
    reason, bound = result.termination.reason, result.termination.objective_bounds.dual_bound
    ending = result_pb2.TerminationReasonProto.Name(reason).removeprefix("TERMINATION_REASON_")
    if ending == "INFEASIBLE":
        return SolverResult(None, math.inf, finished=True)
    if ending not in ("OPTIMAL", "FEASIBLE", "NO_SOLUTION_FOUND"):
        raise SolverError(f"SCIP ended with {ending}: {result.termination.detail}")
    values = None
    if ending != "NO_SOLUTION_FOUND":
        best = result.solutions[0].primal_solution.variable_values
        values = [round(value) for value in best.values]
    # Before its first LP, SCIP has no bound. No line costs less than zero.
    return SolverResult(values, bound if math.isfinite(bound) else 0, ending == "OPTIMAL")


@functools.cache
def _silence_error_messages(extension: str) -> None:
    """Stop SCIP from printing errors to stderr. Real ones still arrive as exceptions.

    To be able to interrupt SCIP, OR-Tools 9.15 asks it for a kind of event that SCIP 10 refuses.
    That does no harm, but would print two error lines for each solve.
    """
    for library in (extension, "libscip.dll"):  # Windows does not search a module's libraries.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(library).SCIPmessageSetErrorPrinting(None, None)
            return


def _parameters(settings: Settings, seconds: float) -> Any:
    from ortools.math_opt import parameters_pb2

    parameters = parameters_pb2.SolveParametersProto(relative_gap_tolerance=0)
    limit = min(max(seconds, 1e-3), _LONGEST_SECONDS)
    parameters.time_limit.FromTimedelta(datetime.timedelta(seconds=limit))
    own = parameters.gscip
    for name, value in {"misc/catchctrlc": False, **settings}.items():
        if isinstance(value, bool):
            own.bool_params[name] = value
        else:  # SCIP counts nodes in long integers, and all else in plain ones.
            (own.long_params if name.endswith("nodes") else own.int_params)[name] = value
    return parameters


def _guidance(program: Program, hint: Mapping[int, float]) -> Any:
    """Return the branching priorities, and a known solution to start from."""
    from ortools.math_opt import model_parameters_pb2

    guidance = model_parameters_pb2.ModelSolveParametersProto()
    for number, variable in enumerate(program.variables):
        if variable.priority:
            guidance.branching_priorities.ids.append(number)
            guidance.branching_priorities.values.append(variable.priority)
    if hint:
        _fill(guidance.solution_hints.add().variable_values, hint)
    return guidance


def _fill(vector: Any, entries: Mapping[int, float]) -> None:
    """Fill a sparse vector, with its numbers in the rising order that MathOpt wants."""
    vector.ids.extend(sorted(entries))
    vector.values.extend(entries[number] for number in vector.ids)


def _model(program: Program) -> Any:
    from ortools.math_opt import model_pb2

    model = model_pb2.ModelProto()
    columns, rows, matrix = (
        model.variables,
        model.linear_constraints,
        model.linear_constraint_matrix,
    )
    columns.ids.extend(range(len(program.variables)))
    columns.lower_bounds.extend(variable.lowest for variable in program.variables)
    columns.upper_bounds.extend(variable.highest for variable in program.variables)
    columns.integers.extend(variable.whole for variable in program.variables)
    _fill(model.objective.linear_coefficients, program.objective)
    for number, (weights, lowest, highest) in enumerate(program.rows):
        program.clock.check()
        rows.ids.append(number)
        rows.lower_bounds.append(lowest)
        rows.upper_bounds.append(highest)
        variables = sorted(weights)
        matrix.row_ids.extend([number] * len(variables))
        matrix.column_ids.extend(variables)
        matrix.coefficients.extend([weights[variable] for variable in variables])
    return model
