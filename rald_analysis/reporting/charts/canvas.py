"""The shapes that a station is drawn from, for a chart or for a page."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len

from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.charts.style import FAINT, GREY, INK, MUTED, RED
from rald_analysis.wording.names import tool_name

PITCH, CELL, GAP = 58, 44, 6
_BOUGHT = "#FBD9BF"


CHANGED = "Added or changed"
"""The legend's entry for what a retrofit does to a station."""


def old_stations(layout: Layout, installed: Layout) -> list[Station | None]:
    """Return for each station of a retrofit the installed one that it is made of, if any."""
    origins = StandingLine.of(layout).origins(StandingLine.of(installed))
    return [installed[origins[s.station] - 1] if s.station in origins else None for s in layout]


def _differs(station: Station, old: Station | None) -> bool:
    return old is None or _drawn(station) != _drawn(old)


def _drawn(station: Station) -> tuple[object, ...]:
    return station.cells, station.track, station.robots, station.buffer, {*(station.fixtures or ())}


def shows_a_change(layout: Layout, installed: Layout) -> bool:
    """Tell whether a retrofit's drawing marks any station. Moving tasks alone marks none."""
    return bool(installed) and any(map(_differs, layout, old_stations(layout, installed)))


class Canvas:
    """Shapes at pixel positions, by the layer that draws them."""

    def __init__(self, tools: Sequence[str], width: int) -> None:
        self.width, self._tools = width, tools
        self.shapes: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.tip = {"where": "Legend", "holds": ""}

    def _add(self, layer: str, **shape: Any) -> None:
        self.shapes[layer].append({**shape, **self.tip})

    def box(self, x: float, y: float, size: tuple[float, float], fill: str, stroke: str) -> None:
        across, down = size[0] / 2, size[1] / 2
        weight = 2.5 if stroke == RED else 1
        edges = {"x": x - across, "x2": x + across, "y": y - down, "y2": y + down}
        self._add("box", **edges, fill=fill, stroke=stroke, weight=weight)

    def symbol(
        self, x: float, y: float, diameter: float, shape: str, fill: str, stroke: str
    ) -> None:
        size = round(diameter**2 * (0.8 if shape == "square" else 1))
        weight = 2.5 if stroke == RED else 1.2
        self._add(
            "symbol", x=x, y=y, size=size, shape=shape, fill=fill, stroke=stroke, weight=weight
        )

    def tool(self, x: float, y: float, name: str, diameter: float, *, new: bool = False) -> None:
        number = self._tools.index(name)
        shape, fill = (
            style.SHAPES[number % len(style.SHAPES)],
            style.SERIES[number % len(style.SERIES)],
        )
        self.symbol(x, y, diameter, shape, fill, RED if new else fill)
        if new:
            self.text("plus", x, y, "+", style.on_dark(fill))

    def text(self, layer: str, x: float, y: float, text: str, fill: str = MUTED) -> None:
        self._add(layer, x=x, y=y, text=text, fill=fill)

    def station(
        self, x: float, y: float, station: Station, old: Station | None, *, is_retrofit: bool
    ) -> None:
        """Draw one station. In a retrofit, whatever `old` lacks is outlined."""
        if is_retrofit and _differs(station, old):
            tall = station.doubled or station.track
            self.box(x, y, (PITCH - 1, CELL + 10 + (CELL + GAP) * tall), _BOUGHT, _BOUGHT)
        if station.track:
            added = is_retrofit and not (old and old.track)
            self.box(x, y, (9, 2 * CELL - GAP), MUTED, RED if added else MUTED)
        for cell in range(station.cells):
            middle = y + (cell - (station.cells - 1) / 2) * (CELL + GAP)
            standing = old if old and cell < old.cells else None
            new_cell = is_retrofit and standing is None
            if station.is_transporter:
                self.symbol(x, middle, 32, "circle", "white", RED if new_cell else INK)
            else:
                self.box(x, middle, (CELL + 6, CELL), FAINT, RED if new_cell else GREY)
            for place, task in enumerate(clamps := (station.fixtures or ()) * (not cell)):
                step = min(9, CELL / len(clamps))
                bought = is_retrofit and not (old and task in (old.fixtures or ()))
                left = x + (place - (len(clamps) - 1) / 2) * step
                self.box(left, middle - CELL / 2, (step - 2, 7), INK, RED if bought else INK)
            robots = [(tool, n) for tool, count in station.robots.items() for n in range(count)]
            across = math.ceil(math.sqrt(len(robots))) or 1
            down, step = math.ceil(len(robots) / across), min(19, (CELL - 4) / across)
            for place, (tool, n) in enumerate(robots):
                dx, dy = place % across - (across - 1) / 2, place // across - (down - 1) / 2
                new = is_retrofit and n >= (standing.robots.get(tool, 0) if standing else 0)
                self.tool(x + dx * step, middle + dy * step, tool, 0.78 * step, new=new)

    def legend(self, tools: Sequence[str], *, changes: bool, joins: bool) -> float:
        """Draw the legend, and return where it ends."""
        x, y = 10.0, 12.0
        symbols = [
            "Platform",
            "Transporter",
            "Track",
            "Doubled station",
            *["Fixture"] * joins,
            *[CHANGED] * changes,
        ]
        for number, name in enumerate([*symbols, *tools]):
            label = name if number < len(symbols) else tool_name(style.clipped(name, 30))
            room = 32 + 6.4 * cell_len(label)
            if x + room > self.width:
                x, y = 10.0, y + 24
            if number >= len(symbols):
                self.tool(x, y, name, 12)
            else:
                self.key_symbol(x, y, name)
            self.text("label", x + 14, y, label)
            x += room
        return y + 22

    def key_symbol(self, x: float, y: float, name: str) -> None:
        if name == "Transporter":
            self.symbol(x, y, 15, "circle", "white", INK)
        elif name == "Fixture":
            self.box(x, y, (7, 7), INK, INK)
        elif name == "Track":
            self.box(x, y, (6, 18), MUTED, MUTED)
        elif name == "Doubled station":
            for dy in (-5, 5):
                self.box(x, y + dy, (14, 8), FAINT, GREY)
        else:
            self.box(x, y, (17, 15), *((_BOUGHT, RED) if name == CHANGED else (FAINT, GREY)))
            if name == CHANGED:
                self.text("plus", x, y, "+", INK)
