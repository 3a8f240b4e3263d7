"""The cheapest purchase that makes an existing layout build some models."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal

from pydantic import ConfigDict, Field

from rald_analysis.analysis.core.design import Design, find_design
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.result import Record, Result, unless_none
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.confidence import Confidence, read_level
from rald_analysis.analysis.design.paced import Paced, asked_goal, design_as_asked, paced_faults
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.flow.sequences import GivenMix, GivenOrder
from rald_analysis.line.cost import Item, item_of, purchases
from rald_analysis.line.estimates import without_margin
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.parts import Part
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.today import before_a_retrofit, stations_today
from rald_analysis.solving import Request
from rald_analysis.wording.shopping import Shopping


class Change(Record):
    """What a retrofit does at one station.

    Attributes:
        station: Its number in the new line.
        place: The station as the plant knows it today.
        action: What to do, in words.
        cost: What that costs.
        items: What to buy, with prices.
    """

    station: int
    place: str = ""
    action: str
    cost: float
    items: tuple[Item, ...]


class Move(Record):
    """A task that must be taught at a station where it does not run today.

    Attributes:
        task: Its name.
        origin: The number of the nearest station that runs it today. In JSON, the key is `from`.
        to: The number of its station in the new line.
        way: The move in words, with the names of the stations.
        models: The models that run it there.
    """

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)
    task: str
    origin: int = Field(validation_alias="from", serialization_alias="from")
    to: int
    way: str
    models: tuple[str, ...]


class Upgrade(Design):
    """A retrofit inside another result.

    It has the fields of a `Design`, whose cost and bound are here those of the purchase.

    Attributes:
        changes: What to do and buy at each station.
        idle: The robots to which no model gives any work.
        moves: The tasks that change their station. None if the study does not say where they run.
    """

    changes: tuple[Change, ...] = ()
    idle: tuple[str, ...] = ()
    moves: tuple[Move, ...] | None = unless_none()


class Retrofit(Result, Paced, Upgrade):
    """The cheapest retrofit, as `retrofit` returns it. Its layout is the line afterwards.

    Attributes:
        name: The name of the line that stands.
        installed: Its stations before the retrofit.
        changes: What to do and buy at each station.
        idle: The robots to which no model gives any work.
        moves: The tasks that change their station. None if the study does not say where they run.
        status: `optimal` or `infeasible` if that is proven; `feasible` if a cheaper line is not
            ruled out; `unknown` if none was found in time.
        cost: What the purchase costs, or None if none was found.
        bound: A proven lower bound on the cost.
        gap: The share of the cost that lies above the bound; 0 once it is proven.
        models: The models that the line builds.
        counts: The numbers of robots, stations, doubled stations and tracks.
        bill: What the whole line is made of, with prices.
        layout: The stations, in order.
        assignments: For each model, where each copy of each task runs.
        loads: For each model, the work and the time of the robots at each station.
        utilisation: For each model, the share of the tools' time that is used.
        warnings: For each model, the cells whose work fits in sum, but not in any order that was
            found.
        reason: Why there is no line, if there is none.
        dead_end: The rules that together allow no line, and what relaxing each would allow.
        length_note: A warning if the limit on stations may have cost money.
        seconds: How long the search took.
        sequence: For a mix, the sequence that the line was designed for.
        cycle_time: For a mix, the exact long-run time for each part.
        for_mix: For a mix, what designing for it saves, and the pace in other orders.
        design_for: The line's goal, unless that is just to build each model.
        with_breakdowns: With a `design_for`, the simulated pace, if the study has failure rates.
        delivery: With a `design_for`, the line's net output against the demand.
        confidence: For a confidence, the line's chance, and what other chances cost.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> fix = rald.retrofit(rald.load_study("starter"))
        >>> len(fix.changes) > 0, sum(change.cost for change in fix.changes) == fix.cost
        (True, True)
    """

    kind: Literal["retrofit"] = "retrofit"
    name: str
    installed: Layout
    confidence: Confidence | None = unless_none()

    @property
    def unanswered(self) -> bool:
        return self.status == "unknown"

    def _faults(self) -> Iterator[str]:
        return paced_faults(self.study, self, self, StandingLine.of(self.installed))


def retrofit(
    study: Study,
    layout: GivenLayout | None = None,
    models: str | Iterable[str] | None = None,
    *,
    for_mix: bool = False,
    for_output: bool = False,
    mix: GivenMix | None = None,
    sequence: GivenOrder | None = None,
    confidence: str | float | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
) -> Retrofit:
    """Find the cheapest purchase that makes an existing line build some models.

    What is installed counts as paid for.

    Args:
        study: The study, as `load_study` returns it.
        layout: The name of a layout of the study, a layout file, or a sequence of `Station`. By
            default, the `installed` one, or the only one.
        models: The name of a model, or several. By default, all the models of the study.
        for_mix: Whether the line need only keep the pace of the mix on average, so that one model
            may overrun its cycle.
        for_output: Whether the line's net output must also meet the demand, with blocking,
            changeovers and stops. With `for_mix`, that is all that it must do.
        mix: For `for_mix` and `for_output`, the models' shares, as in `"A=70, B=30"`. By default,
            those of the study.
        sequence: In place of a mix, a sequence that repeats, as in `"A*2, B"`.
        confidence: The chance, such as `"95%"`, with which the line must build the models when the
            study's `uncertain` figures are drawn. It takes the place of `line.margin`.
        seed: The seed of the draws for `confidence`.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.

    Returns:
        A `Retrofit`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> fix = rald.retrofit(study, "Current")
        >>> fix.status, fix.cost
        ('optimal', 175.0)
    """
    level = None if confidence is None else read_level(confidence)
    study = study if level is None else without_margin(study)
    name, installed = given_layout(study, layout)
    goal = asked_goal(study, models, mix, sequence, for_mix=for_mix, for_output=for_output)
    request = retrofit_request(
        study, goal.models if goal else chosen_models(study, models), installed
    )
    return answer(job_for(find_retrofit, name, request, goal, level, seed), time_limit, total_time)


def find_retrofit(
    run: Run,
    name: str,
    request: Request,
    goal: Goal | None,
    level: float | None = None,
    seed: int = 0,
) -> Retrofit:
    """Find the cheapest retrofit of the line `name`, with its output if there is a `goal`."""
    study, installed = request.study, request.installed
    found, keys = design_as_asked(run, request, goal, level, seed)
    changed = dict(list_changes(study, found, installed))
    return Retrofit(**changed, **keys, study=study, name=name, installed=installed.layout)


def retrofit_request(study: Study, models: Sequence[str], installed: StandingLine) -> Request:
    """Return the request for the cheapest retrofit, which tries the unchanged line first."""
    installed = before_a_retrofit(study, installed)
    return Request(study, models, installed, [PlannedLine(installed, {})])


def find_upgrade(run: Run, request: Request, *, level: bool = True) -> Upgrade:
    """Find the cheapest retrofit, with its shopping list."""
    return list_changes(request.study, find_design(run, request, level=level), request.installed)


def list_changes(study: Study, found: Design, installed: StandingLine) -> Upgrade:
    """Add to the design of a retrofit its shopping list, and the robots that it leaves idle."""
    if not found.layout:
        return Upgrade(**dict(found))
    line = StandingLine.of(found.layout)
    words, bought = Shopping(line, installed), purchases(study, line, installed)
    changes = []
    for new in line.hardware:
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
        for station in line.hardware
        for tool, count in station.robots.items()
        if (spare := count - busy[station.station, tool])
    )
    origins = line.origins(installed)
    moves = tuple(_moves(study, found, origins, words)) if installed.is_todays else None
    return Upgrade(**dict(found), changes=tuple(changes), idle=idle, moves=moves)


def _moves(
    study: Study, found: Design, origins: Mapping[int, int], words: Shopping
) -> Iterator[Move]:
    used = defaultdict[tuple[str, int], dict[str, None]](dict)
    for model, assignment in found.assignments.items():
        for entry in assignment:
            used[entry.task, entry.station][model] = None
    for task, today in stations_today(study).items():
        for new in range(1, len(found.layout) + 1):
            if (models := used.get((task, new))) and origins.get(new) not in today:
                origin = min(today, key=lambda number: abs(number - origins.get(new, new)))
                way = words.way(origin, new)
                yield Move(task=task, origin=origin, to=new, way=way, models=tuple(models))
