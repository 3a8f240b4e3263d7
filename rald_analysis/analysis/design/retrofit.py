"""The cheapest purchase that makes an existing layout build some models."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from rald_analysis.analysis.core.design import Design, find_design
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.result import Record, Result
from rald_analysis.analysis.core.run import Run, answer
from rald_analysis.analysis.design.for_mix import Paced, design_for_mix, is_for_mix, paced_faults
from rald_analysis.flow.sequences import GivenMix, GivenOrder
from rald_analysis.line.cost import Item, item_of, purchases
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.parts import Part
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.solving import Request
from rald_analysis.wording.shopping import Shopping


class Change(Record):
    """What to do at one station of the new line. `place` names it as the plant knows it today."""

    station: int
    place: str = ""
    action: str
    cost: float
    items: tuple[Item, ...]


class Upgrade(Design):
    """`cost` and `bound` are for the purchase; `layout` and `bill` are the whole line after it."""

    changes: tuple[Change, ...] = ()
    idle: tuple[str, ...] = ()
    """The robots that none of the models' plans gives any work."""


class Retrofit(Result, Paced, Upgrade):
    kind: Literal["retrofit"] = "retrofit"
    name: str
    installed: Layout

    @property
    def unanswered(self) -> bool:
        return self.status == "unknown"

    def _faults(self) -> Iterator[str]:
        return paced_faults(self.study, self, self, self.installed)


def retrofit(
    study: Study,
    layout: GivenLayout | None = None,
    models: str | Iterable[str] | None = None,
    *,
    for_mix: bool = False,
    mix: GivenMix | None = None,
    sequence: GivenOrder | None = None,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
) -> Retrofit:
    """What to buy so that `layout` builds `models`. What is installed is paid for.

    With `for_mix`, it need only keep the pace of a `sequence`, or of a `mix` when evenly mixed.
    """
    name, installed = given_layout(study, layout)
    paced, names = is_for_mix(for_mix, mix, sequence, models), chosen_models(study, models)

    def analysis(run: Run) -> Retrofit:
        if paced:
            return retrofit_for_mix(run, study, name, installed, mix, sequence)
        found = find_upgrade(run, retrofit_request(study, names, installed))
        return Retrofit(**dict(found), study=study, name=name, installed=installed)

    return answer(analysis, time_limit, total_time)


def retrofit_for_mix(
    run: Run,
    study: Study,
    name: str,
    installed: Layout,
    mix: GivenMix | None = None,
    sequence: GivenOrder | None = None,
) -> Retrofit:
    """Find the cheapest retrofit that keeps the pace of a mix."""
    line, paced = design_for_mix(run, study, mix, sequence, installed)
    changed = dict(list_changes(study, line, installed))
    return Retrofit(**changed, **paced, study=study, name=name, installed=installed)


def retrofit_request(study: Study, models: Sequence[str], installed: Layout) -> Request:
    """Ask for the cheapest retrofit. The first line to try is the one that stands."""
    return Request(study, models, installed, [PlannedLine(installed, {})])


def find_upgrade(run: Run, request: Request, *, level: bool = True) -> Upgrade:
    """Find the cheapest retrofit, with its shopping list."""
    return list_changes(request.study, find_design(run, request, level=level), request.installed)


def list_changes(study: Study, found: Design, installed: Layout) -> Upgrade:
    """Add to the design of a retrofit its shopping list, and the robots that it leaves idle."""
    if not found.layout:
        return Upgrade(**dict(found))
    words, bought = Shopping(found.layout, installed), purchases(study, found.layout, installed)
    changes = []
    for new in found.layout:
        own = {each: n for each, n in bought.items() if each.station == new.station}
        parts: Counter[Part] = Counter()
        for each, count in own.items():
            parts[each.part] += count
        if items := tuple(item_of(study, part, n, new.station) for part, n in parts.items()):
            change = Change(
                station=new.station,
                place=words.place(new.station),
                action=words.action(new, parts, own),
                cost=round(sum(item.cost for item in items), 9),
                items=items,
            )
            changes.append(change)
    busy: Counter[tuple[int, str]] = Counter()
    for load in (load for loads in found.loads.values() for load in loads):
        working = sum(bool(robot.tasks) for robot in load.robots)
        busy[load.station, load.equipment] = max(busy[load.station, load.equipment], working)
    idle = tuple(
        words.idle(station, tool, spare * station.cells)
        for station in found.layout
        for tool, count in station.robots.items()
        if (spare := count - busy[station.station, tool])
    )
    return Upgrade(**dict(found), changes=tuple(changes), idle=idle)
