"""Sobol's indices of any function, with their intervals."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from rald_analysis.analysis.chance.draws import quantiles
from rald_analysis.analysis.chance.trials import Z_95
from rald_analysis.solving import Floats

Output = Callable[[Floats], Floats]
"""A function that takes rows of quantiles, and returns a finite number for each row."""

_FOR_SLOPES = 512  # Draws.


class ConstantError(Exception):
    """The output is the same in all draws, so it has no variance to share out."""


def slopes_of(output: Output, inputs: int, seed: int) -> Floats:
    """Fit a plane to an output, on draws of its own, and return its slope along each input."""
    shares = quantiles(inputs, max(_FOR_SLOPES, 3 * inputs), seed, "choosing")
    found = output(shares)
    return np.asarray(np.linalg.lstsq(shares - shares.mean(axis=0), found - found.mean())[0])


def sobol(
    output: Output, slopes: Floats, groups: Sequence[Sequence[int]], count: int, seed: int
) -> Floats:
    """Return the first-order and total indices and their intervals, with a column for each group.

    The estimators are Saltelli's and Jansen's, on `count` pairs of draws. The plane with the
    `slopes` is a control variate, which SciPy's `sobol_indices` cannot take: its own parts of the
    variance are known, so its error on the same draws is taken off. Slopes that come from other
    draws leave the estimates unbiased, however badly they fit.
    """
    one, other = np.hsplit(quantiles(2 * len(slopes), count, seed, "drivers"), 2)
    mixed = [np.where(np.isin(range(len(slopes)), group), other, one) for group in groups]
    points = np.vstack([one, other, *mixed])
    found = output(points).reshape(-1, count)
    if not np.ptp(found[:2]):
        raise ConstantError
    of_plane = np.array([(slopes[list(group)] ** 2).sum() / 12 for group in groups])[:, None]
    known = (slopes**2).sum() / 12, of_plane, of_plane
    plane = _terms((points @ slopes).reshape(-1, count))
    variance, *parts = (a - b + c for a, b, c in zip(_terms(found), plane, known, strict=True))
    indices = np.mean(parts, axis=2) / variance.mean()
    # The error of a ratio of two means, by the delta method.
    errors = np.std(parts - indices[..., None] * variance, axis=2, ddof=1) / variance.mean()
    low, high = (indices + side * Z_95 * errors / count**0.5 for side in (-1, 1))
    return np.asarray(np.clip([*indices, low[0], high[0], low[1], high[1]], 0, 1))


def _terms(outputs: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each pair's term of the variance, and of each group's first-order and total part."""
    centred = outputs - outputs[:2].mean()
    one, other, mixed = centred[0], centred[1], centred[2:]
    return (one**2 + other**2) / 2, other * (mixed - one), (mixed - one) ** 2 / 2
