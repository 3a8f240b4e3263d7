"""Mixes and repeating sequences of models."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.numbers import Span, common_unit
from rald_analysis.line.study import Study

Order = tuple[str, ...]
"""The models of one period of a repeating sequence."""

GivenMix = str | Mapping[str, float | str | Fraction]
GivenOrder = str | Sequence[str]

_LONGEST_PERIOD = 100


def _entries(text: str, study: Study, sign: str) -> list[tuple[str, str]]:
    """Split a list into each `NAME` or `NAME<sign>VALUE`, at commas or semicolons.

    A model's name may hold those, and the sign. A comma between two digits of a value is a
    decimal comma, unless a model's name starts behind it.
    """
    names = "|".join(map(re.escape, study.models))
    if sign == "=":
        text = re.sub(
            rf"(=\s*[0-9]+),(?!(?:{names})\s*=)(?=[0-9]+\s*%?\s*(?:[,;]|$))", r"\1.", text
        )
    entries, pieces = [], re.split("(?<=[,;])", text)
    most_pieces = 1 + max(name.count(",") + name.count(";") for name in study.models)
    position = 0
    while position < len(pieces):
        for count in range(most_pieces, 0, -1):
            whole = " ".join("".join(pieces[position : position + count]).split())
            whole = whole if whole in study.models else re.sub(" ?[,;]$", "", whole)
            name, _, value = (part.strip() for part in whole.rpartition(sign))
            name, value = (
                (whole, "") if whole in study.models or sign not in whole else (name, value or "?")
            )
            if name in study.models and not re.search("[,;]", value):
                break
        entries += [(name, value)] if whole else []
        position += count
    return entries


def _require_model(study: Study, name: str, place: str) -> None:
    if name not in study.models:
        cause = f"the study has no model {quoted(name)}."
        raise refuse(cause, suggestion(name, study.models), place)


def parse_order(study: Study, given: GivenOrder) -> Order:
    """Read a sequence from a list of names, or from text such as `A*2, B, C*3`."""
    entries = _entries(given, study, "*") if isinstance(given, str) else [(m, "") for m in given]
    runs = []
    for name, count in entries:
        _require_model(study, name, "sequence")
        if count and not (count.isdecimal() and count.strip("0")):
            cause = f"{quoted(count)} is not a whole number above zero."
            raise refuse(cause, 'write it like "A*2, B".', "sequence")
        runs.append((name, int(count.lstrip("0")[:12] or 1)))
    if not 0 < (length := sum(count for _, count in runs)) <= limits.SEQUENCE:
        cause = f"it has over {limits.SEQUENCE:,} parts." if length else "it is empty."
        raise refuse(cause, 'give one period, which then repeats, like "A*2, B".', "sequence")
    return tuple(name for name, count in runs for _ in range(count))


def parse_mix(study: Study, given: GivenMix) -> dict[str, Fraction]:
    """Read a mix from a mapping, or from text such as `A=50, B=30`. The shares add up to 1."""
    weights: dict[str, Fraction] = {}
    for name, value in _entries(given, study, "=") if isinstance(given, str) else given.items():
        _require_model(study, name, "mix")
        try:
            span = Span.parse(value)
        except BadValueError as error:
            raise InputError(error.at(f"mix, {name}")) from None
        if name in weights or span.amount < 0:
            cause = "is given twice" if name in weights else "has a negative share"
            raise refuse(f"{quoted(name)} {cause}.", 'write it like "A=50, B=30".', "mix")
        weights[name] = span.amount * (100 if span.relative else 1)
    if not (total := sum(weights.values())):
        raise refuse("no model has a share above zero.", 'write it like "A=50, B=30".', "mix")
    return {name: weight / total for name, weight in weights.items() if weight}


def with_mix(study: Study, given: GivenMix) -> Study:
    """Return the study with other shares. Any volumes keep their total."""
    mix = parse_mix(study, given)
    totals = {
        key: sum(getattr(model, key) or 0 for model in study.models.values())
        for key in ("volume", "units_per_year")
    }
    key, total = next((item for item in totals.items() if item[1]), ("share", 100))
    shares = {model: {key: total * mix.get(model, 0)} for model in study.models}
    return study.with_changes({"models": shares})


def mix_of(order: Order) -> dict[str, Fraction]:
    return {model: Fraction(count, len(order)) for model, count in Counter(order).items()}


def counts_for(mix: Mapping[str, Fraction]) -> dict[str, int]:
    """Return the fewest parts that have this mix, or the closest hundred with every model."""
    unit = common_unit(mix.values())
    if 1 / unit <= _LONGEST_PERIOD:
        return {model: int(share / unit) for model, share in mix.items()}
    counts = {model: max(math.floor(share * _LONGEST_PERIOD), 1) for model, share in mix.items()}
    while sum(counts.values()) < _LONGEST_PERIOD:
        counts[max(mix, key=lambda model: mix[model] * _LONGEST_PERIOD - counts[model])] += 1
    return counts


def evenly_mixed(counts: Mapping[str, int]) -> Order:
    """Return the sequence in which each part stands as near to its ideal place as it can."""
    places = (
        (Fraction(2 * part + 1, 2 * count), rank, model)
        for rank, (model, count) in enumerate(counts.items())
        for part in range(count)
    )
    return tuple(model for *_, model in sorted(places))


def in_batches(counts: Mapping[str, int], periods: int) -> Order:
    return tuple(model for model, count in counts.items() for _ in range(count * periods))


def order_text(order: Order) -> str:
    """Write an order as the text that `parse_order` reads."""
    runs = ((model, len(list(parts))) for model, parts in itertools.groupby(order))
    return ", ".join(f"{model}*{count}" if count > 1 else model for model, count in runs)
