"""The last sentence of the feasibility matrix: what to build, keep or retrofit."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rald_analysis.line.demand import Demand
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.study import Study

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.choice import Choice
    from rald_analysis.analysis.comparison.rows import MatrixRow


ROW_NAMES = {"mix": "For the mix", "output": "For the demand", "mix output": "For the demand"}


def all_of(models: Sequence[str]) -> str:
    """Name one model, or say "both models" or "all 3 models"."""
    return {1: listed(models), 2: "both models"}.get(len(models), f"all {len(models)} models")


def achieves(study: Study, goal: DesignFor, models: Sequence[str]) -> str:
    """Say what a line does that meets a goal, such as "builds both models"."""
    builds, paced = f"builds {all_of(models)}", "keeps the pace of the mix"
    demanded = any(Demand.of(study, {model: Fraction(1)}).net for model in models)
    delivers = "meets the demand" if demanded else paced
    words = {"mix": paced, "output": f"{builds} and {delivers}", "mix output": delivers}
    return words.get(goal, builds)


def what_to_do(study: Study, choice: Choice, does: str) -> str | None:
    """Say what to do about the installed line. None if no line is known that `does` enough."""

    def price(cost: float | None) -> str:
        return priced(cost or 0, study.currency)

    doubt = "" if choice.proven else " A cheaper way is not ruled out."
    if choice.action == "keep":
        return f"Keep {choice.name}: it {does}, so there is nothing to buy."
    if choice.action == "retrofit":
        new = "" if choice.new_cost is None else f" A new line costs {price(choice.new_cost)}."
        text = f"Retrofit {choice.name} for {price(choice.cost)}, and it {does}."
        return text + new + doubt
    if choice.action is None:
        return None
    other = f"No retrofit of {choice.name} was found."
    if (retrofit := choice.retrofit) and retrofit.cost is not None:
        other = f"A retrofit of {choice.name} would cost {price(retrofit.cost)}."
    elif retrofit and retrofit.status == "infeasible":
        other = f"No retrofit of {choice.name} helps."
    return f"Build a new line for {price(choice.cost)}: it {does}. {other}{doubt}"


def cheapest_layout(study: Study, for_all: MatrixRow, does: str, best: MatrixRow | None) -> str:
    """Say which is the cheapest layout that `does` what is asked, and whether that is proven."""
    if best is None or best.cost is None:
        if for_all.status == "infeasible":
            limited = " within the limit on stations" if for_all.length_note else ""
            return f"No layout{limited} {does}."
        why = "" if for_all.design_for else ": time ran out"
        return f"No layout was found that {does}{why}."
    which = {"model": f"the one for {best.name}", "mixed": f"a new one, {best.name}"}
    price = priced(best.cost, study.currency)
    text = f"layout that {does} is {which.get(best.origin, best.name)}, at {price}"
    if for_all.status == "optimal" and best.cost == for_all.cost:
        return f"The cheapest {text}."
    if for_all.status in ("optimal", "infeasible"):  # The proof covers new lines only.
        return f"The cheapest known {text}; it is outside the study's limits for new lines."
    return f"The cheapest known {text}; a cheaper one is not ruled out."
