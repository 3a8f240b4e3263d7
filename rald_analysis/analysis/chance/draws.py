"""Draws of a study's estimates, from a scrambled Sobol sequence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from rald_analysis.line.estimates import Estimate
from rald_analysis.solving import Floats

Purpose = Literal["judging", "choosing", "drivers"]
"""Each has draws of its own, so that a line is never judged on those that it was chosen on."""


def quantiles(inputs: int, count: int, seed: int, purpose: Purpose = "judging") -> Floats:
    """Return `count` evenly spread points of the unit cube. A larger count begins with the same."""
    from scipy.stats import qmc

    random = np.random.default_rng([seed, get_args(Purpose).index(purpose)])
    points = qmc.Sobol(inputs, rng=random).random_base2(math.ceil(math.log2(count)))
    return np.asarray(points[:count])


def values_at(estimates: Sequence[Estimate], shares: Floats) -> Floats:
    """Turn rows of quantiles into rows of values, with a column for each estimate."""
    return np.column_stack([_values(each, shares[:, n]) for n, each in enumerate(estimates)])


def draw(
    estimates: Sequence[Estimate], count: int, seed: int, purpose: Purpose = "judging"
) -> Floats:
    """Return the first `count` draws of a seed, with a column for each estimate."""
    return values_at(estimates, quantiles(len(estimates), count, seed, purpose))


def _values(estimate: Estimate, shares: Floats) -> Floats:
    from scipy import stats

    figures, step = np.array(estimate.figures, dtype=float), float(estimate.step)
    low, high = map(float, estimate.ends)
    if estimate.shape == "discrete" or low == high:
        order = figures.argsort()
        sums = np.array(estimate.weights or [1] * len(figures), dtype=float)[order].cumsum()
        chosen = np.searchsorted(sums[:-1] / sums[-1], shares, side="right")
        return np.asarray(np.clip(figures[order][chosen], low, high))
    if estimate.shape == "normal":
        mean, sd = figures
        values = stats.truncnorm.ppf(shares, (low - mean) / sd, (high - mean) / sd, mean, sd)
    elif estimate.shape == "triangular":
        values = stats.triang.ppf(shares, (figures[1] - low) / (high - low), low, high - low)
    elif estimate.path[-1] == "copies":  # Each whole number is as likely as the others.
        values = round(low) - 0.5 + shares * (round(high) - round(low) + 1)
    else:
        values = low + shares * (high - low)
    if estimate.path[-1] == "copies":
        low, high = round(low), round(high)
    rounded = np.clip(np.rint(values / step) * step, low, high)
    return np.array([float(f"{value:.12g}") for value in rounded])
