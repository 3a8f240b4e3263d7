"""Rules that cannot hold together, and what relaxing each would allow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.line.study import Study
from rald_analysis.wording.names import model_list, task_list, tool_name

if TYPE_CHECKING:
    from rald_analysis.analysis.core.design import DeadEnd, WayOut

_RULES = {
    "max_robots_per_cell": ("a cell holds up to {now} robots", "With {value} robots in a cell"),
    "max_robots_at": (
        "station {name} holds up to {now} robots",
        "Without the limit at station {name}",
    ),
    "max_stations": ("the line has up to {now} stations", "With a longer line"),
    "parallel_stations": ("no station is doubled", "With doubled stations"),
    "stations": ("{name} may use only station {now}", "With {name} at any station"),
    "incompatible": ("task {name} stays apart from {now}", "Without keeping task {name} apart"),
    "together": (
        "task {name} shares a station with {now}",
        "Without making task {name} share a station",
    ),
    "single_station": (
        "task {name} needs a single station",
        "With task {name} at a doubled station",
    ),
    "fixture": ("{now}", "With further fixtures, not counting their price (costs.fixture)"),
    "insert_stations": (
        "no station is inserted",
        "With inserted stations, not counting the fee (costs.insert_stations)",
    ),
    "move_robot": (
        "no robot is moved",
        "With moved robots, not counting the fee (costs.move_robot)",
    ),
    "change_tool": (
        "no tool is changed",
        "With changed tools, not counting the fee (costs.change_tool)",
    ),
}


def _words(path: tuple[str, ...]) -> tuple[tuple[str, str], str]:
    """Return the wordings of a rule and of its relaxing, and the name that fills them in."""
    if path[0] in ("line", "costs"):
        return _RULES[path[1]], path[-1]
    return _RULES[path[2]], _owner(path)


def _owner(path: tuple[str, ...]) -> str:
    """Name the task or the tool that a rule belongs to."""
    if path[2] != "stations":
        return path[1]
    return f"task {path[1]}" if path[0] == "tasks" else f"the {tool_name(path[1])}"


def rule(path: tuple[str, ...], now: Any) -> str:
    """State a rule of the study."""
    if path == ("costs", "fixture"):
        held = (f"task {task} at station {listed(s.title for s in at)}" for task, at in now.items())
        now = f"the joins stay where their fixtures are ({'; '.join(held)})"
    elif path[0] == "tasks" and path[2] in ("incompatible", "together"):
        now = task_list(now)
    (text, _), name = _words(path)
    return text.format(name=name, now=listed(map(str, now)) if isinstance(now, tuple) else now)


def change(path: tuple[str, ...], value: object) -> str:
    """Say how a rule is relaxed."""
    (_, text), name = _words(path)
    return text.format(name=name, value=value)


def conflict(study: Study, found: DeadEnd, *, retrofit: bool) -> str:
    """Say which tasks cannot be done under which rules, and what each way out costs."""
    noun = "retrofit" if retrofit else "line"
    tasks = task_list(map(study.task_title, found.tasks), 8)
    text = f"For {model_list(found.models)}, no {noun} can do {tasks}"
    rules = [way.rule for way in found.ways_out]
    text += f" while {listed(rules, 6)}." if rules else ", whichever single rule is relaxed."
    helping = sorted(
        (w for w in found.ways_out if w.status != "infeasible"), key=lambda w: w.cost is None
    )
    said = [f"{way.change}, {_outcome(study, way, noun)}." for way in helping]
    if len(helping) < len(rules):
        said.append(
            f"Relaxing just one of {'the other' if helping else 'these'} rules does not help."
        )
    return " ".join([text, *said])


def _outcome(study: Study, way: WayOut, noun: str) -> str:
    if way.cost is None:
        return f"no {noun} was found in a short search"
    at_most = "at most " * (way.status == "feasible")
    return f"a {noun} costs {at_most}{priced(way.cost, study.currency)}"
