"""The time that an analysis may take, which it passes on to its steps in shares."""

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
        for place, seconds in (("time limit", time_limit), ("total time", total_time)):
            if seconds is not None and not seconds > 0:
                raise refuse(f"{seconds} is not above zero.", "give it in seconds.", place)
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
        """What will have ended a solve that starts now, if it does not finish."""
        return self.limit_name if self.time_limit <= self.left else self.total_name

    def clock(self) -> Clock:
        """Start the clock of one solve."""
        return Clock(self.for_a_solve)

    def part(self, share: float) -> Budget:
        """Limit a step to a share of the remaining time. Unused time goes to later steps."""
        return replace(self, total=self.total.share(share))

    def as_one_solve(self) -> Budget:
        """Let several searches share the time of a single solve."""
        return replace(self, total=self.clock(), total_name=self.stop)

    def capped(self, seconds: float) -> Budget:
        """Give each solve at most `seconds`, for questions that are not worth the whole limit."""
        if seconds >= self.time_limit:
            return self
        return replace(self, time_limit=seconds, limit_name="short_limit")
