"""Empty stations, which hold parts as buffer places do, and may cost less.

Transporters and platforms alternate, so they come in pairs, and a pair holds two parts.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from rald_analysis.analysis.design.neighbours import is_allowed, with_tracks
from rald_analysis.line import limits
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Layout, Station, marked, old_stations
from rald_analysis.solving import Request

_Rows = Sequence[tuple[Station, Station | None]]
"""The stations of a line in order, each with the installed one that it is made of."""


def room_for_pairs(request: Request, layout: Layout) -> int:
    """Return how many more pairs the limit on stations allows."""
    return max((request.study.line.max_stations or limits.STATIONS) - len(layout), 0) // 2


def pair_prices(request: Request, layout: Layout) -> dict[int, Fraction]:
    """Return the price of a pair of empty stations, for each row after which one is allowed.

    A gap is left out where two buffer places cost no more: they hold as much, take no time, and
    never fail.
    """
    study, installed, prices = request.study, request.installed, {}
    now, place = cost_of(study, layout, installed), study.costs.buffer
    for row in range(len(layout) - 1):
        longer = with_pairs(layout, {row: 1}, installed)
        if is_allowed(study, longer, installed):
            prices[row] = cost_of(study, longer, installed) - now
    return {row: price for row, price in prices.items() if place is None or price < 2 * place}


def with_pairs(layout: Layout, pairs: Mapping[int, int], installed: Layout) -> Layout:
    """Insert empty stations. `pairs` says how many pairs come after each row."""
    first = layout[0]  # A line lists its fixtures and its taught tasks at all stations or at none.
    empty = Station(
        station=1,
        fixtures=None if first.fixtures is None else (),
        taught=None if first.taught is None else (),
    )
    rows: list[tuple[Station, Station | None]] = []
    for row, own in enumerate(_rows(layout, installed)):
        rows += [own, *[(empty, None)] * (2 * pairs.get(row, 0))]
    return _joined(rows)


def with_a_pair_fewer(layout: Layout, installed: Layout) -> Iterator[Layout]:
    """Yield the layouts with one pair fewer in a stretch of new, empty stations."""
    rows = _rows(layout, installed)
    for stretch in _empty_stretches(rows):
        yield _joined([*rows[: stretch[-2]], *rows[stretch[-1] + 1 :]])


def with_an_empty_station_doubled(layout: Layout, installed: Layout) -> Iterator[Layout]:
    """Yield the layouts with one more station doubled in a stretch of new, empty stations.

    Transporters come first, since a doubled platform needs tracks where they are single.
    """
    rows = _rows(layout, installed)
    for stretch in _empty_stretches(rows):
        if single := [row for row in stretch if not layout[row].doubled]:
            row = min(single, key=lambda each: not layout[each].is_transporter)
            doubled = layout[row].model_copy(update={"cells": 2})
            yield _joined([*rows[:row], (doubled, None), *rows[row + 1 :]])


def _rows(layout: Layout, installed: Layout) -> _Rows:
    return list(zip(layout, old_stations(layout, installed), strict=True))


def _empty_stretches(rows: _Rows) -> Iterator[list[int]]:
    """Yield each run of two or more new stations that have no robot and no buffer place."""

    def is_empty(row: int) -> bool:
        station, old = rows[row]
        return not (old or station.robots or station.buffer)

    for empty, run in itertools.groupby(range(len(rows)), is_empty):
        if empty and len(stretch := list(run)) > 1:
            yield stretch


def _joined(rows: _Rows) -> Layout:
    """Renumber the stations, and set their tracks. If any old one has moved, `was` is set too."""
    moved = any(old and old.station != number for number, (_, old) in enumerate(rows, 1))
    layout = tuple(
        new.model_copy(update={"station": number, "was": old.station if old and moved else None})
        for number, (new, old) in enumerate(rows, 1)
    )
    return tuple(
        new.model_copy(update={"track": True}) if old and old.track and not new.doubled else new
        for new, (_, old) in zip(with_tracks(marked(layout, installed=False)), rows, strict=True)
    )
