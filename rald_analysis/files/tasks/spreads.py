"""The columns `min`, `max` and `sd` of a task table, which say how sure a duration is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from rald_analysis.files.sheets import folded
from rald_analysis.files.tasks.headers import Meaning
from rald_analysis.line.numbers import exact

_WORDS = {
    "low": r"min|minimum",
    "high": r"max|maximum",
    "sd": r"sd|std\.? ?dev\.?|standard deviation|sigma",
}


def spread_of(header: str, models: Sequence[str]) -> Meaning | None:
    """Read a header such as `max`, `min duration` or `Van sd (s)`."""
    # Only a unit in brackets counts, since "min" is one too.
    name, _, unit = header.replace("[", "(").partition("(")
    words = folded(name)
    for what, pattern in _WORDS.items():
        rest, found = re.subn(rf"(?<!\S)({pattern})(?!\S)", " ", words)
        rest = " ".join(re.sub(r"\b(duration|time)\b", " ", rest).split())
        model = next((model for model in ("", *models) if folded(model) == rest), None)
        if found == 1 and model is not None:
            return Meaning(what, model, unit=unit.strip(" )]"))
    return None


def rescaled(figures: dict[str, str | Fraction], own: object, first: object) -> dict[str, Fraction]:
    """Turn one model's range into that of the task, which is about its first model's duration."""
    scale = exact(first) / exact(own) if exact(own) else 1
    return {what: exact(figure) * scale for what, figure in figures.items()}
