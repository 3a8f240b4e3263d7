"""Charts of chances: the matrix, cost against confidence, and the drivers."""

from __future__ import annotations

import altair as alt

from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.line.numbers import money
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.content.chance_view import (
    chance_cell,
    chance_columns,
    driver_name,
    share_text,
    shown_rows,
)

_PERCENT = alt.Axis(format="%", tickCount=5)


def matrix(result: Risk) -> alt.LayerChart:
    rows = shown_rows(result)
    data = [
        {
            "layout": f"{isolated(row.name)} ({money(row.cost)})",
            "model": title,
            "chance": chance.probability,
            "label": share_text(chance),
            "interval": chance_cell(chance).text,
        }
        for row in rows
        for title, chance in chance_columns(result, row).items()
    ]
    top = alt.Axis(orient="top", labelAngle=0, labelLimit=90, domain=False, ticks=False)
    base = style.chart(data).encode(
        x=alt.X("model:N", sort=None, title=None, axis=top),
        y=alt.Y("layout:N", sort=None, title="Layout and its cost"),
        tooltip=style.tips(layout="Layout", model="Of", interval="Chance"),
    )
    tints = alt.Scale(
        domain=[0, 0.5, 1], range=["#F6C6A6", "#F7F7F7", "#A9D6F3"], interpolate="rgb"
    )
    layers = [
        base.mark_rect(stroke="white", strokeWidth=3).encode(
            fill=alt.Fill("chance:Q", scale=tints, legend=None)
        ),
        base.mark_text().encode(text="label:N"),
    ]
    return style.finished(layers, 38 * len(rows), 96 * len(data) / len(rows), fluid=False)


def confidence(study: Study, found: Confidence, *, retrofit: bool) -> alt.LayerChart:
    data = [
        {
            "cost": step.cost,
            "chance": step.chance.probability,
            "low": step.chance.low,
            "high": step.chance.high,
            "label": money(step.cost),
            "interval": chance_cell(step.chance).text,
        }
        for step in found.steps
    ]
    title = style.money_title(study, "Cost of the retrofit" if retrofit else "Cost of the line")
    left = max(min(found.level, *(step.chance.low for step in found.steps)) * 10 // 1 - 1, 0) / 10
    along = {
        "title": "Chance that it builds",
        "scale": alt.Scale(domain=[left, 1]),
        "axis": _PERCENT,
    }
    y = alt.Y(
        "cost:Q", title=title, scale=alt.Scale(zero=False, padding=24), axis=alt.Axis(tickCount=5)
    )
    base = style.chart(data).encode(y=y, tooltip=style.tips(label="Cost", interval="Chance"))
    x, level = alt.X("chance:Q", **along), style.chart([{"chance": found.level}])  # type: ignore[arg-type]
    layers = [
        level.mark_rule(strokeDash=[4, 3], color=style.GREY).encode(x=x),
        base.mark_line(interpolate="step-before", color=style.SKY).encode(x=x),
        base.mark_rule(color=style.BLUE, strokeWidth=3).encode(x=alt.X("low:Q"), x2="high:Q"),
        base.mark_point(filled=True, size=80, color=style.BLUE, opacity=1).encode(x=x),
        base.mark_text(align="right", dx=-4, dy=-11).encode(x=x, text="label:N"),
    ]
    return style.finished(layers, 220)


def drivers(result: Risk) -> alt.LayerChart:
    measures = {"first": "Alone (first order)", "total": "With others (total)"}
    data = [
        {
            "estimate": driver_name(result.study, driver),
            "measure": title,
            "share": getattr(driver, field),
            "low": getattr(driver, f"{field}_low"),
            "high": getattr(driver, f"{field}_high"),
            "label": f"{getattr(driver, field):.0%}",
        }
        for driver in result.drivers
        for field, title in measures.items()
    ]
    base = style.chart(data).encode(
        y=alt.Y("estimate:N", sort=None, title=None),
        yOffset="measure:N",
        tooltip=style.tips(estimate="Estimate", measure="Index", label="Share"),
    )
    scale = alt.Scale(domain=list(measures.values()), range=[style.SKY, style.BLUE])
    layers = [
        base.mark_bar().encode(
            x=alt.X("share:Q", title="Share of the variance", axis=_PERCENT),
            color=alt.Color("measure:N", scale=scale, title=None),
        ),
        base.mark_rule(color=style.INK).encode(x="low:Q", x2="high:Q"),
    ]
    return style.finished(layers, 28 * len(result.drivers))
