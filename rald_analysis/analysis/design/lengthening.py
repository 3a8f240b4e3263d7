"""A step of the search for a goal: empty stations in the place of buffers or robots."""

from __future__ import annotations

import math
from fractions import Fraction

from rald_analysis.analysis.design import empty_stations
from rald_analysis.analysis.design.offers import Offers
from rald_analysis.analysis.design.screening import ROUNDS, Screening
from rald_analysis.line.layout import Layout
from rald_analysis.solving import Request

_MOST_LINES, _MOST_PAIRS = 6, 20  # Each try takes several simulations of a longer line.


class Lengthening:
    """Adds empty stations to the lines that a `Screening` has found to fall short."""

    def __init__(self, request: Request, lines: Screening, offers: Offers) -> None:
        self._request, self._lines, self._offers = request, lines, offers
        self._tried: list[Layout] = []

    def run(self) -> None:
        """Add empty stations to the cheapest lines, then take spare ones off the best line."""
        lines, offers = self._lines, self._offers
        shortened = offers.line
        for layout in sorted(lines.measured, key=lines.cost):
            if not lines.goes_on or len(self._tried) == _MOST_LINES:
                break
            if offers.would_gain(layout) and self._is_promising(layout):
                prices = sorted(empty_stations.pair_prices(self._request, layout).values())
                # First only the gaps that need no track and no fee, and then all of them.
                for price in dict.fromkeys([*prices[:1], *prices[-1:]]):
                    self._add_pairs(layout, price)
                self._tried += [layout] * bool(prices)
        while offers.line and offers.line is not shortened:
            shortened = offers.line
            layout = lines.without_new_buffers(shortened.layout)
            for shorter in empty_stations.with_a_pair_fewer(layout, self._request.installed):
                self._double(shorter)

    def _is_promising(self, layout: Layout) -> bool:
        """Tell whether more room for parts could help a line, and no equal line has been tried.

        Another line is equal if it costs no more, and its working stations take the same times.
        """
        lines, own = self._lines, self._work(layout)
        return lines.has_slack(layout) and not any(
            lines.cost(other) <= lines.cost(layout) and self._work(other) == own
            for other in self._tried
        )

    def _work(self, layout: Layout) -> list[tuple[object, ...]]:
        """Return the cells and the models' times of each station that does more than handling."""
        study, flow = self._request.study, self._lines.measured[layout][1].line.flow
        rows = zip(layout, zip(*flow.times.values(), strict=True), strict=True)
        return [
            (station.cells, times)
            for station, times in rows
            if max(times) > study.dead_time + study.track_time * station.track
        ]

    def _add_pairs(self, start: Layout, price: Fraction) -> None:
        """Add pairs of empty stations at up to `price` each, until the line meets the goal.

        The pairs go where buffer places would. They gain less than places, so this takes rounds.
        """
        request, lines, layout, before = self._request, self._lines, start, math.inf
        for _ in range(ROUNDS):
            if not ((judged := lines.screen(layout)) and self._offers.would_gain(layout)):
                break
            if (
                pace := judged[0].high or 0
            ) >= before:  # The new stations stop more than they help.
                return
            prices = empty_stations.pair_prices(request, layout)
            if not (gaps := [row for row, own in prices.items() if own <= price]):
                break
            left = _MOST_PAIRS - (len(layout) - len(start)) // 2
            paid_for = min(lines.affordable(layout, min(prices.values())), left)
            most = min(paid_for, empty_stations.room_for_pairs(request, layout))
            # Single places may make up for the pairs that there is no money or no room for.
            if most < 1 or not (flow := lines.with_places(*judged, 2 * paid_for + 2, gaps, 2)):
                break
            pairs = {row: (flow.buffers[row] - layout[row].buffer) // 2 for row in gaps}
            while sum(pairs.values()) > most:
                pairs[max(pairs, key=pairs.__getitem__)] -= 1
            layout, before = empty_stations.with_pairs(layout, pairs, request.installed), pace
        if layout != start:
            self._double(layout)

    def _double(self, layout: Layout) -> None:
        """Try a line, and then double its empty stations one by one until it meets the goal."""
        if not self._lines.screen(layout):
            return
        for _ in range(ROUNDS):
            wider = empty_stations.with_an_empty_station_doubled(layout, self._request.installed)
            paces = {each: got[0].high or 0 for each in wider if (got := self._lines.screen(each))}
            if not paces:
                return
            layout = min(paces, key=paces.__getitem__)
