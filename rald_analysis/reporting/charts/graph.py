"""The precedence diagram."""

from __future__ import annotations

import graphlib
from collections import defaultdict
from statistics import fmean
from typing import Any

import altair as alt

from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style

_MOST_LABELS = 120


def _positions(study: Study) -> dict[str, tuple[int, float]]:
    """Place each task to the right of its predecessors, and near their height."""
    graph = {name: task.predecessors for name, task in study.tasks.items()}
    depth: dict[str, int] = {}
    for name in graphlib.TopologicalSorter(graph).static_order():
        depth[name] = max((depth[other] + 1 for other in graph[name]), default=0)
    columns = defaultdict(list)
    for name in graph:
        columns[depth[name]].append(name)
    places: dict[str, tuple[int, float]] = {}
    for column, names in sorted(columns.items()):
        names.sort(key=lambda name: fmean([places[other][1] for other in graph[name]] or [0]))
        places |= {name: (column, row - (len(names) - 1) / 2) for row, name in enumerate(names)}
    return places


def precedence(study: Study) -> alt.LayerChart:
    places = _positions(study)
    nodes = [
        {
            "x": places[name][0],
            "y": places[name][1],
            "task": study.task_title(name),
            "kind": task.kind,
            "label": style.clipped(name, 14),
            "after": ", ".join(task.predecessors) or "-",
        }
        for name, task in study.tasks.items()
    ]
    # An arc over several columns bows, so that it does not seem to pass through other tasks.
    arcs = [
        {"arc": f"{number} {index}", "x": x, "y": y}
        for number, (name, task) in enumerate(study.tasks.items())
        for index, other in enumerate(task.predecessors)
        for (x0, y0), (x1, y1) in [(places[other], places[name])]
        for x, y in ((x0, y0), ((x0 + x1) / 2, (y0 + y1) / 2 + 0.45 * (x1 - x0 > 1)), (x1, y1))
    ]
    columns, rows = (
        max(x for x, _ in places.values()) + 1,
        2 * max(y for _, y in places.values()) + 1,
    )
    at: dict[str, Any] = {
        "x": alt.X("x:Q", axis=None, scale=alt.Scale(domain=[-0.5, columns - 0.5], nice=False)),
        "y": alt.Y(
            "y:Q", axis=None, scale=alt.Scale(domain=[rows / 2 + 0.2, -rows / 2 - 0.2], nice=False)
        ),
    }
    kinds = list(dict.fromkeys(task.kind for task in study.tasks.values()))
    labelled = len(nodes) <= _MOST_LABELS and columns <= 30
    tasks = style.chart(nodes).encode(
        tooltip=style.tips(task="Task", kind="Kind", after="After"), **at
    )
    layers = [
        style.chart(arcs)
        .mark_line(color=style.RULE, strokeWidth=1, interpolate="monotone")
        .encode(detail="arc:N", **at),
        tasks.mark_point(filled=True, opacity=1, size=150 if labelled else 30).encode(
            color=alt.Color("kind:N", scale=style.colours(kinds), title="Kind of task"),
            shape=alt.Shape(
                "kind:N",
                scale=alt.Scale(domain=kinds, range=list(style.SHAPES)),
                title="Kind of task",
            ),
        ),
        *([tasks.mark_text(dy=-13, fontSize=11).encode(text="label:N")] if labelled else []),
    ]
    return style.finished(
        layers, min(max(36 * rows, 80), 720), min(max(style.WIDTH, 34 * columns), 1000), fluid=False
    )
