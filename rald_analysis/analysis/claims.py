"""What can be checked of a saved answer without solving: its lines, their costs, its status."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping

from rald_analysis.files.studies import InputNote
from rald_analysis.line.assumptions import OUT_OF_DATE
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.study import Study
from rald_analysis.line.verify import WHOLE_COPY, Placed, verify, verify_hardware

RUN_AGAIN = "run the command that wrote it again; to change a figure, edit the study."
FIRST_RELEASE, SECOND_RELEASE = "0.1.0", "0.2.0"


class DividedCopy(str):
    """A fault that release 0.1.0 did not know: the robots of a cell shared one copy."""

    __slots__ = ()


class DividedPace(str):
    """A fault that release 0.2.0 did not know: it counted the pace as if they did."""

    __slots__ = ()


_ALLOWED_BY: dict[type[str], str] = {DividedCopy: FIRST_RELEASE, DividedPace: SECOND_RELEASE}


def first_fault(faults: Iterable[str], version: str) -> tuple[str, str]:
    """The first fault that refuses a file, and a notice of any that its release allowed."""
    notice = ""
    for fault in faults:
        if _ALLOWED_BY.get(type(fault)) != version:
            return fault, notice
        notice = notice or (
            f"{OUT_OF_DATE} release {version} let two robots share one copy, which is now ruled "
            f"out: {fault}. Solve it again."
        )
    return "", notice


def with_notice(study: Study, notice: str) -> Study:
    """The notice travels with all that is made of the result."""
    warnings.warn(notice, InputNote, stacklevel=3)
    stated = tuple(text for text in study.assumptions if text != notice)
    return study.model_copy(update={"assumptions": (notice, *stated)})


def agree(saved: float | None, computed: float) -> bool:
    return saved is not None and math.isclose(saved, computed, rel_tol=1e-9, abs_tol=1e-9)


def status_faults(status: str, cost: float | None, bound: float | None) -> Iterator[str]:
    if (status in ("optimal", "feasible")) != (cost is not None):
        yield f"it is {status}, but has {'no' if cost is None else 'a'} line"
    elif cost is not None and status == "optimal" and not agree(bound, cost):
        yield "it is optimal, but its bound is not its cost"
    elif cost is not None and (bound or 0) > cost and not agree(bound, cost):
        yield "its bound is above its cost"


def line_faults(
    study: Study,
    layout: Layout,
    plans: Mapping[str, Iterable[Placed]],
    cost: float | None,
    *,
    designed: bool,
    installed: Layout = (),
) -> Iterator[str]:
    """A `designed` line must also keep the study's limits, which do not bind a given one."""
    if faults := layout_faults(study, layout):
        yield faults[0].cause.rstrip(".")
        return
    for model, plan in plans.items():
        for violation in verify(study, model, layout, plan):
            fault = f"for {model}, {violation.message}"
            yield DividedCopy(fault) if violation.rule == WHOLE_COPY else fault
    if designed:
        yield from (violation.message for violation in verify_hardware(study, layout, installed))
    if not agree(cost, price := float(cost_of(study, layout, installed))):
        yield f"its line costs {price:g}, not {cost}"


def has_doubtful_proofs(study: Study, version: str) -> bool:
    """Release 0.1.0 could overlook a cheaper line where two tools do the same kind of work."""
    kinds = [
        kind
        for tool in study.equipment.values()
        if tool.platform_cost is not None
        for kind in set(tool.kinds)
    ]
    return version == FIRST_RELEASE and len(set(kinds)) < len(kinds)
