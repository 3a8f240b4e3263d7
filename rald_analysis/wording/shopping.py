"""A retrofit's changes in the plant's words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from rald_analysis.line.cost import Purchase
from rald_analysis.line.errors import listed
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.numbers import counted
from rald_analysis.line.parts import Part
from rald_analysis.line.standing import StandingLine
from rald_analysis.wording.names import robots_of, task_list, tool_name


class Shopping:
    """Words for the changes that turn an installed line into a new one."""

    def __init__(self, line: StandingLine, installed: StandingLine) -> None:
        self._line, self._installed, self._origins = line, installed, line.origins(installed)

    def action(
        self, new: StationHardware, parts: Counter[Part], own: Mapping[Purchase, int]
    ) -> str:
        """Say what to do at a station, given its purchases and their sum for each part."""
        return listed([*self._building(new, parts), *self._rearranging(new, own)])

    def moved_to(self, number: int) -> list[str]:
        """Return the tasks that a station of the new line must be taught."""
        known = self._installed.taught.at(self._origins.get(number, 0))
        return [task for task in self._line.taught.at(number) if task not in known]

    def idle(self, station: StationHardware, tool: str, count: int) -> str:
        return f"{robots_of(count, tool)} at {self.place(station.station)}"

    def way(self, origin: int, number: int) -> str:
        """Say from which of today's stations a task moves to which of the new line."""
        names = self._installed.station_names
        target = names.get(self._origins.get(number, 0)) or self.place(number)
        return f"from {names.get(origin, f'station {origin}')} to {target}"

    def place(self, number: int) -> str:
        """Name a station of the new line as the plant knows it today."""
        title = self._installed.title
        if number in self._origins:
            return f"station {title(self._origins[number])}"
        if not self._is_inserted(number):
            return f"station {number}"
        before = max((old for new, old in self._origins.items() if new < number), default=0)
        return f"a new station {f'after {title(before)}' if before else 'before the first'}"

    def _is_inserted(self, number: int) -> bool:
        return number < max(self._origins, default=0)

    def _building(self, new: StationHardware, parts: Counter[Part]) -> list[str]:
        was = self._origins.get(new.station)
        old = self._installed.hardware[was - 1] if was else None
        tools = []
        for tool, count in new.robots.items():
            added = count - (old.robots.get(tool, 0) if old else 0)
            if new.is_transporter and added and not (old and old.robots):
                name = tool_name(tool)
                tools.append(f"{'an' if name[0] in 'aA' else 'a'} {name}")
            elif bought := min(added, parts[Part("platform robot", tool)] // new.cells):
                tools += [robots_of(bought, tool)] * (bought > 0)
        each = " in each cell" * bool(new.doubled and tools)
        fitted = [*tools, *["a track"] * parts[Part("track")]]
        if joins := [part.task for part in parts if part.task]:
            fitted.append(f"{'fixtures' if joins[1:] else 'a fixture'} for {task_list(joins)}")
        if places := parts[Part("buffer place")]:
            fitted.append(counted(places, "buffer place"))
        if old is None:
            sort = "transporter" if new.is_transporter else "platform"
            verb = "insert" if self._is_inserted(new.station) else "extend the line by"
            holding = f" with {listed(fitted)}{each}" if fitted else ""
            return [f"{verb} a {'doubled ' * new.doubled}{sort}{holding}"]
        steps = ["take the transporter off its track"] * parts[Part("track removal")]
        steps += ["double the station"] * (new.cells > old.cells)
        return steps + [f"add {listed(fitted)}{each}"] * bool(fitted)

    def _rearranging(self, new: StationHardware, own: Mapping[Purchase, int]) -> Iterator[str]:
        for (_, part, source, taken_out), count in own.items():
            if part.category == "task move":
                yield f"teach {task_list(self.moved_to(new.station), 6)} here"
            elif part.replaces:
                old, tool = tool_name(part.replaces), tool_name(part.tool)
                yield f"replace the {old} by the {tool} on {counted(count, 'robot')}"
            elif source:
                robots = robots_of(count, source.tool)
                origin = self.place(source.station)
                yield f"take out {robots}" if taken_out else f"move {robots} here from {origin}"
