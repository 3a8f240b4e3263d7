"""Anchors: the fixtures and the teaching that keep a task at some stations, unless more is paid."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.line.plan import Plan
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.standing import NO_LINE, StandingLine, TaskPlaces
from rald_analysis.line.study import Study

AnchorKind = Literal["fixtures", "taught"]


class Anchor(NamedTuple):
    """The stations at which a task has a fixture, or is taught.

    Each further station costs `price`. Without a price, there can be no further one.
    """

    task: str
    kind: AnchorKind
    stations: frozenset[int]
    price: Fraction | None


def fixture_price(study: Study, task: str) -> Fraction | None:
    """Return the price of one fixture for a task, or None if it is no join or has no price."""
    own = study.tasks[task]
    price = study.costs.fixture if own.fixture_cost is None else own.fixture_cost
    return price if own.kind == GEOMETRY else None


def priced_joins(study: Study) -> list[str]:
    """Return the joins whose fixtures have a price."""
    return [task for task in study.tasks if fixture_price(study, task) is not None]


def anchors_of(study: Study, line: StandingLine) -> list[Anchor]:
    """Return a line's anchors. For `NO_LINE`: one without stations for each priced join.

    A join that has no fixture anywhere, and no price for one, has no anchor.
    """
    fixtures, taught = line.fixtures.by_task, line.taught.by_task
    joins = {*fixtures, *priced_joins(study)} if line.fixtures.is_binding or not line else ()
    return [
        *(
            Anchor(task, "fixtures", fixtures.get(task, frozenset()), fixture_price(study, task))
            for task in study.tasks
            if task in joins
        ),
        *(
            Anchor(t, "taught", taught[t], study.costs.move_task)
            for t in study.tasks
            if t in taught
        ),
    ]


def with_needed_fixtures(study: Study, line: StandingLine, plans: Iterable[Plan]) -> StandingLine:
    """Return a line that listed no fixtures, with just the priced ones that `plans` need."""
    return replace(line, fixtures=equipped(study, line, plans, NO_LINE).fixtures)


def equipped(
    study: Study, line: StandingLine, plans: Iterable[Plan], installed: StandingLine
) -> StandingLine:
    """Return `line` with the fixtures and teaching of `installed`, plus what `plans` need."""
    anchors = anchors_of(study, installed)
    numbers = line.new_numbers(installed)
    used = {(entry.task, entry.station) for plan in plans for entry in plan}

    def places(kind: AnchorKind, old: TaskPlaces) -> TaskPlaces:
        for_sale = {a.task for a in anchors if a.kind == kind and a.price is not None}
        if not (for_sale or old.is_binding):
            return old
        return old.renumbered(numbers).plus((p for p in used if p[0] in for_sale), study.tasks)

    fixtures, taught = places("fixtures", installed.fixtures), places("taught", installed.taught)
    return replace(line, fixtures=fixtures, taught=taught)
