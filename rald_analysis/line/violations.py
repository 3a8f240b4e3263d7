"""A broken rule, as the verifier reports it."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, Self

from rald_analysis.line.plan import Placed

WHOLE_COPY = "whole copy"


class _Finding(NamedTuple):
    rule: str
    message: str
    excess: Fraction = Fraction(0)


class Violation(_Finding):
    """A broken rule, and where it is broken. What does not apply to the rule is None.

    As a tuple it holds only `rule`, `message` and `excess`, since programs unpack it so.

    Attributes:
        rule: A short word for the rule.
        message: What is wrong, as a phrase.
        excess: For a rule on time, by how much it is broken.
        model: The model whose plan breaks it.
        task: The task. For a robot that lacks time, it is the first one that ends too late.
        station: The number of the station.
        equipment: The tool of the robot, or of the pool of robots.
        robot: The robot's number among those of its cell with that tool, as in a plan.
    """

    model: str | None = None
    task: str | None = None
    station: int | None = None
    equipment: str | None = None
    robot: int | None = None

    def about(self, task: str | None = None, station: int | None = None) -> Self:
        """Record the task and the station that break the rule, and return the violation."""
        self.task, self.station = task, station
        return self

    def by(self, entry: Placed) -> Self:
        """Record the entry of a plan that breaks the rule, and return the violation."""
        self.equipment, self.robot = entry.equipment, entry.robot
        return self.about(entry.task, entry.station)

    def __repr__(self) -> str:
        place = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{', '.join([super().__repr__()[:-1], *place])})"
