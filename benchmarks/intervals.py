"""How often the simulation's 95% interval holds the true pace, where that is known exactly."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rald_analysis.flow.simulation import Failures, simulate
from rald_analysis.flow.stages import FlowLine

HOUR = 3600
STATION_TIME = 60

CASES = {
    "1 station, 10 min and 30 s": (1, 600, 30),
    "2 stations, 100 min and 5 min": (2, 6000, 300),
    "2 stations, 40 h and 8 min": (2, 40 * HOUR, 480),
    "2 stations, 10 min and 30 s": (2, 600, 30),
    "2 stations, 500 h and 4 h": (2, 500 * HOUR, 4 * HOUR),
    "1 station, 5,000 h and 24 h": (1, 5000 * HOUR, 24 * HOUR),
    "2 stations, 5,000 h and 24 h": (2, 5000 * HOUR, 24 * HOUR),
    "2 stations, 50,000 h and 24 h": (2, 50_000 * HOUR, 24 * HOUR),
}
"""Equal stations without buffers: their number, and each one's mtbf and mttr in seconds."""


class Coverage(NamedTuple):
    held: int
    too_few_failures: int


def true_pace(stations: int, mtbf: float, mttr: float) -> float:
    """Return the mean of the longest station time, since one or two such stations move in step.

    A station's stops are a Poisson number of exponential repairs. Their total exceeds x if more
    failures come than repairs end within x, which gives its distribution as a short series.
    """
    counts = np.arange(40)
    factorials = np.cumprod(np.maximum(counts, 1), dtype=float)
    failures = np.exp(-STATION_TIME / mtbf) * (STATION_TIME / mtbf) ** counts / factorials
    more_than = np.cumsum(failures[::-1])[::-1] - failures
    step = 1e-3
    repairs = np.arange(step / 2, 40, step)[:, None]
    exceeds = (np.exp(-repairs) * repairs**counts / factorials) @ more_than
    return float(STATION_TIME + mttr * step * (1 - (1 - exceeds) ** stations).sum())


def coverage(case: str, seeds: int) -> Coverage:
    stations, mtbf, mttr = CASES[case]
    line = FlowLine((1,) * stations, (0,) * stations, {"A": [Fraction(STATION_TIME)] * stations})
    truth, failures = true_pace(*CASES[case]), Failures([mttr], [[1 / mtbf] * stations])
    runs = [simulate(line, "A", failures, seed) for seed in range(seeds)]
    return Coverage(
        sum(run.low - 1e-6 <= truth <= run.high + 1e-6 for run in runs),
        sum(run.too_few_failures for run in runs),
    )


def run(_at_once: int, _cap: float) -> None:
    for case in CASES:
        held, too_few = coverage(case, seeds=100)
        print(f"{case}: {held} of 100 hold the truth; {too_few} saw too few failures", flush=True)
