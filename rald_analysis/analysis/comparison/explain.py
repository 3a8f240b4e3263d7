"""Why a layout does not build a model, in the plant's words."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

from rald_analysis.analysis.core.plans import Assignment, ShownPlan, StationLoad, describe_plan
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run
from rald_analysis.flow.stages import station_times
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Bin, FixedLine, Mode, confine_overload, shortage, structural_cause
from rald_analysis.wording import explanations


class Stretch(Record):
    """The robots with some tools along a run of stations.

    Attributes:
        tools: Their tools. With none, the tracks are meant.
        first_station: Where the run begins.
        last_station: Where it ends.
    """

    tools: tuple[str, ...]
    first_station: int
    last_station: int

    @staticmethod
    def of(bins: Sequence[Bin]) -> Stretch:
        return Stretch(
            tools=tuple(dict.fromkeys(place.tool for place in bins)),
            first_station=min(place.station for place in bins),
            last_station=max(place.station for place in bins),
        )

    def on(self, layout: Layout) -> str:
        """Name these robots as `text` does, but with the names of the layout's stations."""
        first, last = (layout[n - 1].title for n in (self.first_station, self.last_station))
        return explanations.robots_along(self.tools, first, last)

    @property
    def text(self) -> str:
        return explanations.robots_along(
            self.tools, str(self.first_station), str(self.last_station)
        )


class Bottleneck(Stretch):
    """Robots that would lack time for some tasks, however fast all the other robots were.

    Attributes:
        tasks: The tasks that they cannot finish.
        missing_time: The least time that they lack. This is proven.
        exact: Whether that much more time would also be enough for these tasks.
    """

    tasks: tuple[str, ...]
    missing_time: float
    exact: bool


class Explanation(Record):
    """Why a layout does not build a model.

    Its cycle times keep the dead time and the track time as they are.

    Attributes:
        cause: `time` if a longer cycle would help, `structure` if none would, or `unknown`.
        text: The whole explanation, in words.
        proven: Whether the cause and the shortest cycle time are proven.
        cycle_time: The model's cycle time today.
        shortest_cycle_time: The shortest that was found to work.
        cycle_time_bound: No shorter one than this works.
        throughput_loss: The share of the units that the longer cycle loses.
        bottleneck: The robots that lack time.
        assignment: Where each copy of each task runs at the shortest cycle time.
        loads: The work of the robots in that plan, and their time at that cycle time.
    """

    cause: Literal["time", "structure", "unknown"]
    text: str
    proven: bool
    cycle_time: float
    shortest_cycle_time: float | None = None
    cycle_time_bound: float | None = None
    throughput_loss: float | None = None
    bottleneck: Bottleneck | None = None
    assignment: tuple[Assignment, ...] = ()
    loads: tuple[StationLoad, ...] = ()


def explain_failure(run: Run, study: Study, model: str, line: StandingLine) -> Explanation:
    """Explain why a layout does not build a model. The caller must have proven that it does not."""
    fixed, now = FixedLine.of(study, model, line), study.cycle_time(model)
    shortest = run.first_of(shortest_cycle=3, bottleneck=2).find_limit(
        study, model, line, "cycle_time"
    )
    if shortest.value is None or shortest.bound is None:
        text = explanations.NO_CAUSE_IN_TIME
        if shortest.proven:
            text = f"{explanations.NO_CYCLE_TIME_HELPS} {structural_cause(fixed)}"
        cause: Literal["structure", "unknown"] = "structure" if shortest.proven else "unknown"
        return Explanation(cause=cause, text=text, proven=shortest.proven, cycle_time=float(now))
    key = "bottleneck", study, model, line
    bottleneck = run.cached(key, _bottleneck, fixed, run.budget.clock())
    slower = at_cycle_times(study, {model: shortest.value})
    nearest = run.cached(
        ("nearest plan", study, model, line, shortest.value),
        partial(_nearest, slower, fixed, shortest.plan, bottleneck, run.budget.clock()),
    )
    open_to = None if shortest.proven else max(shortest.bound, now)
    pace = explanations.slower_pace(study, now, shortest.value, open_to)
    return Explanation(
        cause="time",
        text=f"{pace} {explanations.missing_time(study, line.layout, bottleneck)}",
        proven=shortest.proven,
        cycle_time=float(now),
        shortest_cycle_time=float(shortest.value),
        cycle_time_bound=float(max(shortest.bound, now)),
        throughput_loss=float(1 - now / shortest.value),
        bottleneck=bottleneck,
        assignment=nearest.assignment,
        loads=nearest.loads,
    )


def _nearest(
    slower: Study, wanted: FixedLine, plan: Plan, fault: Bottleneck, clock: Clock
) -> ShownPlan:
    """Describe a plan at the shortest cycle time, preferably with just the bottleneck over."""
    model, line = wanted.workload.model, wanted.standing
    blamed, numbers = range(fault.first_station, fault.last_station + 1), range(1, len(line) + 1)
    others = (number for number in numbers if number not in blamed)
    plan = confine_overload(wanted, FixedLine.of(slower, model, line), plan, others, clock)
    # The search stops at any split that fits. Where an even one is quicker, a cell takes that.
    even = Plan.of(describe_plan(slower, model, line, plan, clock, level=False).assignment)
    before, after = (station_times(slower, model, line.hardware, each) for each in (plan, even))
    gains = {n for n, old, new in zip(numbers, before, after, strict=True) if new < old}
    kept = [entry for entry in plan if entry.station not in gains]
    plan = Plan([*kept, *(entry for entry in even if entry.station in gains)])
    return describe_plan(slower, model, line, plan, clock, level=False, keep=True)


def _bottleneck(line: FixedLine, clock: Clock) -> Bottleneck:
    if line.tracks_too_slow:
        tracked = [station.station for station in line.standing.hardware if station.track]
        return Bottleneck(
            tools=(),
            first_station=tracked[0],
            last_station=tracked[-1],
            tasks=(),
            missing_time=float(-line.workload.robot_time[Mode.TRACK]),
            exact=True,
        )
    found = shortage(line, clock)
    return Bottleneck(
        **dict(Stretch.of(found.bins)),
        tasks=tuple(name for name in line.workload.study.tasks if name in found.tasks),
        missing_time=float(found.missing),
        exact=found.exact,
    )
