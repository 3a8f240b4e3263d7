"""Checks of a saved answer that need no solve: of its lines, its costs and its status."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.plans import StationLoad
from rald_analysis.line.cost import Item, bill, cost_of, unlisted_fixtures
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.plan import Placed
from rald_analysis.line.plan_times import copy_time, robot_time
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import violations
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.line.violations import WHOLE_COPY


class DividedCopy(str):
    """A fault that release 0.1.0 allowed: the robots of a cell share one copy of a task."""

    __slots__ = ()


class DividedPace(str):
    """A fault that release 0.2.0 allowed: the pace counts as if robots could share one copy."""

    __slots__ = ()


class UnpaidFixture(str):
    """A fault that release 0.3.0 allowed: the cost leaves out fixtures that the plans need."""

    __slots__ = ()


def agree(saved: float | None, computed: float) -> bool:
    """Tell whether a saved figure equals the computed one, apart from rounding."""
    return saved is not None and math.isclose(saved, computed, rel_tol=1e-9, abs_tol=1e-9)


def status_faults(status: str, cost: float | None, bound: float | None) -> Iterator[str]:
    """Check that a status, a cost and a bound fit together."""
    if (status in ("optimal", "feasible")) != (cost is not None):
        yield f"it is {status}, but has {'no' if cost is None else 'a'} line"
    elif cost is not None and status == "optimal" and not agree(bound, cost):
        yield "it is optimal, but its bound is not its cost"
    elif cost is not None and (bound or 0) > cost and not agree(bound, cost):
        yield "its bound is above its cost"


def line_faults(
    study: Study,
    line: StandingLine,
    plans: Mapping[str, Iterable[Placed]],
    cost: float | None,
    *,
    designed: bool,
    installed: StandingLine = NO_LINE,
) -> Iterator[str]:
    """Verify a line and its cost. Only a `designed` one must keep the study's limits."""
    if faults := layout_faults(study, line):
        yield faults[0].cause.rstrip(".")
        return
    for model, plan in plans.items():
        for violation in violations(study, model, line, plan):
            fault = f"for {model}, {violation.message}"
            yield DividedCopy(fault) if violation.rule == WHOLE_COPY else fault
    if designed:
        yield from (violation.message for violation in verify_hardware(study, line, installed))
    price = float(cost_of(study, line, installed, plans.values()))
    # The plans with which a given line meets a demand are not saved, and may need more fixtures.
    may_be_dearer = not designed and unlisted_fixtures(study, line)
    if not (agree(cost, price) or (may_be_dearer and (cost or 0) > price)):
        with_one_each = agree(cost, float(cost_of(study, line, installed)))
        yield (UnpaidFixture if with_one_each else str)(f"its line costs {price:g}, not {cost}")


def design_faults(study: Study, design: Design, installed: StandingLine = NO_LINE) -> Iterator[str]:
    """Check a saved design, or a retrofit of `installed`."""
    yield from status_faults(design.status, design.cost, design.bound)
    if design.cost is not None:
        plans = {model: design.assignments[model] for model in design.models}
        line = StandingLine.of(design.layout)
        yield from line_faults(study, line, plans, design.cost, designed=True, installed=installed)
        yield from shown_faults(study, line, design.bill, design.loads)


def shown_faults(
    study: Study,
    line: StandingLine,
    items: Iterable[Item],
    loads: Mapping[str, Iterable[StationLoad]],
) -> Iterator[str]:
    """Check the saved bill and loads, which also shows if the study was edited to be easier."""
    # How many fixtures a layout needs that lists none depends on its plans.
    open_counts = {fixture.label for fixture in unlisted_fixtures(study, line)}
    saved, listed = (
        {each.item if each.item in open_counts else each for each in own}
        for own in (items, bill(study, line))
    )
    if saved != listed:
        yield "its bill is not that of its line"
    for model, pools in loads.items():
        for pool in pools:
            station = line.hardware[pool.station - 1]
            work = sum(
                copy_time(study, model, each.task, pool.equipment, station) * each.copies
                for each in pool.tasks
            )
            time = robot_time(study, model, station) * station.robots[pool.equipment]
            if not (agree(pool.load, float(work)) and agree(pool.available, float(time))):
                yield f"the times of {model} at station {pool.station} are not those of its study"
