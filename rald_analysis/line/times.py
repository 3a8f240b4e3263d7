"""Times that are typed with a unit, such as `40 h` or `1 min 30 s`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rald_analysis.line.errors import BadValueError, Fault, quoted
from rald_analysis.line.keys import is_time
from rald_analysis.line.numbers import Span, exact, with_point

SECONDS_IN = {
    word: Fraction(seconds)
    for seconds, words in {
        "1/1000": "ms msec millisecond milliseconds",
        "0.036": "tmu",
        "0.6": "cmin centiminute centiminutes",
        "1": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde "
        "secondes secondi sn saniye detik \N{CYRILLIC SMALL LETTER ES} "
        "сек 秒 초",
        "60": "min mins minute minutes minuten minuto minutos minuti dk dak dakika menit мин "
        "分 分钟 분",
        "3600": "h hr hrs hour hours std stunden hora horas heures ore saat ч 小时",
    }.items()
    for word in words.split()
}
_PART = re.compile(r"\s*([+-]?[0-9.,/]*[0-9])\s*([^\W\d_]+)\.?\s*")
_HOLDERS = ("line", "models", "equipment", "tasks")
_DEEPEST = 6  # tasks.NAME.work.MODEL.duration_on.TOOL


def in_unit(value: Any, unit: str) -> Any:
    """Convert a time that names its own unit to `unit`. Any other value is returned as it is."""
    if not isinstance(value, str) or len(value) > 60 or _PART.sub("", value) or not value:
        return value
    seconds = Fraction(0)
    for figure, own in _PART.findall(value):
        if own.casefold() not in SECONDS_IN:
            cause = f"{quoted(value)} is not a number, and {quoted(own)} is no known unit of time."
            raise BadValueError(cause, 'write it like 90 or "1.5 min", with ms, s, cmin, min or h.')
        seconds += exact(with_point(figure)) * SECONDS_IN[own.casefold()]
    if unit.casefold() not in SECONDS_IN:
        cause = f"{quoted(value)} has a unit, but the study's time_unit is not a known one."
        raise BadValueError(cause, 'set time_unit to "s", "min", "cmin", "ms" or "h".')
    return seconds / SECONDS_IN[unit.casefold()]


def parse_span(value: object, unit: str | None) -> Span:
    """Read a number or a percentage; or a time with its own unit, if it is wanted in a `unit`."""
    return Span.parse(value if unit is None else in_unit(value, unit))


def unit_of(path: tuple[str, ...], time_unit: str) -> str | None:
    """Return the unit of the study's key with this path, or None if it holds no time."""
    in_hours = path in (("line", "shift_hours"), ("line", "hours_per_year"))
    return "h" if in_hours else time_unit if is_time(path) else None


def without_units(document: Mapping[str, Any], faults: list[Fault]) -> dict[str, Any]:
    """Return a study's document with all times in its own unit. Bad ones are added to `faults`."""
    time_unit = str(document.get("time_unit", ""))

    def converted(value: Any, path: tuple[str, ...]) -> Any:
        if isinstance(value, Mapping) and len(path) < _DEEPEST:
            return {key: converted(inner, (*path, key)) for key, inner in value.items()}
        if not isinstance(value, str) or value[-1:].isdigit():
            return value
        try:
            return value if (unit := unit_of(path, time_unit)) is None else in_unit(value, unit)
        except BadValueError as error:
            faults.append(error.at(key=path))
            return value

    return {key: converted(v, (key,)) if key in _HOLDERS else v for key, v in document.items()}
