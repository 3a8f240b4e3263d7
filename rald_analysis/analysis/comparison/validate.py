"""`validate`: a study as it was read, with warnings of what would rule out any line."""

from __future__ import annotations

import os
from typing import Literal

from rald_analysis.analysis.core.result import Result
from rald_analysis.files.studies import load_study
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Problem, obstacles
from rald_analysis.wording import notes


class Validation(Result):
    """A study as it was understood, as `validate` returns it.

    Attributes:
        warnings: Tasks that fit nowhere, and layouts that break a rule.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> list(rald.validate("starter").study.models)
        ['Hatchback', 'Estate']
    """

    kind: Literal["validate"] = "validate"
    warnings: tuple[str, ...] = ()

    @property
    def unanswered(self) -> bool:
        return False


def validate(study: Study | str | os.PathLike[str] | None = None) -> Validation:
    """Read a study, and warn of tasks that fit nowhere and of layouts that break a rule.

    It raises `InputError` with everything that is wrong.

    Args:
        study: A study, or its file. By default, the bundled case study.

    Returns:
        A `Validation`.

    Example:
        >>> import rald_analysis as rald
        >>> rald.validate("starter").warnings
        ()
    """
    if not isinstance(study, Study):
        study = load_study(study)
    warnings, tracks_possible = [], True
    for model in study.models:  # One at a time, to bound the memory.
        problem = Problem(study, [model])
        warnings += obstacles(problem) if problem.size else [notes.no_tasks(model)]
        tracks_possible &= problem.tracks_possible
    if study.line.parallel_stations and not tracks_possible:
        warnings.append(notes.NO_TRACK_POSSIBLE)
    if not study.installed and any(task.current_station for task in study.tasks.values()):
        warnings.append(notes.NO_LINE_FOR_THE_STATIONS)
    for name, layout in study.layouts.items():
        faults = layout_faults(study, StandingLine.of(layout))
        warnings += [notes.layout_fault(name, fault.cause) for fault in faults]
    return Validation(study=study, warnings=tuple(warnings))
