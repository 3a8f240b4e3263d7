"""Every chart of the report, as an altair chart: `charts.layouts(result).save("lines.png")`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import altair as alt
import xarray as xr

from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sweep.dataset import MEASURES
from rald_analysis.line.errors import quoted, refuse, suggestion
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import drawing, graph, loads, money, sensitivity
from rald_analysis.reporting.charts.sweep import SweepCharts
from rald_analysis.reporting.charts.timeline import gantt
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.views import view_of

__all__ = [
    "cost_breakdown",
    "cost_comparison",
    "headroom",
    "layouts",
    "matrix",
    "precedence",
    "staircase",
    "station_loads",
    "sweep_cost",
    "sweep_heatmap",
    "timeline",
    "tornado",
]

T = TypeVar("T")


def _some(items: Sequence[T], what: str) -> Sequence[T]:
    if not items:
        raise refuse(
            f"the result has no {what} to draw.", "check its status, and what was asked for."
        )
    return items


def _named(items: dict[str, T], name: str | None, what: str) -> T:
    _some(list(items), what)
    if name is not None and name not in items:
        raise refuse(f"the result has no {what} {quoted(name)}.", suggestion(name, items))
    return items[next(iter(items)) if name is None else name]


def _line(result: Result, name: str | None) -> NamedLine:
    usual = result.cheapest if isinstance(result, CrossFeasibility) else None
    return _named({line.name: line for line in view_of(result).lines}, name or usual, "layout")


def matrix(result: CrossFeasibility | Comparison) -> alt.LayerChart:
    """Which layout builds which model."""
    return money.matrix(result.rows)


def layouts(result: Result) -> alt.LayerChart:
    """The result's lines from above. A retrofit's additions stand out."""
    return drawing.draw(result.study, _some(view_of(result).lines, "layout"))


def station_loads(
    result: Result, model: str | None = None, layout: str | None = None
) -> alt.LayerChart:
    """The Yamazumi chart of a model on a layout; by default the first, on the best layout."""
    line = _line(result, layout)
    name = _named({name: name for name in line.loads}, model, "plan")
    return loads.yamazumi(result.study, line.layout, {name: line.loads[name]})


def timeline(result: Result, model: str | None = None, layout: str | None = None) -> alt.LayerChart:
    """The Gantt chart of a model on a layout; by default the first, on the best layout."""
    line = _line(result, layout)
    name = _named({name: name for name in line.loads}, model, "plan")
    return gantt(result.study, line.layout, {name: line.loads[name]})


def cost_breakdown(result: Result, layout: str | None = None) -> alt.LayerChart:
    """What a layout's cost is made of."""
    return money.breakdown(result.study, _line(result, layout).bill)


def cost_comparison(result: Result) -> alt.LayerChart:
    """The costs of the result's layouts side by side."""
    return money.comparison(result.study, _some(view_of(result).lines, "layout"))


def staircase(result: Sensitivity, parameter: str | None = None) -> alt.LayerChart:
    """The cheapest line's cost over `"cycle_time"` or `"dead_time"`."""
    stairs = _named(
        {str(each.parameter): each for each in result.staircases}, parameter, "staircase"
    )
    return sensitivity.staircase(result.study, stairs)


def tornado(result: Sensitivity) -> alt.LayerChart:
    """The change in cost as each parameter moves."""
    _some(result.tornado, "tornado")
    return sensitivity.tornado(result)


def headroom(result: Sensitivity) -> alt.LayerChart:
    """What the layout absorbs, for each model."""
    _some(result.headroom, "headroom")
    return sensitivity.headroom(result)


def _sweep(dataset: xr.Dataset, where: dict[str, Any]) -> SweepCharts:
    return SweepCharts(dataset.sel({dim: [value] for dim, value in where.items()}))


def _titled(charts: SweepCharts, chart: alt.LayerChart) -> alt.LayerChart:
    titled: alt.LayerChart = chart.properties(title=charts.slices.names[charts.slices.usual])
    return titled


def sweep_cost(dataset: xr.Dataset, /, **where: Any) -> alt.LayerChart:
    """Cost along a sweep's first axis. `where` picks the slice, as in `model="Model 3"`."""
    charts = _sweep(dataset, where)
    return _titled(charts, charts.cost())


def sweep_heatmap(dataset: xr.Dataset, measure: str = "cost", /, **where: Any) -> alt.LayerChart:
    """A map of cost, robots, stations, doubled or tracks; or of where a held layout works."""
    charts = _sweep(dataset, where)
    return _titled(charts, charts.heatmap(_named({m: m for m in MEASURES}, measure, "measure")))


def precedence(study: Study) -> alt.LayerChart:
    """The tasks, each to the right of its predecessors."""
    return graph.precedence(study)
