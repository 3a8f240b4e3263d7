"""What earlier releases allowed or could get wrong, and the notices that say so."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace

from rald_analysis.analysis.core.claims import DividedCopy, DividedPace, UnpaidFixture
from rald_analysis.analysis.core.layouts import could_be_todays
from rald_analysis.files.studies import InputNote
from rald_analysis.line.layout import Layout
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import stations_today
from rald_analysis.wording import notes

FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE = "0.1.0", "0.2.0", "0.3.0"


_ALLOWED_BY: dict[type[str], tuple[str, str]] = {
    DividedCopy: (FIRST_RELEASE, notes.SHARED_A_COPY),
    DividedPace: (SECOND_RELEASE, notes.SHARED_A_COPY),
    UnpaidFixture: (THIRD_RELEASE, notes.PRICED_ONE_FIXTURE),
}


def first_fault(faults: Iterable[str], version: str) -> tuple[str, str]:
    """Return the first fault that refuses a file, and a notice of any that its release allowed."""
    notice = ""
    for fault in faults:
        release, mistake = _ALLOWED_BY.get(type(fault), (None, ""))
        if release != version:
            return fault, notice
        notice = notice or notes.out_of_date(version, mistake, fault)
    return "", notice


def as_meant(layout: Layout, study: Study, version: str) -> StandingLine:
    """Return the line of a saved layout, marked as today's if its release treated it so.

    Release 0.3.0 did so with every layout that has the installed line's robots.
    """
    line = StandingLine.of(layout)
    if version == THIRD_RELEASE and line.is_todays != could_be_todays(study, line):
        return replace(line, is_todays=not line.is_todays)
    return line


def with_notice(study: Study, notice: str) -> Study:
    """Warn of a notice, and add it to the study, so that it shows wherever the result does."""
    warnings.warn(notice, InputNote, stacklevel=3)
    stated = tuple(text for text in study.assumptions if text != notice)
    return study.model_copy(update={"assumptions": (notice, *stated)})


def has_doubtful_years(study: Study, version: str) -> bool:
    """Tell whether a study has any of the keys with which release 0.3.0 misjudged a roadmap."""
    if version != THIRD_RELEASE or not (forecast := study.roadmap):
        return False
    return bool(forecast.years or forecast.overtime_hours or stations_today(study))


def has_doubtful_proofs(study: Study, version: str) -> bool:
    """Tell whether two tools do the same work, where release 0.1.0 could miss a cheaper line."""
    kinds = [
        kind
        for tool in study.equipment.values()
        if tool.platform_cost is not None
        for kind in set(tool.kinds)
    ]
    return version == FIRST_RELEASE and len(set(kinds)) < len(kinds)
