"""A design problem: the models to build, and what each station may become."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from immutabledict import immutabledict

from rald_analysis.line import limits
from rald_analysis.line.cost import robot_cost
from rald_analysis.line.layout import Layout, Station, old_stations
from rald_analysis.line.numbers import common_unit, just_below
from rald_analysis.line.parts import all_prices, parts_of, price
from rald_analysis.line.study import Study
from rald_analysis.line.today import ties_of
from rald_analysis.solving.parameters import DEFAULTS, Parameters
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.lengths import length_to_find_a_line, length_under, odd
from rald_analysis.solving.problem.options import (
    Setup,
    StationOptions,
    Substitutes,
    find_substitutes,
    mixes,
    undominated_setups,
)
from rald_analysis.solving.problem.workload import Mode, ToolMount, Workload


class Problem:
    """Build `models` on the cheapest line that is made of what is `installed`.

    While it is `rearranging`, no station is known to stand anywhere, and only the formulation for
    that knows what a line costs. The search needs costs that add up station by station.

    `ties` are the tasks that pay for each further station, by a fixture or a move. That depends
    on the plans, so the search counts only robots. Its cutoffs and bounds leave out the
    `first_fixtures`, and a layout that works is not settled until its cheapest plans are known.
    """

    def __init__(
        self,
        study: Study,
        models: Sequence[str],
        installed: Layout = (),
        parameters: Parameters = DEFAULTS,
        *,
        may_rearrange: bool = True,
    ) -> None:
        self.study, self.installed, self.parameters = study, installed, parameters
        self.rearranging = bool(installed) and study.costs.allow_rearranging and may_rearrange
        loads = [Workload(study, model, parameters) for model in models]
        ties = [t for t in ties_of(study, installed) if any(t.task in load.index for load in loads)]
        # An inserted station moves a tie along, so only the whole model can hold it then.
        shifting = self.rearranging and study.costs.insert_stations is not None
        held = [tie for tie in ties if tie.price is None and not shifting]
        self.workloads = [load.tied(held) for load in loads]
        self.ties = [tie for tie in ties if tie.price != 0 and tie not in held]
        self.tools = tuple(study.equipment)
        self.mounts = {
            mount
            for load in self.workloads
            for operation in load.operations
            for mount in operation.times
        }
        self.tracks_possible = all(load.robot_time[Mode.TRACK] >= 0 for load in self.workloads)
        self.shortest = max(len(installed), 1)
        self.limit = odd(max(study.line.max_stations or limits.STATIONS, len(installed)))
        self._options: dict[object, StationOptions] = {}
        self._lengths: dict[float, int] = {}

    def adding_only(self) -> Problem:
        """Return the same retrofit, with all that is installed left as it is."""
        models = [load.model for load in self.workloads]
        return Problem(self.study, models, self.installed, self.parameters, may_rearrange=False)

    def beyond_limit(self) -> Problem:
        """Return the same problem on the lines that `max_stations` rules out."""
        longer = copy.copy(self)
        longer._lengths = {}
        longer.shortest, longer.limit = self.limit + 2, limits.STATIONS
        line = self.study.line.model_copy(update={"max_stations": None})
        longer.study = self.study.model_copy(update={"line": line})
        return longer

    def pooled(self) -> Problem:
        """Return the same problem with each cell's robots pooled, which rules out no line."""
        looser = copy.copy(self)
        looser.workloads = [copy.copy(load) for load in self.workloads]
        for load in looser.workloads:
            load.per_robot = load.scheduled = False
        return looser

    @property
    def size(self) -> int:
        return sum(len(load.operations) for load in self.workloads)

    def cost(self, layout: Layout) -> Fraction:
        """Return what a layout costs without fixtures and moves."""
        return robot_cost(self.study, layout, self.installed)

    @cached_property
    def first_fixtures(self) -> Fraction:
        """What every line pays: one fixture for each join that has none yet."""
        return Fraction(sum(tie.price or 0 for tie in self.ties if not tie.stations))

    @cached_property
    def cost_step(self) -> Fraction:
        """Every line's cost is a whole multiple of this."""
        return common_unit(all_prices(self.study))

    def just_below(self, cost: Fraction) -> float:
        """Return a float that parts the lines that are cheaper than `cost` from the others."""
        return just_below(cost, self.cost_step)

    def just_above(self, cost: Fraction) -> float:
        return 2 * float(cost) - self.just_below(cost)

    def may_end(self, station: int) -> bool:
        return station % 2 == 1 and station >= self.shortest

    def standing(self, station: int) -> Station | None:
        stands = station <= len(self.installed) and not self.rearranging
        return self.installed[station - 1] if stands else None

    def modes(self, station: int) -> list[Mode]:
        standing = self.standing(station)
        possible = [Mode.SINGLE]
        already_doubled = any(old.doubled for old in self.installed)
        if self.study.line.parallel_stations or (self.rearranging and already_doubled):
            possible.append(Mode.DOUBLED)
        # A track only costs money and time, unless a platform beside it can be doubled.
        doubling = len(possible) > 1 or already_doubled
        doubling |= self.rearranging and any(old.track for old in self.installed)
        if station % 2 and doubling and self.tracks_possible:
            possible.append(Mode.TRACK)
        if standing is None or Mode.of(standing) is Mode.SINGLE:
            return possible
        return [Mode.of(standing)] if standing.doubled or self.tracks_possible else []

    def tools_at(self, station: int) -> list[str]:
        """Return the tools that may stand at a station.

        One that no operation can use there is left out, as an empty place does as well: unless it
        stands there already, or makes a transporter cheaper than one without a tool.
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
                ToolMount(tool, at_transporter) in self.mounts
                or (standing and tool in standing.robots)
                or self.rearranging
                or (at_transporter and cost < self.study.costs.transporter)
            )
        ]

    def most_robots(self, station: int) -> int:
        return self.study.line.most_robots(station)

    def station(self, number: int, mode: Mode, robots: Sequence[int]) -> Station:
        counts = immutabledict({tool: n for tool, n in zip(self.tools, robots, strict=True) if n})
        return Station.model_construct(
            station=number, cells=mode.cells, track=mode is Mode.TRACK, robots=counts
        )

    def purchase(self, station: Station) -> Fraction:
        parts = parts_of(station, self.standing(station.station)).items()
        return sum((price(self.study, part) * count for part, count in parts), Fraction(0))

    def options(self, station: int) -> StationOptions:
        if station not in self._options:
            kind = (
                station % 2,
                self.standing(station),
                tuple(self.tools_at(station)),
                self.most_robots(station),
                tuple(station in named for named in self._named_by_operations),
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
        complete = math.comb(room + len(tools), room) <= self.parameters.search.most_mixes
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

    def layout(self, choices: Sequence[int] | Ints) -> Layout:
        """Return the layout that takes row `choices[i]` of the options of station i + 1."""
        options = ((n, self.options(n), row) for n, row in enumerate(choices, 1) if row >= 0)
        return tuple(
            self.station(n, Mode(options.modes[row]), options.robots[row].tolist())
            for n, options, row in options
        )

    def without_needless_tracks(self, layout: Layout) -> Layout:
        """Take the tracks off transporters that have no doubled neighbour.

        A free track can come out of a solver although nothing beside it is doubled.

        Without it the transporter has more time, so every plan still works.
        """

        def tidy(station: Station, standing: Station | None) -> Station:
            nearby = layout[max(station.station - 2, 0) : station.station + 1]
            needed = (standing and standing.track) or any(other.doubled for other in nearby)
            return station if needed else station.model_copy(update={"track": False})

        return tuple(map(tidy, layout, old_stations(layout, self.installed)))

    @property
    def distinct_stations(self) -> range:
        """Enough stations to include one of every sort."""
        return range(1, self.named_stations + 3)

    @cached_property
    def _named_by_operations(self) -> list[frozenset[int]]:
        every = (operation.stations for load in self.workloads for operation in load.operations)
        return list(dict.fromkeys(filter(None, every)))

    @cached_property
    def named_stations(self) -> int:
        """Past this station, all platforms are alike, and so are all transporters."""
        sets = list(self._named_by_operations)
        sets += [frozenset(item.stations or ()) for item in self.study.equipment.values()]
        sets.append(frozenset(self.study.line.tight_stations))
        named = max((max(numbers) for numbers in sets if numbers), default=0)
        # Inserted stations can push all that are installed past those that are named.
        return named + len(self.installed) if self.rearranging else max(named, len(self.installed))

    @property
    def last_special_station(self) -> int:
        """Up to here a line may have to idle: for a station that is named, or to be long enough."""
        return max(self.named_stations, self.shortest)

    @cached_property
    def _length_to_find_a_line(self) -> int:
        return length_to_find_a_line(self.workloads, self.named_stations)

    def longest(self, ceiling: float = math.inf) -> int:
        """Return the length to search.

        Without a ceiling it holds a line, but maybe not the cheapest.
        """
        if ceiling not in self._lengths:
            self._lengths[ceiling] = self._length_without_a_limit(ceiling)
        return min(self.limit, self._lengths[ceiling])

    def _length_without_a_limit(self, ceiling: float) -> int:
        if math.isinf(ceiling):
            length = max(self._length_to_find_a_line, self.shortest)
        else:
            length = length_under(
                ceiling, self.study, self.workloads, self.named_stations, len(self.installed)
            )
        return length
