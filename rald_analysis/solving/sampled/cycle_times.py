"""The shortest cycle time at which a layout builds some models, for many draws at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.sampled.fill import Rule, fill_draws, usual_rule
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
    uncertainty: Uncertainty,
    values: Floats,
    models: Sequence[str],
    standing: StandingLine,
    clock: Clock,
) -> CycleTimes:
    """Enclose the shortest cycle time of each row of `values`.

    A dead time or track time in percent is a share of the study's own cycle time, and not of the
    draw's or of the one that is tried. So no demand changes the answer.

    Raises `OutOfTimeError` when the clock runs out.
    """
    low, high = np.zeros(len(values)), np.zeros(len(values))
    for model, needed in needed_models(uncertainty, values, models).items():
        for among_needed, line, sample in samples(
            uncertainty, values[needed], model, standing, at_own_pace=True
        ):
            draws = np.flatnonzero(needed)[among_needed]
            low[draws] = _least(partial(may_fit, line), sample, low[draws], clock)
            if np.isfinite(low[draws]).all():
                # Choosing rules takes long, and gains nothing if the first one meets the bound.
                fills = _fills(line, [usual_rule(line.workload, 0)])
                if not fills(sample._replace(cycle=np.maximum(low, high)[draws])).all():
                    fills = _best_fills(line, sample, clock)
                high[draws] = _least(fills, sample, np.maximum(low, high)[draws], clock)
    return CycleTimes(low, np.maximum(low, high))


def _fills(line: FixedLine, rules: Sequence[Rule]) -> _Test:
    def test(sample: Sample) -> Flags:
        fits = np.zeros(len(sample.cycle), dtype=bool)
        for rule in rules:
            if len(draws := np.flatnonzero(~fits)):
                fits[draws] = fill_draws(line, sample.take(draws), rule)[0]
        return fits

    return test


def _best_fills(line: FixedLine, sample: Sample, clock: Clock) -> _Test:
    """Choose the few rules that together work at the most cycle times, in some of the draws."""
    factors = np.geomspace(0.7, 2, 48)
    trial = sample.take(np.repeat(np.arange(min(len(sample.cycle), _TRIAL_DRAWS)), len(factors)))
    trial = trial._replace(cycle=trial.cycle * np.resize(factors, len(trial.cycle)))
    rules, fits = [usual_rule(line.workload, number) for number in range(_RULES_TRIED)], []
    for rule in rules:
        clock.check()
        fits.append(fill_draws(line, trial, rule)[0])
    kept, table = list[Rule](), np.array(fits)
    while not kept or (table.any() and len(kept) < _RULES_KEPT):
        kept.append(rules[best := int(table.sum(axis=1).argmax())])
        table = table[:, ~table[best]]
    return _fills(line, kept)


def _least(passes: _Test, sample: Sample, floor: Floats, clock: Clock) -> Floats:
    """Return each draw's least cycle time from `floor` on that `passes`; infinity if none does."""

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
