"""The Yamazumi chart: each station's tasks, stacked against the time that it has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import altair as alt

from rald_analysis.analysis.comparison.explain import Stretch
from rald_analysis.analysis.core.plans import StationLoad
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.numbers import counted, shown
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import in_time, isolated, percent

_DEAD, _TRACK, _FREE = "Dead time", "Track time", "Spare time"
_HEIGHT, _LETTER, _LINE = 380, 5.4, 10
_HEADROOM = 1.14  # Above the bars, for the mark on the bottleneck.


def bottleneck(loads: Sequence[StationLoad], within: Stretch | None) -> StationLoad | None:
    """Return the fullest robots; among those that give out first, where that is known."""
    busy = [load for load in loads if load.load]
    if within:
        stations = range(within.first_station, within.last_station + 1)
        busy = [b for b in busy if b.station in stations and b.equipment in within.tools] or busy
    return max(busy, key=lambda load: load.load / load.available, default=None)


def yamazumi(
    study: Study,
    layout: Layout,
    plans: Mapping[str, Sequence[StationLoad]],
    limits: Mapping[str, Stretch | None] = EMPTY,
) -> alt.LayerChart:
    """Return a bar for each tool of each station: the time of one of its robots, on average.

    It shows the model that its `slice` parameter numbers.
    """
    chart = _Yamazumi(study, layout, list(plans))
    for number, (model, loads) in enumerate(plans.items()):
        chart.add(number, model, loads, bottleneck(loads, limits.get(model)))
    return style.add_slice_parameter(
        style.finished(chart.layers(), _HEIGHT, chart.width, fluid=False)
    )


class _Part(NamedTuple):
    kind: str
    time: float
    what: str
    task: str = ""


class _Yamazumi:
    def __init__(self, study: Study, layout: Layout, models: Sequence[str]) -> None:
        self._study, self._layout, self.width = study, layout, max(820, 24 * len(layout))
        self._cells = max(station.cells for station in layout)
        self._ceiling = self._cells * max(float(study.cycle_time(model)) for model in models)
        tools = [tool for tool in study.equipment if any(tool in s.robots for s in layout)]
        self._tints = {f"Tasks: {tool}": style.tool_colour(study, tool) for tool in tools}
        tracks = {_TRACK: style.MUTED} if any(station.track for station in layout) else {}
        self._tints |= {_DEAD: style.GREY, **tracks, _FREE: style.FAINT}
        self._bars: list[style.Datum] = []
        self._marks: list[style.Datum] = []
        self._cycles: list[style.Datum] = []

    def add(
        self, number: int, model: str, loads: Sequence[StationLoad], fullest: StationLoad | None
    ) -> None:
        cycle, end = float(self._study.cycle_time(model)), len(self._layout) + 0.55
        for cells, text in enumerate(["Cycle time", "Two cycles"][: self._cells], 1):
            self._cycles.append({"slice": number, "x": end, "y": cycle * cells, "text": text})
        for station in self._layout:
            pools: list[StationLoad | None] = [s for s in loads if s.station == station.station]
            for place, load in enumerate(pools or [None] * station.is_transporter):
                share = 0.84 / max(len(pools), 1)
                left = station.station - 0.42 + place * share
                own = {"slice": number, "x": left, "x2": left + share, "mid_x": left + share / 2}
                top = self._stack(own, share, station, load, cycle * station.cells)
                if load and load is fullest:
                    text = f"Bottleneck, {percent(load.load / load.available).text} full"
                    self._marks.append({**own, "y": top, "top": self._ceiling * 1.06, "text": text})

    def _stack(
        self,
        own: style.Datum,
        share: float,
        station: Station,
        load: StationLoad | None,
        time: float,
    ) -> float:
        study, low, robots = self._study, 0.0, "handling only"
        parts = [_Part(_DEAD, float(study.dead_time), _DEAD)]
        parts += [_Part(_TRACK, float(study.track_time), _TRACK)] * station.track
        if load:
            robots = counted(len(load.robots), f"{load.equipment} robot")
            for each in load.tasks:
                what = isolated(f"Task {study.task_title(each.task)}, {each.copies} x")
                kind = f"Tasks: {load.equipment}"
                parts.append(_Part(kind, each.time / len(load.robots), what, each.task))
        parts.append(_Part(_FREE, max(time - sum(part.time for part in parts), 0), _FREE))
        for part in parts:
            height = part.time / (self._ceiling * _HEADROOM) * _HEIGHT
            label, angle = _label(part.task, share * self.width / len(self._layout), height)
            self._bars.append(
                {
                    **own,
                    "y": low,
                    "y2": low + part.time,
                    "mid_y": low + part.time / 2,
                    "kind": part.kind,
                    "label": label,
                    "angle": angle,
                    "ink": style.on_dark(self._tints[part.kind]),
                    "where": isolated(f"{station.title}, {robots}"),
                    "what": part.what,
                    "time": f"{shown(part.time, 1)} {study.time_unit}",
                }
            )
            low += part.time
        return low

    def _at(self, data: Sequence[style.Datum], x: str | None, y: str) -> alt.Chart:
        numbers = [station.station for station in self._layout]
        across = alt.X(
            f"{x}:Q",
            scale=alt.Scale(domain=[0.45, len(numbers) + 0.55], nice=False, zero=False),
            axis=alt.Axis(values=numbers, format="d", grid=False, ticks=False, labelPadding=6),
            title="Station (odd: transporters, even: platforms)",
        )
        up = alt.Y(
            f"{y}:Q",
            scale=alt.Scale(domain=[0, self._ceiling * _HEADROOM], nice=False),
            title=in_time(self._study, "Time per robot"),
        )
        places = [up, across] if x else [up]
        chart: alt.Chart = style.chart(data).transform_filter("datum.slice === slice")
        return chart.encode(*places)

    def layers(self) -> list[alt.Chart]:
        scale = alt.Scale(domain=list(self._tints), range=list(self._tints.values()))
        fill = alt.Fill("kind:N", scale=scale, title=None)
        fill = fill.legend(columns=5, symbolType="square", symbolStrokeWidth=0)
        tips = style.tips(where="Station", what="Part", time="Time per robot")
        side = alt.expr(f"datum.mid_x < {len(self._layout) / 2} ? 'left' : 'right'")
        pointer = self._at(self._marks, "mid_x", "y")
        return [
            self._at(self._cycles, None, "y").mark_rule(color=style.INK, strokeDash=[4, 3]),
            self._at(self._bars, "x", "y")
            .mark_rect(stroke="white", strokeWidth=0.8)
            .encode(x2="x2:Q", y2="y2:Q", fill=fill, tooltip=tips),
            self._at([bar for bar in self._bars if bar["label"]], "mid_x", "mid_y")
            .mark_text(fontSize=10, angle=alt.expr("datum.angle"))
            .encode(text="label:N", color=alt.Color("ink:N", scale=None), tooltip=tips),
            self._at(self._cycles, "x", "y")
            .mark_text(align="left", dx=5, fontSize=11)
            .encode(text="text:N"),
            pointer.mark_rule(color=style.RED, strokeWidth=1.5).encode(y2="top:Q"),
            pointer.mark_point(
                shape="triangle-down", fill=style.RED, stroke=None, size=110, opacity=1, yOffset=-6
            ),
            self._at(self._marks, "mid_x", "top")
            .mark_text(align=side, dy=-9, color=style.RED, fontWeight=600)
            .encode(text="text:N"),
        ]


def _label(task: str, width: float, height: float) -> tuple[str, int]:
    """Return a task's whole name, across or else upright, and its angle."""
    across = style.whole_or_nothing(task, int(width / _LETTER)) * (height > _LINE)
    upright = style.whole_or_nothing(task, int(height / _LETTER)) * (
        width > _LINE and len(task) > 2
    )
    return (across, 0) if across else (upright, 270)
