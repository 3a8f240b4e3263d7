"""The range of each price within which the optimal layout stays optimal."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.line import limits
from rald_analysis.line.cost import cost_of, quantities
from rald_analysis.line.keys import nested
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.parts import Part, price
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.solving import Request

_RISES = (Fraction(3, 2), Fraction(3), Fraction(10))


class PriceLimit(Record):
    """One end of the range of a price.

    Attributes:
        price: How far the line stays the cheapest. None means without limit.
        proven: Whether that is proven. If not, the true limit may be nearer.
        counts: The size of the line that becomes the cheapest there.
        layout: That line. If there is none, the search ended at this price: at zero, or at ten
            times the price.
    """

    price: float | None
    proven: bool = True
    counts: Counts | None = None
    layout: Layout = ()


class PriceRange(Record):
    """The range of one price within which the cheapest line stays the cheapest.

    Attributes:
        key: The price's key in the study.
        item: What it is the price of.
        price: Its value today.
        quantity: How many the line has.
        lowest: The low end.
        highest: The high end.
    """

    key: str
    item: str
    price: float
    quantity: int
    lowest: PriceLimit
    highest: PriceLimit


def find_price_range(run: Run, request: Request, line: StandingLine, part: Part) -> PriceRange:
    """Find the prices of one part at which `line`, which is optimal today, stays optimal."""
    now, quantity = price(request.study, part), quantities(line)[part]
    highest = PriceLimit(price=None)
    if quantity:  # Raising a price that the layout does not pay can only make its rivals dearer.
        base = now or cost_of(request.study, line) / (10 * quantity) or Fraction(1)
        for rise in _RISES:
            highest = _find_limit(
                run, request, line, part, min(base * rise, Fraction(limits.NUMBER))
            )
            if highest.layout:
                break
    return PriceRange(
        key=".".join(part.path),
        item=part.label,
        price=float(now),
        quantity=quantity,
        lowest=_find_limit(run, request, line, part, Fraction(0)),
        highest=highest,
    )


def _find_limit(
    run: Run, request: Request, line: StandingLine, part: Part, far: Fraction
) -> PriceLimit:
    """Move the price from `far` toward today's, each time to where the best rival costs the same.

    Prices do not change which layouts work, and each layout's cost is a straight line in one
    price. So a layout that is optimal at two prices is optimal at all between them.
    """
    rival = NO_LINE
    while True:
        study = request.study.with_changes(nested(part.path, far))
        outcome = find_cheapest(run, replace(request, study=study, judge_length=False))
        own = cost_of(study, line)
        best = outcome.standing or line
        more = quantities(line)[part] - quantities(best)[part]
        # With as many of the part, a rival is cheaper at every price: by a rounding error.
        if outcome.cost is None or outcome.cost >= own or not more:
            counts = Counts.of(rival.hardware) if rival else None
            proven = outcome.status == "optimal"
            return PriceLimit(price=float(far), proven=proven, counts=counts, layout=rival.layout)
        rival = best
        far -= (own - outcome.cost) / more
