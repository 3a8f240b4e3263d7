"""The equipment that `init` proposes: from the kinds of work, and the robots that stand."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rald_analysis.files.tasks.table import USUAL_KIND
from rald_analysis.line.layout import Layout
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.today import stations_named

_WELDING = r"weld|spot|geo|finishing|schwei|sold"


def propose_tools(
    tasks: Mapping[str, Mapping[str, Any]], layout: Layout, *, may_weld: bool
) -> dict[str, list[str]]:
    """Return the kinds of work that each tool does.

    A kind goes to a tool of the `layout` that is named like it, or else to the only one that stands
    wherever that work runs today. Any other kind gets a tool of its own. `may_weld` says that an
    open question may yet make any task a join.
    """
    kinds = [
        k for k in dict.fromkeys(str(t.get("kind", "")).casefold() for t in tasks.values()) if k
    ]
    work = [each for task in tasks.values() for each in task["work"].values()]
    tools: dict[str, list[str]] = {tool: [] for station in layout for tool in station.robots}
    if named := dict.fromkeys(tool for each in work for tool in each.get("duration_on", ())):
        return {
            tool: list(dict.fromkeys([GEOMETRY, USUAL_KIND, *kinds])) for tool in [*named, *tools]
        }
    standing = list(tools)
    if may_weld or {GEOMETRY, USUAL_KIND} & {*kinds}:
        kinds = list(dict.fromkeys([GEOMETRY, USUAL_KIND, *kinds]))
    for kind in kinds:
        places = [
            layout[number - 1]
            for task in tasks.values()
            if str(task.get("kind", "")).casefold() == kind
            for words in task.get("current_station", ())
            for number in stations_named(layout, words)
        ]
        there = [tool for tool in standing if all(tool in station.robots for station in places)]
        alike = [tool for tool in there if tool in kind or kind in tool]
        welding = [
            t
            for t in there
            if re.search(_WELDING, t) and re.search(_WELDING, kind) and "stud" not in kind + t
        ]
        able = alike or welding or (there if places and len(there) == 1 else [])
        own = "weld" if kind in (GEOMETRY, USUAL_KIND) else f"{kind} robot"
        for tool in able or [own]:
            tools.setdefault(tool, []).append(kind)
    return {tool: own or [tool] for tool, own in tools.items()}
