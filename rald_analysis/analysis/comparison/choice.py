"""Where a line stands already: keep it, retrofit it or build anew, by the money still to spend."""

from __future__ import annotations

from typing import Literal, Protocol

from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.line.numbers import is_proven
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import Status

Action = Literal["keep", "retrofit", "new"]


class Priced(Protocol):
    @property
    def status(self) -> Status | None: ...
    @property
    def cost(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...


class Choice(Record):
    """What to do about the line that stands.

    Attributes:
        name: The row of that line.
        keeps_up: Whether it builds every model as it is.
        action: `keep`, `retrofit` or `new`; None if no way is known.
        cost: What that action still has to spend.
        proven: Whether no other action can cost less.
        retrofit: The cheapest retrofit for all models.
        new_cost: The cost of the cheapest new line.
    """

    name: str
    keeps_up: Status
    action: Action | None
    cost: float | None
    proven: bool
    retrofit: Upgrade | None = None
    new_cost: float | None = None


def cheaper(retrofit: Priced | None, new: Priced) -> tuple[Action | None, float | None, bool]:
    """Return the cheaper action, its cost, and whether that is proven.

    At equal cost, the retrofit wins.
    """
    offers: dict[Action, Priced] = {"retrofit": retrofit, "new": new} if retrofit else {"new": new}
    costs = {action: each.cost for action, each in offers.items() if each.cost is not None}
    open_ = [each for each in offers.values() if each.status != "infeasible"]
    if not costs:
        return None, None, not open_
    action = min(costs, key=costs.__getitem__)
    return action, costs[action], all(is_proven(costs[action], each.bound or 0) for each in open_)


def choose(name: str, keeps_up: Status, retrofit: Upgrade | None, new: Priced) -> Choice:
    """Choose to keep, retrofit or replace the installed line `name`, from the two offers."""
    action, cost, proven = cheaper(retrofit, new)
    pays_for_moves = retrofit is not None and StandingLine.of(retrofit.layout).taught.is_binding
    needs_nothing = retrofit is not None and retrofit.layout and not retrofit.changes
    if needs_nothing or (keeps_up == "feasible" and not pays_for_moves):
        keeps_up, action, cost, proven = "feasible", "keep", 0, True
    return Choice(
        name=name,
        keeps_up=keeps_up,
        action=action,
        cost=cost,
        proven=proven,
        retrofit=retrofit,
        new_cost=new.cost,
    )
