"""Lists all the lines up to some value, or the cheapest of them if there are too many."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from immutabledict import immutabledict
from numpy.typing import NDArray

from rald_analysis.analysis.roadmap.line_set import station_value
from rald_analysis.analysis.roadmap.workloads import robot_counts
from rald_analysis.line.anchors import anchors_of, equipped
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.standing import FittedStation, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.solving import Floats, Ints

_KINDS = "fixtures", "taught"
_MOST_OPTIONS = 500  # For one station.
_MOST_BEGINNINGS = 60_000  # Of lines, at one length.
_MOST_LINES = 1_500
_MOST_ADDED = 20  # Stations. Only free ones would make a line that long.


class Listing(NamedTuple):
    """Some lines. `complete` is True if no line that was asked for is missing."""

    lines: list[StandingLine]
    complete: bool


class _Options(NamedTuple):
    """What may stand at one station, in rising order of value."""

    stations: list[FittedStation]
    values: Floats
    counts: Floats
    complete: bool


class LineLister:
    """Lists the lines that retrofits can make of `base`; or the new ones, if it is empty.

    Each has the cells, buffers, fixtures and taught tasks of `base`, and its robots unless those
    may move. Needless tracks and empty platforms count, since it can pay to buy them early. Lines
    with inserted stations or further buffers are not listed. `spending` is the most that may be
    added to the value of `base`.
    """

    def __init__(
        self, study: Study, base: StandingLine, tools: Sequence[str], spending: float
    ) -> None:
        self._study, self.base, self._tools, self._spending = study, base, tools, spending
        self._anchors = [anchor for anchor in anchors_of(study, base) if anchor.price is not None]
        self._unchanged = equipped(study, base, (), base)  # A new line lists its priced fixtures.
        self._options: list[_Options] = []
        self.base_value = sum(station_value(study, station) for station in base.stations)

    def lines(self, wanted: Callable[[Floats, Floats], NDArray[np.bool_]]) -> Listing:
        """List the lines that `wanted` picks by their values and their counts of robots."""
        study, base = self._study, self.base
        longest = max(study.line.max_stations or math.inf, len(base))
        top = asked = self.base_value + self._spending
        if math.isnan(top):  # The year has no price for a robot of the base.
            return Listing([], complete=False)
        values, rows = np.zeros(1), np.zeros((1, 0), dtype=int)
        found: list[tuple[float, Ints]] = []
        while len(values) and (length := rows.shape[1]) < longest:
            if length > len(base) + _MOST_ADDED or not self._options_at(length).stations:
                top = -math.inf
                break
            values, rows, top = self._extended(values, rows, top)
            if length % 2 == 0 and length + 1 >= len(base):
                counts = sum(self._options[n].counts[column] for n, column in enumerate(rows.T))
                chosen = np.flatnonzero(wanted(values, np.asarray(counts)))
                chosen = chosen[np.argsort(values[chosen], kind="stable")[: _MOST_LINES + 1]]
                found += zip(values[chosen], rows[chosen], strict=True)
        found.sort(key=lambda each: each[0])
        lines = []
        for _, row in found[:_MOST_LINES]:
            stations = [self._options[n].stations[option] for n, option in enumerate(row)]
            lines.append(StandingLine.joining(stations, like=self._unchanged))
        complete = top == asked and len(found) <= _MOST_LINES
        complete &= all(options.complete for options in self._options)
        # A list that the verifier refuses whole has not got the form of the lines that it wants.
        refused = bool(lines) and all(verify_hardware(study, line, base) for line in lines)
        return Listing(lines, complete and not refused)

    def _extended(self, values: Floats, rows: Ints, top: float) -> tuple[Floats, Ints, float]:
        """Extend each partial line by every option. If that gives too many, lower `top`."""
        length = rows.shape[1]
        options = self._options_at(length)
        still_needed = range(length + 1, max(len(self.base), length + 1 + length % 2))
        spent = values + sum(min(self._options_at(n).values, default=0) for n in still_needed)

        def affordable(limit: float) -> Ints:
            return np.asarray(np.searchsorted(options.values, limit - spent, side="right"))

        if affordable(top).sum() > _MOST_BEGINNINGS:
            low, high = spent.min() - 1, min(top, spent.max() + options.values[-1])
            for _ in range(12):
                middle = (low + high) / 2
                fits = affordable(middle).sum() <= _MOST_BEGINNINGS
                low, high = (middle, high) if fits else (low, middle)
            top = low
        sizes = affordable(top)
        parents = np.repeat(np.arange(len(values)), sizes)
        added = np.arange(len(parents)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        if length:  # A single transporter beside a doubled platform needs a track.
            before, now = (_limits_neighbours(self._options[n]) for n in (length - 1, length))
            allowed = ~(before[rows[parents, -1]] & now[added])
            parents, added = parents[allowed], added[allowed]
        return values[parents] + options.values[added], np.column_stack([rows[parents], added]), top

    def _options_at(self, row: int) -> _Options:
        while len(self._options) <= row:
            self._options.append(self._make_options(len(self._options) + 1))
        return self._options[row]

    def _make_options(self, number: int) -> _Options:
        is_new = number > len(self.base)
        old = FittedStation(StationHardware(number)) if is_new else self.base.stations[number - 1]
        hardware = list(itertools.islice(self._hardware(old.hardware), _MOST_OPTIONS + 1))
        further, complete = self._further_anchors(old, _MOST_OPTIONS // max(len(hardware), 1))
        stations = [way._replace(hardware=each) for way in further for each in hardware]
        valued = sorted((station_value(self._study, s), n) for n, s in enumerate(stations))
        stations = [stations[n] for _, n in valued]
        counts = np.array([robot_counts(station.hardware, self._tools) for station in stations])
        return _Options(stations, np.array([value for value, _ in valued]), counts, complete)

    def _hardware(self, old: StationHardware) -> Iterator[StationHardware]:
        study, number = self._study, old.station
        tools = [
            name
            for name, tool in study.equipment.items()
            if tool.price(old.is_transporter) is not None and number in (tool.stations or [number])
        ]
        modes = [(1, False), *[(1, True)] * old.is_transporter] * (not old.doubled)
        modes += [(2, False)] * (study.line.parallel_stations or old.doubled)
        may_leave = study.costs.move_robot is not None or study.costs.change_tool is not None
        kept = Counter(() if may_leave else old.robots)
        for count in range(study.line.most_robots(number) - kept.total() + 1):
            for more in itertools.combinations_with_replacement(tools, count):
                robots = immutabledict(kept + Counter(more))
                yield from (StationHardware(number, cells, track, robots) for cells, track in modes)

    def _further_anchors(self, old: FittedStation, most: int) -> tuple[list[FittedStation], bool]:
        """Return at most `most` ways to add fixtures and taught tasks to a station.

        Also tell whether those are all the ways that the spending allows.
        """
        had = {(kind, task) for kind in _KINDS for task in getattr(old, kind)}
        prices = {
            (kind, task): float(price or 0)
            for task, kind, _, price in self._anchors
            if (kind, task) not in had and (kind == "taught" or not old.hardware.is_transporter)
        }
        ways: list[FittedStation] = []
        for size in range(len(prices) + 1):
            if sum(sorted(prices.values())[:size]) > self._spending:
                break
            if len(ways) + math.comb(len(prices), size) > most:
                return ways, False
            for added in itertools.combinations(prices, size):
                own, tasks = {*had, *added}, self._study.tasks
                fixtures, taught = (tuple(t for t in tasks if (k, t) in own) for k in _KINDS)
                ways.append(old._replace(fixtures=fixtures, taught=taught))
        return ways, True


def _limits_neighbours(options: _Options) -> NDArray[np.bool_]:
    """Mark the doubled platforms, or the single transporters without a track."""
    each = (station.hardware for station in options.stations)
    return np.array([not (s.doubled or s.track) if s.is_transporter else s.doubled for s in each])
