"""Lines drawn as a row of small SVG tiles, one for each station. They wrap to any width."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from rald_analysis.line.layout import Layout
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts.canvas import (
    CELL,
    CHANGED,
    GAP,
    PITCH,
    Canvas,
    old_stations,
    shows_a_change,
)
from rald_analysis.reporting.content.tables import robots_text, station_type
from rald_analysis.wording.names import tool_name

# Corners within a square of side 2.
_OUTLINES = {
    "square": "-1,-1 1,-1 1,1 -1,1",
    "triangle-up": "0,-1 1.1,.9 -1.1,.9",
    "triangle-down": "0,1 1.1,-.9 -1.1,-.9",
    "diamond": "0,-1.1 1.1,0 0,1.1 -1.1,0",
    "cross": "-.4,-1 .4,-1 .4,-.4 1,-.4 1,.4 .4,.4 .4,1 -.4,1 -.4,.4 -1,.4 -1,-.4 -.4,-.4",
}


class Tile(NamedTuple):
    symbol: int
    label: str
    tip: str = ""


class Sketch(NamedTuple):
    height: int
    tiles: Sequence[Tile]
    legend: Sequence[Tile]


class Sketches:
    """Each distinct tile is kept once. Its SVG holds no text of the user's."""

    def __init__(self, study: Study) -> None:
        self._tools = list(study.equipment)
        self._symbols: dict[str, int] = {}

    @property
    def definitions(self) -> Markup:
        return Markup("".join(f'<g id="tile-{n}">{svg}</g>' for svg, n in self._symbols.items()))

    def _symbol(self, draw: Callable[..., None], *arguments: Any, **options: Any) -> int:
        draw(canvas := Canvas(self._tools, PITCH), 0, 0, *arguments, **options)
        return self._symbols.setdefault("".join(_svg(canvas)), len(self._symbols))

    def of(self, layout: Layout, installed: Layout = ()) -> Sketch:
        """Draw a layout. Stations that differ from `installed` are marked as changed."""
        tiles = [
            Tile(
                self._symbol(Canvas.station, station, old, is_retrofit=bool(installed)),
                station.name or str(station.station),
                f"Station {station.station}, {station_type(station)}: {robots_text(station)}",
            )
            for station, old in zip(layout, old_stations(layout, installed), strict=True)
        ]
        tracks, doubled = any(s.track for s in layout), any(s.doubled for s in layout)
        symbols = ["Platform", "Transporter", *["Track"] * tracks, *["Doubled station"] * doubled]
        legend = [
            Tile(self._symbol(Canvas.key_symbol, name), name)
            for name in [
                *symbols,
                *["Fixture"] * any(s.fixtures for s in layout),
                *[CHANGED] * shows_a_change(layout, installed),
            ]
        ]
        legend += [
            Tile(self._symbol(Canvas.tool, tool, 12), tool_name(tool))
            for tool in self._tools
            if any(tool in station.robots for station in layout)
        ]
        return Sketch(CELL + 12 + (CELL + GAP) * (tracks or doubled), tiles, legend)


def _svg(canvas: Canvas) -> Iterable[str]:
    def paint(shape: dict[str, Any]) -> str:
        return f'fill="{shape["fill"]}" stroke="{shape["stroke"]}" stroke-width="{shape["weight"]}"'

    for box in canvas.shapes["box"]:
        size = f'width="{box["x2"] - box["x"]:g}" height="{box["y2"] - box["y"]:g}"'
        yield f'<rect x="{box["x"]:g}" y="{box["y"]:g}" {size} rx="4" {paint(box)}/>'
    for symbol in canvas.shapes["symbol"]:
        x, y, radius = symbol["x"], symbol["y"], math.sqrt(symbol["size"]) / 2
        if outline := _OUTLINES.get(symbol["shape"]):
            corners = (map(float, corner.split(",")) for corner in outline.split())
            points = " ".join(f"{x + dx * radius:.1f},{y + dy * radius:.1f}" for dx, dy in corners)
            yield f'<polygon points="{points}" {paint(symbol)}/>'
        else:
            yield f'<circle cx="{x:g}" cy="{y:g}" r="{radius:.1f}" {paint(symbol)}/>'
    for plus in canvas.shapes["plus"]:
        strokes = f"M{plus['x'] - 3.5:g},{plus['y']:g}h7m-3.5,-3.5v7"
        yield f'<path d="{strokes}" stroke="{plus["fill"]}" stroke-width="1.6"/>'
