"""A study's keys on how to read its tables, and the questions that those keys answer."""

from __future__ import annotations

import codecs
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rald_analysis.files.sheets import folded
from rald_analysis.line.errors import listed, quoted, refuse

IGNORE = "ignore"
COPIED = "copied"
"""Says of a sheet that `init` has taken what it holds into the study."""
ASK = "ask_if_unclear"
SECTIONS = {
    "sheets": 'What a sheet holds: "tasks", "model" (one model\'s tasks), "copied" or "ignore".',
    "columns": 'What a header means: "task", "predecessors", "Van copies", "ignore" and so on.',
    "rows": 'What a row is: "task" or "ignore".',
    "kinds": 'What a kind of task counts as. A "geometry" task joins parts, in one station.',
}
_ALLOWED = {"sheets": ("tasks", "model", IGNORE, COPIED), "rows": (IGNORE, "task")}


def toml_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


class OpenChoice(NamedTuple):
    """Something in a table that the reader cannot decide, and the study's key that would.

    `options` are the values for that key, the likeliest first. It is `obvious` if only the first
    makes sense, so that `init` may take it. `section` is empty for a key at the top of the study.
    """

    cause: str
    section: str
    key: str
    options: Sequence[str]
    obvious: bool = False

    def line(self, option: str) -> str:
        """Return the line of the study that gives this answer."""
        return f"{toml_text(self.key) if self.section else self.key} = {toml_text(option)}"

    @property
    def fix(self) -> str:
        first, *others = map(self.line, self.options)
        lines = [*[f"[{self.section}]"] * bool(self.section), first, *(f"# {o}" for o in others)]
        where = "in the study" if self.section else "at the top of the study"
        which = "one of these lines" if others else "this line, or another meaning,"
        return "\n    ".join([f"put {which} {where}, without a #:", *lines])


@dataclass
class Directions:
    """How to read a study's tables. These keys are left out of the resulting `Study`.

    `answers` has each of `SECTIONS`. With `asks`, the reader also refuses what it would otherwise
    take in the likelier way, with a note; `init` writes studies so.
    """

    encoding: str = ""
    asks: bool = False
    answers: dict[str, dict[str, str]] = field(default_factory=lambda: {s: {} for s in SECTIONS})
    used: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def taken_from(cls, document: dict[str, Any], file: str) -> Directions:
        """Remove the directions from a study's document, and return them."""
        found = cls(str(document.pop("encoding", "")))
        if found.encoding:
            require_encoding(found.encoding, file)
        if (asks := str(document.pop(ASK, False)).lower()) not in ("true", "false", "yes", "no"):
            raise refuse(f"{quoted(asks)} does not fit here.", "use true or false.", ASK, file)
        found.asks = asks in ("true", "yes")
        for section in SECTIONS:
            table = document.pop(section, {})
            if not isinstance(table, Mapping) or not all(
                isinstance(v, str) for v in table.values()
            ):
                fix = 'write each line like "Time (s)" = "duration", with both sides in quotes.'
                raise refuse("this is not a table of texts.", fix, section, file)
            for name, value in table.items():
                if value not in (allowed := _ALLOWED.get(section, [value])):
                    fix = f"use {listed(map(quoted, allowed), last='or')}."
                    raise refuse(
                        f"{quoted(value)} does not fit here.", fix, f"{section}.{name}", file
                    )
            found.answers[section] = dict(table)
        return found

    def meant(self, header: str) -> str | None:
        """Return what `[columns]` says that a header means."""
        return self.answer("columns", header)

    def answer(self, section: str, name: str) -> str | None:
        """Return a section's entry for a name, whatever its case or accents."""
        if not (table := self.answers[section]) or not name:
            return None
        key = name if name in table else next((k for k in table if folded(k) == folded(name)), None)
        if key is None:
            return None
        self.used.add((section, key))
        return table[key]


def require_encoding(name: str, file: str) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        fix = 'name a code page such as "cp1252", "cp1254" or "gbk".'
        raise refuse(f"{quoted(name)} is not a known encoding.", fix, "encoding", file) from None
