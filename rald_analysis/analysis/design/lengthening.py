"""A step of the search for a goal: empty stations in the place of buffers or robots."""

from __future__ import annotations

import math
from fractions import Fraction

from rald_analysis.analysis.design import empty_stations
from rald_analysis.analysis.design.offers import Offers
from rald_analysis.analysis.design.screening import ROUNDS, Screening
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import Request

_MOST_LINES, _MOST_PAIRS = 6, 20  # Each try takes several simulations of a longer line.


class Lengthening:
    """Adds empty stations to the lines that a `Screening` has found to fall short."""

    def __init__(self, request: Request, lines: Screening, offers: Offers) -> None:
        self._request, self._lines, self._offers = request, lines, offers
        self._tried: list[StandingLine] = []

    def run(self) -> None:
        """Add empty stations to the cheapest lines, then take spare ones off the best line."""
        lines, offers = self._lines, self._offers
        shortened = offers.line
        for line in sorted(lines.measured, key=lines.cost):
            if not lines.goes_on or len(self._tried) == _MOST_LINES:
                break
            if offers.would_gain(line) and self._is_promising(line):
                prices = sorted(empty_stations.pair_prices(self._request, line).values())
                # First only the gaps that need no track and no fee, and then all of them.
                for price in dict.fromkeys([*prices[:1], *prices[-1:]]):
                    self._add_pairs(line, price)
                self._tried += [line] * bool(prices)
        while offers.line and offers.line is not shortened:
            shortened = offers.line
            line = lines.without_new_buffers(shortened.standing)
            for shorter in empty_stations.with_a_pair_fewer(line, self._request.installed):
                self._double(shorter)

    def _is_promising(self, line: StandingLine) -> bool:
        """Tell whether more room for parts could help a line, and no equal line has been tried.

        Another line is equal if it costs no more, and its working stations take the same times.
        """
        lines, own = self._lines, self._work(line)
        return lines.has_slack(line) and not any(
            lines.cost(other) <= lines.cost(line) and self._work(other) == own
            for other in self._tried
        )

    def _work(self, line: StandingLine) -> list[tuple[object, ...]]:
        """Return the cells and the models' times of each station that does more than handling."""
        study, flow = self._request.study, self._lines.measured[line][1].line.flow
        rows = zip(line.hardware, zip(*flow.times.values(), strict=True), strict=True)
        return [
            (station.cells, times)
            for station, times in rows
            if max(times) > study.dead_time + study.track_time * station.track
        ]

    def _add_pairs(self, start: StandingLine, price: Fraction) -> None:
        """Add pairs of empty stations at up to `price` each, until the line meets the goal.

        The pairs go where buffer places would. They gain less than places, so this takes rounds.
        """
        request, lines, line, before = self._request, self._lines, start, math.inf
        for _ in range(ROUNDS):
            if not ((judged := lines.screen(line)) and self._offers.would_gain(line)):
                break
            if (
                pace := judged[0].high or 0
            ) >= before:  # The new stations stop more than they help.
                return
            prices = empty_stations.pair_prices(request, line)
            if not (gaps := [row for row, own in prices.items() if own <= price]):
                break
            left = _MOST_PAIRS - (len(line) - len(start)) // 2
            paid_for = min(lines.affordable(line, min(prices.values())), left)
            most = min(paid_for, empty_stations.room_for_pairs(request, line))
            # Single places may make up for the pairs that there is no money or no room for.
            if most < 1 or not (flow := lines.with_places(*judged, 2 * paid_for + 2, gaps, 2)):
                break
            pairs = {row: (flow.buffers[row] - line.buffers.get(row + 1, 0)) // 2 for row in gaps}
            while sum(pairs.values()) > most:
                pairs[max(pairs, key=pairs.__getitem__)] -= 1
            line, before = empty_stations.with_pairs(line, pairs, request.installed), pace
        if line != start:
            self._double(line)

    def _double(self, line: StandingLine) -> None:
        """Try a line, and then double its empty stations one by one until it meets the goal."""
        if not self._lines.screen(line):
            return
        for _ in range(ROUNDS):
            wider = empty_stations.with_an_empty_station_doubled(line, self._request.installed)
            paces = {each: got[0].high or 0 for each in wider if (got := self._lines.screen(each))}
            if not paces:
                return
            line = min(paces, key=paces.__getitem__)
