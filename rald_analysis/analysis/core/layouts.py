"""The layout that a user gives: by its name in the study, as a file, or as stations."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from rald_analysis.files.studies import load_layout
from rald_analysis.line.errors import quoted, refuse, suggestion
from rald_analysis.line.layout import Layout, Station, marked, require_valid, without_old_numbers
from rald_analysis.line.study import Study, unused_name
from rald_analysis.line.today import is_todays, todays_line
from rald_analysis.wording import refusals

GivenLayout = str | os.PathLike[str] | Sequence[Station]
"""A key of the study's `[layouts]`, a layout table or saved `solve` result, or the stations."""


def given_layout(study: Study, given: GivenLayout | None) -> tuple[str, Layout]:
    """Return the name and the stations of a given layout, or refuse it if it is not valid.

    A layout counts as the installed line only if the user refers to that line: by its name, by the
    study's own entry or file, or by a result that holds it. Equal robots are not enough. Only the
    installed line is returned under the installed line's name.
    """
    name, layout = _look_up(study, given)
    if study.installed and not (
        given is None or (isinstance(given, str) and given in study.layouts)
    ):
        stands = layout is study.layouts[study.installed] or is_todays(study, layout)
        name = study.installed if stands else unused_name(name, [study.installed])
    layout = marked(without_old_numbers(layout), installed=False)
    return name, todays_line(study, layout) if name == study.installed else layout


def _look_up(study: Study, given: GivenLayout | None) -> tuple[str, Layout]:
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
    return " ".join(path.stem.split()) or "Layout", load_layout(path, study)


MIXED = "Mixed"
"""The name of the line that is designed for all models."""
