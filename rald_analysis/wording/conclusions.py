"""The last sentence of the feasibility matrix: what to build, keep or retrofit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.line.study import Study

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.choice import Choice
    from rald_analysis.analysis.comparison.rows import MatrixRow


def all_of(models: Sequence[str]) -> str:
    """Name one model, or say "both models" or "all 3 models"."""
    return {1: listed(models), 2: "both models"}.get(len(models), f"all {len(models)} models")


def what_to_do(study: Study, choice: Choice, models: Sequence[str]) -> str | None:
    """Say what to do about the installed line. None if nothing is known to build the models."""

    def price(cost: float | None) -> str:
        return priced(cost or 0, study.currency)

    doubt = "" if choice.proven else " Time ran out before a cheaper way was ruled out."
    if choice.action == "keep":
        return f"Keep {choice.name}: it builds {all_of(models)}, so there is nothing to buy."
    if choice.action == "retrofit":
        new = "" if choice.new_cost is None else f" A new line costs {price(choice.new_cost)}."
        text = f"Retrofit {choice.name} for {price(choice.cost)}, and it builds {all_of(models)}."
        return text + new + doubt
    if choice.action is None:
        return None
    other = f"No retrofit of {choice.name} was found."
    if (retrofit := choice.retrofit) and retrofit.cost is not None:
        other = f"A retrofit of {choice.name} would cost {price(retrofit.cost)}."
    elif retrofit and retrofit.status == "infeasible":
        other = f"No retrofit of {choice.name} helps."
    return f"Build a new line for {price(choice.cost)}: it makes {all_of(models)}. {other}{doubt}"


def cheapest_layout(
    study: Study, for_all: MatrixRow, models: Sequence[str], best: MatrixRow | None
) -> str:
    """Say which is the cheapest layout that builds all the models, and whether that is proven."""
    everything = {1: "the model", 2: "both models"}.get(len(models), f"all {len(models)} models")
    if best is None or best.cost is None:
        if for_all.status == "infeasible":
            limited = " within the limit on stations" if for_all.length_note else ""
            return f"No layout{limited} builds {everything}."
        return f"No layout is known to build {everything}; time ran out."
    which = {"model": f"the one for {best.name}", "mixed": f"a new one, {best.name}"}
    price = priced(best.cost, study.currency)
    text = f"layout that builds {everything} is {which.get(best.origin, best.name)}, at {price}"
    if for_all.status == "optimal" and best.cost == for_all.cost:
        return f"The cheapest {text}."
    if for_all.status in ("optimal", "infeasible"):  # The proof covers new lines only.
        return f"The cheapest known {text}; it is outside the study's limits for new lines."
    return f"The cheapest known {text}; time ran out before a cheaper one was ruled out."
