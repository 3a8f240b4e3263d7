"""A present cost that no roadmap is under, and all the lines that a cheaper roadmap could use."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rald_analysis.analysis.roadmap.paths import Paths
from rald_analysis.line.layout import Layout, Station, layout_faults
from rald_analysis.line.parts import parts_of, price
from rald_analysis.line.study import Study

_MOST_VISITS, _MOST_LINES = 60_000, 2_500


class Need(NamedTuple):
    """What a line that serves a year costs at least: new, as a retrofit of the first, and to
    run."""

    new: float = 0
    retrofit: float = 0
    running: float = 0


def least_present_cost(paths: Paths, needs: Sequence[Need]) -> float:
    """Return a bound, for years that all have the same prices and limits.

    Nothing is refunded, so all that was spent on a line since it was new, or since the start, is at
    least what it would cost in one go. That sum must reach each year's need. It can rise only by a
    retrofit, and start again only with a new line. Its cost is linear between the needs, so only
    those levels are tried. Overtime counts as free.
    """
    premium, shutdown = (
        float(1 + paths.forecast.retrofit_premium),
        float(paths.forecast.shutdown_cost),
    )
    costs = {("retrofit", 0.0): 0.0} if paths.start else {}
    levels = {(kind, getattr(need, kind)) for need in needs for kind in ("new", "retrofit")}
    for number, (weight, need) in enumerate(zip(paths.weights, needs, strict=True)):
        before, costs = costs, {}
        for kind, level in {*levels, *before}:
            if getattr(need, kind) <= level < math.inf:
                ways = [
                    cost + (weight * ((level - old) * premium + shutdown) if level > old else 0)
                    for (own, old), cost in before.items()
                    if own == kind and old <= level
                ]
                ways += [
                    min(before.values(), default=math.inf if number else 0) + weight * level
                ] * (kind == "new")
                costs[kind, level] = min(ways, default=math.inf) + weight * need.running
    return min(costs.values(), default=math.inf)


def most_spent(paths: Paths, needs: Sequence[Need], number: int, cost: float) -> float:
    """Return the most that can have been spent on one year's line, in a roadmap under `cost`."""
    low, high = 0.0, cost / paths.weights[number]
    for _ in range(30):
        level, (new, retrofit, running) = (low + high) / 2, needs[number]
        raised = [
            *needs[:number],
            Need(max(new, level), max(retrofit, level), running),
            *needs[number + 1 :],
        ]
        low, high = (level, high) if least_present_cost(paths, raised) < cost else (low, level)
    return high


def all_lines(study: Study, base: Layout, least: float, most: float) -> list[Layout] | None:
    """Return every layout whose price is within a range, or None if there are too many.

    Each has at least the cells and buffers of `base`, and its robots unless those may move.
    Needless tracks and empty platforms count, since it can pay to buy them early.
    """
    longest = max(study.line.max_stations or math.inf, len(base))
    options: list[list[tuple[float, Station]]] = []
    lines, open_ = list[Layout](), list[tuple[float, Layout]]([(0.0, ())])
    for _ in range(_MOST_VISITS):
        if not open_:
            return lines
        spent, layout = open_.pop()
        if (
            len(layout) % 2
            and len(layout) >= len(base)
            and spent >= least
            and not layout_faults(study, layout)
        ):
            lines.append(layout)
        if len(lines) > _MOST_LINES or len(layout) > 2 * len(base) + 20:
            break
        if len(layout) == len(options):
            stations = _stations(study, len(layout) + 1, base[len(layout) :][:1])
            options.append(
                [
                    (float(sum(price(study, p) * n for p, n in parts_of(s).items())), s)
                    for s in itertools.islice(stations, _MOST_LINES)
                ]
            )
            if len(options[-1]) == _MOST_LINES:
                break
        if len(layout) < longest:
            open_ += [
                (spent + own, (*layout, s))
                for own, s in options[len(layout)]
                if spent + own <= most
            ]
    return None


def _stations(study: Study, number: int, standing: Layout) -> Iterator[Station]:
    old = standing[0] if standing else Station(station=number)
    tools = [
        name for name, tool in study.equipment.items() if tool.price(old.is_transporter) is not None
    ]
    modes = [
        (1, False),
        *[(1, True)] * old.is_transporter,
        *[(2, False)] * (study.line.parallel_stations or old.doubled),
    ]
    kept = Counter(() if study.costs.allow_rearranging else old.robots)
    for count in range(study.line.most_robots(number) + 1):
        for robots in map(Counter, itertools.combinations_with_replacement(tools, count)):
            for cells, track in (mode for mode in modes if robots >= kept and mode[0] >= old.cells):
                yield Station(
                    station=number, cells=cells, track=track, robots=robots, buffer=old.buffer
                )
