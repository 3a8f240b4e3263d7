"""The one question that a report answers, and what asking for less would save."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.demand import has_failures
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import just_below, priced, shown
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.study import Study
from rald_analysis.reporting.content import mix_view
from rald_analysis.reporting.content.lines import picture_of
from rald_analysis.reporting.content.rates import demand_text, makes_text, rate_text
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.wording.conclusions import achieves, all_of
from rald_analysis.wording.names import for_price, model_list, the_line


def question_text(
    study: Study, goal: DesignFor, models: Sequence[str], design: object = None
) -> str:
    """Say what every line, margin and what-if of the page must achieve."""
    cycles = {study.cycle_time(model) for model in models}
    cycle = f"the cycle time of {shown(min(cycles))} {study.time_unit}"
    builds = f"builds {all_of(models)} within {'their cycle times' if len(cycles) > 1 else cycle}"
    order = getattr(design, "sequence", None)
    asked = Goal(study, goal, tuple(models), order if {*(order or ())} == {*models} else None)
    demand, losses = asked.demand(asked.mixes[0]), []
    losses += ["changeovers"] * bool(asked.changeover(asked.mixes[0]))
    losses += ["breakdowns" if has_failures(study) else "stops"] * bool(demand.net)
    delivers = "keeps the pace" if not demand.net else "meets the demand"
    if demand.net and not demand.pace and len(asked.mixes) == 1:
        delivers += f" of {rate_text(study, float(demand.net))}"
    delivers += " with each model alone" if asked.mixes[1:] else " in this mix" * bool(models[1:])
    delivers += f", with {listed(losses)}" * bool(losses)
    test = {"each model": builds, "output": f"{builds}, and {delivers}"}.get(goal, delivers)
    if confidence := getattr(design, "confidence", None):
        test += f", with a chance of at least {100 * confidence.level:g}%"
    return f"What is the cheapest way to get a line that {test}?"


def alternatives(dossier: Dossier, cost: float) -> Iterator[str]:
    """Say what each alternative would save against the decision's `cost`, and what it gives up."""
    designs: list[Solution | Retrofit] = [*dossier.every(Solution), *dossier.every(Retrofit)]
    study, told = dossier.study, set()
    for design in designs:
        if not design.for_mix or design.cost is None or design.cost >= just_below(cost):
            continue
        if picture_of(design.layout) in told:
            continue
        told.add(picture_of(design.layout))
        what = f"A {design.kind.replace('solve', 'line')} {for_price(design.cost, study.currency)}"
        if design.kind == "retrofit" and not design.changes:
            what = f"Unchanged, {the_line(design.name)}"
        does = achieves(study, design.goal, design.models)
        saves = priced(round(cost - design.cost, 9), study.currency)
        yield " ".join([f"{what} {does}, which saves {saves}.", *_gives_up(study, design)])


def _gives_up(study: Study, design: Solution | Retrofit) -> Iterator[str]:
    times = design.for_mix.model_cycle_times if design.for_mix else {}
    if slow := [model for model, time in times.items() if time > float(study.cycle_time(model))]:
        overrun = f"{model_list(slow, 3)} then overrun{'s' * (len(slow) == 1)} the cycle time"
        # With failure rates, a model can overrun a cycle time that allows for more stops than they
        # cause, and still be quick enough for the demand.
        made = design.delivery
        in_allowance = made and made.basis == "simulation" and max(times.values()) <= made.demand
        rests_on = ["the mix"] * (len(times) > 1 and not in_allowance)
        rests_on += ["the failure rates"] * has_failures(study)
        if in_allowance and study.line.availability:
            overrun += f", which allows for {shown(100 * (1 - study.line.availability))}% of stops"
        yield f"But {overrun}."
        yield from [f"So this alternative depends on {listed(rests_on)}."] * bool(rests_on)
    if (made := design.delivery) and not made.answer:
        yield f"But it {makes_text(study, made)}, against {demand_text(study, made)}."
    yield from mix_view.short_orders(design)
