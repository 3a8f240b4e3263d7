"""Draws of a study's estimates, from independent Latin hypercubes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from rald_analysis.line.estimates import Estimate
from rald_analysis.solving import Floats

Purpose = Literal["judging", "choosing", "drivers"]
"""Each purpose has its own draws, so a line is never judged on the draws it was chosen on."""


Sampling = Literal["latin hypercubes", "sobol"]
"""How draws were made. Only results that were saved earlier have those of a Sobol sequence."""
SAMPLING: Sampling = "latin hypercubes"
_IN_A_CUBE = 128


def quantiles(inputs: int, count: int, seed: int, purpose: Purpose = "judging") -> Floats:
    """Return `count` random points of the unit cube. A larger count begins with the same points.

    A Latin hypercube spreads each input evenly, and pairs the inputs at random. Whatever the
    function, its mean over n such points has at most n / (n - 1) times the variance that it has
    over independent ones (Owen, 1997). So the intervals for independent draws hold. They do not
    for a Sobol sequence, in which two of many columns can move together.
    """
    from scipy.stats import qmc

    cubes = qmc.LatinHypercube(inputs, rng=_random(seed, purpose))
    return np.vstack([cubes.random(_IN_A_CUBE) for _ in range(0, count, _IN_A_CUBE)])[:count]


def _random(seed: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng([seed, get_args(Purpose).index(purpose)])


def values_at(estimates: Sequence[Estimate], shares: Floats) -> Floats:
    """Turn rows of quantiles into rows of values, with a column for each estimate."""
    values = np.empty(shares.shape)
    for column, each in enumerate(estimates):
        values[:, column] = _values(each, shares[:, column])
        # Where the models' copies differ, the fraction is needed to round each of them.
        if each.path[-1] == "copies" and all(scale == 1 for _, scale in each.targets):
            values[:, column] = np.rint(values[:, column])
    return values


def draw(
    estimates: Sequence[Estimate], count: int, seed: int, purpose: Purpose = "judging"
) -> Floats:
    """Return the first `count` draws of a seed, with a column for each estimate."""
    return values_at(estimates, quantiles(len(estimates), count, seed, purpose))


def sobol_draws(estimates: Sequence[Estimate], count: int, seed: int) -> Floats:
    """Recompute the draws of a saved result whose sampling is `sobol`. It drew whole copies."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(estimates), rng=_random(seed, "judging"))
    shares = sequence.random_base2(math.ceil(math.log2(count)))[:count]
    whole = (e._replace(step=Fraction(1)) if e.path[-1] == "copies" else e for e in estimates)
    return np.column_stack([_values(each, shares[:, n]) for n, each in enumerate(whole)])


def _values(estimate: Estimate, shares: Floats) -> Floats:
    from scipy import stats

    figures, step = np.array(estimate.figures, dtype=float), float(estimate.step)
    low, high = map(float, estimate.ends)
    whole = estimate.path[-1] == "copies" and step == 1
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
    elif whole:  # Each whole number is as likely as the others.
        values = round(low) - 0.5 + shares * (round(high) - round(low) + 1)
    else:
        values = low + shares * (high - low)
    if whole:
        low, high = round(low), round(high)
    rounded = np.clip(np.rint(values / step) * step, low, high)
    return np.array([float(f"{value:.12g}") for value in rounded.tolist()])
