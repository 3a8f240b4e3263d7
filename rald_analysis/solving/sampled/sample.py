"""One model's copies and times in many draws, as arrays whose last axis is the draw."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rald_analysis.line.estimates import Path, Uncertainty, exact_draw, figure_at
from rald_analysis.line.hardware import ToolMount
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.workload import Mode

SLACK = 1e-9
"""A margin, as a share of the cycle. Closer cases than this go from floats to exact solves."""


class Sample(NamedTuple):
    """The figures of some draws. `times` is by operation, and infinite where a mount is barred."""

    copies: Floats
    times: dict[ToolMount, Floats]
    cycle: Floats
    dead: Floats
    track: Floats

    def take(self, draws: Ints) -> Sample:
        times = {mount: each[:, draws] for mount, each in self.times.items()}
        return Sample(self.copies[:, draws], times, *(each[draws] for each in self[2:]))

    def robot_time(self, mode: Mode, slack: float = 0) -> Floats:
        time: Floats = (
            (mode.cells + slack) * self.cycle - self.dead - self.track * (mode is Mode.TRACK)
        )
        return time

    def against(self, draw: int, *, harder: bool) -> Flags:
        """Tell which draws are in every figure as hard as `draw` or `harder`; or else easier."""
        figures = np.vstack([self.copies, *self.times.values(), -self.cycle, self.dead, self.track])
        own = figures[:, [draw]]
        return np.asarray((figures >= own if harder else figures <= own).all(axis=0))


def _copies(drawn: Floats, scale: Fraction) -> Floats:
    """Round a model's copies as the study of a draw does. Near a half, floats may round wrongly."""
    scaled = drawn * float(scale)
    copies: Floats = np.rint(scaled)
    for value in np.unique(drawn[np.abs(scaled % 1 - 0.5) < 1e-6]):
        copies[drawn == value] = round(exact_draw(value) * scale)
    return copies


def _line_times(uncertainty: Uncertainty, values: Floats, model: str, at_own_pace: bool) -> Floats:
    """Return each draw's cycle time, dead time and track time."""
    columns = [
        column
        for column, each in enumerate(uncertainty.estimates)
        if each.path[0] in ("line", "models") and "factor" not in each.path[-1]
        if not at_own_pace or each.path[-1] in ("dead_time", "track_time")
    ]
    timed = replace(uncertainty, estimates=tuple(uncertainty.estimates[n] for n in columns))
    rows, of_draw = np.unique(values[:, columns], axis=0, return_inverse=True)
    times = [(s.cycle_time(model), s.dead_time, s.track_time) for s in map(timed.at, rows)]
    return np.array(times, float)[of_draw.ravel()]


def needed_models(
    uncertainty: Uncertainty, values: Floats, models: Sequence[str]
) -> dict[str, Flags]:
    """Tell for each model in which draws a line must build it, if it is asked for `models`."""
    return {
        model: np.ones(len(values), dtype=bool) if position is None else values[:, position] > 0
        for model, position in uncertainty.models_needed(models).items()
    }


def samples(
    uncertainty: Uncertainty,
    values: Floats,
    model: str,
    standing: StandingLine,
    *,
    at_own_pace: bool = False,
) -> Iterator[tuple[Ints, FixedLine, Sample]]:
    """Split draws, which are the rows of `values`, into groups that have the same tasks.

    With `at_own_pace`, each has the study's own cycle time, whatever its demand.
    """
    if not len(values):
        return
    estimates, study = uncertainty.estimates, uncertainty.study
    drawn = {
        path: _copies(values[:, n], scale) if path[-1] == "copies" else values[:, n] * float(scale)
        for n, estimate in enumerate(estimates)
        for path, scale in estimate.targets
    }
    counts = [column > 0 for path, column in drawn.items() if path[3:] == (model, "copies")]
    groups = np.unique([*counts, np.ones(len(values))], axis=1, return_inverse=True)[1].ravel()
    cycle, dead, track = _line_times(uncertainty, values, model, at_own_pace).T

    def column(*path: str) -> Floats:
        own: Path = path
        return drawn[own] if own in drawn else np.full(len(values), float(figure_at(study, own)))

    for group in range(groups.max(initial=-1) + 1):
        draws = np.flatnonzero(groups == group)
        line = FixedLine.of(uncertainty.at(values[draws[0]]), model, standing)
        workload = line.workload
        shape = len(workload.operations), len(values)
        mounts = (place.mount for place in line.bins)
        copies, times = np.empty(shape), {mount: np.full(shape, np.inf) for mount in mounts}
        for task, operation in enumerate(workload.operations):
            work = "tasks", operation.name, "work", model
            copies[task] = column(*work, "copies")
            for mount in operation.times.keys() & times.keys():
                if mount.tool in study.tasks[operation.name].work[model].duration_on:
                    time = column(*work, "duration_on", mount.tool)
                else:
                    time = column(*work, "duration") * column(
                        "equipment", mount.tool, "time_factor"
                    )
                time = time * column("line", "transporter_time_factor") ** mount.at_transporter
                times[mount][task] = time * column("line", "task_time_factor")
        yield draws, line, Sample(copies, times, cycle, dead, track).take(draws)
