"""Charts of a sweep. Each holds every slice, and shows the one that its `slice` parameter names."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import altair as alt
import xarray as xr

from rald_analysis.analysis.sweep.dataset import MEASURES, holds_layout, study_of
from rald_analysis.line.keys import is_price
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.charts.sensitivity import DASHED, SOLID
from rald_analysis.reporting.content.blocks import amount, number
from rald_analysis.reporting.content.sweep_view import Point, Slices, held_verdicts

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
                "doubt": self._is_unproven(point),
                "at": number(point.down, 6).text,
            }
            for point in self._points
        ]

    def _is_unproven(self, point: Point) -> bool:
        return point.status == "unknown" or (point.status == "feasible" and not self.held)

    @property
    def _along_a_price(self) -> bool:
        """Whether the axis is a price. The cost then changes gradually, and otherwise in steps."""
        return self.slices.down == "cost_ratio" or is_price(self.slices.down.split("."))

    @property
    def _moves_one_way(self) -> bool:
        """Whether the least cost between two points is sure to lie between theirs.

        Each time, limit and demand of the line makes every model harder, or every model easier.
        That does not hold for one model's share, or for the line's pace beside a model's own.
        """
        own_paces = any(model.has_own_pace for model in self.study.models.values())
        mixed_effect = own_paces or self.slices.down.startswith("models.")
        return self.slices.down == "dead_time" or not (self._along_a_price or mixed_effect)

    @cached_property
    def _stretches(self) -> list[dict[str, Any]]:
        """What is known between each two neighbouring points that have a line."""
        ordered = sorted(self._points, key=lambda point: (point.slice, point.across, point.down))
        series = itertools.groupby(ordered, lambda point: (point.slice, point.across))
        pairs = (pair for _, points in series for pair in itertools.pairwise(points))
        return [stretch for pair in pairs for stretch in self._between(*pair)]

    def _between(self, left: Point, right: Point) -> Iterator[dict[str, Any]]:
        """Extend the dearer point's cost to the cheaper point: its line works all that way."""
        first, second = left.figures["cost"], right.figures["cost"]
        if first is None or second is None:
            return
        high, low = max(first, second), min(first, second)
        proven = low == high and left.status == right.status == "optimal"
        bound = min(left.figures["bound"] or 0, right.figures["bound"] or 0)
        yield {
            "slice": left.slice,
            "across": left.across,
            "down": left.down,
            "to": right.down,
            "cost": first if self._along_a_price else high,
            "end": second if self._along_a_price else high,
            "step": left.down if first < second else right.down,
            "low": low,
            "bound": bound if self._moves_one_way else high,
            "dash": SOLID if proven and self._moves_one_way else DASHED,
        }

    @property
    def caption(self) -> str:
        """Say how to read the chart of the cost."""
        subject, parts = self.slices.subject, list[str]()
        if self._along_a_price:
            parts.append("Only the points were solved; the dashed lines just join them.")
        else:
            parts.append("The cost changes in steps, and only the points were solved.")
            if any(stretch["dash"] == DASHED for stretch in self._stretches):
                band = f": a cheaper {subject} may exist there, down to the foot of the band"
                parts.append(f"A dashed stretch is not proven{band * self._has_bands}.")
        if any(point.status == "feasible" for point in self._points):
            parts.append(
                f"At a hollow point, and in a dashed cell below, a cheaper {subject} may exist."
            )
        return " ".join(parts)

    @property
    def _has_bands(self) -> bool:
        return self._moves_one_way and len(self.slices.columns) <= _FEW_SERIES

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
            scale=alt.Scale(zero=False, padding=36, nice=False),
            axis=alt.Axis(tickCount=8, grid=False),
        )
        y = alt.Y(
            "cost:Q",
            title=style.money_title(self.study, f"Cost of the cheapest {slices.subject}"),
            scale=alt.Scale(zero=False, padding=18, nice=False),
            axis=alt.Axis(tickCount=6),
        )
        base = self._base().encode(x=x, y=y, color=colour)
        doubtful, proven = map(base.transform_filter, ("datum.doubt", "!datum.doubt"))
        stretches = style.chart(self._stretches).transform_filter("datum.slice === slice")
        stretches = stretches.encode(x=x, y=y, color=colour)
        shapes = alt.Shape(
            "across:N",
            scale=alt.Scale(domain=series, range=list(style.SHAPES)),
            title=title,
            legend=legend if title else None,
        )
        layers = [
            *self._steps(stretches, 2 if few else 1),
            doubtful.mark_rule(strokeWidth=5, opacity=0.35).encode(y2="bound:Q"),
            proven.mark_point(filled=True, opacity=1, size=55).encode(shape=shapes)
            if few
            else proven.mark_circle(size=10),
            doubtful.mark_point(fill="white", opacity=1, size=70 if few else 25),
        ]
        if len(series) == 1 and slices.dataset.sizes[slices.down] <= _FEW_COLUMNS:
            labels = self._base().transform_filter("isValid(datum.cost)").encode(x=x, y=y)
            labels = labels.transform_calculate(text="(datum.doubt ? '≤ ' : '') + datum.label")
            layers.append(labels.mark_text(align="right", dx=-4, dy=-10).encode(text="text:N"))
        return self._finished([*layers, *self._planned(x)], 290)

    def _steps(self, stretches: alt.Chart, width: float) -> list[alt.Chart]:
        dash = alt.StrokeDash("dash:N", scale=None)
        lines = stretches.mark_rule(strokeWidth=width).encode(
            x2="to:Q", y2="end:Q", strokeDash=dash
        )
        if self._along_a_price:
            return [lines]
        risers = stretches.mark_rule(strokeDash=DASHED).encode(x="step:Q", y2="low:Q")
        bands = stretches.mark_rect(opacity=0.12).encode(x2="to:Q", y2="bound:Q")
        return [*[bands] * self._has_bands, risers, lines]

    def _planned(self, x: alt.X) -> list[alt.Chart]:
        own, values = self.slices.own_value, [point.down for point in self._points]
        if own is None or not min(values) <= own <= max(values):
            return []
        mark = style.chart([{"down": own}]).encode(x=x)
        return [
            mark.mark_rule(color=style.INK, strokeDash=[1, 3]),
            mark.mark_text(text="As planned", baseline="bottom", y=-3, fontWeight=600),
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
        doubtful = base.transform_filter("datum.doubt")
        layers = (
            self._verdicts(base, edge)
            if self.held
            else self._shades(base, edge, measure, roomy=roomy)
        )
        layers.append(
            doubtful.mark_rect(filled=False, stroke=style.RED, strokeDash=[3, 2], strokeWidth=1.5)
        )
        if roomy:
            layers.append(doubtful.transform_filter("!isValid(datum.cost)").mark_text(text="?"))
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
        if measure != "cost":
            legend.values = list(dict.fromkeys([low, (low + high) // 2, high]))
        solved = base.transform_filter("isValid(datum.cost)")
        unsolved = base.transform_filter("!isValid(datum.cost)")
        layers = [
            base.mark_rect(fill=style.FAINT, **edge),
            solved.mark_rect(**edge).encode(
                fill=alt.Fill(f"{measure}:Q", scale=scale, title=title, legend=legend)
            ),
        ]
        if roomy:
            form = ",.0f" if 100 <= high < 10_000 else ".3~s" if high >= 100 else ".3~r"
            # Only the cost has a bound. A cheaper line may have more robots, or fewer.
            at_most = "(datum.doubt ? '≤ ' : '') + " * (measure == "cost")
            figures = solved.transform_calculate(text=f"{at_most}format(datum.{measure}, '{form}')")
            layers.append(figures.mark_text(fontSize=11).encode(text="text:N"))
            layers.append(
                unsolved.transform_filter("!datum.doubt").mark_text(text="none", fontSize=10)
            )
        return layers


def _ramp(count: int) -> list[str]:
    light, dark = (bytes.fromhex(colour[1:]) for colour in ("#9CCFEF", style.RAMP[-1]))
    mixes = (
        (a + (b - a) * n // (count - 1) for a, b in zip(light, dark, strict=True))
        for n in range(count)
    )
    return [f"#{bytes(mix).hex()}" for mix in mixes]
