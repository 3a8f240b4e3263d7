"""The tight model for a retrofit that may move robots, change tools and insert stations."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from immutabledict import immutabledict

from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.parts import Part
from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.backends.program import Priority, Terms, each
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.problem.workload import Mode

_NO_TOOL = ""


class RearrangingModel(TightModel):
    """Each installed station takes a place in the new line, and its robots flow to their uses.

    All that the new line has, and that no installed thing supplies, is bought.
    """

    def _cost(self) -> dict[int, list[int]]:
        problem = self._problem
        self._costs = problem.study.costs
        self._places = {old: self._place(old) for old in problem.installed.hardware}
        self.hardware += [v for places in self._places.values() for v in places.values()]
        self._reused: dict[tuple[int, str], list[int]] = defaultdict(list)
        self._taken_out: dict[str, list[int]] = defaultdict(list)
        self._stations_keep_their_order()
        self._modes_follow_from_the_old_ones()
        for old in problem.installed.hardware:
            self._robots_stay_or_go(old)
        self._buy_robots()
        self._buy_platforms_and_tracks()
        return {}

    def _place(self, old: StationHardware) -> dict[int, int]:
        """Return a binary for each number that the station could get."""
        spare = len(self._stations) - len(self._problem.installed.hardware)
        last = old.station + (0 if self._costs.insert_stations is None else spare)
        numbers = range(old.station, last + 1, 2)
        places = {s: self.program.variable(priority=Priority.SHAPE) for s in numbers}
        self.program.equal(each(places.values()), 1)
        return places

    def _brings(self, old: int, station: int) -> list[int] | None:
        places = self._places[self._problem.installed.hardware[old - 1]]
        return [places[station]] if station in places else []

    def _pay(self, part: Part, amount: Terms, less: float = 0) -> None:
        """Pay for `amount - less` of a part, which cannot be negative."""
        most = 2 * len(self._stations) * self._problem.study.line.max_robots_per_cell
        count = self.program.variable(most, priority=Priority.WORK)
        self.program.equal([*amount, (count, -1)], less)
        self.program.objective[count] = self.objective.in_units(self.objective.price(part))

    def _stations_keep_their_order(self) -> None:
        for mine, theirs in itertools.pairwise(self._places.values()):
            for s in mine:  # If one is at s or later, the next is later still.
                later = each((v for at, v in theirs.items() if at > s), -1)
                self.program.at_most([*each(v for at, v in mine.items() if at >= s), *later])
        last = self._problem.installed.hardware[-1]
        pairs = [(v, (s - last.station) / 2) for s, v in self._places[last].items()]
        self._pay(Part("insertion"), pairs)

    def _in_mode(self, s: int, *modes: Mode) -> list[int]:
        return [self._modes[s][mode] for mode in modes if mode in self._modes[s]]

    def _modes_follow_from_the_old_ones(self) -> None:
        off_track = [Mode.DOUBLED] * (self._costs.remove_track is not None)
        becomes = {
            Mode.SINGLE: list(Mode),
            Mode.TRACK: [Mode.TRACK, *off_track],
            Mode.DOUBLED: [Mode.DOUBLED],
        }
        for old, places in self._places.items():
            for s, here in places.items():
                self.program.at_most(
                    [(here, 1), *each(self._in_mode(s, *becomes[Mode.of(old)]), -1)]
                )
        for s in () if self._problem.study.line.parallel_stations else self._stations:
            doubled = (at[s] for old, at in self._places.items() if old.doubled and s in at)
            self.program.at_most([*each(self._in_mode(s, Mode.DOUBLED)), *each(doubled, -1)])

    def _per_cell(self, s: int, tool: str, *, cells: bool = False) -> list[tuple[int, float]]:
        """Count the robots with a tool in one cell, or in all `cells`; or the bare transporters."""

        def weighted(by_mode: dict[Mode, int], sign: int) -> list[tuple[int, float]]:
            return [(v, sign * (mode.cells if cells else 1)) for mode, v in by_mode.items()]

        if tool != _NO_TOOL:
            return weighted(self._robots.get((s, tool), {}), 1)
        tooled = (weighted(self._robots[s, t], -1) for t in self._problem.tools_at(s))
        return [*weighted(self._modes[s], 1), *itertools.chain(*tooled)]

    def _robots_stay_or_go(self, old: StationHardware) -> None:
        """Let each installed robot either stay or go.

        A robot that stays is in an old cell, so it counts against the robots of those cells.
        """
        program, odd = self.program, old.is_transporter
        robots = dict(old.robots) or ({_NO_TOOL: 1} if odd else {})
        staying: dict[tuple[int, str], list[int]] = defaultdict(list)
        for tool, count in robots.items():
            uses = []
            for s, here in self._places[old].items():
                changeable = tool == _NO_TOOL or self._costs.change_tool is not None
                for new in dict.fromkeys(
                    [tool, *(self._problem.tools_at(s) if changeable else ())]
                ):
                    uses.append(stays := program.variable(count * old.cells))
                    program.at_most([(stays, 1), (here, -count * old.cells)])
                    staying[s, new].append(stays)
                    if new != tool:
                        part = Part("tool change", new, tool, odd) if tool else Part("tool", new)
                        self._pay(part, [(stays, 1)])
            if not odd and self._costs.move_robot is not None:
                uses.append(out := program.variable(count * old.cells))
                self._taken_out[tool].append(out)
                self._pay(Part("robot move"), [(out, 1)])
            program.equal(each(uses), count * old.cells)
        for (s, tool), stay in staying.items():
            program.at_most(
                [*each(stay), *((v, -w * old.cells) for v, w in self._per_cell(s, tool))]
            )
            self._reused[s % 2, tool] += stay

    def _buy_robots(self) -> None:
        problem, program = self._problem, self.program
        on_platforms = {t: None for s in self._stations[1::2] for t in problem.tools_at(s)}
        for tool, out in self._taken_out.items():
            moved = []
            for new in on_platforms if self._costs.change_tool is not None else [tool]:
                moved.append(program.variable(sum(program.variables[v].highest for v in out)))
                self._reused[0, new].append(moved[-1])
                if new != tool:
                    self._pay(Part("tool change", new, tool), [(moved[-1], 1)])
            program.at_most([*each(moved), *each(out, -1)])
        for odd, category in ((0, "platform robot"), (1, "transporter")):
            stations = self._stations[1 - odd :: 2]
            tools = {t: None for s in stations for t in problem.tools_at(s)}
            for tool in [*tools, *[_NO_TOOL] * odd]:
                robots = [term for s in stations for term in self._per_cell(s, tool, cells=True)]
                self._pay(Part(category, tool), [*robots, *each(self._reused[odd, tool], -1)])

    def _buy_platforms_and_tracks(self) -> None:
        installed, program = self._problem.installed.hardware, self.program
        cells = [(v, m.cells) for s in self._stations[1::2] for m, v in self._modes[s].items()]
        self._pay(Part("platform cell"), cells, sum(old.cells for old in installed[1::2]))
        removed = []
        for old in (old for old in installed if old.track):
            removed.append(gone := program.variable())
            for s, here in self._places[old].items():
                program.at_most([*each([here, *self._in_mode(s, Mode.DOUBLED)]), (gone, -1)], 1)
        tracks = [v for s in self._stations[::2] for v in self._in_mode(s, Mode.TRACK)]
        self._pay(Part("track removal"), each(removed))
        self._pay(Part("track"), each([*tracks, *removed]), len(removed))

    def line(self, values: Sequence[int]) -> PlannedLine:
        line = super().line(values)
        was = {s: old.station for old, at in self._places.items() for s in at if values[at[s]]}
        if all(new == old for new, old in was.items()):
            return line
        return line._replace(standing=replace(line.standing, old_numbers=immutabledict(was)))

    def hint(self, line: PlannedLine) -> dict[int, float]:
        return {}
