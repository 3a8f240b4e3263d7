"""Lines drawn from above, one under the other, with their stations lined up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import altair as alt

from rald_analysis.line.layout import Station
from rald_analysis.line.numbers import priced
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.charts.canvas import (
    CELL,
    GAP,
    PITCH,
    Canvas,
    old_stations,
    shows_a_change,
)
from rald_analysis.reporting.charts.style import GREY, INK, RULE
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.tables import robots_text, station_type

_MOST_IN_A_ROW, _FEWEST_IN_A_ROW = 17, 14


class _ChartCanvas(Canvas):
    def layers(self) -> list[alt.Chart]:
        def raw(*channels: str) -> dict[str, Any]:
            fields = {"x": "x", "y": "y", "strokeWidth": "weight"}
            kinds = {"fill": "nominal", "stroke": "nominal", "shape": "nominal"}
            return {
                c: {"field": fields.get(c, c), "type": kinds.get(c, "quantitative"), "scale": None}
                for c in channels
            }

        tips = style.tips(where="Station", holds="In each cell")
        outline = ("x", "y", "fill", "stroke", "strokeWidth")
        texts: dict[str, dict[str, Any]] = {
            "title": {"align": "left", "fontSize": 14, "fontWeight": 600},
            "label": {"align": "left"},
            "number": {"fontSize": 11},
            "plus": {"fontSize": 13, "fontWeight": 700, "dy": 0.5},
        }
        return [
            style.chart(self.shapes["box"])
            .mark_rect(cornerRadius=4)
            .encode(x2="x2:Q", y2="y2:Q", tooltip=tips, **raw(*outline)),
            style.chart(self.shapes["symbol"])
            .mark_point(opacity=1)
            .encode(tooltip=tips, **raw(*outline, "size", "shape")),
            *(
                style.chart(self.shapes[name])
                .mark_text(**look)
                .encode(text="text:N", **raw("x", "y", "fill"))
                for name, look in texts.items()
                if self.shapes[name]
            ),
        ]


def draw(study: Study, lines: Sequence[NamedLine]) -> alt.LayerChart:
    """Draw lines from above.

    A long line wraps, and each stretch of stations shows all the lines.
    """
    longest = max(len(line.layout) for line in lines)
    stretch = math.ceil(longest / math.ceil(longest / _MOST_IN_A_ROW))
    canvas = _ChartCanvas(list(study.equipment), max(stretch, _FEWEST_IN_A_ROW) * PITCH + 16)
    used = {tool for line in lines for station in line.layout for tool in station.robots}
    tools = [tool for tool in study.equipment if tool in used]
    y = canvas.legend(
        tools,
        changes=any(shows_a_change(line.layout, line.installed) for line in lines),
        joins=any(s.fixtures for line in lines for s in line.layout),
    )
    for first in range(0, longest, stretch):
        for line in lines:
            if stations := line.layout[first : first + stretch]:
                y = _draw_stretch(canvas, study, line, stations, y)
    return style.finished(canvas.layers(), y, canvas.width, fluid=False)


def _draw_stretch(
    canvas: Canvas, study: Study, line: NamedLine, stations: Sequence[Station], top: float
) -> float:
    tall = any(station.doubled or station.track for station in stations)
    height = 2 * CELL + GAP if tall else CELL
    name = isolated(style.clipped(line.name, 56))
    title = (
        f"{name}  ·  {priced(line.cost, study.currency)}"
        if stations[0].station == 1
        else f"{name}, continued"
    )
    canvas.text("title", 2, top + 14, title, INK)
    middle, length = top + 32 + height / 2, len(stations) * PITCH
    canvas.tip = {"where": line.name, "holds": "Parts flow from left to right"}
    canvas.box(length / 2 + 3, middle, (length + 2, 1.5), RULE, RULE)
    canvas.symbol(length + 6, middle, 10, "triangle-right", GREY, GREY)
    olds = old_stations(line.layout, line.installed)
    for place, station in enumerate(stations):
        x, number = (place + 0.5) * PITCH, station.station
        canvas.tip = {"where": f"{number}: {station_type(station)}", "holds": robots_text(station)}
        canvas.station(x, middle, station, olds[number - 1], is_retrofit=bool(line.installed))
        canvas.text(
            "number",
            x,
            middle + height / 2 + 14,
            style.clipped(f"{number} {station.name}".strip(), 10),
        )
    return middle + height / 2 + 32
