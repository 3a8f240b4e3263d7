"""Which ranges of `[uncertain]` still apply in one year of a roadmap."""

from __future__ import annotations

import contextlib
import fnmatch
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rald_analysis.line.errors import BadValueError, listed
from rald_analysis.line.numbers import Span, plain
from rald_analysis.line.ranges import is_a_change
from rald_analysis.line.sections import LINE_PACES, Line, Model

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

_REPLACED = {
    "line": {*LINE_PACES, "shift_hours", "shifts_per_day", "days_per_year"},
    "models": Model.model_fields.keys() - {"units_per_year"},
}
_SET_BY_THE_YEAR = {("line", "hours_per_year"), ("models", "units_per_year")}
_HANDLING = "line.dead_time", "line.track_time"


def ranges_in_a_year(study: Study) -> dict[str, Any]:
    """Return the ranges that mean the same in each year as in the study.

    A year replaces every pace and mix, so their ranges go. It sets its own volumes and hours, so
    only a range in percent of those stays. Handling times stay the times that they are.
    """
    return {
        key: _as_times(given, study.cycle_time()) if key.strip() in _HANDLING else given
        for key, given in study.uncertain.items()
        if _applies(study, key.strip(), given)
    }


def unused_ranges_note(study: Study) -> str:
    """Say which ranges no year uses, or return an empty text if all are used."""
    used = ranges_in_a_year(study)
    if not (unused := [key for key in study.uncertain if key not in used]):
        return ""
    many = len(unused) > 1
    return (
        f"The range{'s' * many} of {listed(unused, 6)} {'are' if many else 'is'} left out, since a "
        "year's own volumes and hours set its pace."
    )


def _applies(study: Study, key: str, given: Mapping[str, Any]) -> bool:
    section, field = key.partition(".")[0], key.rpartition(".")[2]
    if section == "line" and "*" in field:
        matched = fnmatch.filter(Line.model_fields, field.replace("[", "[[]"))
        figures = {name for name in matched if getattr(study.line, name) is not None}
        return not figures or bool(figures - _REPLACED["line"])
    if (section, field) in _SET_BY_THE_YEAR:
        named = [given[name] for name in ("low", "likely", "high", "mean") if name in given]
        values = given.get("values", named)
        return not isinstance(values, list | tuple) or all(map(is_a_change, values))
    return field not in _REPLACED.get(section, ())


def _as_times(given: Mapping[str, Any], cycle_time: Fraction) -> dict[str, Any]:
    """Turn the figures of a range that are shares of the study's cycle time into times."""

    def as_time(figure: Any) -> Any:
        if isinstance(figure, list | tuple):
            return [as_time(each) for each in figure]
        with contextlib.suppress(BadValueError):  # A bad figure is refused where it is read.
            if not is_a_change(figure) and (span := Span.parse(figure)).relative:
                return plain(span.of(cycle_time))
        return figure

    # A deviation in percent is a share of the mean, unless the mean is a share of the cycle too.
    mean_is_a_share = as_time(given.get("mean", 0)) != given.get("mean", 0)
    kept = {"weights"} if mean_is_a_share else {"weights", "sd"}
    return {name: figure if name in kept else as_time(figure) for name, figure in given.items()}
