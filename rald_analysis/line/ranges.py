"""The ranges of `[uncertain]`, as they are typed and as they are kept."""

from __future__ import annotations

import contextlib
import json
import re
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from rald_analysis.line.errors import BadValueError, quoted
from rald_analysis.line.fields import Named, Override
from rald_analysis.line.numbers import exact, plain, with_point

_SHAPES = (
    *({"low", "high"}, {"low", "likely", "high"}),
    *({"mean", "sd"}, {"sd"}),
    *({"values"}, {"values", "weights"}),
)
_WORDS = set().union(*_SHAPES)
HOW_TO_WRITE = (
    'write it like "±10%", { low = 3, high = 4 }, { low = 3, likely = 3.2, high = 4 }, '
    "{ mean = 1, sd = 0.04 } or { values = [10, 12], weights = [2, 1] }."
)


def is_a_change(figure: object) -> bool:
    """Tell whether a figure of a range is a percentage with a sign, such as `-5%`."""
    return isinstance(figure, str) and figure.strip()[:1] in "+-" and figure.strip().endswith("%")


def _figure(text: str) -> object:
    """Return a plain number as a number. Percentages and times with units stay text."""
    with contextlib.suppress(BadValueError):
        return plain(exact(with_point(text)))
    return text.strip()


def _read_range(value: Any) -> Any:
    """Turn any way to write a range into a table. Its figures are checked against the study."""
    if isinstance(value, str):
        if around := re.fullmatch(r"\s*(?:±|\+/?-)\s*(.+?)\s*%\s*", value):
            return {"low": f"-{with_point(around[1])}%", "high": f"+{with_point(around[1])}%"}
        if value.lstrip().startswith("{"):
            with contextlib.suppress(ValueError, RecursionError):
                return _read_range(tomllib.loads(f"range = {value}")["range"])
        elif len(parts := value.split(":")) in (2, 3):
            names = ("low", "high") if len(parts) == 2 else ("low", "likely", "high")
            return dict(zip(names, map(_figure, parts), strict=True))
    elif isinstance(value, Mapping) and set(value) in _SHAPES:
        return value
    raise BadValueError(f"{quoted(value)} is no range.", HOW_TO_WRITE)


def _with_whole_keys(table: Any, depth: int = 0) -> Any:
    """Join the keys that TOML has split at their dots, because they had no quotes."""
    if not isinstance(table, Mapping):
        return table
    joined: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not _WORDS & value.keys() and depth < 6:
            joined |= {f"{key}.{k}": v for k, v in _with_whole_keys(value, depth + 1).items()}
        else:
            joined[key] = value
    return joined


Ranges = Annotated[
    Named[Annotated[Override, BeforeValidator(_read_range)]], BeforeValidator(_with_whole_keys)
]


def range_text(figures: Mapping[str, Any]) -> str:
    """Write a range so that it reads back the same."""
    low, high = str(figures.get("low")), str(figures.get("high"))
    if len(figures) == 2 and low[0] + low[-1] == "-%" and high == f"+{low[1:]}":
        return f"±{low[1:]}"
    pairs = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in figures.items())
    return f"{{ {', '.join(pairs)} }}"
