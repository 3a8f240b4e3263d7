"""What a result must say about its input: what was assumed, ignored or never filled in."""

from __future__ import annotations

import contextlib
import difflib
import re
from typing import Any

from rald_analysis.line.demand import time_for_volumes
from rald_analysis.line.errors import BadValueError, InputError, listed, quoted
from rald_analysis.line.keys import key_path
from rald_analysis.line.numbers import Span
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.study import Study

OUT_OF_DATE = "This result is out of date:"


def _same(value: object, placeholder: object) -> bool:
    with contextlib.suppress(BadValueError):
        return Span.parse(value) == Span.parse(placeholder)
    return value == placeholder


def open_placeholders(study: Study) -> list[str]:
    """Return the keys that still have the value that `init` gave them."""
    if not study.placeholders:
        return []
    document: dict[str, Any] = study.model_dump(mode="json", exclude={"tasks", "layouts"})
    still = []
    for key, placeholder in study.placeholders.items():
        with contextlib.suppress(InputError, LookupError, TypeError):  # The key has gone.
            value: Any = document
            for part in key_path(document, key):
                value = value[part]
            if _same(value, placeholder):
                still.append(key)
    # A table without a unit is fine in any unit, once the cycle time is given in the same.
    return still if "line.cycle_time" in still else [key for key in still if key != "time_unit"]


def placeholder_warning(study: Study) -> str:
    if not (keys := open_placeholders(study)):
        return ""
    return f"These figures are still placeholders, so this is no real answer: {listed(keys, 50)}."


def demand_warning(study: Study) -> str:
    """Warn where several models have a demand of their own.

    A model's own demand is easily taken for its volume.
    """
    own = [name for name, m in study.models.items() if m.units_per_shift or m.units_per_hour]
    if len(own) < 2 or time_for_volumes(study):
        return ""
    return (
        f"The demands of {listed(own, 6)} cannot all be met in one shift: each is that model's "
        f"pace while it runs, so together they take {len(own)} shifts. To make them all in one, "
        "give each as models.NAME.volume."
    )


def is_nearly_geometry(kind: str) -> bool:
    """Tell whether a kind of task, such as "Geo spot", looks like `geometry` but is not."""
    kind = kind.casefold()
    misspelt = difflib.get_close_matches(kind, [GEOMETRY], cutoff=0.75)
    return kind != GEOMETRY and bool(misspelt or re.search(r"(?<![a-z])g[eé]o", kind))


def kind_warning(study: Study) -> str:
    kinds = dict.fromkeys(task.kind for task in study.tasks.values())
    if not (near := [quoted(kind) for kind in kinds if is_nearly_geometry(kind)]):
        return ""
    return (
        f"Tasks of kind {listed(near)} are free to be split over stations, so the line may come "
        f'out too cheap. If they join parts, their kind must be "{GEOMETRY}"; if not, rename it.'
    )


def input_warnings(study: Study) -> list[str]:
    return list(
        filter(None, [placeholder_warning(study), demand_warning(study), kind_warning(study)])
    )


def assumptions(study: Study) -> list[str]:
    return [*input_warnings(study), *study.assumptions]


def caveats(study: Study) -> list[str]:
    """Return the assumptions that put the whole answer in doubt."""
    outdated = [text for text in study.assumptions if text.startswith(OUT_OF_DATE)]
    return [*input_warnings(study), *outdated]
