"""The search for a cheap line that must pass a test of which the solver knows nothing.

`bisect_ease` has the solver design lines for easier and harder studies. `walk` then changes the
lines that were tried, one robot or cell at a time. Both take the test as an argument.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, Protocol

from rald_analysis.analysis.design import neighbours
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study

FINEST = Fraction(1, 500)
"""The bisection ends when its two ends are this close."""


class LineTest(Protocol):
    """A test for lines, which keeps the cheapest line that has passed it."""

    @property
    def goes_on(self) -> bool:
        """Whether there is time left, and a cheaper line is not ruled out."""

    @property
    def best(self) -> StandingLine:
        """The cheapest line that has passed, or `NO_LINE`."""

    def smaller_than_best(self) -> Iterable[StandingLine]:
        """Return the layouts that lack one thing of the best line."""

    def to_enlarge(self) -> Iterable[StandingLine]:
        """Return the tested lines that may pass with one thing more, the most promising first."""

    def try_neighbours(self, lines: Iterable[StandingLine]) -> bool:
        """Test those of the layouts that are worth it. Return whether the walk may go on."""


class Miss(NamedTuple):
    """A designed line failed the test.

    The solver would give the same line for any ease from `needed` up. `lacking` estimates how far
    below that the ease must go; by default, nothing is known.
    """

    needed: Fraction
    lacking: Fraction = Fraction(1)


def bisect_ease(
    test: LineTest, attempt: Callable[[Fraction], Miss | None], first: Fraction, tries: int
) -> None:
    """Bisect how easy a study to design for, from 0 for the hardest to 1 for the easiest.

    `attempt` designs a line that is cheaper than the best, and tests it. It returns a `Miss` if the
    line fails, and None if the line passes or there is no such line.
    """
    low, high, ease = Fraction(0), Fraction(1), first
    for _ in range(tries):
        if not test.goes_on or high - low < FINEST:
            return
        if miss := attempt(ease):
            high = min(ease, miss.needed)
            ease = max(high - max(miss.lacking, 10 * FINEST), (low + high) / 2)
        else:
            low, ease = ease, (ease + high) / 2


def walk(study: Study, test: LineTest, breadth: int = 1) -> None:
    """Take one thing off each new best line. On lines that fall short, move a robot or add a thing.

    Each round tries the neighbours of `breadth` lines, of which the best line comes first.
    """
    expanded: set[StandingLine] = {NO_LINE}
    while test.goes_on:
        nearby = {test.best: test.smaller_than_best()} if test.best not in expanded else {}
        for line in test.to_enlarge():
            if len(nearby) < breadth and line not in expanded:
                changed = itertools.chain(neighbours.spread(line), neighbours.larger(study, line))
                nearby.setdefault(line, changed)
        expanded |= nearby.keys()
        if not (nearby and test.try_neighbours(itertools.chain(*nearby.values()))):
            return
