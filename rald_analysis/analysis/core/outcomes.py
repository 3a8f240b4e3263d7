"""The status of an answer, from the best line that was found and a proven bound."""

from __future__ import annotations

from fractions import Fraction

from rald_analysis.line.numbers import is_proven
from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving import Outcome, Status


def status_of(*, found: bool, proven: bool) -> Status:
    """Return the status of a search, given whether it found an answer and ruled out all better."""
    if found:
        return "optimal" if proven else "feasible"
    return "infeasible" if proven else "unknown"


def outcome_of(
    line: PlannedLine | None,
    cost: Fraction | None,
    bound: float,
    seconds: float,
    reason: str = "",
    length_note: str = "",
) -> Outcome:
    """Return the outcome for a line and a bound. The `reason` is kept only if there is no line."""
    proven = is_proven(cost, bound)
    if cost is not None:
        bound, reason = float(cost) if proven else bound, ""
    status = status_of(found=cost is not None, proven=proven)
    return Outcome(status, line, cost, bound, seconds, reason, length_note)
