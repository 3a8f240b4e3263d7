"""Which estimates a layout's shortest cycle time depends on: Sobol's indices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rald_analysis.analysis.chance.draws import values_at
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.risk.indices import ConstantError, slopes_of, sobol
from rald_analysis.analysis.risk.result import Driver
from rald_analysis.line.estimates import Estimate, Uncertainty
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving import RESOLUTION, Floats, shortest_cycle_times
from rald_analysis.wording import notes

_MOST_INPUTS = 12  # With more, the smaller ones become one group.
FEWEST_DRAWS, _MOST, _EFFORT = 8192, 32_768, 200_000  # The effort is over tasks x models.
_IN_A_JOB = 100_000  # Draws times tasks.
_TIMES = ("dead_time", "track_time", "time_factor", "task_time_factor", "transporter_time_factor")
_FIGURES = ("first", "total", "first_low", "first_high", "total_low", "total_high")
_MISSES = 0.01
_CLOSE = 0.03
"""Where plan and bound are this close, their mean is less noisy than the plan alone. A bound that
is further off misses what decides the cycle time, such as tasks that cannot be cut.
"""


class _NoCycleTimeError(Exception):
    """In some draws, the layout cannot build the models at any cycle time."""


def find_drivers(
    run: Run, uncertainty: Uncertainty, models: Sequence[str], line: StandingLine, seed: int
) -> tuple[tuple[Driver, ...], str]:
    """Return the drivers, the strongest first, and a note on how they were found or why not."""
    bearing = tuple(
        each for each in uncertainty.estimates if _affects_pace(uncertainty, models, each)
    )
    if all(each.ends[0] == each.ends[1] for each in bearing):
        return (), notes.NO_DRIVERS
    needed = uncertainty.models_needed(models)
    draws = min(max(_EFFORT // (len(uncertainty.study.tasks) * len(needed)), FEWEST_DRAWS), _MOST)
    times = _CycleTimes(run, replace(uncertainty, estimates=bearing), models, line.essentials)
    try:
        slopes = slopes_of(times.at, len(bearing), seed)
        groups = groups_of(slopes)
        table = sobol(times.at, slopes, groups, draws // (len(groups) + 2), seed)
    except ConstantError:
        return (), notes.NO_DRIVERS
    except _NoCycleTimeError as error:
        return (), str(error)
    except OutOfTimeError:
        return (), notes.NO_TIME_FOR_DRIVERS
    drivers = []
    for group, figures in zip(groups, table.T, strict=True):
        keys = tuple(bearing[number].key for number in group)
        key, members = (f"{len(keys)} others together", keys) if keys[1:] else (keys[0], ())
        drivers.append(
            Driver(key=key, members=members, **dict(zip(_FIGURES, figures, strict=True)))
        )
    idle = (each.key for each in uncertainty.estimates if each not in bearing)
    drivers += [Driver(key=key, members=(), **dict.fromkeys(_FIGURES, 0.0)) for key in idle]
    ranked = sorted(drivers, key=lambda each: (bool(each.members), -each.total))
    return tuple(ranked), notes.how_drivers_were_found(times.gap)


def _affects_pace(uncertainty: Uncertainty, models: Sequence[str], estimate: Estimate) -> bool:
    """Tell whether an estimate can change how quick a line can be.

    A price, a failure rate or a demand cannot. A volume can, if it decides that a model is made.
    """
    if estimate.sets_the_mix:
        needed, model = uncertainty.models_needed(models), estimate.path[1]
        return model in needed and (needed[model] is not None or model not in models)
    return estimate.path[2:3] == ("work",) or estimate.path[-1] in _TIMES


class _CycleTimes:
    """The shortest cycle time as a function of the estimates.

    `gap` is the mean share by which the bound lay under the plan, in the last call.
    """

    def __init__(
        self, run: Run, uncertainty: Uncertainty, models: Sequence[str], line: StandingLine
    ) -> None:
        self._run, self._uncertainty, self._models, self._line = run, uncertainty, models, line
        self.gap = 0.0

    def at(self, shares: Floats) -> Floats:
        """Return the shortest cycle time for each row of quantiles."""
        uncertainty = self._uncertainty
        values = values_at(uncertainty.estimates, shares)
        # With few estimates, many draws are the same. The others keep their random order, since
        # each job chooses its quick plans on its own draws.
        _, firsts, of_draw = np.unique(values, axis=0, return_index=True, return_inverse=True)
        kept = np.sort(firsts)
        parts = np.array_split(
            values[kept], math.ceil(len(kept) * len(uncertainty.study.tasks) / _IN_A_JOB)
        )
        jobs = [
            job_for(_cycle_time_range, uncertainty, part, self._models, self._line)
            for part in parts
        ]
        found = np.hstack(self._run.each("Finding the drivers", jobs))
        low, high = found[:, np.searchsorted(kept, firsts[of_draw.ravel()])]
        if not np.isfinite(high).all():
            raise _NoCycleTimeError(notes.no_cycle_time(float(1 - np.isfinite(high).mean())))
        self.gap = float(np.mean(1 - low / high))
        # The last step of the bisection is no variance. Nor are the misses of a quick plan, which
        # are all that is left where the bound never moves and nearly all plans meet it.
        step = 2 * RESOLUTION * high.max()
        if np.ptp(high) <= step or (np.ptp(low) <= step and np.mean(high > low + step) < _MISSES):
            return np.zeros(len(values))
        return np.asarray((low + high) / 2 if self.gap < _CLOSE else high)


def _cycle_time_range(
    run: Run, uncertainty: Uncertainty, values: Floats, models: Sequence[str], line: StandingLine
) -> Floats:
    return np.array(shortest_cycle_times(uncertainty, values, models, line, run.budget.total))


def groups_of(slopes: Floats) -> list[list[int]]:
    """Keep the inputs with the steepest slopes apart, and take the others together."""
    if len(slopes) <= _MOST_INPUTS + 2:
        return [[number] for number in range(len(slopes))]
    ranked = np.argsort(-np.abs(slopes), kind="stable").tolist()
    return [*([number] for number in ranked[:_MOST_INPUTS]), sorted(ranked[_MOST_INPUTS:])]
