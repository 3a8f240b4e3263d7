"""A figure that a search found, together with how sure it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from rald_analysis.line.numbers import is_proven

Certainty = Literal["exact", "at least", "at most", "between", "unknown"]


@dataclass(frozen=True)
class Figure:
    """The true figure lies between `low` and `high`. `value` is the best that was found.

    It has no arithmetic with plain numbers, so its uncertainty cannot be dropped by mistake. Only
    `reporting.content.blocks.printed` turns it into text.
    """

    value: float | None = None
    low: float = -math.inf
    high: float = math.inf

    @staticmethod
    def exact(value: float | None) -> Figure:
        return Figure() if value is None else Figure(value, value, value)

    @staticmethod
    def at_least(value: float | None, *, proven: bool = False) -> Figure:
        """Make the figure of a search that wants the most, such as headroom or output."""
        return Figure.exact(value) if proven or value is None else Figure(value, low=value)

    @staticmethod
    def at_most(value: float | None, *, proven: bool = False) -> Figure:
        """Make the figure of a search that wants the least, such as the shortest cycle time."""
        return Figure.exact(value) if proven or value is None else Figure(value, high=value)

    @staticmethod
    def cheapest(cost: float | None, bound: float | None) -> Figure:
        """Make the figure of a least cost, from the best line's cost and a proven lower bound."""
        if cost is not None and is_proven(cost, bound or 0):
            return Figure.exact(cost)
        return Figure(cost, bound or -math.inf, math.inf if cost is None else cost)

    @property
    def certainty(self) -> Certainty:
        if self.value is None or (math.isinf(self.low) and math.isinf(self.high)):
            return "unknown"
        if math.isinf(self.low) or math.isinf(self.high):
            return "at most" if math.isinf(self.low) else "at least"
        return "exact" if self.low == self.high else "between"

    def __sub__(self, other: Figure) -> Figure:
        if self.value is None or other.value is None:
            return Figure()
        ends = self.value - other.value, self.low - other.high, self.high - other.low
        return Figure(*(round(end, 9) for end in ends))

    def over(self, base: float) -> Figure:
        """Return the figure as a share of a known amount."""
        if self.value is None or base <= 0:
            return Figure()
        return Figure(self.value / base, self.low / base, self.high / base)

    def not_negative(self) -> Figure:
        """Narrow a difference that is known not to be below zero."""
        return replace(self, low=max(self.low, 0))
