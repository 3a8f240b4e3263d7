"""Among equally cheap lines, the one with the most headroom that a short search finds."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial

from rald_analysis.analysis.core.run import Run
from rald_analysis.line.cost import cost_of
from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving import Outcome, Request

_SHARES = {"design": 0.5, "headroom": 0.3}
_SECONDS = 10
_TRIES = 8
_LEAST_GAIN = Fraction(1, 500)
_MOST_GROWTH = 2  # More room than this is of no interest.


def find_roomiest(run: Run, request: Request, found: Outcome) -> Outcome:
    """Find an equally cheap line that tolerates longer task times."""
    if found.line is None or not found.cost:
        return found
    key = "roomiest", request.study, tuple(request.models), request.installed, found.cost
    step = partial(_search, run.capped(_SECONDS).as_one_solve(), request, found.line, found.cost)
    line = run.once(key, step)
    return replace(found, line=line, cost=cost_of(request.study, line.layout, request.installed))


def _search(run: Run, request: Request, line: PlannedLine, cost: Fraction) -> PlannedLine:
    study, again = request.study, replace(request, ceiling=cost, starts=())
    growth, gain = _growth(run, request, line), _LEAST_GAIN
    for _ in range(_TRIES):
        if growth > _MOST_GROWTH or not run.budget.left:
            break
        factor = study.line.task_time_factor * (growth + gain).limit_denominator(10_000)
        slower = study.with_changes({"line.task_time_factor": factor})
        other = run.part(_SHARES["design"]).design(replace(again, study=slower)).line
        if other is None and gain == _LEAST_GAIN:
            break
        if other is None:
            gain = _LEAST_GAIN
            continue
        # A plan for longer tasks is a plan for these.
        line, growth, gain = other, max(_growth(run, request, other), growth + gain), 4 * gain
    return line


def _growth(run: Run, request: Request, line: PlannedLine) -> Fraction:
    """Return a factor on all task times that the line is known to take."""
    factors = (
        run.part(_SHARES["headroom"]).find_limit(
            request.study, model, line.layout, "task_times", within=_LEAST_GAIN
        )
        for model in request.models
    )
    return min((each.value for each in factors if each.value), default=Fraction(_MOST_GROWTH + 1))
