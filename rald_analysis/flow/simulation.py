"""A seeded simulation: the pace with breakdowns, and where each station's time goes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.running import Runs, Times, part_times, warm_up
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.hardware import Hardware, StationHardware
from rald_analysis.line.study import Study

PRECISION = 0.004
"""Half the width of the 95% interval that is aimed for, as a share of the pace."""

_RUNS = 512
_LEAST_PARTS, _MOST_STEPS = 400, 250_000  # A step is one part at one stage, in all the runs.
_PARTS_AT_ONCE = 50
_ENOUGH_FAILURES = 400
"""With fewer failures of one kind, their total is too skewed for an interval of 95%."""


class Failures(NamedTuple):
    """For each kind of repair: its mean time, and how often each station's cell needs it."""

    repairs: Sequence[float]
    rates: Sequence[Sequence[float]]

    @classmethod
    def of(cls, study: Study, hardware: Hardware) -> Failures:
        rates: dict[Fraction, list[float]] = defaultdict(lambda: [0.0] * len(hardware))
        for row, station in enumerate(hardware):
            for mtbf, mttr, count in _failing_robots(study, station):
                rates[mttr][row] += count / float(mtbf)
        return cls([float(mttr) for mttr in rates], list(rates.values()))

    def only(self, kinds: Sequence[int]) -> Failures:
        """Return the failures of some kinds of repair, given by their positions."""
        return Failures([self.repairs[n] for n in kinds], [self.rates[n] for n in kinds])

    def mean_stops(self, times: Times) -> Times:
        """Return each station's mean time under repair for a part, given its mean `times`."""
        stops = (repair * np.array(rates) * times for repair, rates in zip(*self, strict=True))
        return sum(stops, np.zeros_like(times))


def _failing_robots(
    study: Study, station: StationHardware
) -> Iterator[tuple[Fraction, Fraction, int]]:
    """Yield the time between failures, the time to repair and the number of a cell's robots."""
    line, handling = study.line, {"": 1} if station.is_transporter and not station.robots else {}
    for name, count in {**station.robots, **handling}.items():
        own = study.equipment.get(name, line)
        if (mtbf := own.mtbf or line.mtbf) and (mttr := own.mttr or line.mttr):
            yield mtbf, mttr, count


def stopping_of(study: Study, station: StationHardware) -> Fraction:
    """Return a cell's mean time under repair, for each unit of its station time."""
    robots = _failing_robots(study, station)
    return sum((count * mttr / mtbf for mtbf, mttr, count in robots), Fraction(0))


class Simulated(NamedTuple):
    """The long-run time for each part, which lies between `low` and `high` 19 times in 20.

    With `too_few_failures`, some failures were too rare to simulate. `pace` and `high` then count
    their stops in full, and `low` rests on the busiest station alone. The shares of time are by
    station, for the average of its cells.
    """

    pace: float
    low: float
    high: float
    too_few_failures: bool
    parts: int
    working: Times
    down: Times
    blocked: Times


class _Simulation:
    def __init__(
        self, line: FlowLine, order: Sequence[str], failures: Failures, runs: int, seed: int
    ) -> None:
        self.runs, self._failures, self._count = Runs(line, runs), failures, runs
        self.times = part_times(line, [order])
        self._draw = np.random.default_rng(seed)

    def run(self, parts: int) -> None:
        for first in range(0, parts, _PARTS_AT_ONCE):
            rows = np.arange(first, min(first + _PARTS_AT_ONCE, parts)) % len(self.times)
            for times in self.times[rows] + self._stops(self.times[rows]):
                self.runs.run_part(times)

    @property
    def ends(self) -> Times:
        """When the latest part left the first station and the last, in each run."""
        return np.stack([self.runs.left_stage(0), self.runs.now])

    def _stops(self, times: Times) -> Times:
        """Draw the time under repair for each part.

        A robot's clock runs only in the station time, so its failures there are Poisson.
        """
        stops = np.zeros((*times.shape[:2], self._count))
        for repair, rates in zip(*self._failures, strict=True):
            failures = self._draw.poisson(times * np.array(rates)[:, None], stops.shape)
            hit = failures.nonzero()
            stops[hit] += self._draw.gamma(failures[hit], repair)
        return stops


def simulate(
    line: FlowLine, order: Sequence[str], failures: Failures, seed: int = 0, *, quick: bool = False
) -> Simulated:
    """Estimate the pace with breakdowns, from independent runs that each begin with a warm-up.

    The runs go on until they have seen enough failures and the interval is narrow enough. A
    `quick` one is short, and draws the same failures for any buffers, so that it can rank them.
    """
    times = part_times(line, [order]).mean(axis=(0, 2))
    unbuffered = line.with_buffers([0] * len(line.cells))
    stint = warm_up(unbuffered, len(order), max(_LEAST_PARTS // sum(line.cells), 1))
    most_parts = max(_MOST_STEPS // len((unbuffered if quick else line).stages), stint)
    # The length follows from the rates, not from the draws: a run that has happened to see few
    # failures has a small spread, and would stop early just because it is wrong.
    needed = [_ENOUGH_FAILURES / _RUNS / max(times @ rates, 1e-300) for rates in failures.rates]
    simulated = [kind for kind, parts in enumerate(needed) if parts <= most_parts]
    rare = failures.only([kind for kind in range(len(needed)) if kind not in simulated])
    least_parts = max((needed[kind] for kind in simulated), default=0)

    runs = (_RUNS // 4 if quick else _RUNS) if simulated else 1
    simulation = _Simulation(line, order, failures.only(simulated), runs, seed)
    # A buffer's level is a random walk, so its warm-up grows with the square of its size.
    parts_per_place = min(8 + max(line.buffers), 60)
    simulation.run(
        warm_up(unbuffered if quick else line, len(order), 16 if quick else parts_per_place)
    )
    started, blocked, parts = simulation.ends, simulation.runs.blocked.mean(axis=1), 0
    while True:
        simulation.run(stint)
        parts += stint
        low, pace, high = _interval((simulation.ends - started) / parts)
        narrow = parts >= least_parts and high - low <= 2 * PRECISION * pace
        if quick or narrow or not simulated or parts + stint > most_parts:
            break

    ideal = float(exact_pace(line, order)) if failures.repairs and not quick else 0
    stops, cells = failures.mean_stops(times), np.array(line.cells)
    if ideal:
        least, most = pace_limits(line, order, failures, ideal)
        low, pace, high = (low, pace, high) if simulated else (ideal, ideal, ideal)
        unseen = float(rare.mean_stops(times).sum())
        low, pace, high = np.clip([low, pace + unseen, high + unseen], least, most).tolist()
    time = np.maximum(pace * cells, 1e-300)
    waited = (simulation.runs.blocked.mean(axis=1) - blocked) / parts
    return Simulated(
        pace, low, high, bool(rare.repairs), parts * runs, times / time, stops / time, waited / time
    )


def pace_limits(
    line: FlowLine, order: Sequence[str], failures: Failures, ideal: float
) -> tuple[float, float]:
    """Return the least and the most that a part can take with breakdowns, given the `ideal` pace.

    Stops never speed the line up, and no station can beat its own mean time with its stops. And a
    stop delays the line by its own length at most.
    """
    times = part_times(line, [order]).mean(axis=(0, 2))
    stops = failures.mean_stops(times)
    return max(ideal, float(((times + stops) / line.cells).max())), ideal + float(stops.sum())


def _interval(paces: Times) -> tuple[float, float, float]:
    """Return the low end, the estimate and the high end, from the first and last station's paces.

    A line starts empty. While its buffers still fill, the first station is blocked too seldom and
    the last one starves too often, so the long-run pace lies between theirs.
    """
    means, runs = paces.mean(axis=1), paces.shape[1]
    errors = 1.97 * paces.std(axis=1, ddof=1) / runs**0.5 if runs > 1 else np.zeros(2)
    return float((means - errors).min()), float(means[1]), float((means + errors).max())
