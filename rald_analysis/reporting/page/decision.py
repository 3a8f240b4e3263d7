"""The top of the report: what to buy, what it saves, and what the risk is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.choice import Choice
from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility, for_all
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.design.retrofit import Retrofit, Upgrade
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.analysis.sensitivity.run import OPTIMAL, Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import just_below, priced
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.reporting.content import chance_view, years_view
from rald_analysis.reporting.content.blocks import Table, money_text, percent
from rald_analysis.reporting.content.lines import (
    NamedLine,
    counts_of,
    from_cells,
    from_design,
    retrofitted,
    unlabelled,
)
from rald_analysis.reporting.content.rates import demand_text, makes_text
from rald_analysis.reporting.content.sentences import changes_text, check_output, check_sentence
from rald_analysis.reporting.content.tables import bill_table, certainty, count_text, shopping_table
from rald_analysis.reporting.content.today_view import moves_sentence
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import plain
from rald_analysis.reporting.page.figures import (
    KeyFigure,
    cost_figure,
    line_figures,
    models_figure,
    risks,
)
from rald_analysis.reporting.page.lineup import lines_of
from rald_analysis.reporting.page.question import alternatives, question_text
from rald_analysis.reporting.page.years import money_figures
from rald_analysis.reporting.views import view_of
from rald_analysis.wording.conclusions import achieves, advice
from rald_analysis.wording.names import as_name, capitalised, for_price, model_list, the_line

_MOST_FIGURES = 5
_TIME_ADVICE = {
    "short_limit": "A report with the option --full searches for longer.",
    "time_limit": "A longer --time-limit may find one.",
    "total_time": "A longer --total-time may find one.",
    "ctrl_c": "The search was interrupted.",
}


class Option(NamedTuple):
    action: str
    title: str
    price: str
    text: str
    chosen: bool


@dataclass(frozen=True)
class Decision:
    """`line` is the one that the rest of the report is about."""

    headline: str
    line: NamedLine | None = None
    proven: bool | None = None
    sentences: list[str] = field(default_factory=list)
    figures: list[KeyFigure] = field(default_factory=list)
    risks: list[str] = field(default_factory=list)
    options: list[Option] = field(default_factory=list)
    question: str = ""
    shopping: Table | None = None
    alternatives: list[str] = field(default_factory=list)


def decide(dossier: Dossier) -> Decision | None:
    if plan := dossier.first(Roadmap):
        return _over_the_years(dossier, plan)
    if cross := dossier.first(CrossFeasibility):
        if cross.choice and cross.choice.action:
            return _about_the_standing_line(dossier, cross, cross.choice)
        if cross.cheapest is None:
            return _no_line(dossier, for_all(cross.rows), cross.models)
        row = cross.row(cross.cheapest)
        if cross.design and unlabelled(row.layout) == unlabelled(cross.design.layout):
            line = from_design(row.name, cross.design)
            return _recommend(dossier, line, cross.design, cross.models, "Build the line below")
        what = {
            "model": f"the line designed for {as_name(row.name)}",
            "mixed": "one line for all models",
        }
        lead = f"Build {what[row.origin]}" if row.origin in what else f"Choose {the_line(row.name)}"
        return _recommend(dossier, from_cells(row), for_all(cross.rows), cross.models, lead)
    if compared := dossier.first(Comparison):
        best = compared.rows[0]
        if not best.layout:
            return _no_line(dossier, best, compared.models)
        return _recommend(dossier, from_cells(best), best, compared.models, "Build the line below")
    moves = dossier.first(Sensitivity)
    if moves and not dossier.first(Solution) and (behind := _retrofit_behind(moves)):
        return _retrofit(dossier, behind)
    if design := dossier.first(Solution) or (moves.design if moves else None):
        if not design.layout:
            return _no_line(dossier, design, design.models)
        serial = getattr(design, "serial", False)
        line = from_design("Serial line" if serial else "Recommended line", design)
        return _recommend(
            dossier, line, design, design.models, f"Build the {'serial ' * serial}line below"
        )
    if retrofit := dossier.first(Retrofit):
        return _retrofit(dossier, retrofit)
    if check := dossier.first(Check):
        reasons = [f"{m}: {c.explanation.text}" for m, c in check.cells.items() if c.explanation]
        reasons += check_output(check)
        line = from_cells(check)
        stands = check.name == dossier.study.installed
        caption = "what it would cost new" if stands else "cost of the line"
        figures = [cost_figure(dossier, check.cost, caption), models_figure(dossier, line)]
        return Decision(check_sentence(check), line, None, reasons, figures)
    if output := dossier.first(Throughput):
        return _output(dossier, output)
    if (risk := dossier.first(Risk)) and risk.subject:
        line = lines_of(risk)[risk.rows.index(risk.row(risk.subject))]
        shopping = shopping_table(risk.study, risk.retrofit) if risk.retrofit else None
        return Decision(chance_view.headline(risk), line, shopping=shopping)
    return None


def _over_the_years(dossier: Dossier, plan: Roadmap) -> Decision:
    if plan.present_cost is None:
        return Decision(plain(plan.reason))
    first, last = plan.years[0], plan.years[-1]
    proof = years_view.proof(plan)
    return Decision(
        years_view.headline(plan),
        years_view.year_lines(plan)[0],
        plan.status == "optimal",
        [f"Its present cost is {proof}.", *years_view.findings(plan)],
        money_figures(dossier, plan),
        question=(
            f"What is the cheapest way to make each year's volumes from {first.year} to "
            f"{last.year}?"
        ),
        shopping=years_view.shopping_table(plan, (first,)) if first.action != "keep" else None,
    )


def _about_the_standing_line(dossier: Dossier, cross: CrossFeasibility, choice: Choice) -> Decision:
    study, models, fix = dossier.study, cross.models, choice.retrofit
    standing, new = cross.row(choice.name), for_all(cross.rows)
    goal = _goal_of(dossier, new, models)
    does, shopping = achieves(study, goal, models), None
    if choice.action == "new":  # A model's own line may be that very one.
        line = from_cells(next(row for row in cross.rows if row.layout == new.layout))
        line = from_design(line.name, cross.design) if cross.design else line
        shopping = bill_table(study, line.bill, "Shopping list")
    elif choice.action == "retrofit" and (after := retrofitted(cross)):
        line = after
        shopping = shopping_table(study, fix) if fix else None
    elif fix:  # The line is kept, and only its plans come from the retrofit.
        line = replace(from_design(choice.name, fix), layout=standing.layout)
    else:
        line = from_cells(standing)
    design = new if choice.action == "new" else fix
    spend = cost_figure(dossier, choice.cost or 0, "still to spend")
    return Decision(
        advice(study, choice.action, choice.name, choice.cost or 0, does),
        line,
        choice.proven,
        sentences=_about_the_retrofit(study, choice, standing.layout),
        figures=[spend, models_figure(dossier, line), *line_figures(dossier, line)],
        risks=list(risks(dossier, line, design.length_note if design else "")),
        options=list(_options(study, cross, choice, does)),
        question=question_text(study, goal, models),
        shopping=shopping,
        alternatives=list(alternatives(dossier, choice.cost or 0)),
    )


def time_advice(*results: Result) -> str:
    """Return a sentence to follow "none was found", if more time could help; else no text."""
    sentences = (_TIME_ADVICE.get(result.stopped_by or "") for result in results)
    return next((f" {sentence}" for sentence in sentences if sentence), "")


def standing_name(result: Sensitivity) -> str:
    """Return the name of the line from which the retrofits of a sensitivity study start.

    They start from the study's installed line, unless the user gave another to be judged.
    """
    judged, start = StandingLine.of(result.layout), StandingLine.of(result.installed)
    was_designed = (
        result.name == OPTIMAL and result.design and result.design.layout == result.layout
    )
    was_given = not was_designed and start in (judged, judged.untaught)
    return result.name if was_given else result.study.installed or result.name


def _retrofit_behind(result: Sensitivity) -> Retrofit | None:
    """Return the retrofit whose cost a sensitivity study varies, or None if there is none."""
    follows = result.margins or result.what_if or result.staircases or result.tornado
    if not (result.retrofit and follows):
        return None
    goal = Goal.of(result.study, result.models)
    return Retrofit(
        **dict(result.retrofit),
        study=result.study,
        name=standing_name(result),
        installed=result.installed,
        design_for=None if goal.is_plain else goal.name,
    )


def _about_the_retrofit(study: Study, choice: Choice, standing: Layout) -> list[str]:
    """Say which tasks move; or where no retrofit works, what would change that."""
    if (fix := choice.retrofit) and fix.dead_end:
        return [fix.reason]
    if fix and fix.status == "unknown" and choice.action == "new" and not choice.proven:
        return ["The search for a retrofit ended without an answer. One may be far cheaper."]
    chosen = fix and fix.layout and choice.action != "new"
    return [moves_sentence(study, fix, standing, 4).replace("`", "")] if fix and chosen else []


def _options(study: Study, cross: CrossFeasibility, choice: Choice, does: str) -> Iterator[Option]:
    def option(action: str, title: str, cost: float | None, text: str) -> Option:
        price = "-" if cost is None else priced(cost, study.currency) if cost else "nothing to buy"
        return Option(action, title, price, text, chosen=action == choice.action)

    def described(found: Upgrade | MatrixRow, text: str) -> str:
        if found.status == "infeasible":
            return "None can work."
        if found.cost is None:
            least = f" It would cost at least {priced(found.bound or 0, study.currency)}."
            return "None was found, but one may exist." + least * bool(found.bound)
        doubt = f" {certainty(found.status or '', found.cost, found.bound).capitalize()}."
        return f"{capitalised(text)}." + doubt * (found.status == "feasible")

    standing, new = cross.row(choice.name), for_all(cross.rows)
    lacks = [model for model, verdict in standing.verdicts.items() if verdict == "infeasible"]
    text = f"It {does}." if choice.keeps_up == "feasible" else f"It is not known whether it {does}."
    if choice.keeps_up != "feasible":
        made = standing.delivery
        if lacks and Goal.of(study, cross.models).builds:
            text = f"It cannot build {model_list(lacks, 4)} within the cycle time."
        elif made and made.verdict in ("misses", "too close"):
            text = f"It {makes_text(study, made)}, against {demand_text(study, made)}."
            text += " That is too close to call." * (made.verdict == "too close")
    if choice.keeps_up == "feasible" and choice.action != "keep":
        text = "It has the robots, but some tasks must move."
    yield option(
        "keep", f"Keep {the_line(choice.name)}", 0 if choice.action == "keep" else None, text
    )
    if (fix := choice.retrofit) and choice.action != "keep":
        yield option(
            "retrofit", "Retrofit it", fix.cost, described(fix, changes_text(fix, 2) or "-")
        )
    else:
        yield option("retrofit", "Retrofit it", None, "There is no need.")
    counts = count_text(new.counts) if new.counts else "-"
    yield option("new", "Build a new line", new.cost, described(new, counts))


def _no_line(dossier: Dossier, design: Design | MatrixRow, models: tuple[str, ...]) -> Decision:
    known = design.status == "infeasible"
    does = achieves(dossier.study, _goal_of(dossier, design, models), models)
    headline = f"No line {does}." if known else f"No line was found that {does}."
    more_time = "" if known else time_advice(*dossier.results)
    text = plain(f"{design.reason}{more_time} {design.length_note}").strip()
    return Decision(headline, sentences=[text])


def _certainty(design: Design | MatrixRow, cost: float, noun: str) -> str:
    if design.cost is None or cost < just_below(design.cost):  # A given line may break the limits.
        return "It is outside the study's limits for new lines, so a cheaper one is not ruled out."
    if design.status == "optimal":
        return f"It is proven that no {noun} that does this costs less."
    doubt = certainty("feasible", cost, design.bound)
    return f"It is the cheapest {noun} that was found; {doubt}."


def _recommend(
    dossier: Dossier,
    line: NamedLine,
    design: Design | MatrixRow,
    models: tuple[str, ...],
    lead: str,
) -> Decision:
    study = dossier.study
    serial, goal = getattr(design, "serial", False), _goal_of(dossier, design, models)
    proof = _certainty(design, line.cost, "serial line" if serial else "line")
    figures = [cost_figure(dossier, line.cost, "cost of the line"), models_figure(dossier, line)]
    decision = Decision(
        f"{lead}, {for_price(line.cost, study.currency)}: it {achieves(study, goal, models)}.",
        line,
        design.status == "optimal" and math.isclose(line.cost, design.cost or 0, abs_tol=1e-9),
        [f"It makes {model_list(models, 6)} with {count_text(counts_of(line.layout))}. {proof}"],
        [*figures, *line_figures(dossier, line)],
        list(risks(dossier, line, design.length_note)),
        question=question_text(study, goal, models, design),
        shopping=bill_table(study, line.bill, "Shopping list"),
        alternatives=list(alternatives(dossier, line.cost)),
    )
    _add_savings(decision, dossier, line, models)
    return decision


def _goal_of(dossier: Dossier, design: Design | MatrixRow, models: Sequence[str]) -> DesignFor:
    """Return what a line was designed for: its own goal, or else the study's."""
    goal = Goal.of(dossier.study, models)
    own: DesignFor | None = getattr(design, "goal", None)
    return own or ("each model" if goal.is_plain else goal.name)


def _add_savings(
    decision: Decision, dossier: Dossier, line: NamedLine, models: tuple[str, ...]
) -> None:
    rivals = {
        row.name: row
        for row in dossier.rows
        if row.origin in ("given", "serial") and row.layout != line.layout
    }
    savings, failures = [], []
    for row in rivals.values():
        name = "a line without doubled stations" if row.origin == "serial" else the_line(row.name)
        if row.cost is None:
            continue
        cannot = [model for model in models if row.verdicts.get(model) == "infeasible"]
        if cannot and row.passes != "feasible":
            failures.append(
                f"{capitalised(name)} cannot build {model_list(cannot, 4)}"
                f"{_fix_text(dossier, row.name, cannot)}."
            )
        elif (saving := round(row.cost - line.cost, 9)) > 0 and (
            row.passes == "feasible" or (not row.passes and {*models} <= {*row.builds})
        ):
            share = percent(saving / row.cost).text
            found = " that was found" * (row.status == "feasible")
            savings.append(
                f"{priced(saving, dossier.study.currency)} ({share}) less than {name}{found}"
            )
            if row.origin == "given" and len(decision.figures) < _MOST_FIGURES:
                caption = f"saved against {name} ({share})"
                figure = cost_figure(dossier, saving, caption)._replace(key=f"saving:{row.name}")
                decision.figures.append(figure)
    compared = [f"It costs {listed(savings, 3)}."] * bool(savings) + failures[:2]
    decision.sentences.extend([" ".join(compared)] * bool(compared))


def _fix_text(dossier: Dossier, name: str, models: list[str]) -> str:
    fixes = (
        row.cells[models[0]].retrofit
        for row in dossier.rows
        if row.name == name and models[0] in row.cells
    )
    cost = next((fix.least_cost for fix in fixes if fix), Figure())
    if len(models) > 1 or cost.value is None:
        return ""
    return (
        f"; if it already stands, a retrofit for that model costs {money_text(dossier.study, cost)}"
    )


def _retrofit(dossier: Dossier, retrofit: Retrofit) -> Decision:
    study, does = dossier.study, achieves(dossier.study, retrofit.goal, retrofit.models)
    if retrofit.cost is None:
        verdict = "exists" if retrofit.status == "infeasible" else "was found"
        reason = plain(f"{retrofit.reason} {retrofit.length_note}").strip()
        return Decision(
            f"No retrofit of {the_line(retrofit.name)} {verdict} that {does}.", sentences=[reason]
        )
    [line] = view_of(retrofit).lines
    if not retrofit.changes:
        line = replace(line, name=retrofit.name)
        return Decision(
            f"{capitalised(the_line(retrofit.name))} already {does}: there is nothing to buy.", line
        )
    return Decision(
        advice(study, "retrofit", retrofit.name, retrofit.cost, does),
        line,
        retrofit.status == "optimal",
        [
            moves_sentence(study, retrofit, retrofit.installed, 4).replace("`", ""),
            _certainty(retrofit, retrofit.cost, "retrofit"),
        ],
        [
            cost_figure(dossier, retrofit.cost, "cost of the retrofit"),
            models_figure(dossier, line),
            *line_figures(dossier, line),
        ],
        list(risks(dossier, line, retrofit.length_note)),
        question=question_text(study, retrofit.goal, retrofit.models, retrofit),
        shopping=shopping_table(study, retrofit),
    )


def _output(dossier: Dossier, result: Throughput) -> Decision:
    if (delivery := result.judged) is None:
        return Decision(
            f"{capitalised(the_line(result.name))} has no known output.", sentences=[result.reason]
        )
    [line], meets = view_of(result).lines, "keep" if delivery.basis == "pace" else "meet"
    verdict = {True: f"{meets}s", False: "falls short of", None: f"may or may not {meets}"}
    headline = (
        f"{capitalised(the_line(result.name))} {makes_text(result.study, delivery)}, which "
        f"{verdict[delivery.answer]} {demand_text(result.study, delivery)}."
    )
    return Decision(headline, line, None, list(result.notes), list(line_figures(dossier, line)))
