"""Charts of a roadmap: demand against capacity, and the cash flow."""

from __future__ import annotations

import altair as alt

from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.line.numbers import money, shown
from rald_analysis.reporting.charts import style

_YEAR = alt.X(
    "year:O",
    title=None,
    axis=alt.Axis(labelAngle=0, labelOverlap=True),
    scale=alt.Scale(paddingInner=0.4),
)
_PARTS = {
    "investment": "Purchase",
    "shutdown_cost": "Shutdown",
    "overtime_cost": "Overtime",
    "running_cost": "Running",
}


def capacity(result: Roadmap) -> alt.LayerChart:
    # A year's own changes may set a volume, so read the year's study and not the forecast.
    models = {y.year: result.study.with_year(y.year).models for y in result.years}
    demand = [
        {"year": y.year, "model": model, "units": float(units), "label": shown(units, 0)}
        for y in result.years
        for model, own in models[y.year].items()
        if (units := own.units_per_year)
    ]
    most = [
        {"year": y.year, "units": y.capacity, "label": shown(int(y.capacity + 1e-6), 0)}
        for y in result.years
        if y.capacity
    ]
    y = alt.Y("units:Q", title="Units a year", axis=alt.Axis(tickCount=5))
    marks = style.chart(most).encode(
        x=_YEAR, y=y, tooltip=style.tips(year="Year", label="Capacity")
    )
    layers = [
        style.chart(demand)
        .mark_bar(stroke="white", strokeWidth=0.8)
        .encode(
            x=_YEAR,
            y=y,
            color=alt.Color(
                "model:N", scale=style.colours(list(result.study.models)), title="Demand"
            ),
            tooltip=style.tips(year="Year", model="Model", label="Demand"),
        ),
        marks.mark_tick(color=style.INK, thickness=3, size=40, opacity=1),
        marks.mark_text(dy=-10).encode(text="label:N"),
    ]
    return style.finished(layers, 220)


def cash_flow(result: Roadmap) -> alt.LayerChart:
    parts = [
        {"year": y.year, "part": title, "cost": cost, "label": money(cost)}
        for y in result.years
        for field, title in _PARTS.items()
        if (cost := getattr(y, field))
    ]
    totals = [{"year": y.year, "cost": y.total, "label": money(y.total)} for y in result.years]
    used = [title for title in _PARTS.values() if any(each["part"] == title for each in parts)]
    y = alt.Y(
        "cost:Q",
        title=style.money_title(result.study, "Paid, not discounted"),
        axis=alt.Axis(tickCount=5),
    )
    layers = [
        style.chart(parts)
        .mark_bar(stroke="white", strokeWidth=0.8)
        .encode(
            x=_YEAR,
            y=y,
            color=alt.Color("part:N", scale=style.colours(used), title=None),
            tooltip=style.tips(year="Year", part="For", label="Paid"),
        ),
        style.chart(totals).mark_text(dy=-8, fontWeight=600).encode(x=_YEAR, y=y, text="label:N"),
    ]
    return style.finished(layers, 220)
