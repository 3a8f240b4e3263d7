"""What earlier releases allowed or could get wrong, and the notices that say so."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from rald_analysis.analysis.core.claims import DividedCopy, DividedPace
from rald_analysis.files.studies import InputNote
from rald_analysis.line.study import Study
from rald_analysis.wording import notes

FIRST_RELEASE, SECOND_RELEASE = "0.1.0", "0.2.0"


_ALLOWED_BY: dict[type[str], str] = {DividedCopy: FIRST_RELEASE, DividedPace: SECOND_RELEASE}


def first_fault(faults: Iterable[str], version: str) -> tuple[str, str]:
    """Return the first fault that refuses a file, and a notice of any that its release allowed."""
    notice = ""
    for fault in faults:
        if _ALLOWED_BY.get(type(fault)) != version:
            return fault, notice
        notice = notice or notes.out_of_date(version, fault)
    return "", notice


def with_notice(study: Study, notice: str) -> Study:
    """Warn of a notice, and add it to the study, so that it shows wherever the result does."""
    warnings.warn(notice, InputNote, stacklevel=3)
    stated = tuple(text for text in study.assumptions if text != notice)
    return study.model_copy(update={"assumptions": (notice, *stated)})


def has_doubtful_proofs(study: Study, version: str) -> bool:
    """Tell whether two tools do the same work, where release 0.1.0 could miss a cheaper line."""
    kinds = [
        kind
        for tool in study.equipment.values()
        if tool.platform_cost is not None
        for kind in set(tool.kinds)
    ]
    return version == FIRST_RELEASE and len(set(kinds)) < len(kinds)
