"""The last sentence of the feasibility matrix: what to build, keep or retrofit."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rald_analysis.line.demand import Demand
from rald_analysis.line.numbers import priced
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.study import Study
from rald_analysis.wording.names import as_name, for_price, model_list, the_line

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.choice import Action, Choice
    from rald_analysis.analysis.comparison.rows import MatrixRow


ROW_NAMES = {"mix": "For the mix", "output": "For the demand", "mix output": "For the demand"}


def all_of(models: Sequence[str]) -> str:
    """Name one model, or say "both models" or "all 3 models"."""
    return {1: model_list(models), 2: "both models"}.get(len(models), f"all {len(models)} models")


def achieves(study: Study, goal: DesignFor, models: Sequence[str]) -> str:
    """Say what a line does that meets a goal, such as "builds both models"."""
    builds, paced = f"builds {all_of(models)}", "keeps the pace of the mix"
    demanded = any(Demand.of(study, {model: Fraction(1)}).net for model in models)
    delivers = "meets the demand" if demanded else paced
    words = {"mix": paced, "output": f"{builds} and {delivers}", "mix output": delivers}
    return words.get(goal, builds)


def advice(study: Study, action: Action | None, installed: str, cost: float, does: str) -> str:
    """Recommend keeping or retrofitting the line called `installed`, or building a new one.

    `does` says what the line then achieves, as `achieves` words it.
    """
    price = for_price(cost, study.currency)
    if action == "keep":
        return f"Keep {the_line(installed)}: it {does}, so there is nothing to buy."
    if action == "retrofit":
        return f"Retrofit {the_line(installed)} {price}. It then {does}."
    return f"Build a new line {price}: it {does}."


def what_to_do(study: Study, choice: Choice, does: str) -> str | None:
    """Give the advice on the installed line, with the price of the other option.

    Return None if no line is known that achieves what `does` says.
    """
    if choice.action is None:
        return None
    said, line = (
        [advice(study, choice.action, choice.name, choice.cost or 0, does)],
        the_line(choice.name),
    )
    if choice.action == "retrofit" and choice.new_cost is not None:
        said.append(f"A new line costs {priced(choice.new_cost, study.currency)}.")
    elif choice.action == "new":
        if (retrofit := choice.retrofit) and retrofit.cost is not None:
            said.append(f"A retrofit of {line} would cost {priced(retrofit.cost, study.currency)}.")
        elif retrofit and retrofit.status == "infeasible":
            said.append(f"No retrofit of {line} helps.")
        else:
            said.append(f"No retrofit of {line} was found.")
    if not choice.proven and choice.action != "keep":
        said.append("A cheaper way is not ruled out.")
    return " ".join(said)


def cheapest_layout(study: Study, for_all: MatrixRow, does: str, best: MatrixRow | None) -> str:
    """Say which is the cheapest layout that `does` what is asked, and whether that is proven."""
    if best is None or best.cost is None:
        if for_all.status == "infeasible":
            limited = " within the limit on stations" if for_all.length_note else ""
            return f"No layout{limited} {does}."
        why = "" if for_all.design_for else ": time ran out"
        return f"No layout was found that {does}{why}."
    which = {"model": f"the one for {as_name(best.name)}", "mixed": f'a new one, "{best.name}"'}
    price = priced(best.cost, study.currency)
    name = which.get(best.origin, f'"{best.name}"')
    text = f"layout that {does} is {name}, at {price}"
    if for_all.status == "optimal" and best.cost == for_all.cost:
        return f"The cheapest {text}."
    if for_all.status in ("optimal", "infeasible"):  # The proof covers new lines only.
        return f"The cheapest known {text}; it is outside the study's limits for new lines."
    return f"The cheapest known {text}; a cheaper one is not ruled out."
