"""Many lines as arrays, and the least that a step from each of them to each other can cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rald_analysis.line.anchors import priced_joins
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.parts import Part, parts_of, price
from rald_analysis.line.sections import Forecast
from rald_analysis.line.standing import FittedStation, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Floats


def has_prices(study: Study, station: StationHardware) -> bool:
    """Tell whether the study prices the robots of a station. A year may know other equipment."""
    tools = (study.equipment.get(name) for name in station.robots)
    return all(tool and tool.price(station.is_transporter) is not None for tool in tools)


def station_value(study: Study, station: FittedStation) -> float:
    """Return the price of a station's parts, and of teaching it its tasks; NaN if there is none.

    Nothing is refunded, so a retrofit costs at least what it adds to the value of the stations.
    """
    if not has_prices(study, station.hardware):
        return math.nan
    parts = parts_of(station.hardware)
    parts.update({Part("buffer place"): station.buffer, Part("task move"): len(station.taught)})
    parts.update(Part("fixture", task=task) for task in station.fixtures if task in study.tasks)
    return float(sum(price(study, part) * count for part, count in parts.items()))


class LineSet:
    """Some lines. They share most of their stations, so each station is worked on only once."""

    def __init__(self, lines: Sequence[StandingLine]) -> None:
        numbers: dict[FittedStation, int] = {}
        self.lines = lines
        self._rows = np.zeros((len(lines), max(map(len, lines))), dtype=int)  # 0 is no station.
        for row, line in zip(self._rows, lines, strict=True):
            row[: len(line)] = [numbers.setdefault(s, len(numbers) + 1) for s in line.stations]
        self._stations = list(numbers)

    def total(self, measure: Callable[[FittedStation], Any], nothing: Any = 0.0) -> Floats:
        """Add up a measure over each line's stations. `nothing` is the measure of no station."""
        return np.asarray(np.array([nothing, *map(measure, self._stations)])[self._rows].sum(1))

    def valid(self, study: Study) -> NDArray[np.bool_]:
        return np.array([not layout_faults(study, line) for line in self.lines])

    def least_steps(
        self, study: Study, forecast: Forecast, inserting: Sequence[tuple[int, int]]
    ) -> Floats:
        """Return for each pair of lines a lower bound on the price of going from one to the other.

        It is infinite where the rules allow no step. `inserting` has the pairs for which a retrofit
        with inserted stations is known.
        """
        values = self.total(partial(station_value, study))
        listing = np.array([line.fixtures.is_binding for line in self.lines])
        table = self._least_fees(study)
        table[listing != listing[:, None]] = math.inf
        table[[not line for line in self.lines]] = math.inf
        for old, new in inserting:
            table[old, new] = 0
        table += np.maximum(values - values[:, None], 0)
        table *= float(1 + forecast.retrofit_premium)
        table += float(forecast.shutdown_cost)
        untaught = np.array([not line.taught.is_binding for line in self.lines])
        as_new = np.where(untaught & (listing == bool(priced_joins(study))), values, math.inf)
        table = np.fmin(table, np.nan_to_num(as_new, nan=math.inf, posinf=math.inf), out=table)
        np.fill_diagonal(table, 0)
        return np.asarray(table)

    def _least_fees(self, study: Study) -> Floats:
        """Return for each pair of lines the least fees for the robots that leave their places.

        They are infinite if the second line lacks anything that a retrofit must keep.
        """
        costs, stations = study.costs, self._stations
        robot_fees = [fee for fee in (costs.move_robot, costs.change_tool) if fee is not None]
        track_fee = math.inf if costs.remove_track is None else float(costs.remove_track)
        fees: dict[tuple[str, str], float] = {("track", ""): track_fee}
        owned = [_things_of(station) for station in stations]
        between = np.zeros((len(stations) + 1,) * 2)
        for thing in {thing for things in owned for thing in things}:
            counts = np.array([0, *(things.get(thing, 0) for things in owned)])
            usual = float(min(robot_fees, default=math.inf)) if thing[0] == "robot" else math.inf
            lost = counts[:, None] - counts
            between[lost > 0] += fees.get(thing, usual) * lost[lost > 0]
        table = np.zeros((len(self.lines),) * 2)
        for column in self._rows.T:
            table += between[column][:, column]
        return table


def _things_of(station: FittedStation) -> dict[tuple[str, str], int]:
    things = {("cell", ""): station.hardware.cells, ("buffer", ""): station.buffer}
    things["track", ""] = station.hardware.track
    things |= {("robot", tool): count for tool, count in station.hardware.robots.items()}
    things |= {("fixture", task): 1 for task in station.fixtures}
    return things | {("taught", task): 1 for task in station.taught}
