"""Empty stations, which hold parts as buffer places do, and may cost less.

Transporters and platforms alternate, so they come in pairs, and a pair holds two parts.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from immutabledict import immutabledict

from rald_analysis.analysis.design.neighbours import is_allowed, with_tracks
from rald_analysis.line import limits
from rald_analysis.line.cost import cost_of
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import Request

_EMPTY = StationHardware(station=0)


def room_for_pairs(request: Request, line: StandingLine) -> int:
    """Return how many more pairs the limit on stations allows."""
    return max((request.study.line.max_stations or limits.STATIONS) - len(line), 0) // 2


def pair_prices(request: Request, line: StandingLine) -> dict[int, Fraction]:
    """Return the price of a pair of empty stations, for each row after which one is allowed.

    A gap is left out where two buffer places cost no more: they hold as much, take no time, and
    never fail.
    """
    study, installed, prices = request.study, request.installed, {}
    now, place = cost_of(study, line, installed), study.costs.buffer
    for row in range(len(line) - 1):
        longer = with_pairs(line, {row: 1}, installed)
        if is_allowed(study, longer, installed):
            prices[row] = cost_of(study, longer, installed) - now
    return {row: price for row, price in prices.items() if place is None or price < 2 * place}


def with_pairs(
    line: StandingLine, pairs: Mapping[int, int], installed: StandingLine
) -> StandingLine:
    """Insert empty stations. `pairs` says how many pairs come after each row."""
    stations: list[StationHardware] = []
    for row, station in enumerate(line.hardware):
        stations += [station, *[_EMPTY] * (2 * pairs.get(row, 0))]
    return _joined(line, stations, installed)


def with_a_pair_fewer(line: StandingLine, installed: StandingLine) -> Iterator[StandingLine]:
    """Yield the lines with one pair fewer in a stretch of new, empty stations."""
    for stretch in _empty_stretches(line, installed):
        yield _joined(line, [s for s in line.hardware if s not in stretch[-2:]], installed)


def with_an_empty_station_doubled(
    line: StandingLine, installed: StandingLine
) -> Iterator[StandingLine]:
    """Yield the lines with one more station doubled in a stretch of new, empty stations.

    Transporters come first, since a doubled platform needs tracks where they are single.
    """
    for stretch in _empty_stretches(line, installed):
        if single := [station for station in stretch if not station.doubled]:
            first = min(single, key=lambda station: not station.is_transporter)
            stations = [s._replace(cells=2) if s is first else s for s in line.hardware]
            yield _joined(line, stations, installed)


def _empty_stretches(
    line: StandingLine, installed: StandingLine
) -> Iterator[list[StationHardware]]:
    """Yield each run of two or more new stations that have no robot and no buffer place."""
    used = {s.station for s in line.hardware if s.robots}.union(
        line.origins(installed), line.buffers
    )
    for is_used, run in itertools.groupby(line.hardware, lambda s: s.station in used):
        if not is_used and len(stretch := list(run)) > 1:
            yield stretch


def _joined(
    line: StandingLine, stations: Sequence[StationHardware], installed: StandingLine
) -> StandingLine:
    """Join `stations` into a line, with the tracks that it needs and those that it must keep.

    Each of them comes with its number in `line`, or with 0 if it is inserted.
    """
    numbers = {s.station: number for number, s in enumerate(stations, 1) if s.station}
    origins = {numbers[own]: old for own, old in line.origins(installed).items()}
    tracks = {new for new, old in origins.items() if installed.hardware[old - 1].track}
    hardware = (
        s._replace(track=True) if s.station in tracks and not s.doubled else s
        for s in with_tracks([s._replace(station=number) for number, s in enumerate(stations, 1)])
    )
    moved = any(new != old for new, old in origins.items())
    old_numbers = immutabledict(origins if moved else {})
    return replace(line.with_hardware(hardware, numbers), old_numbers=old_numbers)
