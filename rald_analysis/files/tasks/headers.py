"""What one header could mean."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.files.cells import matching
from rald_analysis.files.sheets import Cell, folded
from rald_analysis.files.tasks import vocabulary as words

MEASURES = ("copies", "duration")
LINKS = ("predecessors", "successors", "incompatible", "together")

_FIELD_OF = {word: name for name, spellings in words.EXACT.items() for word in spellings}
_BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]")
_SEPARATORS = re.compile(r"[\s_:/,.-]+|(?<=[a-z])(?=[A-Z][a-z]|ID)")


class Meaning(NamedTuple):
    """What a column holds. `model` is empty for a column that serves all models.

    A meaning that is not `exact` is a guess, and counts only if the cells agree with it.
    """

    what: str
    model: str = ""
    tool: str = ""
    unit: str = ""
    exact: bool = True

    @property
    def header(self) -> str:
        """The header that means this, as `[columns]` takes it."""
        on_tool = f" on {self.tool}" if self.tool else ""
        return f"{self.model} {self.what.replace('_', ' ')}{on_tool}".strip()


def tokens(text: str) -> list[str]:
    return [token for token in _SEPARATORS.split(text) if token]


def seconds_in(unit: str) -> Fraction | None:
    """Return the seconds in a unit of time, if it is known.

    `min`, `in sec.` and `s/spot` are known. `0.1 min` is not: a factor is never guessed.
    """
    if re.fullmatch(r"(1/100|0[.,]01) ?min\.?", text := folded(unit)):
        return words.SECONDS_IN["cmin"]
    first = next((token for token in tokens(text) if token not in ("in", "en", "em")), "")
    return None if re.search(r"[0-9]", text) else words.SECONDS_IN.get(first)


def split_unit(header: str) -> tuple[str, str]:
    """Return the header without its unit, and that unit, known or not."""
    brackets = list(_BRACKETS.finditer(header))
    known = [found for found in brackets if seconds_in(found[1])]
    for found in known or [found for found in brackets if found.end() == len(header)]:
        return (header[: found.start()] + header[found.end() :]).strip(), found[1].strip()
    *rest, last = tokens(header) or [""]
    if seconds_in(last) and (len(last) > 1 or (rest and last.islower())):
        return header[: header.rindex(last)].strip(" _:/,.-"), last
    return header, ""


def without_unit(header: str) -> str:
    bare, unit = split_unit(header)
    return bare if seconds_in(unit) else header


def field_of(cell: Cell) -> str | None:
    return _FIELD_OF.get(_BRACKETS.sub("", folded(cell)))


def names_a_model(text: str, models: Sequence[str]) -> bool:
    parts = tokens(folded(text))
    return bool(matching(text, models)) or (len(parts) > 1 and not words.MODEL.isdisjoint(parts))


def exact_meaning(header: str, models: Sequence[str], tools: Sequence[str]) -> Meaning | None:
    """Return the meaning of a header that is spelled as the manual lists it."""
    for model in sorted(models, key=len, reverse=True):  # Declared names may hold any words.
        if header.startswith(f"{model} "):
            own = [Meaning(what, model) for what in (*MEASURES, "predecessors")]
            for meaning in (*own, *(Meaning("duration", model, tool) for tool in tools)):
                if header == meaning.header:
                    return meaning
    bare, unit = split_unit(header)
    if on_tool := re.fullmatch(r"(.*duration) on (.+)", header, re.IGNORECASE):
        whole = matching(on_tool[2], tools)
        tool, unit = (whole, "") if whole else split_unit(on_tool[2])
        bare, tool = on_tool[1], matching(tool, tools) or tool
    else:
        tool = ""
        if what := field_of(bare):
            named = what in MEASURES and names_a_model(unit, models)
            return Meaning(what, unit) if named else Meaning(what, unit=unit)
    parts = re.fullmatch(r"(?:(.*?)[\s_:/-]+)?([^\s_:/-]+)", bare)
    if not parts or (what := field_of(parts[2])) not in MEASURES:
        return None
    model = parts[1] or ""
    if not matching(model, models) and (words.SUMMARY.search(folded(model)) or _is_filler(model)):
        return None
    return Meaning(str(what), model, tool, unit)


def _is_filler(text: str) -> bool:
    """Tell whether a word of a header adds nothing, as "Task" in "Task duration".

    A model may well be called "T" or "Standard", though.
    """
    return folded(text) in words.TASK


def loose_meaning(header: str, models: Sequence[str]) -> Meaning | None:
    """Guess the meaning of a header from its words."""
    bare, unit = split_unit(header)
    parts = tokens(bare)
    text = folded(" ".join(parts))
    plain = set(text.split())

    def measure(what: str, stems: re.Pattern[str]) -> Meaning:
        if names_a_model(unit, models):
            return Meaning(what, unit, exact=False)
        own = [p for p in parts if not stems.search(folded(p)) and folded(p) not in words.FILLER]
        name = " ".join(own)
        for joined in (
            () if matching(name, models) else re.findall(r"[^\W_]+(?:[/-][^\W_]+)+", bare)
        ):
            inside = " ".join(part for part in tokens(joined) if part in own)
            if inside and not stems.search(folded(joined)):  # A name such as AX/2 stays whole.
                name = re.sub(rf"\b{re.escape(inside)}\b", joined, name, count=1)
        return Meaning(what, name, unit=unit, exact=False)

    if words.SUCCESSORS.search(text):
        return Meaning("successors", exact=False)
    if words.PREDECESSORS.search(text):
        model = next((model for model in models if f" {folded(model)} " in f" {text} "), "")
        return Meaning("predecessors", model, exact=False)
    if words.NOT_A_TASK_TIME.search(text) or words.NO_COUNT.search(text):
        return None
    if (
        words.TIME.search(text)
        or text in ("t", "ti")
        or (seconds_in(unit) and plain <= words.FILLER)
    ):
        return measure("duration", words.TIME)
    if len(parts) > 1 and seconds_in(parts[0]) and set(text.split()[1:]) <= words.FILLER:
        return Meaning("duration", unit=parts[0], exact=False)  # Such as "Sec / joint".
    if words.COUNT.search(text):
        return measure("copies", words.COUNT)
    what = None
    if words.DESCRIPTION.search(text):
        what = "description"
    elif plain and plain <= words.TASK | words.IDENTIFIER | words.NAME | words.FILLER:
        what = "task" if plain & (words.TASK | words.IDENTIFIER | words.NAME) else None
    elif words.KIND.search(text):
        what = "kind"
    elif text in words.MODEL:
        what = "model"
    return Meaning(what, exact=False) if what else None


def meaning_of(
    header: str, models: Sequence[str] = (), tools: Sequence[str] = ()
) -> Meaning | None:
    return exact_meaning(header, models, tools) or loose_meaning(header, models)
