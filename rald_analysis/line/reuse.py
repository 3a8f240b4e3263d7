"""The cheapest use of the platform robots that a retrofit takes from their places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.parts import Part, price
from rald_analysis.line.study import Study

MOVE = Part("robot move")


class RobotPlace(NamedTuple):
    """Where a robot with a tool stands or is wanted.

    In a cell that is `new`, a robot has to be brought there, even from the cell beside it.
    """

    station: int
    tool: str
    new: bool = False


def parts_for(
    study: Study, spare: RobotPlace | None, wanted: RobotPlace | None
) -> list[Part] | None:
    """Return what it takes to buy a robot, remove a spare one, or reuse a spare one.

    Return None if the study gives no price for the move or the tool change that is needed.
    """
    if spare is None:
        return [Part("platform robot", wanted.tool)] if wanted else []
    moves = wanted is None or wanted.station != spare.station or wanted.new
    changes = wanted is not None and wanted.tool != spare.tool
    if (moves and study.costs.move_robot is None) or (changes and study.costs.change_tool is None):
        return None
    change = [Part("tool change", wanted.tool, spare.tool)] if wanted and changes else []
    return [MOVE, *change] if moves else change


def cheapest_reuse(
    study: Study, spares: Sequence[RobotPlace], wanted: Sequence[RobotPlace]
) -> list[tuple[RobotPlace | None, RobotPlace | None]]:
    """Pair each spare and each wanted robot with one of the others or None, at the least cost."""
    sources = [*spares, *[None] * len(wanted)]
    targets = [*wanted, *[None] * len(spares)]
    if not spares:
        return list(zip(sources, targets, strict=True))

    def cost(source: RobotPlace | None, target: RobotPlace | None) -> Fraction | float:
        parts = parts_for(study, source, target)
        return math.inf if parts is None else sum((price(study, p) for p in parts), Fraction(0))

    chosen = _assignment([[cost(source, target) for target in targets] for source in sources])
    return [(sources[row], target) for row, target in zip(chosen, targets, strict=True)]


def _assignment(costs: Sequence[Sequence[Fraction | float]]) -> list[int]:
    """Return the row of each column in a cheapest assignment. The arithmetic is exact."""
    row_of: dict[int, int] = {}
    columns = range(len(costs))
    for row in range(len(costs)):
        distance, came_from = list(costs[row]), dict[int, int]()
        waiting = list(row_of)
        while waiting:  # Taking a column pushes its row on to another.
            taken = waiting.pop(0)
            own = costs[row_of[taken]]
            for column in columns if distance[taken] < math.inf else ():
                if (longer := distance[taken] - own[taken] + own[column]) < distance[column]:
                    distance[column], came_from[column] = longer, taken
                    waiting += [column] * (column in row_of and column not in waiting)
        column = min((c for c in columns if c not in row_of), key=distance.__getitem__)
        if distance[column] == math.inf:
            raise ValueError("an installed robot is gone, and no price allows that")
        while column in came_from:
            row_of[column], column = row_of[came_from[column]], came_from[column]
        row_of[column] = row
    return [row_of[column] for column in columns]
