"""How often the 95% intervals of `risk` hold the truth, where that has a closed form."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

import rald_analysis as rald
from rald_analysis.analysis.risk.drivers import FEWEST_DRAWS, groups_of
from rald_analysis.analysis.risk.indices import slopes_of, sobol
from rald_analysis.solving import Floats

ESTIMATES = (2, 40, 200)
_SEEDS_FOR_CHANCES, _SEEDS_FOR_DRIVERS = 100, 400
_ONE_CELL = (
    rald.Station(station=1),
    rald.Station(station=2, robots={"weld": 1, "stud": 1}),
    rald.Station(station=3),
)


def _study(kinds: list[str], ranges: dict[str, Any], cycle_time: float) -> rald.Study:
    """Return a study with a task for each of the `kinds`, and a range for each kind's durations."""
    tasks = {f"t{number:03}": kind for number, kind in enumerate(kinds)}
    return rald.Study.from_dict(
        {
            "line": {"cycle_time": round(cycle_time, 6), "max_robots_per_cell": 2},
            "costs": {"platform": 1, "track_motion": 1, "transporter": 1},
            "equipment": {tool: {"kinds": [tool], "platform_cost": 1} for tool in ("weld", "stud")},
            "tasks": {t: {"kind": k, "work": {"Car": {"duration": 1}}} for t, k in tasks.items()},
            "uncertain": {f"tasks.{task}.duration": ranges[kind] for task, kind in tasks.items()},
        }
    )


def _some_pair(estimates: int, seed: int) -> list[int]:
    """Choose two estimates anew for each seed, since a fault may lie in a few pairs only."""
    return [int(each) for each in np.random.default_rng(seed).choice(estimates, 2, replace=False)]


def two_decide(estimates: int, seed: int) -> tuple[rald.Study, float]:
    """Two welds of 20 to 30 share a robot that has 55. The studs always fit on theirs."""
    pair = _some_pair(estimates, seed)
    kinds = ["weld" if number in pair else "stud" for number in range(estimates)]
    return _study(kinds, {"weld": "20:30", "stud": "0.1:0.2"}, 55), 0.875


def all_count(estimates: int, _seed: int) -> tuple[rald.Study, float]:
    """Normal durations share a robot, which has their mean sum and one standard deviation more."""
    time = 10 * estimates + math.sqrt(estimates)
    return _study(["weld"] * estimates, {"weld": {"mean": 10, "sd": 1}}, time), NormalDist().cdf(1)


def chance_holds(
    case: Callable[[int, int], tuple[rald.Study, float]], estimates: int, seed: int
) -> bool:
    """Tell whether the interval that `risk` gives with its usual draws holds the true chance."""
    study, truth = case(estimates, seed)
    chance = rald.risk(study, layout=_ONE_CELL, parts="builds", seed=seed).rows[0].builds_all
    return chance.low <= truth <= chance.high


def indices_hold(estimates: int, seed: int) -> tuple[bool, bool]:
    """Tell whether the intervals of one estimate's two indices hold their true 0.4 and 0.6.

    The cycle time is the longer of two uniform times. It is given as a formula, which spares the
    search for it, and it gets the fewest draws that `risk` ever takes.
    """
    pair = _some_pair(estimates, seed)

    def longer(shares: Floats) -> Floats:
        return np.asarray(shares[:, pair].max(axis=1))

    groups = groups_of(slopes := slopes_of(longer, estimates, seed))
    table = sobol(longer, slopes, groups, FEWEST_DRAWS // (len(groups) + 2), seed)
    first_low, first_high, total_low, total_high = table[2:, groups.index(pair[:1])]
    return first_low <= 0.4 <= first_high, total_low <= 0.6 <= total_high


def run(_at_once: int, _cap: float) -> None:
    for estimates in ESTIMATES:
        for case in (two_decide, all_count):
            held = sum(chance_holds(case, estimates, seed) for seed in range(_SEEDS_FOR_CHANCES))
            name = case.__name__.replace("_", " ")
            print(f"{estimates} estimates, {name}: {held} of {_SEEDS_FOR_CHANCES}", flush=True)
        first, total = np.sum([indices_hold(estimates, s) for s in range(_SEEDS_FOR_DRIVERS)], 0)
        print(f"{estimates} estimates, indices: {first} and {total} of {_SEEDS_FOR_DRIVERS}")
