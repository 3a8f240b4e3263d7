"""Charts of a sweep. Each holds every slice, and shows the one that its `slice` parameter names."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import altair as alt
import xarray as xr

from rald_analysis.analysis.sweep.dataset import MEASURES, holds_layout, study_of
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import amount, number, percent
from rald_analysis.reporting.content.sweep_view import Slices, held_verdicts

_FEW_SERIES = 7
_FEW_COLUMNS, _FEW_ROWS = 10, 14


class SweepCharts:
    def __init__(self, dataset: xr.Dataset) -> None:
        self.slices, self.study = Slices.of(dataset), study_of(dataset)
        self.held = holds_layout(dataset)
        self._points = self.slices.points()

    @cached_property
    def _data(self) -> list[dict[str, Any]]:
        return [
            {
                "slice": point.slice,
                "down": point.down,
                "across": point.across,
                **{measure: point.figures[measure] for measure in (*MEASURES, "bound")},
                "label": amount(point.figures["cost"]).text,
                "certainty": self.slices.certainty(point),
                "doubt": self._doubt(point.status, point.figures["gap"]),
                "at": number(point.down, 6).text,
            }
            for point in self._points
        ]

    def _doubt(self, status: str, gap: float | None) -> str:
        """Return the mark of an unproven cell."""
        if status == "feasible" and not self.held:
            return f"\N{MINUS SIGN}{percent(gap).text}?"
        return "?" if status == "unknown" else ""

    def _base(self) -> alt.Chart:
        tips = {
            "at": "Value",
            **({"across": "Series"} if self.slices.across else {}),
            "label": "Cost",
        }
        tips |= {measure: measure.capitalize() for measure in MEASURES[1:]}
        chart: alt.Chart = (
            style.chart(self._data)
            .transform_filter("datum.slice === slice")
            .encode(tooltip=style.tips(**tips, certainty="Certainty"))
        )
        return chart

    def _finished(self, layers: list[alt.Chart], height: float) -> alt.LayerChart:
        chosen = alt.param(name="slice", value=self.slices.usual)
        done: alt.LayerChart = style.finished(layers, height).add_params(chosen)
        return done

    @property
    def has_lines(self) -> bool:
        return any(point.figures["cost"] is not None for point in self._points)

    def cost(self) -> alt.LayerChart:
        slices, series = self.slices, self.slices.columns
        title = slices.title(slices.across) if slices.across else None
        few = len(series) <= _FEW_SERIES
        scale = style.colours(series) if few else alt.Scale(domain=series, range=_ramp(len(series)))
        legend = alt.Legend(
            values=series[:: len(series) // _FEW_SERIES + (not few) or 1], columns=4
        )
        colour = alt.Color("across:N", scale=scale, title=title, legend=legend if title else None)
        x = alt.X(
            "down:Q",
            title=slices.title(slices.down),
            scale=alt.Scale(zero=False, padding=12, nice=False),
            axis=alt.Axis(tickCount=8, grid=False),
        )
        base = self._base().encode(
            x=x,
            y=alt.Y(
                "cost:Q",
                title=style.money_title(self.study, f"Cost of the cheapest {self.slices.subject}"),
                scale=alt.Scale(zero=False),
            ),
            color=colour,
        )
        doubtful = base.transform_filter("datum.doubt !== ''")
        proven = base.transform_filter("datum.doubt === ''")
        shapes = alt.Shape(
            "across:N",
            scale=alt.Scale(domain=series, range=list(style.SHAPES)),
            title=title,
            legend=legend if title else None,
        )
        layers = [
            base.mark_line(strokeWidth=2 if few else 1),
            doubtful.mark_rule(strokeWidth=5, opacity=0.35).encode(y2="bound:Q"),
            proven.mark_point(filled=True, opacity=1, size=55).encode(shape=shapes)
            if few
            else proven.mark_circle(size=10),
            doubtful.mark_point(fill="white", opacity=1, size=70 if few else 25),
        ]
        return self._finished([*layers, *self._today(x)], 290)

    def _today(self, x: alt.X) -> list[alt.Chart]:
        today, values = self.slices.today, [point.down for point in self._points]
        if today is None or not min(values) <= today <= max(values):
            return []
        mark = style.chart([{"down": today}]).encode(x=x)
        return [
            mark.mark_rule(color=style.INK, strokeDash=[4, 3]),
            mark.mark_text(text="Today", align="left", dx=5, y=8, fontWeight=600),
        ]

    def heatmap(self, measure: str) -> alt.LayerChart:
        """Draw a map of one measure. For a held layout, any measure shows where it works."""
        slices = self.slices
        columns, rows = slices.dataset.sizes[slices.down], len(slices.columns)
        roomy = columns <= _FEW_COLUMNS and rows <= _FEW_ROWS
        plain: dict[str, Any] = {
            "domain": False,
            "ticks": False,
            "labelOverlap": True,
            "labelSeparation": 6,
        }
        side = alt.Axis(labelLimit=90, **plain) if slices.across else None
        base = self._base().encode(
            x=alt.X(
                "down:O",
                title=slices.title(slices.down),
                axis=alt.Axis(labelAngle=0, format=",.6~r", **plain),
            ),
            y=alt.Y(
                "across:N",
                sort=None,
                title=slices.title(slices.across) if slices.across else None,
                axis=side,
            ),
        )
        edge = {"stroke": "white", "strokeWidth": 1.5 if roomy else 0}
        doubtful = base.transform_filter("datum.doubt !== ''")
        layers = (
            self._verdicts(base, edge)
            if self.held
            else self._shades(base, edge, measure, roomy=roomy)
        )
        layers.append(
            doubtful.mark_rect(filled=False, stroke=style.RED, strokeDash=[3, 2], strokeWidth=1.5)
        )
        if roomy:
            layers.append(
                doubtful.mark_text(
                    dy=11, fontSize=9, color=style.INK, stroke="white", strokeWidth=0.2
                ).encode(text="doubt:N")
            )
        return self._finished(layers, max(min(36 * rows, 380), 50 if rows == 1 else 140))

    def _verdicts(self, base: alt.Chart, edge: dict[str, Any]) -> list[alt.Chart]:
        scale = alt.Scale(
            domain=list(held_verdicts(self.slices.dataset).values()),
            range=[style.BLUE, "#FBE3D3", style.FAINT],
        )
        signs = base.transform_calculate(sign="isValid(datum.cost) ? '✓' : datum.doubt ? '' : '✕'")
        ink = alt.condition("isValid(datum.cost)", alt.value("white"), alt.value(style.INK))
        size = max(min(14, 500 // self.slices.dataset.sizes[self.slices.down]), 5)
        return [
            base.mark_rect(**edge).encode(fill=alt.Fill("certainty:N", scale=scale, title=None)),
            signs.mark_text(fontSize=size).encode(text="sign:N", color=ink),
        ]

    def _shades(
        self, base: alt.Chart, edge: dict[str, Any], measure: str, *, roomy: bool
    ) -> list[alt.Chart]:
        values = [value for point in self._points if (value := point.figures[measure]) is not None]
        low, high = min(values, default=0), max(values, default=1)
        high = high if high > low else low + 1
        title = (
            style.money_title(self.study, "Cost")
            if measure == "cost"
            else f"Number of {measure.replace('doubled', 'doubled stations')}"
        )
        scale = alt.Scale(
            domain=[low, high],
            range=list(style.LIGHT_RAMP if roomy else style.RAMP),
            interpolate="rgb",
        )
        legend = alt.Legend(
            gradientLength=150, gradientThickness=8, format=",.6~r", tickMinStep=1, tickCount=3
        )
        solved = base.transform_filter("isValid(datum.cost)")
        unsolved = base.transform_filter("!isValid(datum.cost)")
        layers = [
            base.mark_rect(fill=style.FAINT, **edge),
            solved.mark_rect(**edge).encode(
                fill=alt.Fill(f"{measure}:Q", scale=scale, title=title, legend=legend)
            ),
        ]
        if roomy:
            text = alt.Text(
                f"{measure}:Q",
                format=",.0f"
                if high >= 100 and high < 10_000
                else ".3~s"
                if high >= 100
                else ".3~r",
            )
            layers.append(solved.mark_text(fontSize=11).encode(text=text))
            layers.append(
                unsolved.transform_filter("datum.doubt === ''").mark_text(text="none", fontSize=10)
            )
        return layers


def _ramp(count: int) -> list[str]:
    light, dark = (bytes.fromhex(colour[1:]) for colour in ("#9CCFEF", style.RAMP[-1]))
    mixes = (
        (a + (b - a) * n // (count - 1) for a, b in zip(light, dark, strict=True))
        for n in range(count)
    )
    return [f"#{bytes(mix).hex()}" for mix in mixes]
