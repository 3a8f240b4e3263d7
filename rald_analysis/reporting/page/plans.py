"""The loads and the timelines of a page: in its appendix, and behind the cells of its matrix."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rald_analysis.line.numbers import shown
from rald_analysis.reporting.charts.loads import yamazumi
from rald_analysis.reporting.charts.timeline import gantt
from rald_analysis.reporting.content.blocks import Table, in_time
from rald_analysis.reporting.content.tables import station_table
from rald_analysis.reporting.content.work import LoadedLine
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit
from rald_analysis.reporting.page.lineup import PageLine
from rald_analysis.wording.names import as_name

_BUSIEST = "Each bar shows the busiest of a station's robots that hold the same tool."
_POOLED = (
    "The study pools the loads, so each bar is the average of a station's robots with one tool. "
    "Where there are several, a dark mark is the busiest of them in the timeline."
)


@dataclass(frozen=True)
class Loads:
    """The appendix's loads. Each exhibit belongs to one of the `models`, of which one is shown."""

    intro: str
    models: list[str]
    exhibits: list[Exhibit]


def robots_table(work: LoadedLine) -> Table:
    """List each robot's tasks, with its load and the time that it has."""
    title = in_time(work.study, f"{work.model}: each robot's tasks")
    return station_table(work.study, title, work.layout, work.loads)


def plan_exhibits(work: LoadedLine, line: PageLine) -> Iterator[Exhibit]:
    """Yield the loads and the timeline of a model's work on a line."""
    study, of = work.study, f"of {as_name(work.model)} on {line.phrase}"
    cycle = f"{shown(work.cycle_time)} {study.time_unit}"
    marked = f"The cycle time is {cycle}. The bottleneck is the first place to run out of time."
    caption = f"{work.overrun_sentence or marked} {_POOLED if work.is_pooled else _BUSIEST}"
    caption += " A doubled station has two cycle times for each part." * any(
        s.doubled for s in work.layout
    )
    yield Exhibit(f"Loads {of}", caption, yamazumi(work), robots_table(work))
    if any(load.order for load in work.loads):
        caption = "Which robot does what, and when"
        if study.dead_time:
            caption += f", after the dead time of {shown(study.dead_time)} {study.time_unit}"
        caption += "."
        if study.line.robot_loads != "scheduled":
            caption += " The study asks only that the loads fit, so a timeline may run over."
        yield Exhibit(f"Timeline {of}", caption, gantt(work))


def nearest_work(dossier: Dossier, line: PageLine, model: str) -> LoadedLine | None:
    """Return the plan with which a line comes nearest to a model that it cannot build."""
    cell = line.rows[0].cells.get(model) if line.rows else None
    if not (cell and (why := cell.explanation) and why.loads):
        return None
    return LoadedLine(dossier.study, line.line.layout, model, why.loads, why.bottleneck)


def station_loads(dossier: Dossier, main: PageLine | None) -> Loads | None:
    """Show every model on the decision's line, also those that run over its cycle time."""
    if main is None:
        return None
    line, works = main.line, list[LoadedLine]()
    weakest = {each.model: each.bottleneck for each in dossier.headroom_of(line.layout)}
    for model in dossier.study.models:
        own = line.work(dossier.study, model)
        work = (
            replace(own, weakest=weakest.get(model)) if own else nearest_work(dossier, main, model)
        )
        works += [work] if work else []
    exhibits = [
        replace(exhibit, model=number)
        for number, work in enumerate(works)
        for exhibit in plan_exhibits(work, main)
    ]
    intro = f"the work of each robot on {main.phrase}"
    return Loads(intro, [work.model for work in works], exhibits) if works else None
