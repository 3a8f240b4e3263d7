"""The one look of all charts. Field names are fixed; users' text only ever appears as values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
from rich.cells import cell_len, set_cell_size

from rald_analysis.line.study import Study

Datum = Mapping[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW = SERIES = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
INK, MUTED, RULE, FAINT, GREY = "#1B2A38", "#566573", "#CFD7DE", "#EEF2F5", "#9AA7B2"
RAMP = ("#E3F0F9", "#56B4E9", "#0072B2", "#0B3553")
LIGHT_RAMP = ("#F2F8FC", "#A9D6F3", "#56B4E9")  # Dark figures can be read on all of it.
SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down")
FONT = "Inter, 'Segoe UI', 'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"
WIDTH = 680

_TEXT = {"labelColor": MUTED, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 12}
_CONFIG: dict[str, Any] = {
    "font": FONT,
    "aria": False,
    "background": "white",
    "view": {"stroke": None},
    "text": {"color": INK, "fontSize": 12},
    "axis": {
        **_TEXT,
        "titleFontWeight": 500,
        "titlePadding": 10,
        "domainColor": RULE,
        "tickColor": RULE,
        "gridColor": FAINT,
    },
    "axisYDiscrete": {"domain": False, "ticks": False, "labelPadding": 8, "labelLimit": 190},
    "legend": {
        **_TEXT,
        "titleFontWeight": 500,
        "orient": "top",
        "titleLimit": 320,
        "symbolOpacity": 1,
    },
}


def chart(data: Sequence[Datum]) -> alt.Chart:
    return alt.Chart({"values": list(data)})


def finished(
    layers: Sequence[Any], height: float, width: float = WIDTH, *, fluid: bool = True
) -> alt.LayerChart:
    """Put layers together as a chart in the house style.

    A page redraws a `fluid` chart at its own width. The others keep theirs where there is room.
    """
    layered = alt.LayerChart(layer=list(layers), width=width, height=height)
    done: alt.LayerChart = layered.properties(usermeta={"fluid": fluid}).configure(**_CONFIG)
    return done


def tips(**titles: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]


def money_title(study: Study, title: str) -> str:
    return f"{title} ({study.currency or 'price units'})"


def colours(names: Sequence[str]) -> alt.Scale:
    return alt.Scale(domain=list(names), range=[SERIES[n % len(SERIES)] for n in range(len(names))])


def clipped(text: str, cells: int) -> str:
    """Cut in the middle, since names that begin alike mostly differ at their ends."""
    if cell_len(text) <= cells:
        return text
    end = set_cell_size(text[::-1], (cells - 1) // 2)[::-1].lstrip()
    return f"{set_cell_size(text, cells // 2).rstrip()}…{end}"


def on_dark(colour: str) -> str:
    """Return the colour of text on `colour`."""
    return "white" if colour in (BLUE, MUTED) else "black" if colour in (GREEN, RED) else INK


def tool_colour(study: Study, tool: str) -> str:
    return SERIES[list(study.equipment).index(tool) % len(SERIES)]
