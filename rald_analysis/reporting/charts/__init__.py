"""Every chart of the report, as an altair chart: `charts.layouts(result).save("lines.png")`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import altair as alt
import xarray as xr

from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sweep.dataset import MEASURES
from rald_analysis.line.errors import quoted, refuse, suggestion
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import chances, drawing, graph, loads, money, sensitivity, years
from rald_analysis.reporting.charts.sweep import SweepCharts
from rald_analysis.reporting.charts.timeline import gantt
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.work import LoadedLine
from rald_analysis.reporting.views import view_of

__all__ = [
    "capacity",
    "cash_flow",
    "chance_matrix",
    "confidence",
    "cost_breakdown",
    "cost_comparison",
    "drivers",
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
    usual = getattr(result, "cheapest", None)
    return _named({line.name: line for line in view_of(result).lines}, name or usual, "layout")


def _work(result: Result, model: str | None, layout: str | None) -> LoadedLine:
    line = _line(result, layout)
    works = (line.work(result.study, name) for name in line.loads)
    return _named({work.model: work for work in works if work}, model, "plan")


def matrix(result: CrossFeasibility | Comparison) -> alt.LayerChart:
    """Draw which layout builds which model.

    Args:
        result: A result of `crossfeasibility` or `compare`.

    Example:
        >>> import rald_analysis as rald
        >>> lines = rald.compare(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.matrix(lines).save("chart.json")
    """
    return money.matrix(result.rows)


def layouts(result: Result) -> alt.LayerChart:
    """Draw a result's lines from above. What a retrofit adds stands out.

    Args:
        result: Any result that holds layouts.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.layouts(line).save("chart.json")
    """
    return drawing.draw(result.study, _some(view_of(result).lines, "layout"))


def station_loads(
    result: Result, model: str | None = None, layout: str | None = None
) -> alt.LayerChart:
    """Draw the busiest robot of each station against the cycle time, as a Yamazumi chart.

    With pooled loads, a bar is the average of the robots, and a mark is the busiest one.

    Args:
        result: Any result that holds layouts.
        model: The model. By default, the first.
        layout: The name of the layout. By default, the best.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.station_loads(line).save("chart.json")
    """
    return loads.yamazumi(_work(result, model, layout)).chart()


def timeline(result: Result, model: str | None = None, layout: str | None = None) -> alt.LayerChart:
    """Draw which robot does what and when, as a Gantt chart.

    Args:
        result: Any result that holds layouts.
        model: The model. By default, the first.
        layout: The name of the layout. By default, the best.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.timeline(line).save("chart.json")
    """
    return gantt(_work(result, model, layout)).chart()


def cost_breakdown(result: Result, layout: str | None = None) -> alt.LayerChart:
    """Draw what a layout's cost is made of.

    Args:
        result: Any result that holds layouts.
        layout: The name of the layout. By default, the best.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.cost_breakdown(line).save("chart.json")
    """
    return money.breakdown(result.study, _line(result, layout).bill)


def cost_comparison(result: Result) -> alt.LayerChart:
    """Draw the costs of a result's layouts side by side.

    Args:
        result: Any result that holds layouts.

    Example:
        >>> import rald_analysis as rald
        >>> lines = rald.compare(rald.load_study("starter"), "Hatchback")
        >>> rald.charts.cost_comparison(lines).save("chart.json")
    """
    return money.comparison(result.study, _some(view_of(result).lines, "layout"))


def staircase(result: Sensitivity, parameter: str | None = None) -> alt.LayerChart:
    """Draw the cheapest line's cost as one time moves.

    Args:
        result: A result of `sensitivity`.
        parameter: `"cycle_time"` or `"dead_time"`. By default, the first that the result has.

    Example:
        >>> import rald_analysis as rald
        >>> moves = rald.sensitivity(rald.load_study("starter"), "Hatchback", parts="staircase")
        >>> rald.charts.staircase(moves).save("chart.json")
    """
    stairs = _named(
        {str(each.parameter): each for each in result.staircases}, parameter, "staircase"
    )
    return sensitivity.staircase(result, stairs)


def tornado(result: Sensitivity) -> alt.LayerChart:
    """Draw the change in cost as each parameter moves down and up.

    Args:
        result: A result of `sensitivity`.

    Example:
        >>> import rald_analysis as rald
        >>> moves = rald.sensitivity(rald.load_study("starter"), "Hatchback", parts="tornado")
        >>> rald.charts.tornado(moves).save("chart.json")
    """
    _some(result.tornado, "tornado")
    return sensitivity.tornado(result)


def headroom(result: Sensitivity) -> alt.LayerChart:
    """Draw how far each model's times can worsen before the layout fails.

    Args:
        result: A result of `sensitivity`.

    Example:
        >>> import rald_analysis as rald
        >>> moves = rald.sensitivity(rald.load_study("starter"), "Hatchback", parts="headroom")
        >>> rald.charts.headroom(moves).save("chart.json")
    """
    _some(result.headroom, "headroom")
    return sensitivity.headroom(result)


def _sweep(dataset: xr.Dataset, where: dict[str, Any]) -> SweepCharts:
    return SweepCharts(dataset.sel({dim: [value] for dim, value in where.items()}))


def _add_title(charts: SweepCharts, chart: alt.LayerChart) -> alt.LayerChart:
    titled: alt.LayerChart = chart.properties(title=charts.slices.names[charts.slices.usual])
    return titled


def sweep_cost(dataset: xr.Dataset, /, **where: Any) -> alt.LayerChart:
    """Draw the cost along a sweep's first axis.

    Args:
        dataset: A result of `sweep`.
        **where: A value for any further dimension, as in `model="Model 3"`.

    Example:
        >>> import rald_analysis as rald
        >>> grid = rald.sweep(rald.load_study("starter"), "Hatchback", dead_time=[10, 20])
        >>> rald.charts.sweep_cost(grid).save("chart.json")
    """
    charts = _sweep(dataset, where)
    return _add_title(charts, charts.cost())


def sweep_heatmap(dataset: xr.Dataset, measure: str = "cost", /, **where: Any) -> alt.LayerChart:
    """Draw a map of a sweep; for a held layout, of where it works.

    Args:
        dataset: A result of `sweep`.
        measure: `cost`, `robots`, `stations`, `doubled` or `tracks`.
        **where: A value for any further dimension, as in `model="Model 3"`.

    Example:
        >>> import rald_analysis as rald
        >>> grid = rald.sweep(rald.load_study("starter"), "Hatchback", dead_time=[10, 20])
        >>> rald.charts.sweep_heatmap(grid).save("chart.json")
    """
    charts = _sweep(dataset, where)
    return _add_title(charts, charts.heatmap(_named({m: m for m in MEASURES}, measure, "measure")))


def precedence(study: Study) -> alt.LayerChart:
    """Draw the tasks, each to the right of its predecessors.

    Args:
        study: The study, as `load_study` returns it.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> rald.charts.precedence(study).save("chart.json")
    """
    return graph.precedence(study)


def chance_matrix(result: Risk) -> alt.LayerChart:
    """Draw the chance that each layout builds each model.

    Args:
        result: A result of `risk`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter", {"uncertain": {"line.dead_time": "±10%"}})
        >>> found = rald.risk(study, layout="Current", draws=16, parts="builds")
        >>> rald.charts.chance_matrix(found).save("chart.json")
    """
    _some(result.rows, "layout")
    return chances.matrix(result)


def confidence(result: Risk | Solution | Retrofit) -> alt.LayerChart:
    """Draw the cost of a line against the chance that it works.

    Args:
        result: A result of `risk`, or of `solve` or `retrofit` for a confidence.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter", {"uncertain": {"line.dead_time": "±10%"}})
        >>> found = rald.solve(study, "Hatchback", confidence="50%")
        >>> rald.charts.confidence(found).save("chart.json")
    """
    [found] = _some([each for each in [result.confidence] if each and each.steps], "confidence")
    retrofit = result.kind == "retrofit" or bool(getattr(result, "retrofit_of", None))
    return chances.confidence(result.study, found, retrofit=retrofit)


def drivers(result: Risk) -> alt.LayerChart:
    """Draw Sobol's indices of the estimates, with their intervals.

    Args:
        result: A result of `risk`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter", {"uncertain": {"line.dead_time": "±10%"}})
        >>> found = rald.risk(study, "Hatchback", layout="Current", draws=16, parts="drivers")
        >>> rald.charts.drivers(found).save("chart.json")
    """
    _some(result.drivers, "driver")
    return chances.drivers(result)


def capacity(result: Roadmap) -> alt.LayerChart:
    """Draw each year's demand against what its line can make.

    Args:
        result: A result of `roadmap`.

    Example:
        >>> import rald_analysis as rald
        >>> plan = rald.roadmap(rald.load_study("growing-line"))
        >>> rald.charts.capacity(plan).save("chart.json")
    """
    _some(result.years, "year")
    return years.capacity(result)


def cash_flow(result: Roadmap) -> alt.LayerChart:
    """Draw what each year pays, and for what.

    Args:
        result: A result of `roadmap`.

    Example:
        >>> import rald_analysis as rald
        >>> plan = rald.roadmap(rald.load_study("growing-line"))
        >>> rald.charts.cash_flow(plan).save("chart.json")
    """
    _some(result.years, "year")
    return years.cash_flow(result)
