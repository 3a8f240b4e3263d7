"""Charts of chances: the matrix, cost against confidence, and the drivers."""

from __future__ import annotations

import altair as alt

from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.risk.result import Risk, RiskRow
from rald_analysis.line.numbers import money, priced
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.content.chance_view import (
    ALONE,
    WITH_OTHERS,
    chance_cell,
    chance_columns,
    line_name,
    price_of,
    price_title,
    share_text,
    shown_rows,
)
from rald_analysis.reporting.content.estimates_view import driver_name

_PERCENT = alt.Axis(format="%", tickCount=5)
_HEADING, _CELL, _BAR = 28, 46, 40  # Heights in pixels.
_ACROSS, _LETTERS = 4, 56  # The cells and the letters that fit across a phone.


def _down(height: int, field: str = "y") -> alt.Y:
    """Place marks by their pixels from the top."""
    return alt.Y(f"{field}:Q", axis=None, scale=alt.Scale(domain=[height, 0], nice=False))


def _heading(result: Risk, row: RiskRow) -> str:
    price = priced(price_of(row), result.study.currency)
    if price_title(result) == "To spend":
        price = f"{price} to spend" if price_of(row) else "nothing to spend"
    price += ", recommended" * (row.name == result.subject and len(result.rows) > 1)
    name = style.clipped(line_name(result, row), max(_LETTERS - len(price), 16))
    return f"{isolated(name)}: {price}"


def matrix(result: Risk) -> alt.LayerChart:
    """Draw each line as a heading over its chances. These wrap, so no screen cuts one off."""
    headings, cells, top = [], [], 0
    for row in shown_rows(result):
        headings.append({"layout": _heading(result, row), "y": top + _HEADING - 11})
        # The chances that decide come first, and those of the single models after them.
        columns = sorted(chance_columns(result, row).items(), key=lambda c: c[0] in row.builds)
        across = min(len(columns), _ACROSS)
        for number, (title, chance) in enumerate(columns):
            band, place = divmod(number, across)
            y = top + _HEADING + band * _CELL
            cells.append(
                {
                    "layout": line_name(result, row),
                    "model": title,
                    "short": style.clipped(title, _LETTERS // across - 1),
                    "chance": chance.probability,
                    "label": share_text(chance),
                    "interval": chance_cell(chance).text,
                    "x": (place + 0.5) / across,
                    "left": place / across,
                    "right": (place + 1) / across,
                    "y": y + _CELL / 2,
                    "top": y,
                    "bottom": y + _CELL,
                }
            )
        top = y + _CELL + 4
    whole = alt.Scale(domain=[0, 1], nice=False)
    base = style.chart(cells).encode(
        tooltip=style.tips(layout="Line", model="Of", interval="Chance")
    )
    middle = base.encode(x=alt.X("x:Q", axis=None, scale=whole), y=_down(top))
    tints = alt.Scale(
        domain=[0, 0.5, 1], range=["#F6C6A6", "#F7F7F7", "#A9D6F3"], interpolate="rgb"
    )
    layers = [
        base.mark_rect(stroke="white", strokeWidth=3).encode(
            x=alt.X("left:Q", axis=None, scale=whole),
            x2="right:Q",
            y=_down(top, "top"),
            y2="bottom:Q",
            fill=alt.Fill("chance:Q", scale=tints, legend=None),
        ),
        middle.mark_text(dy=-9, fontSize=12).encode(text="short:N"),
        middle.mark_text(dy=9, fontSize=14, fontWeight=600).encode(text="label:N"),
        style.chart(headings)
        .mark_text(align="left", fontSize=12, fontWeight=600)
        .encode(x=alt.value(2), y=_down(top), text="layout:N"),
    ]
    return style.finished(layers, top)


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
        "title": "Chance that it builds the models",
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
    """Draw a bar for each estimate that has any weight, with its name above it."""
    weighty = [each for each in result.drivers if each.total] or result.drivers
    height = _BAR * len(weighty)
    data = [
        {
            "estimate": (name := driver_name(result.study, driver)),
            "heading": f"{isolated(style.clipped(name, _LETTERS - 8))}: {driver.total:.0%}",
            "measure": title,
            "share": share,
            "low": driver.total_low,
            "high": driver.total_high,
            "label": f"{share:.0%}",
            "y": (number + 0.72) * _BAR,
        }
        for number, driver in enumerate(weighty)
        for title, share in ((WITH_OTHERS, driver.total), (ALONE, driver.first))
    ]
    scale = alt.Scale(domain=[ALONE, WITH_OTHERS], range=[style.BLUE, style.SKY])
    totals = style.chart(data[::2]).encode(y=_down(height))
    layers = [
        style.chart(data)
        .mark_rule(strokeWidth=14)
        .encode(
            x=alt.X("share:Q", title="Share of the uncertainty", axis=_PERCENT),
            x2=alt.datum(0),
            y=_down(height),
            color=alt.Color("measure:N", scale=scale, title=None),
            tooltip=style.tips(estimate="Estimate", measure="Counted", label="Share"),
        ),
        totals.mark_rule(color=style.INK).encode(x="low:Q", x2="high:Q"),
        totals.mark_text(align="left", dy=-17, fontSize=12).encode(
            x=alt.value(2), text="heading:N"
        ),
    ]
    return style.finished(layers, height)
