"""Where no line exists: a small set of rules that cannot hold together, and the ways out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from immutabledict import immutabledict

from rald_analysis.analysis.core.design import DeadEnd, Design, WayOut
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE, QUICK_TEST, SIDE_SOLVE
from rald_analysis.line import limits
from rald_analysis.line.anchors import anchors_of
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.keys import nested
from rald_analysis.solving import RULES_CONFLICT, Request
from rald_analysis.wording import dead_ends as words
from rald_analysis.wording import notes

D = TypeVar("D", bound=Design)

_MORE = (1, 2, 4)  # The steps by which a limit is raised.


class _Rule(NamedTuple):
    """A rule of the study. `changes` relax it ever further, and each comes with its description."""

    key: str
    text: str
    changes: Sequence[tuple[str, Mapping[str, Any]]]


def explain_dead_end(run: Run, request: Request, found: D) -> D:
    """Return an infeasible design with the rules that conflict, unless it has a reason already."""
    unexplained = found.reason in (RULES_CONFLICT, notes.EASIER_HAS_NO_LINE)
    if found.status != "infeasible" or not unexplained or request.ceiling is not None:
        return found
    key = "dead end", request.study, tuple(request.models), request.installed
    dead_end = run.cached(key, _explain, run.as_one_solve().tentative(), request)
    reason = words.conflict(request.study, dead_end, retrofit=bool(request.installed))
    return found.model_copy(update={"reason": reason, "dead_end": dead_end})


def _explain(run: Run, request: Request) -> DeadEnd:
    study, steps = request.study, run.steps(narrowing=2, rules=1, prices=2)
    narrowing = steps.start("narrowing")
    request = replace(request, starts=(), judge_length=False, formulation="tight")
    models = _fewest(
        list(request.models), lambda some: _is_impossible(narrowing, replace(request, models=some))
    )
    own = replace(request, models=models)
    working = [name for name, task in study.tasks.items() if task.work.keys() & models]
    tasks = _fewest(working, lambda some: _is_impossible(narrowing, _only(own, some)))
    core, testing = _only(own, tasks), steps.start("rules")
    rules = [
        rule
        for rule in _rules(request, tasks)
        if not _is_impossible(testing, _changed(core, rule.changes[-1][1]))
    ]
    ways = (_price(step, request, rule) for step, rule in run.in_turn(rules))
    return DeadEnd(models=tuple(models), tasks=tuple(tasks), ways_out=tuple(ways))


def _fewest(names: list[str], is_impossible: Callable[[list[str]], bool]) -> list[str]:
    """Drop names, in ever smaller batches, while the rest is still proven to be impossible."""
    size = len(names)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(names):
            rest = names[:start] + names[start + size :]
            names, start = (rest, start) if rest and is_impossible(rest) else (names, start + size)
    return names


def _is_impossible(run: Run, request: Request) -> bool:
    asked = replace(request, any_line=True)
    return run.capped(QUICK_TEST).design(asked).status == "infeasible"


def _only(request: Request, tasks: Collection[str]) -> Request:
    """Return the request with work only in `tasks`. Precedence through the others is kept."""
    study = request.study
    idle = {
        n: t.model_copy(update={"work": EMPTY}) for n, t in study.tasks.items() if n not in tasks
    }
    return replace(
        request, study=study.model_copy(update={"tasks": immutabledict({**study.tasks, **idle})})
    )


def _changed(request: Request, changes: Mapping[str, Any]) -> Request:
    return replace(request, study=request.study.with_changes(changes))


def _price(run: Run, request: Request, rule: _Rule) -> WayOut:
    """Relax a rule step by step until a line exists, and return that line's cost."""
    for change, changes in rule.changes:
        changed = _changed(request, changes)
        slow = changed.installed and changed.study.costs.allow_rearranging
        found = run.capped(SIDE_SOLVE if slow else LONG_SIDE_SOLVE).design(changed)
        way = WayOut(
            rule=rule.text,
            change=change,
            key=rule.key,
            status=found.status,
            cost=None if found.cost is None else float(found.cost),
        )
        if found.status != "infeasible":
            break
    return way


def _rules(request: Request, names: Sequence[str]) -> Iterator[_Rule]:
    """Yield each rule that bears on some tasks, and that a planner could relax."""
    study, line, installed = request.study, request.study.line, request.installed

    def rule(path: tuple[str, ...], now: object, *values: object) -> _Rule:
        changes = [(words.change(path, value), nested(path, value)) for value in values]
        return _Rule(".".join(path), words.rule(path, now), changes)

    most = line.max_robots_per_cell
    if more := [most + n for n in _MORE if most + n <= limits.ROBOTS_PER_CELL]:
        yield rule(("line", "max_robots_per_cell"), most, *more)
    for stations, room in line.max_robots_at.items():
        yield rule(("line", "max_robots_at", stations), room, None)
    if line.max_stations:
        yield rule(("line", "max_stations"), line.max_stations, None)
    if not line.parallel_stations:
        yield rule(("line", "parallel_stations"), False, True)
    for name, tool in study.equipment.items():
        if tool.stations:
            yield rule(("equipment", name, "stations"), tool.stations, None)
    for name in names:
        task = study.tasks[name]
        for key in ("stations", "incompatible", "together", "single_station"):
            if now := getattr(task, key):
                yield rule(("tasks", name, key), now, None)
    if places := {
        anchor.task: [installed.layout[s - 1] for s in sorted(anchor.stations)]
        for anchor in anchors_of(study, installed)
        if anchor.price is None and anchor.task in names
    }:
        yield rule(("costs", "fixture"), places, 0)
    for fee in ("insert_stations", "move_robot", "change_tool") if installed else ():
        if getattr(study.costs, fee) is None:
            yield rule(("costs", fee), None, 0)
