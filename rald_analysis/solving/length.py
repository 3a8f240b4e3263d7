"""Whether the limit on a line's length made a difference."""

from __future__ import annotations

import contextlib

from rald_analysis.line.numbers import money
from rald_analysis.solving.beam import Attempt
from rald_analysis.solving.clock import OutOfTimeError
from rald_analysis.solving.search import LayoutSearch
from rald_analysis.solving.standings import Standings

_GLANCE = Attempt(width=100)
_PASSES = 3


def length_note(standings: Standings) -> str:
    """Says so, unless it is proven that no longer line would have done better."""
    problem, limit = standings.problem, standings.problem.limit
    if problem.longest(standings.cutoff) < limit or not (standings.line or standings.settled):
        return ""
    longer = Standings(problem.beyond_limit(), standings.clock, standings.cutoff)
    if longer.problem.shortest <= longer.problem.limit:
        with contextlib.suppress(OutOfTimeError):
            search = LayoutSearch(longer)
            search.estimate()
            search.find(_GLANCE)
            if longer.line is None and standings.line is not None:
                search.bound(finding=False, passes=_PASSES)
    subject = f"The limit of {limit} stations (line.max_stations)"
    effect = "cost money" if standings.line else "caused this"
    if longer.line is None or longer.cost is None:
        unsure = f"{subject} may have {effect}: a longer line is not ruled out."
        return "" if longer.settled else unsure
    found = f"a line of {len(longer.line.layout)} stations does the work for {money(longer.cost)}"
    return f"{subject} {effect if standings.settled else f'may have {effect}'}: {found}."
