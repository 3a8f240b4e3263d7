"""A design problem: the models to build, and what each station may become."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from immutabledict import immutabledict

from rald_analysis.line import limits
from rald_analysis.line.anchors import anchors_of
from rald_analysis.line.cost import hardware_cost
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.numbers import common_unit, just_below
from rald_analysis.line.parts import all_prices, parts_of, price
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving.parameters import DEFAULTS, Parameters
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.bins import station_like
from rald_analysis.solving.problem.lengths import length_to_find_a_line, length_under, odd
from rald_analysis.solving.problem.options import (
    Setup,
    StationOptions,
    Substitutes,
    find_substitutes,
    mixes,
    undominated_setups,
)
from rald_analysis.solving.problem.workload import Mode, Workload


class Problem:
    """Build `models` on the cheapest line that is made of what is `installed`.

    If a retrofit is `rearranging`, any station may move, and only `RearrangingModel` can price a
    line. The layout search needs costs that add up station by station.

    `anchors` belong to the tasks that pay for each further station, with a fixture or a move. That
    cost depends on the plans, so the search counts only hardware. Its cutoffs and bounds leave out
    the `first_fixtures`, and a layout that works is not decided until its cheapest plans are known.
    """

    def __init__(
        self,
        study: Study,
        models: Sequence[str],
        installed: StandingLine = NO_LINE,
        parameters: Parameters = DEFAULTS,
        *,
        may_rearrange: bool = True,
    ) -> None:
        self.study, self.installed, self.parameters = study, installed, parameters
        self.rearranging = bool(installed) and study.costs.allow_rearranging and may_rearrange
        loads = [Workload.of(study, model) for model in models]
        tasks = {task for load in loads for task in load.index}
        anchors = [anchor for anchor in anchors_of(study, installed) if anchor.task in tasks]
        # An inserted station shifts the anchors after it, so then only the whole model keeps them.
        shifting = self.rearranging and study.costs.insert_stations is not None
        fixed = [anchor for anchor in anchors if anchor.price is None and not shifting]
        self.workloads = [load.anchored(fixed) for load in loads]
        self.anchors = [anchor for anchor in anchors if anchor.price != 0 and anchor not in fixed]
        self.tools = tuple(study.equipment)
        self.mounts = {m for load in loads for o in load.operations for m in o.permission.mounts}
        self.tracks_possible = all(load.robot_time[Mode.TRACK] >= 0 for load in self.workloads)
        self.shortest = max(len(installed), 1)
        self.limit = odd(max(study.line.max_stations or limits.STATIONS, len(installed)))
        self._options: dict[object, StationOptions] = {}
        self._lengths: dict[float, int] = {}
        self._stations: dict[tuple[int, int], StationHardware] = {}

    def adding_only(self) -> Problem:
        """Return the same retrofit, with all that is installed left as it is."""
        models = [load.model for load in self.workloads]
        return Problem(self.study, models, self.installed, self.parameters, may_rearrange=False)

    def beyond_limit(self) -> Problem:
        """Return the same problem, for only the lines that are longer than `max_stations`."""
        longer = copy.copy(self)
        longer._lengths = {}
        longer.shortest, longer.limit = self.limit + 2, limits.STATIONS
        line = self.study.line.model_copy(update={"max_stations": None})
        longer.study = self.study.model_copy(update={"line": line})
        return longer

    def pooled(self) -> Problem:
        """Return the same problem with each cell's robots pooled, which rules out no line."""
        looser = copy.copy(self)
        looser.workloads = [replace(w, per_robot=False, scheduled=False) for w in self.workloads]
        return looser

    @property
    def size(self) -> int:
        """The number of operations in all models."""
        return sum(len(load.operations) for load in self.workloads)

    @property
    def is_large(self) -> bool:
        """Whether the whole model is too large for SCIP to make progress."""
        return self.size > 150

    @property
    def is_huge(self) -> bool:
        """Whether hardly any layout that the relaxation admits can be filled for every model."""
        return self.size > 800

    def cost(self, line: StandingLine) -> Fraction:
        """Return what a line costs without fixtures and moves."""
        return hardware_cost(self.study, line, self.installed)

    @cached_property
    def first_fixtures(self) -> Fraction:
        """What every line pays: one fixture for each join that has none yet."""
        return Fraction(sum(anchor.price or 0 for anchor in self.anchors if not anchor.stations))

    @cached_property
    def cost_step(self) -> Fraction:
        """Every line's cost is a whole multiple of this."""
        return common_unit(all_prices(self.study))

    def just_below(self, cost: Fraction) -> float:
        """Return a float that separates the lines that are cheaper than `cost` from the others."""
        return just_below(cost, self.cost_step)

    def just_above(self, cost: Fraction) -> float:
        return 2 * float(cost) - self.just_below(cost)

    def may_end(self, station: int) -> bool:
        return station % 2 == 1 and station >= self.shortest

    def standing(self, station: int) -> StationHardware | None:
        """Return the installed station that has this number, unless stations may move."""
        stands = station <= len(self.installed) and not self.rearranging
        return self.installed.hardware[station - 1] if stands else None

    def modes(self, station: int) -> list[Mode]:
        standing = self.standing(station)
        possible = [Mode.SINGLE]
        already_doubled = any(old.doubled for old in self.installed.hardware)
        if self.study.line.parallel_stations or (self.rearranging and already_doubled):
            possible.append(Mode.DOUBLED)
        # A track only costs money and time, unless a platform beside it can be doubled.
        doubling = len(possible) > 1 or already_doubled
        doubling |= self.rearranging and any(old.track for old in self.installed.hardware)
        if station % 2 and doubling and self.tracks_possible:
            possible.append(Mode.TRACK)
        if standing is None or Mode.of(standing) is Mode.SINGLE:
            return possible
        return [Mode.of(standing)] if standing.doubled or self.tracks_possible else []

    def tools_at(self, station: int) -> list[str]:
        """Return the tools that may stand at a station.

        A tool that no operation can use there is left out, unless it is installed there already,
        or makes a transporter cheaper than one without a tool.
        """
        standing, at_transporter = self.standing(station), station % 2 == 1
        if standing and at_transporter and standing.robots:
            return list(standing.robots)
        return [
            tool
            for tool, equipment in self.study.equipment.items()
            if (cost := equipment.price(at_transporter)) is not None
            and (not equipment.stations or station in equipment.stations)
            and (
                (tool, at_transporter) in self.mounts
                or (standing and tool in standing.robots)
                or self.rearranging
                or (at_transporter and cost < self.study.costs.transporter)
            )
        ]

    def most_robots(self, station: int) -> int:
        return self.study.line.most_robots(station)

    def station(self, number: int, mode: Mode, robots: Sequence[int]) -> StationHardware:
        """Return a station with `robots` of each tool in a cell."""
        counts = immutabledict({tool: n for tool, n in zip(self.tools, robots, strict=True) if n})
        return StationHardware(number, mode.cells, mode is Mode.TRACK, counts)

    def purchase(self, station: StationHardware) -> Fraction:
        parts = parts_of(station, self.standing(station.station)).items()
        return sum((price(self.study, part) * count for part, count in parts), Fraction(0))

    def options(self, station: int) -> StationOptions:
        if station not in self._options:
            kind = (
                station % 2,
                self.standing(station),
                tuple(self.tools_at(station)),
                self.most_robots(station),
                tuple(station_like(load, station) for load in self.workloads),
            )
            if kind not in self._options:
                self._options[kind] = self._make_options(station)
            self._options[station] = self._options[kind]
        return self._options[station]

    def _make_options(self, station: int) -> StationOptions:
        standing, at_transporter = self.standing(station), station % 2 == 1
        kept = [standing.robots.get(tool, 0) if standing else 0 for tool in self.tools]
        tools = [self.tools.index(tool) for tool in self.tools_at(station)]
        room = self.most_robots(station) - sum(kept)
        complete = math.comb(room + len(tools), room) <= self.parameters.most_mixes
        costs = {}
        for mix in mixes(tools, room, complete=complete):
            robots = tuple(count + mix.count(tool) for tool, count in enumerate(kept))
            for mode in self.modes(station):
                costs[Setup(mode, robots)] = self.purchase(self.station(station, mode, robots))
        if not standing:  # A retrofit buys nothing that it does not need, even where it is free.
            costs = undominated_setups(costs, {} if at_transporter else self._substitutes)
        return StationOptions.of(costs, len(self.tools), station=station, complete=complete)

    @cached_property
    def _substitutes(self) -> Substitutes:
        return find_substitutes(self.workloads, self.tools)

    def line(self, choices: Sequence[int] | Ints) -> StandingLine:
        """Return the line that takes row `choices[i]` of the options of station i + 1."""
        keys = [(number, row) for number, row in enumerate(map(int, choices), 1) if row >= 0]
        for number, row in (key for key in keys if key not in self._stations):
            options = self.options(number)
            setup = Mode(options.modes[row]), options.robots[row].tolist()
            self._stations[number, row] = self.station(number, *setup)
        return StandingLine(tuple(self._stations[key] for key in keys))

    def tidied(self, line: StandingLine) -> StandingLine:
        """Return a line's hardware alone, without new tracks that serve no doubled neighbour.

        A solver may add such a track if it is free. Without it the transporter has more time, so
        every plan still works.
        """
        origins, old = line.origins(self.installed), self.installed.hardware

        def tidy(station: StationHardware) -> StationHardware:
            nearby = line.hardware[max(station.station - 2, 0) : station.station + 1]
            stood = station.station in origins and old[origins[station.station] - 1].track
            needed = stood or any(other.doubled for other in nearby)
            return station if needed else station._replace(track=False)

        return StandingLine(tuple(map(tidy, line.hardware)), old_numbers=line.old_numbers)

    @property
    def distinct_stations(self) -> range:
        """Enough stations to include one of every sort."""
        return range(1, self.named_stations + 3)

    @cached_property
    def named_stations(self) -> int:
        """Past this station, all platforms are alike, and so are all transporters."""
        numbers = [p.last_named_station for load in self.workloads for p in load.placed_permissions]
        numbers += [s for tool in self.study.equipment.values() for s in tool.stations or ()]
        named = max([0, *numbers, *self.study.line.tight_stations])
        # Inserted stations can push all that are installed past those that are named.
        return named + len(self.installed) if self.rearranging else max(named, len(self.installed))

    @property
    def last_special_station(self) -> int:
        """The last station that a rule or the least length may force a line to have."""
        return max(self.named_stations, self.shortest)

    def longest(self, ceiling: float = math.inf) -> int:
        """Return the length to search.

        Without a ceiling, that length suffices for some line, but maybe not for the cheapest.
        """
        if ceiling not in self._lengths:
            loads, named = self.workloads, self.named_stations
            self._lengths[ceiling] = (
                max(length_to_find_a_line(loads, named), self.shortest)
                if math.isinf(ceiling)
                else length_under(ceiling, self.study, loads, named, len(self.installed))
            )
        return min(self.limit, self._lengths[ceiling])
