"""The time that an analysis may take, and the causes that can end a search."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from rald_analysis.line.errors import refuse
from rald_analysis.runtime.clock import Clock

Stop = Literal["search_ended", "short_limit", "time_limit", "total_time", "ctrl_c"]
"""What ended a search without a proof.

`search_ended` is a heuristic that had tried all that it can. `short_limit` is a limit that the
product set for a side question.
"""

_SEARCHING_SHARE = 0.96  # Of a total time. The rest goes to putting the answer together.


def require_seconds(time_limit: float | None, total_time: float | None) -> None:
    """Refuse a time limit or a total time that is not above zero."""
    for place, seconds in (("time limit", time_limit), ("total time", total_time)):
        if seconds is not None and not seconds > 0:
            raise refuse(f"{seconds} is not above zero.", "give it in seconds.", place)


@dataclass(frozen=True)
class Budget:
    """A limit for each solve, and a clock for all solves together.

    `limit_name` and `total_name` say where the two come from, so that a user can be told which
    one to raise.
    """

    time_limit: float = math.inf
    total: Clock = field(default_factory=Clock)
    limit_name: Stop = "time_limit"
    total_name: Stop = "total_time"

    @staticmethod
    def of(time_limit: float | None, total_time: float | None = None) -> Budget:
        """Make a budget of the seconds that a user gave. None means no limit."""
        require_seconds(time_limit, total_time)
        return Budget(time_limit or math.inf, Clock(total_time).share(_SEARCHING_SHARE))

    @property
    def left(self) -> float:
        """The seconds that are left for all solves together."""
        return max(self.total.left, 0)

    @property
    def for_a_solve(self) -> float:
        """The seconds that a solve gets if it starts now."""
        return min(self.time_limit, self.left)

    @property
    def stop(self) -> Stop:
        """The limit that will stop a solve that starts now, if the solve does not finish."""
        return self.limit_name if self.time_limit <= self.left else self.total_name

    def clock(self) -> Clock:
        """Start the clock of one solve."""
        return Clock(self.for_a_solve)

    def part(self, share: float) -> Budget:
        """Return a budget that ends after a share of the time that is left."""
        return replace(self, total=self.total.share(share))

    def as_one_solve(self) -> Budget:
        """Return a budget in which all searches together get the time of a single solve."""
        return replace(self, total=self.clock(), total_name=self.stop)

    def capped(self, seconds: float) -> Budget:
        """Return a budget in which each solve gets at most `seconds`."""
        if seconds >= self.time_limit:
            return self
        return replace(self, time_limit=seconds, limit_name="short_limit")
