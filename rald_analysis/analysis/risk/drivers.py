"""Which estimates a layout's shortest cycle time depends on: Sobol's indices."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from rald_analysis.analysis.chance.draws import quantiles, values_at
from rald_analysis.analysis.chance.trials import rebalanced
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.risk.result import Driver
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.layout import Layout
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving import Floats, shortest_cycle_times
from rald_analysis.wording import notes

_MOST_INPUTS = 12  # With more, the smaller ones become one group.
_EVALUATIONS, _SCREENING, _IN_A_JOB = 8192, 512, 100_000  # The last is draws times tasks.
_RESAMPLES = 300
_CLOSE = 0.03
"""Where plan and bound are this close, their mean is less noisy than the plan alone. Further apart,
the bound misses what decides the cycle time, such as tasks that cannot be cut."""


class _NoIndicesError(Exception):
    """The output is not a varying, finite number. SciPy would answer with zeros."""


def sobol(
    output: Callable[[Floats], Floats], inputs: int, groups: Sequence[Sequence[int]], seed: int
) -> Floats:
    """Return first, total, and the ends of their intervals, with a column for each group of inputs.

    `output` takes rows of quantiles.
    """
    from scipy import stats

    count = 2 ** max(int(math.log2(_EVALUATIONS / (len(groups) + 2))), 7)
    one, other = np.hsplit(quantiles(2 * inputs, count, seed, "drivers"), 2)
    mixed = [np.where(np.isin(range(inputs), group), other, one) for group in groups]
    found = output(np.vstack([one, other, *mixed])).reshape(-1, count)
    if not np.isfinite(found).all():
        raise _NoIndicesError(notes.no_cycle_time(float(1 - np.isfinite(found).mean())))
    if np.ptp(found[:2]) <= 1e-9 * np.abs(found).max():
        raise _NoIndicesError(notes.NO_DRIVERS)

    # The draws as they are, and then resampled: SciPy's own bootstrap takes no seed.
    chosen = np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count))
    own = found[:, np.vstack([np.arange(count), chosen])]
    own = np.concatenate([own, own[-1:]])  # SciPy fails on a single input, so the last is repeated.
    result = stats.sobol_indices(func={"f_A": own[0], "f_B": own[1], "f_AB": own[2:]}, n=count)
    table = np.array([result.first_order, result.total_order])[:, :, :-1]
    best, (low, high) = table[:, 0], np.quantile(table[:, 1:], [0.025, 0.975], axis=1)
    low, high = np.minimum(low, best), np.maximum(high, best)
    return np.asarray(np.clip([*best, low[0], high[0], low[1], high[1]], 0, 1))


def find_drivers(
    run: Run, uncertainty: Uncertainty, models: Sequence[str], layout: Layout, seed: int
) -> tuple[tuple[Driver, ...], str]:
    """Return the drivers, the strongest first, and a note on how they were found or why not."""
    estimates, gaps = uncertainty.estimates, list[float]()

    def cycle_times(shares: Floats) -> Floats:
        values = values_at(estimates, shares)
        parts = np.array_split(
            values, math.ceil(len(values) * len(uncertainty.study.tasks) / _IN_A_JOB)
        )
        jobs = [job_for(_enclose, uncertainty, part, models, layout) for part in parts]
        low, high = np.hstack(run.each("Finding the drivers", jobs))
        if np.isfinite(high).all():
            gaps.append(float(np.mean(1 - low / high)))
            return np.asarray((low + high) / 2 if gaps[-1] < _CLOSE else high)
        return np.asarray(high)

    try:
        groups = _groups(cycle_times, len(estimates), seed)
        table = sobol(cycle_times, len(estimates), groups, seed)
    except _NoIndicesError as error:
        return (), str(error)
    except OutOfTimeError:
        return (), notes.NO_TIME_FOR_DRIVERS
    names, drivers = ("first", "total", "first_low", "first_high", "total_low", "total_high"), []
    for group, figures in zip(groups, table.T, strict=True):
        keys = tuple(estimates[number].key for number in group)
        key, members = (f"{len(keys)} others together", keys) if keys[1:] else (keys[0], ())
        drivers.append(Driver(key=key, members=members, **dict(zip(names, figures, strict=True))))
    ranked = sorted(drivers, key=lambda each: (bool(each.members), -each.total))
    return tuple(ranked), notes.how_drivers_were_found(gaps[-1])


def _enclose(
    run: Run, uncertainty: Uncertainty, values: Floats, models: Sequence[str], layout: Layout
) -> Floats:
    found = shortest_cycle_times(uncertainty, values, models, rebalanced(layout), run.budget.total)
    return np.array(found)


def _groups(output: Callable[[Floats], Floats], inputs: int, seed: int) -> list[list[int]]:
    """Keep the inputs with the steepest slopes apart, and take the others together."""
    if inputs <= _MOST_INPUTS + 2:
        return [[number] for number in range(inputs)]
    shares = quantiles(inputs, max(_SCREENING, 2 * inputs), seed, "choosing")
    found = np.nan_to_num(output(shares), posinf=0)
    slopes = np.linalg.lstsq(shares - shares.mean(axis=0), found - found.mean())[0]
    ranked = np.argsort(-np.abs(slopes), kind="stable").tolist()
    return [*([number] for number in ranked[:_MOST_INPUTS]), sorted(ranked[_MOST_INPUTS:])]
