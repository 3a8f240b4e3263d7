"""The shortest cycle time at which a layout builds some models, for many draws at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.layout import Layout
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.workload import Workload
from rald_analysis.solving.sampled.fill import Fill, Rule, usual_rule
from rald_analysis.solving.sampled.sample import Sample, needed_models, samples
from rald_analysis.solving.sampled.windows import may_fit

RESOLUTION = 2e-4
"""Each end of an enclosure is bisected to this share of the cycle time."""
_FIRST_STEP, _LONGEST = 0.02, 1000  # Times the first guess.
_RULES_TRIED, _RULES_KEPT, _TRIAL_DRAWS = 24, 4, 64
_Test = Callable[[Sample], Flags]


class CycleTimes(NamedTuple):
    """In each draw, the shortest cycle time is at least `low`, and a plan works at `high`."""

    low: Floats
    high: Floats


def shortest_cycle_times(
    uncertainty: Uncertainty, values: Floats, models: Sequence[str], layout: Layout, clock: Clock
) -> CycleTimes:
    """Enclose the shortest cycle time of each row of `values`.

    A dead time or track time in percent is a share of the study's own cycle time, and not of the
    draw's or of the one that is tried. So no demand changes the answer.

    Raises `OutOfTimeError` when the clock runs out.
    """
    low, high = np.zeros(len(values)), np.zeros(len(values))
    for model, needed in needed_models(uncertainty, values, models).items():
        for among_needed, workload, sample in samples(
            uncertainty, values[needed], model, layout, at_own_pace=True
        ):
            draws = np.flatnonzero(needed)[among_needed]

            def bound(own: Sample, workload: Workload = workload) -> Flags:
                return may_fit(workload, layout, own)

            low[draws] = _least(bound, sample, low[draws], clock)
            if np.isfinite(low[draws]).all():
                # Choosing rules takes long, and gains nothing if the first one meets the bound.
                fills = _fills(workload, layout, [usual_rule(workload, 0)])
                if not fills(sample._replace(cycle=np.maximum(low, high)[draws])).all():
                    fills = _best_fills(workload, layout, sample, clock)
                high[draws] = _least(fills, sample, np.maximum(low, high)[draws], clock)
    return CycleTimes(low, np.maximum(low, high))


def _fills(workload: Workload, layout: Layout, rules: Sequence[Rule]) -> _Test:
    def test(sample: Sample) -> Flags:
        fits = np.zeros(len(sample.cycle), dtype=bool)
        for rule in rules:
            if len(draws := np.flatnonzero(~fits)):
                fits[draws] = Fill(workload, layout, sample.take(draws), rule).fits
        return fits

    return test


def _best_fills(workload: Workload, layout: Layout, sample: Sample, clock: Clock) -> _Test:
    """Choose the few rules that together work at the most cycle times, in some of the draws."""
    factors = np.geomspace(0.7, 2, 48)
    trial = sample.take(np.repeat(np.arange(min(len(sample.cycle), _TRIAL_DRAWS)), len(factors)))
    trial = trial._replace(cycle=trial.cycle * np.resize(factors, len(trial.cycle)))
    rules, fits = [usual_rule(workload, number) for number in range(_RULES_TRIED)], []
    for rule in rules:
        clock.check()
        fits.append(Fill(workload, layout, trial, rule).fits)
    kept, table = list[Rule](), np.array(fits)
    while not kept or (table.any() and len(kept) < _RULES_KEPT):
        kept.append(rules[best := int(table.sum(axis=1).argmax())])
        table = table[:, ~table[best]]
    return _fills(workload, layout, kept)


def _least(passes: _Test, sample: Sample, floor: Floats, clock: Clock) -> Floats:
    """Bisect, in each draw, the least cycle time from `floor` on that passes a test, or
    infinity."""

    def test(draws: Ints, cycle: Floats) -> Flags:
        clock.check()
        return passes(sample.take(draws)._replace(cycle=cycle))

    guess = np.where(floor > 0, floor, sample.cycle)
    low, high, step = np.maximum(floor, sample.dead), np.full(len(floor), np.inf), 0.0
    while step < _LONGEST and len(draws := np.flatnonzero(np.isinf(high) & np.isfinite(low))):
        works = test(draws, tried := guess[draws] * (1 + step))
        high[draws[works]], low[draws[~works]] = tried[works], tried[~works]
        step = max(3 * step, _FIRST_STEP)
    while len(draws := np.flatnonzero(np.isfinite(high) & (high > low + RESOLUTION * guess))):
        works = test(draws, tried := (low[draws] + high[draws]) / 2)
        high[draws[works]], low[draws[~works]] = tried[works], tried[~works]
    return high
