"""Whether the limit on a line's length made a difference."""

from __future__ import annotations

import contextlib

from rald_analysis.line.numbers import priced
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.driver import LayoutSearch

_BEAM_WIDTH = 100  # It only has to find one cheaper line.


def length_note(incumbent: Incumbent) -> str:
    """Warn that the limit on stations may have mattered, unless it is proven that it did not."""
    problem, limit = incumbent.problem, incumbent.problem.limit
    if problem.longest(incumbent.cutoff) < limit or not (incumbent.line or incumbent.proven):
        return ""
    longer = Incumbent(problem.beyond_limit(), incumbent.clock, incumbent.cutoff)
    if longer.problem.shortest <= longer.problem.limit and not problem.rearranging:
        with contextlib.suppress(OutOfTimeError):
            search = LayoutSearch(longer)
            search.bound_by_prices()
            search.heuristics.beam(_BEAM_WIDTH)
            if longer.line is None and incumbent.line is not None:
                search.bound_briefly()
    subject = f"The limit of {limit} stations (line.max_stations)"
    effect = "cost money" if incumbent.line else "caused this"
    if longer.line is None or longer.cost is None:
        unsure = f"{subject} may have {effect}: a longer line is not ruled out."
        return "" if longer.proven else unsure
    price = priced(longer.cost, problem.study.currency)
    found = f"a line of {len(longer.line.standing)} stations does the work for a price of {price}"
    return f"{subject} {effect if incumbent.proven else f'may have {effect}'}: {found}."
