"""The value types of the study's schema, each with its own words for a bad value."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, TypeVar

from immutabledict import immutabledict
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    WrapSerializer,
)
from pydantic_core import core_schema

from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, quoted
from rald_analysis.line.numbers import Span, exact, plain

V = TypeVar("V")

_DEEPEST_OVERRIDE = 10
_YES = {"yes", "y", "true", "1", "x", "sim", "s", "verdadeiro", "ja", "j", "wahr"}
_NO = {"no", "n", "false", "0", "não", "nao", "falso", "nein", "falsch"}


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def _parse(read: Callable[[Any], Any], write: Callable[[Any], Any]) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(
            read, serialization=core_schema.plain_serializer_function_ser_schema(write)
        )
    )


def _amount(value: object) -> Fraction:
    if (number := exact(value)).numerator < 0:
        raise BadValueError(f"{plain(number)} is negative.", "give 0 or more.")
    return number


def _positive(value: object) -> Fraction:
    if (number := exact(value)) <= 0:
        raise BadValueError(f"{plain(number)} is not above zero.", "give a positive number.")
    return number


def _span(value: object) -> Span:
    if (span := Span.parse(value)).amount < 0:
        raise BadValueError(f"{span.plain()} is negative.", 'give a time, or a share like "10%".')
    return span


def _share(value: object) -> Fraction:
    if not 0 < (share := Span.parse(value).amount) <= 1:
        raise BadValueError(
            f"{quoted(value)} is not a share between 0 and 100%.", 'write it like "85%" or 0.85.'
        )
    return share


def _mix_share(value: object) -> Fraction:
    """Read a model's share. Shares are weights, so `50` and `"50%"` are the same."""
    span = _span(value)
    return span.amount * 100 if span.relative else span.amount


def _margin(value: object) -> Fraction:
    if not 0 <= (share := Span.parse(value).amount) <= 1:
        raise BadValueError(f"{quoted(value)} is not between 0 and 100%.", 'write it like "5%".')
    return share


def _rate(value: object) -> Fraction:
    """Read a share that may be above 100%, if it has its percent sign."""
    return span.amount if (span := _span(value)).relative else _margin(value)


def whole(least: int, most: int) -> BeforeValidator:
    def read(value: object) -> int:
        number = exact(value)
        if number.denominator != 1:
            cause = "is not a whole number"
        elif number.numerator > most:
            cause = f"is past the limit of {most:,}"
        elif number.numerator < least:
            cause = "is negative" if number < 0 else "is too small"
        else:
            return number.numerator
        raise BadValueError(f"{plain(number)} {cause}.", f"give a whole number, {least} to {most}.")

    return BeforeValidator(read)


def _flag(value: object) -> bool:
    word = str(value).strip().casefold()
    if word not in _YES | _NO:
        raise BadValueError(f"{quoted(value)} is neither yes nor no.", "write yes or no.")
    return word in _YES


def _text(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise BadValueError(f"{quoted(value)} is not text.", "put it in quotes.")
    text = unicodedata.normalize("NFC", " ".join(str(value).split()))
    if not text.isprintable() and any(
        unicodedata.category(letter) in ("Cc", "Cs") for letter in text
    ):
        raise BadValueError(f"{text[:60]!a} holds a control character.", "remove it.")
    return text


def clean_name(value: object) -> str:
    if not 0 < len(text := _text(value)) <= limits.NAME_LENGTH:
        raise BadValueError(
            f"{quoted(text)} is no usable name.", f"use 1 to {limits.NAME_LENGTH} characters."
        )
    return text


def _kind(name: str) -> str:
    if not any(letter.isalnum() for letter in name):
        raise BadValueError(f"{quoted(name)} is no kind of task.", "use a word, such as finishing.")
    return name.casefold()


def _several(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


def station_numbers(value: Any) -> tuple[int, ...]:
    """Read station numbers from a list, or from text such as `2 4 8-12`."""
    words = value if isinstance(value, list | tuple) else [value]
    text = re.sub(r"\s*-\s*", "-", " ".join(map(str, words)))
    numbers: set[int] = set()
    for word in re.findall(r"[^\s,;]+", text) or [""]:
        match = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6})|\.0+)?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= limits.STATIONS:
            raise BadValueError(
                f"{quoted(word)} is no station or range of stations.",
                f"list numbers from 1 to {limits.STATIONS}, such as 2 4 8-12.",
            )
        numbers.update(range(first, last + 1))
    return tuple(sorted(numbers))


def keyed_by_stations(table: Mapping[str, V]) -> Mapping[str, V]:
    for key in table:
        station_numbers(key)
    return table


def _frozen(value: Any, depth: int = 0) -> Any:
    """Turn overrides into plain values that cannot change."""
    if depth > _DEEPEST_OVERRIDE:
        raise BadValueError("the overrides are nested too deeply.", "check the keys.")
    if isinstance(value, Mapping):
        return immutabledict({key: _frozen(inner, depth + 1) for key, inner in value.items()})
    if isinstance(value, list | tuple):
        return tuple(_frozen(inner, depth + 1) for inner in value)
    return value if value is None or isinstance(value, str | bool) else plain(exact(value))


def _thaw(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _thaw(inner) for key, inner in value.items()}
    return [_thaw(inner) for inner in value] if isinstance(value, tuple) else value


Override = Annotated[Any, _parse(_frozen, _thaw)]
Amount = Annotated[Fraction, _parse(_amount, plain)]
Positive = Annotated[Fraction, _parse(_positive, plain)]
Share = Annotated[Fraction, _parse(_share, plain)]
MixShare = Annotated[Fraction, _parse(_mix_share, plain)]
Margin = Annotated[Fraction, _parse(_margin, plain)]
Rate = Annotated[Fraction, _parse(_rate, lambda rate: Span(rate, relative=True).plain())]
TimeSpan = Annotated[Span, _parse(_span, Span.plain)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_several)]
Name = Annotated[str, BeforeValidator(clean_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_several)]
Kind = Annotated[Name, AfterValidator(_kind)]
Kinds = Annotated[tuple[Kind, ...], BeforeValidator(_several)]
StationNumbers = Annotated[tuple[int, ...], BeforeValidator(station_numbers)]
Named = Annotated[
    Mapping[Name, V],
    AfterValidator(lambda table: immutabledict(table)),
    WrapSerializer(lambda value, write: write(dict(value))),
]
EMPTY: Mapping[Any, Any] = immutabledict()
