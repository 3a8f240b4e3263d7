"""Charts of a sensitivity study: the staircase, the tornado and the headroom."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import altair as alt

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sensitivity.staircase import Staircase
from rald_analysis.line.numbers import money, shown, shown_down
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import in_time, printed
from rald_analysis.reporting.content.tables import (
    certainty,
    count_text,
    priced_subject,
    print_room,
    print_swing,
)

SOLID, DASHED = [1, 0], [4, 3]
"""The strokes of what is proven, and of what is not."""
_LABELLED_WIDTH = 0.12  # Of the range. The cost of a narrower step would run into the next one's.


def staircase(result: Sensitivity, stairs: Staircase) -> alt.LayerChart:
    study = result.study
    steps = [step for step in stairs.steps if step.cost is not None]
    data = [
        {
            "start": step.start,
            "end": step.end,
            "cost": step.cost,
            "bound": step.bound,
            "middle": (step.start + step.end) / 2,
            "dash": SOLID if step.status == "optimal" else DASHED,
            "span": f"{shown(step.start, 3)} to {shown(step.end, 3)} {study.time_unit}",
            "label": "≤ " * (step.status != "optimal") + money(step.cost or 0),
            "line": count_text(step.counts) if step.counts else "",
            "certainty": certainty(step.status, step.cost, step.bound),
        }
        for step in steps
    ]
    gaps = [
        {"start": s.start, "end": s.end, "text": certainty(s.status, None, None).capitalize()}
        for s in stairs.steps
        if s.cost is None
    ]
    low, high = stairs.steps[0].start, stairs.steps[-1].end
    title = in_time(study, stairs.parameter.replace("_", " ").capitalize())

    def x(field: str) -> alt.X:
        scale = alt.Scale(domain=[low, high], nice=False)
        return alt.X(f"{field}:Q", title=title, scale=scale, axis=alt.Axis(tickCount=6, grid=False))

    y = alt.Y(
        "cost:Q",
        title=style.money_title(study, f"Cost of the cheapest {priced_subject(result)}"),
        scale=alt.Scale(zero=False, padding=20, nice=False),
    )
    base = style.chart(data).encode(
        y=y, tooltip=style.tips(span="From, to", label="Cost", line="Line", certainty="Certainty")
    )
    planned = style.chart([{"start": stairs.current}] * (low <= stairs.current <= high)).encode(
        x=x("start")
    )
    wide = base.transform_filter(f"datum.end - datum.start >= {(high - low) * _LABELLED_WIDTH}")
    dash = alt.StrokeDash("dash:N", scale=None)
    without = style.chart(gaps).encode(x=x("start"))
    layers = [
        without.mark_rect(color=style.FAINT).encode(x2="end:Q"),
        without.mark_text(align="left", dx=6, y=24).encode(text="text:N"),
        base.mark_rect(color=style.ORANGE, opacity=0.3).encode(
            x=x("start"), x2="end:Q", y2="bound:Q"
        ),
        style.chart(list(_risers(stairs)))
        .mark_rule(color=style.BLUE)
        .encode(x=x("start"), y=y, y2="next:Q", strokeDash=dash),
        base.mark_rule(color=style.BLUE, strokeWidth=4).encode(
            x=x("start"), x2="end:Q", strokeDash=dash
        ),
        wide.mark_text(dy=12).encode(x=x("middle"), text="label:N"),
        planned.mark_rule(color=style.INK, strokeDash=[1, 3]),
        planned.mark_text(text=_planned_label(result), baseline="bottom", y=-3, fontWeight=600),
    ]
    return style.finished(layers, 250)


def _risers(stairs: Staircase) -> Iterator[dict[str, Any]]:
    """Join the steps. A riser is solid only if it is proven that the cost changes just there."""
    for left, right in itertools.pairwise(stairs.steps):
        if left.cost is not None and right.cost is not None:
            easier = right if stairs.parameter == "cycle_time" else left
            proven = easier.exact and left.status == right.status == "optimal"
            dash = SOLID if proven else DASHED
            yield {"start": left.end, "cost": left.cost, "next": right.cost, "dash": dash}


def _planned_label(result: Sensitivity) -> str:
    """Label the study's own value with the price of the decision."""
    line = result.retrofit or result.design
    return f"As planned: {printed(line.least_cost).text}" if line and line.layout else "As planned"


def tornado(result: Sensitivity) -> alt.LayerChart:
    ways = [f"{shown(100 * result.swing)}% {way}" for way in ("lower", "higher")]
    data = [
        {
            "parameter": bar.parameter[0].upper()
            + bar.parameter[1:].replace("rice of a ", "rice: "),
            "way": way,
            "change": swing.change or 0,
            "label": print_swing(result, swing).text,
            "value": shown(swing.value),
            "opacity": 0.45 if print_swing(result, swing).mark else 1,
            "left": (swing.change or 0) < 0
            or (not swing.change and (other.change or 0) >= 0 and way == ways[0])
            or (not swing.change and (other.change or 0) > 0),
        }
        for bar in result.tornado
        for way, swing, other in zip(
            ways, (bar.lower, bar.higher), (bar.higher, bar.lower), strict=True
        )
    ]
    reach = (
        1.6
        * max(abs(swing.change or 0) for bar in result.tornado for swing in (bar.lower, bar.higher))
        or 1
    )
    base = style.chart(data).encode(
        x=alt.X(
            "change:Q",
            title=style.money_title(result.study, "Change in cost"),
            scale=alt.Scale(domain=[-reach, reach], nice=False),
            axis=alt.Axis(tickCount=6),
            stack=None,
        ),
        y=alt.Y("parameter:N", sort=None, title=None),
        tooltip=style.tips(
            parameter="Parameter", way="Moved", value="New value", label="Change in cost"
        ),
    )
    layers = [
        base.mark_bar(height=16).encode(
            color=alt.Color("way:N", scale=style.colours(ways), title=None),
            opacity=alt.Opacity("opacity:Q", scale=None),
        ),
        base.transform_filter("datum.left")
        .mark_text(align="right", dx=-4, fontSize=11)
        .encode(text="label:N"),
        base.transform_filter("!datum.left")
        .mark_text(align="left", dx=4, fontSize=11)
        .encode(text="label:N"),
    ]
    return style.finished(layers, 25 * len(result.tornado))


def headroom(result: Sensitivity) -> alt.LayerChart:
    names = ["Shorter cycle", "More dead time", "Longer tasks"]
    data = []
    for each in result.headroom:
        shares = (
            None
            if each.shortest_cycle_time is None
            else 1 - each.shortest_cycle_time / each.cycle_time,
            None
            if each.largest_dead_time is None
            else (each.largest_dead_time - each.dead_time) / each.cycle_time,
            each.task_time_growth,
        )
        labels = [print_room(Figure.at_least(share, proven=each.proven)).text for share in shares]
        if shares[1]:  # As a share of the cycle, it would be mistaken for one of the dead time.
            more = shown_down((each.largest_dead_time or 0) - each.dead_time)
            labels[1] = f"{'' if each.proven else 'at least '}{more} {result.study.time_unit}"
        data += [
            {
                "model": each.model,
                "measure": name,
                "share": 100 * (share or 0),
                "label": label,
            }
            for name, share, label in zip(names, shares, labels, strict=True)
        ]
    values = [0.0, *(float(row["share"]) for row in data)]
    scale = alt.Scale(domain=[min(values) * 1.1, max(values) * 1.25 or 1], nice=False)
    base = style.chart(data).encode(
        x=alt.X(
            "share:Q",
            title="Room (% of the cycle time, or of the task times)",
            scale=scale,
            axis=alt.Axis(tickCount=6),
        ),
        y=alt.Y("model:N", sort=None, title=None, scale=alt.Scale(paddingInner=0.25)),
        yOffset=alt.YOffset("measure:N", sort=None),
        tooltip=style.tips(model="Model", measure="Copes with", label="Up to"),
    )
    layers = [
        base.mark_bar().encode(
            color=alt.Color("measure:N", scale=style.colours(names), title=None)
        ),
        base.mark_text(align="left", dx=4, fontSize=11).encode(text="label:N"),
    ]
    return style.finished(layers, 58 * len(result.headroom))
