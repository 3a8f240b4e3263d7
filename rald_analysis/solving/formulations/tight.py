"""The tight formulation: no big-M, because each mode of a station has its own robot counts."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np

from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.placing import add_uses
from rald_analysis.solving.assignment.reach import reach_on
from rald_analysis.solving.assignment.variables import CopyVariables, Room
from rald_analysis.solving.assignment.waiting import Waiting
from rald_analysis.solving.backends.program import Priority, Program, each
from rald_analysis.solving.backends.scip import Settings
from rald_analysis.solving.compiled.windows import Setups
from rald_analysis.solving.formulations.objective import Objective
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.bins import Bin, bin_work
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.problem.workload import Mode, Workload

_LARGEST_COEFFICIENT = 10_000  # In a row of loads: a tick then stays above SCIP's tolerance.
_MOST_SLICES = 60


class TightModel:
    settings: ClassVar[Settings] = {
        "presolving/donotmultaggr": True,  # Keeps the totals, which are good to branch on.
        "presolving/maxrestarts": 0,
        "separating/maxrounds": 0,
        "separating/maxroundsroot": 5,
    }

    def __init__(
        self,
        problem: Problem,
        length: int,
        clock: Clock,
        cutoff: float = math.inf,
        *,
        whole: bool = False,
    ) -> None:
        """Build the model. With `whole`, the rows have whole coefficients, as CP-SAT needs."""
        self._whole = whole
        self.objective = Objective(problem, cutoff)
        self._problem, self._stations = problem, range(1, length + 1)
        self.program = program = Program(clock)
        self._modes = {
            s: {mode: program.variable(priority=Priority.SHAPE) for mode in problem.modes(s)}
            for s in self._stations
        }
        self._robots = {
            (s, tool): {
                mode: program.variable(problem.most_robots(s), priority=Priority.ROBOTS)
                for mode in self._modes[s]
            }
            for s in self._stations
            for tool in problem.tools_at(s)
        }
        self.hardware = [
            v for group in (*self._modes.values(), *self._robots.values()) for v in group.values()
        ]
        self._line_is_unbroken()
        self._tracks_reach_doubled_platforms()
        self._cells_hold_their_robots()
        self._bins = self._robots_share_or_keep_their_time()
        self._assignments = self._place_the_work()
        self._waiting = [self._robots_wait(a) for a in self._assignments if a.workload.scheduled]
        self._totals = self._cost()
        self._robot_costs = dict(program.objective)
        self._pay_for_anchors()

    def _line_is_unbroken(self) -> None:
        """Put a transporter after every platform, and no station after a closed one (15 to 18)."""
        for s in self._stations:
            is_open = each(self._modes[s].values())
            if s <= self._problem.shortest:
                self.program.equal(is_open, 1)
            else:
                change = [*is_open, *each(self._modes[s - 1].values(), -1)]
                self.program.between(0 if s % 2 else -1, change, 0)

    def _tracks_reach_doubled_platforms(self) -> None:
        """Give a single transporter beside a doubled platform a track (19, 20)."""
        for s in self._stations[1::2]:
            for beside in (s - 1, s + 1):
                pair = self._modes[s].get(Mode.DOUBLED), self._modes[beside].get(Mode.SINGLE)
                self.program.at_most(each(v for v in pair if v is not None), 1)

    def _cells_hold_their_robots(self) -> None:
        """Give a cell no more robots than fit (12), and no fewer than are installed."""
        for s in self._stations:
            standing, tools = self._problem.standing(s), self._problem.tools_at(s)
            for mode, chosen in self._modes[s].items():
                robots = each(self._robots[s, tool][mode] for tool in tools)
                self.program.at_most([*robots, (chosen, -self._problem.most_robots(s))])
                for tool, count in standing.robots.items() if standing else ():
                    self.program.at_least([(self._robots[s, tool][mode], 1), (chosen, -count)])

    def _robots_share_or_keep_their_time(self) -> dict[Bin, dict[Mode, int]]:
        """Make for each bin and mode the variable that counts its robots."""
        if not self._problem.workloads[0].per_robot:
            return {Bin(s, tool, None): counts for (s, tool), counts in self._robots.items()}
        bins = {}
        for (s, tool), counts in self._robots.items():
            slots = [
                {mode: self.program.variable(priority=Priority.ROBOTS) for mode in counts}
                for _ in range(self._problem.most_robots(s))
            ]
            for mode, count in counts.items():
                self.program.equal([*each(slot[mode] for slot in slots), (count, -1)])
                for earlier, later in itertools.pairwise(slots):
                    self.program.at_most([(later[mode], 1), (earlier[mode], -1)])
            bins.update({Bin(s, tool, robot): slot for robot, slot in enumerate(slots, 1)})
        return bins

    def _room(self, workload: Workload, most: Mapping[Bin, Mapping[Mode, Ints]]) -> Room:
        """Return the copies that each bin could take in any mode, within the operations' reach."""
        room: Room = [{} for _ in workload.operations]
        by_bin = {
            place: np.max([*modes.values()], axis=0) for place, modes in most.items() if modes
        }
        copies = np.zeros((len(self._stations), len(room)), dtype=np.int64)
        for place, own in by_bin.items():
            copies[place.station - 1] += own
        setups = Setups(copies, np.zeros((len(copies), 0), dtype=np.int64))
        reach = reach_on(workload, setups, np.arange(len(copies), dtype=np.int64))
        return reach.room(by_bin) if reach else room

    def _place_the_work(self) -> list[CopyVariables]:
        return [self._work_fits(workload) for workload in self._problem.workloads]

    def _work_fits(self, workload: Workload) -> CopyVariables:
        """Fit a bin's work to its time (6 to 11), and single-station work to single modes (23)."""
        most = {
            place: {
                mode: bin_work(workload, place, mode, 1 if workload.per_robot else robots).most
                for mode in counts
            }
            for place, counts in self._bins.items()
            for robots in [self._problem.most_robots(place.station)]
        }
        self.program.clock.check()
        assignment = CopyVariables(self.program, workload, self._room(workload, most))
        longest_cycle = workload.ticks_in(workload.robot_time[Mode.DOUBLED])
        shortest_cycle = workload.ticks_in(workload.robot_time[Mode.SINGLE]) - 1
        for place, placed in assignment.in_bin.items():
            counts, load = self._bins[place], assignment.load(place)
            alone = place.station % 2 == 1 or workload.per_robot
            self._limit(workload, load, counts, alone=alone)
            single = [
                term
                for term, (t, _) in zip(load, placed, strict=True)
                if not workload.operations[t].permission.in_doubled
            ]
            if single:
                single_modes = {m: v for m, v in counts.items() if m.cells == 1}
                self._limit(workload, single, single_modes, alone=alone)
            for (task, copies), (_, ticks) in zip(placed, load, strict=True):
                # One robot takes whole copies; and a copy, however short, needs a robot.
                by_mode = {mode: int(own[task]) for mode, own in most[place].items()}
                too_long_for_a_mode = not all(by_mode.values())
                too_short = not ticks or ticks * _LARGEST_COEFFICIENT < longest_cycle
                if alone or too_short or (too_long_for_a_mode and ticks > shortest_cycle):
                    taken = ((counts[mode], -n) for mode, n in by_mode.items())
                    self.program.at_most([(copies, 1), *taken])
        return assignment

    def _robots_wait(self, assignment: CopyVariables) -> Waiting:
        """Add as much of a timeline as linear rows can say. Each bin is one robot here."""
        load = assignment.workload
        ticks = {mode: load.ticks_in(time) for mode, time in load.robot_time.items()}
        time = {s: [(v, ticks[mode]) for mode, v in self._modes[s].items()] for s in self._stations}
        scale = None if self._whole else ticks[Mode.DOUBLED] // _LARGEST_COEFFICIENT + 1
        return Waiting(self.program, assignment, dict.fromkeys(self._bins, 1), time, scale)

    def _limit(
        self,
        workload: Workload,
        load: Sequence[tuple[int, int]],
        counts: Mapping[Mode, int],
        *,
        alone: bool,
    ) -> None:
        time = {
            count: min(workload.robot_time[mode] / workload.tick, Fraction(workload.total_ticks))
            for mode, count in counts.items()
        }
        if alone and max(time.values()) < WIDEST_SUMS:  # One robot's load is a sum of whole copies.
            most = self.program.variables
            sums = subset_sums((ticks, int(most[variable].highest)) for variable, ticks in load)
            time = {count: Fraction(fullest(sums, max(int(t), 0))) for count, t in time.items()}
        terms: list[tuple[int, Fraction | int]] = [
            *load,
            *((count, -ticks) for count, ticks in time.items()),
        ]
        if self._whole:  # Rounding gives the robots a hair more time, and so rules out no line.
            slices = min(math.lcm(*(ticks.denominator for ticks in time.values())), _MOST_SLICES)
            self.program.at_most((v, math.floor(ticks * slices)) for v, ticks in terms)
        else:
            scale = max([Fraction(1), *(ticks / _LARGEST_COEFFICIENT for ticks in time.values())])
            self.program.at_most((variable, float(ticks / scale)) for variable, ticks in terms)

    def _cost(self) -> dict[int, list[int]]:
        """Return the cost (1), over whole totals of the things that have one price."""
        problem = self._problem
        priced: dict[tuple[object, Fraction], list[int]] = defaultdict(list)
        for s in self._stations:
            standing = problem.standing(s)
            kept = [standing.robots.get(tool, 0) if standing else 0 for tool in problem.tools]
            for mode, chosen in self._modes[s].items():
                base = bare = self.objective.purchase(problem.station(s, mode, kept))
                for tool in () if s % 2 and any(kept) else problem.tools_at(s):
                    more = [n + (t == tool) for t, n in zip(problem.tools, kept, strict=True)]
                    extra = self.objective.purchase(problem.station(s, mode, more)) - base
                    priced[(s % 2, mode, tool), extra].append(self._robots[s, tool][mode])
                    bare -= extra * kept[problem.tools.index(tool)]
                priced[(s % 2, mode), bare].append(chosen)
        totals = {}
        for (_, price), variables in priced.items():
            most = sum(self.program.variables[variable].highest for variable in variables)
            total = self.program.variable(most, priority=Priority.WORK)
            self.program.equal([*each(variables), (total, -1)])
            self.program.objective[total] = self.objective.in_units(price)
            totals[total] = variables
        return totals

    def _brings(self, old: int, station: int) -> list[int] | None:
        """Return the binaries that put an installed station here; None if it is here for sure."""
        return None if old == station else []

    def _pay_for_anchors(self) -> None:
        """Pay for each station of an anchored task, except for a join's first fixture."""
        program = self.program
        for anchor in self._problem.anchors if self._assignments else ():
            free = [s for s in anchor.stations if self._brings(s, s) is None]
            paid = list((uses := add_uses(program, self._assignments, anchor.task, free)).values())
            if anchor.stations and not free:  # The anchor's stations may be renumbered.
                paid = [program.variable() for _ in uses]
                for (station, used), pays in zip(uses.items(), paid, strict=True):
                    brought = (
                        v for old in anchor.stations for v in self._brings(old, station) or ()
                    )
                    program.at_most([(used, 1), (pays, -1), *each(brought, -1)])
            further = program.variable(0 if anchor.price is None else len(paid))
            program.equal([*each(paid), (further, -1)], not anchor.stations)
            program.objective[further] = self.objective.in_units(
                self.objective.cap(anchor.price or 0)
            )

    def narrow(self, choices: Ints, cheapest: float, dearest: float) -> None:
        """Allow only what some of these layouts (rows of chosen setups) have at each station."""
        problem, variables = self._problem, self.program.variables
        for s, setups in enumerate(choices.T, 1):
            options = problem.options(s)
            self.program.equal(each(self._modes[s].values()), 1)
            for mode, chosen in self._modes[s].items():
                robots = options.robots[setups[options.modes[setups] == mode]]
                variables[chosen].highest = min(len(robots), 1)
                for tool in problem.tools_at(s):
                    counts = robots[:, problem.tools.index(tool)]
                    count = variables[self._robots[s, tool][mode]]
                    count.highest = int(counts.max(initial=0))
                    count.lowest = int(counts.min()) if len(robots) == len(setups) else 0
        lowest, highest = (self.objective.in_units(Fraction(cost)) for cost in (cheapest, dearest))
        lowest, highest = lowest * (1 - 1e-7), highest * (1 + 1e-7)
        self.program.between(lowest, self._robot_costs.items(), highest)

    def line(self, values: Sequence[int]) -> PlannedLine:
        problem, stations = self._problem, []
        for s in self._stations:
            for mode in (mode for mode, chosen in self._modes[s].items() if values[chosen]):
                counts = (self._robots.get((s, tool)) for tool in problem.tools)
                stations.append(
                    problem.station(s, mode, [values[c[mode]] if c else 0 for c in counts])
                )
        plans = {each.workload.model: each.plan(values) for each in self._assignments}
        return PlannedLine(StandingLine(tuple(stations)), plans)

    def hint(self, line: PlannedLine) -> dict[int, float]:
        """Return a value for every variable: SCIP drops hints that leave many open."""
        if self._problem.anchors:
            return {}
        values: dict[int, float] = dict.fromkeys(range(len(self.program.variables)), 0)
        for station in line.standing.hardware:
            s, mode = station.station, Mode.of(station)
            if mode not in self._modes.get(s, ()) or any(
                (s, t) not in self._robots for t in station.robots
            ):
                return {}
            values[self._modes[s][mode]] = 1
            for tool, count in station.robots.items():
                values[self._robots[s, tool][mode]] = count
                for robot in range(1, count + 1):
                    if slot := self._bins.get(Bin(s, tool, robot)):
                        values[slot[mode]] = 1
        for assignment in self._assignments:
            values |= assignment.values(line.plans[assignment.workload.model])
        for waiting in self._waiting:
            values |= waiting.values(line.plans[waiting.workload.model])
        return values | {
            total: sum(values[v] for v in parts) for total, parts in self._totals.items()
        }
