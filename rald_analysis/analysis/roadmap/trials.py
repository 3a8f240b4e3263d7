"""Lines that no solver proposed: all of them in a small study, or those near the known ones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.roadmap.bounds import Need, most_spent
from rald_analysis.analysis.roadmap.listing import LineLister, Listing
from rald_analysis.analysis.roadmap.paths import Paths, Route
from rald_analysis.analysis.roadmap.terms import on_easiest_terms
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.demand import has_failures
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.solving import Floats

_FIRST_BATCH = 40  # Verdicts, before the best route is looked for again. Each batch doubles.
_MOST_NEIGHBOURS = 800
_SLACK = 1e-6  # Values are sums of floats. A slightly longer list loses no line to rounding.
_EFFORT, _LEAST_EFFORT, _SLOW_VERDICT = 45_000, 225, 3
"""The work for a list that can give no proof, which comes to a few seconds. A verdict counts as
tasks x models x stations, but at least the second figure, and more with timelines or failures."""


class Tried(NamedTuple):
    """The best route, and whether it is proven that no route with the tried lines is cheaper."""

    best: Route
    proven: bool


def try_lines(run: Run, paths: Paths, listing: Listing, best: Route) -> Tried:
    """Judge listed lines in those years in which they might make a route cheaper than the `best`.

    An incomplete list gets a fixed amount of work, so a busy machine finds the same route.
    """
    tried, size, lines = set[tuple[Year, StandingLine]](), _FIRST_BATCH, listing.lines
    effort = math.inf if listing.complete else _EFFORT
    run = run if listing.complete else run.capped(LONG_SIDE_SOLVE).as_one_solve()
    while hopes := paths.promising(lines, best.cost):
        lines = list(dict.fromkeys(line for _, line in hopes))
        open_ = [hope for hope in hopes if not ((own := paths.services.get(hope)) and own.proven)]
        batch = [hope for hope in open_ if hope not in tried][:size]
        for year, line in batch:
            if run.budget.left and effort > 0:
                paths.try_line(run, year, line)
                effort -= _effort_of(year, line)
        for hope in hopes:
            if (own := paths.services.get(hope)) and own.hours is not None:
                paths.add(hope[1])
        best = paths.cheapest(run) or best
        if not (batch and run.budget.left and effort > 0):
            # With every verdict proven, only the exact prices of the steps were still open.
            return Tried(best, proven=not open_)
        tried, size = tried | {*batch}, 2 * size
    return Tried(best, proven=True)


def _effort_of(year: Year, line: StandingLine) -> int:
    study = year.longest
    slow = study.line.robot_loads == "scheduled" or has_failures(study)
    size = max(len(study.tasks) * len(year.models) * len(line), _LEAST_EFFORT)
    return size * (_SLOW_VERDICT if slow else 1)


def every_line(paths: Paths, needs: Sequence[Need], cost: float) -> Listing:
    """List the lines that a roadmap under `cost` could use, or else the cheapest of them.

    The list is never complete where stations can be inserted, where buffers can help and be
    bought, or where the years have no easiest terms.
    """
    studies = [year.longest for year in paths.years]
    spending: dict[str, dict[Year, tuple[Need, float]]] = {}
    for number, (year, need) in enumerate(zip(paths.years, needs, strict=True)):
        most = most_spent(paths, needs, number, cost) * (1 + _SLACK)
        # Lines are listed by their value on the easiest terms. The first year's bound is at its own
        # prices, so it rules out no value once another year has other terms.
        if not number and any(other.terms != year.terms for other in paths.years):
            need = need._replace(new=0)
        own = spending.setdefault(year.terms, {})
        own[year] = need, max(most, own.get(year, (need, 0))[1])
    lines, complete = list[StandingLine](), True
    for years in spending.values():
        study = next(iter(years)).longest
        easiest = on_easiest_terms(study, studies)
        complete &= easiest is not None and easiest.costs.insert_stations is None
        for base in dict.fromkeys([NO_LINE, paths.start]):
            most = max(most for _, most in years.values())
            listing = _affordable(
                paths, LineLister(easiest or study, base, paths.tools, most), years
            )
            lines, complete = lines + listing.lines, complete and listing.complete
    has_buffers = any(study.costs.buffer is not None for study in studies)
    buffers_help = has_buffers and not all(year.goal().is_plain for year in paths.years)
    return Listing(list(dict.fromkeys(lines)), complete and not buffers_help)


def _affordable(paths: Paths, lister: LineLister, years: dict[Year, tuple[Need, float]]) -> Listing:
    """List the lines that some year could pay for, and that may have the time for its work."""

    def wanted(values: Floats, counts: Floats) -> NDArray[np.bool_]:
        chosen = np.zeros(len(values), dtype=bool)
        for year, (need, most) in years.items():
            least = 0 if lister.base else need.new * (1 - _SLACK)
            rows = np.flatnonzero(
                ~chosen & (least <= values) & (values <= lister.base_value + most)
            )
            chosen[rows] = paths.tests[year].may_pass(counts[rows])
        return chosen

    return lister.lines(wanted)


def lines_near(paths: Paths, routes: Iterable[Route]) -> Listing:
    """Return the lines that grow from the known ones, a robot or a cell at a time.

    The lines of the `routes` come first, also with one thing taken away, so that tools are swapped.
    """
    studies = list({year.terms: year.longest for year in paths.years}.values())
    used = [line for route in routes for line in dict.fromkeys(route.lines)]
    smaller = [other for line in used for other in neighbours.smaller(line)]
    waiting = list(dict.fromkeys(filter(None, [*used, *paths.lines, *smaller])))
    seen = set(waiting)
    for line in itertools.takewhile(lambda _: len(waiting) < _MOST_NEIGHBOURS, waiting):
        for study in studies:
            for other in neighbours.larger(study, line):
                if other not in seen and not layout_faults(study, other):
                    waiting.append(other)
                seen.add(other)
    return Listing(waiting, complete=False)
