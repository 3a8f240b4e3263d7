"""Dotted keys such as `tasks.14.duration`. A part means what its place says, whatever its name."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rald_analysis.line.errors import quoted, refuse, suggestion

NAMED_SECTIONS = ("tasks", "models", "equipment")
EQUIPMENT_PRICES = ("platform_cost", "transporter_cost", "robot")
_TIMES = ("cycle_time", "dead_time", "track_time", "changeover_time", "mtbf", "mttr")


def key_path(document: Mapping[str, Any], key: str) -> list[str]:
    """Split a dotted key into its parts.

    Where a name belongs, one that the study has may itself hold dots.
    """
    path: list[str] = []
    rest = key.strip()
    while rest:
        names = [name for name in _names_after(document, path) if f"{rest}.".startswith(f"{name}.")]
        if names:
            part = max(names, key=len)
            rest = rest[len(part) :]
        elif rest[0] == '"' and '"' in rest[1:]:
            part, _, rest = rest[1:].partition('"')
        else:
            part = rest.partition(".")[0]
            rest = rest[len(part) :]
        path.append(part)
        rest = rest.removeprefix(".")
    if not path:
        raise refuse("the key is empty.", "write it like line.dead_time.")
    if len(path) > 2 and path[0] in NAMED_SECTIONS and path[1] not in document[path[0]]:
        cause = f"the study has no {quoted(path[1])} among its {path[0]}."
        raise refuse(cause, suggestion(path[1], document[path[0]]), key)
    return path


def _names_after(document: Mapping[str, Any], path: Sequence[str]) -> Collection[str]:
    """Return the user's own names that can come next."""
    section = ""
    if len(path) == 1 and path[0] in (*NAMED_SECTIONS, "layouts", "scenarios"):
        section = path[0]
    elif len(path) > 1 and path[0] == "tasks":
        if len(path) == 2 or path[2:] == ["work"]:
            section = "models"
        elif path[-1] == "duration_on":
            section = "equipment"
    names = document.get(section)
    return names if isinstance(names, Mapping) else ()


def nested(path: Sequence[str], value: Any) -> dict[str, Any]:
    return {path[0]: nested(path[1:], value) if path[1:] else value}


def is_price(path: Sequence[str]) -> bool:
    return (
        path[0] == "costs"
        or (path[0], path[-1]) == ("tasks", "fixture_cost")
        or (path[0] == "equipment" and path[-1] in EQUIPMENT_PRICES)
    )


def is_time(path: Sequence[str]) -> bool:
    if path[0] == "tasks":
        return path[-1] == "duration" or "duration_on" in path[-2:-1]
    return path[0] in ("line", "models", "equipment") and path[-1] in _TIMES
