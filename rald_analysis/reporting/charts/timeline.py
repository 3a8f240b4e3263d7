"""The Gantt chart: which robot does what, from when to when."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt

from rald_analysis.analysis.core.plans import StationLoad
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import shown
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import in_time, isolated

_ROW, _WIDTH, _LETTER = 19, 760, 6.2


def gantt(
    study: Study, layout: Layout, plans: Mapping[str, Sequence[StationLoad]]
) -> alt.LayerChart:
    """Draw a row for each robot of a cell.

    It shows the model that its `slice` parameter numbers.
    """
    robots = [(load, robot) for loads in plans.values() for load in loads for robot in load.robots]
    ends = [go.end for _, robot in robots for go in robot.timeline]
    longest = max([*ends, *(robot.available for _, robot in robots)], default=1) or 1
    rows: dict[str, None] = {}
    goes: list[dict[str, Any]] = []
    limits: list[dict[str, Any]] = []
    for number, loads in enumerate(plans.values()):
        for load in loads:
            colour = style.tool_colour(study, load.equipment)
            for robot in load.robots:
                count = f" {robot.robot}" * (len(load.robots) > 1)
                row = f"{isolated(layout[load.station - 1].title)} · {load.equipment}{count}"
                rows[row] = None
                own = {"slice": number, "robot": row}
                limits.append({**own, "start": 0, "end": robot.available})
                for go in robot.timeline:
                    letters = int((go.end - go.start) / longest * _WIDTH / _LETTER)
                    late = go.end > robot.available * (1 + 1e-9)
                    fill = style.RED if late else colour
                    times = f"{shown(go.start, 1)} to {shown(go.end, 1)} {study.time_unit}"
                    goes.append(
                        {
                            **own,
                            "start": go.start,
                            "end": go.end,
                            "middle": (go.start + go.end) / 2,
                            "label": style.whole_or_nothing(go.task, letters) or "!" * late,
                            "fill": fill,
                            "ink": style.on_dark(fill),
                            "what": f"{study.task_title(go.task)}, {go.copies} x",
                            "when": times + ", past the robot's time" * late,
                        }
                    )
    scale = alt.Scale(domain=[0, longest], nice=False)
    title = in_time(study, "Time since the part arrived")

    def at(data: Sequence[style.Datum], field: str = "start") -> alt.Chart:
        chart: alt.Chart = (
            style.chart(data)
            .transform_filter("datum.slice === slice")
            .encode(
                x=alt.X(f"{field}:Q", scale=scale, title=title, axis=alt.Axis(orient="top")),
                y=alt.Y("robot:N", scale=alt.Scale(domain=list(rows)), title=None),
            )
        )
        return chart

    tips = style.tips(robot="Robot", what="Task", when="From, to")
    layers = [
        at(limits).mark_bar(color=style.FAINT, height=_ROW - 3).encode(x2="end:Q"),
        at(goes)
        .mark_bar(height=_ROW - 3, stroke="white", strokeWidth=1)
        .encode(x2="end:Q", fill=alt.Fill("fill:N", scale=None), tooltip=tips),
        at(goes, "middle")
        .mark_text(fontSize=10)
        .encode(text="label:N", color=alt.Color("ink:N", scale=None), tooltip=tips),
        at(limits, "end").mark_tick(color=style.INK, thickness=1.5, size=_ROW),
    ]
    return style.add_slice_parameter(
        style.finished(layers, _ROW * max(len(rows), 2), _WIDTH, fluid=False)
    )
