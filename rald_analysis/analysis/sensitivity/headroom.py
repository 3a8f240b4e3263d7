"""How far the times can worsen before a layout no longer builds a model."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import get_args

from rald_analysis.analysis.comparison.explain import Stretch
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import is_sure, judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Dial, FixedLine, Status, first_to_fail


class Headroom(Record):
    """How far one time can worsen, while the others stay, before a layout fails for a model.

    If the layout does not build the model today, only the shortest cycle time can be given.

    Attributes:
        model: The model.
        verdict: Whether the layout builds it today.
        cycle_time: Today's cycle time.
        dead_time: Today's dead time.
        shortest_cycle_time: The shortest that works.
        largest_dead_time: The largest that works.
        task_time_growth: The share by which all task times may grow.
        bottleneck: The robots that give out first as the tasks grow.
        proven: Whether the limits are exact. If not, there may be more room.
    """

    model: str
    verdict: Status
    cycle_time: float
    dead_time: float
    shortest_cycle_time: float | None = None
    largest_dead_time: float | None = None
    task_time_growth: float | None = None
    bottleneck: Stretch | None = None
    proven: bool = False

    @property
    def growth(self) -> Figure:
        """The share by which all tasks may grow, with its certainty."""
        return Figure.at_least(self.task_time_growth, proven=self.proven)


def measure_headroom(run: Run, study: Study, model: str, line: StandingLine) -> Headroom:
    """Worsen the cycle time, the dead time and the task times in turn, until the layout fails."""
    verdict = run.find_plan(study, model, line).verdict
    dials: tuple[Dial, ...] = get_args(Dial) if verdict == "feasible" else ("cycle_time",)
    found = {dial: step.find_limit(study, model, line, dial) for step, dial in run.in_turn(dials)}
    values = {dial: each.value for dial, each in found.items() if each.value is not None}
    bottleneck = None
    if "task_times" in values and found["task_times"].proven:
        fixed, clock = FixedLine.of(study, model, line), run.budget.clock()
        key = "first to fail", study, model, line
        bins = run.cached(key, first_to_fail, fixed, values["task_times"], clock)
        bottleneck = Stretch.of(bins)
    return Headroom(
        bottleneck=bottleneck,
        model=model,
        verdict=verdict,
        cycle_time=float(study.cycle_time(model)),
        dead_time=float(study.dead_time),
        shortest_cycle_time=float(values["cycle_time"]) if "cycle_time" in values else None,
        largest_dead_time=float(values["dead_time"]) if "dead_time" in values else None,
        task_time_growth=float(values["task_times"] - 1) if "task_times" in values else None,
        proven=all(each.proven for each in found.values()),
    )


_GROWTHS = tuple(Fraction(n, 200) for n in (0, 1, 2, 4, 6, 10, 15, 20, 30, 40, 60, 100))


def find_goal_growth(
    run: Run, goal: Goal, line: StandingLine, rooms: Sequence[Headroom]
) -> float | None:
    """Return a share by which all tasks may grow while the layout still meets the goal.

    Return None if it does not meet the goal today, or if building each model is enough for that.
    """
    limit = min((each.task_time_growth or 0 for each in rooms), default=0) if goal.builds else 1
    if goal.is_plain or (goal.builds and is_sure(goal, line.hardware)):
        return None

    def fails(growth: Fraction) -> bool:
        factor = goal.study.line.task_time_factor * (1 + growth)
        slower = replace(goal, study=goal.study.with_changes({"line.task_time_factor": factor}))
        return judge_line(run.tentative(), slower, line, prove=False).status != "feasible"

    def search() -> float | None:
        growths = [growth for growth in _GROWTHS if growth <= limit]
        working = bisect.bisect_left(growths, True, key=fails)
        return float(growths[working - 1]) if working else None

    return run.cached(("growth", goal.study, goal.models, line), search)
