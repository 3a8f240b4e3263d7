"""The layout that a user gives: by its name in the study, as a file, or as stations."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rald_analysis.files.studies import load_layout
from rald_analysis.line.errors import quoted, refuse, suggestion
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout import Station
from rald_analysis.line.layout_rules import require_valid
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study, unused_name
from rald_analysis.line.today import stations_today, todays_line
from rald_analysis.wording import refusals

GivenLayout = str | os.PathLike[str] | Sequence[Station]
"""A key of the study's `[layouts]`, a layout table or saved `solve` result, or the stations."""


def given_layout(study: Study, given: GivenLayout | None) -> tuple[str, StandingLine]:
    """Return the name and the line of a given layout, or refuse it if it is not valid.

    A layout counts as the installed line only if the user refers to that line: by its name, by the
    study's own entry or file, or by a result that holds it. Equal robots are not enough. Only the
    installed line is returned under the installed line's name.
    """
    name, line = _look_up(study, given)
    if study.installed and not (
        given is None or (isinstance(given, str) and given in study.layouts)
    ):
        is_marked = line.is_todays and could_be_todays(study, line)
        stands = is_marked or line.layout is study.layouts[study.installed]
        name = study.installed if stands else unused_name(name, [study.installed])
    if line.is_todays or line.old_numbers:
        line = replace(line, old_numbers=EMPTY, is_todays=False)
    return name, todays_line(study, line) if name == study.installed else line


def installed_line(study: Study) -> StandingLine:
    """Return the study's installed line, or `NO_LINE` if it has none."""
    return given_layout(study, None)[1] if study.installed else NO_LINE


def could_be_todays(study: Study, line: StandingLine) -> bool:
    """Tell whether the study says where tasks run, on a line with this hardware and these buffers.

    A mark from a result of another study is believed only then.
    """
    own = StandingLine.of(study.layouts.get(study.installed or "", ()))
    same = (line.hardware, line.buffers) == (own.hardware, own.buffers)
    return same and bool(stations_today(study))


def _look_up(study: Study, given: GivenLayout | None) -> tuple[str, StandingLine]:
    if given is None:
        if len(study.layouts) != 1 and not study.installed:
            raise refusals.no_layout_named(study)
        given = study.installed or next(iter(study.layouts))
    if not isinstance(given, str | os.PathLike):
        return "Layout", require_valid(study, given)
    if isinstance(given, str) and given in study.layouts:
        return given, require_valid(study, study.layouts[given], given)
    path = Path(given)
    if not path.suffix and not os.path.exists(path):
        fix = suggestion(str(given), study.layouts) if study.layouts else "name a layout table."
        raise refuse(f"{quoted(given)} is neither a layout of the study nor a file.", fix)
    return " ".join(path.stem.split()) or "Layout", StandingLine.of(load_layout(path, study))


MIXED = "Mixed"
"""The name of the line that is designed for all models."""
