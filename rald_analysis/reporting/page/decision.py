"""The top of the report: what to buy, what it saves, and what the risk is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.choice import Choice
from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility, for_all
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.retrofit import Retrofit, Upgrade
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Counts
from rald_analysis.line.numbers import priced
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.blocks import money_text, percent
from rald_analysis.reporting.content.lines import NamedLine, from_cells, from_design, retrofitted
from rald_analysis.reporting.content.mix_view import rate_text, volumes_sentence
from rald_analysis.reporting.content.sentences import changes_text, check_sentence
from rald_analysis.reporting.content.tables import certainty, count_text
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import plain
from rald_analysis.reporting.page.figures import (
    KeyFigure,
    cost_figure,
    line_figures,
    models_figure,
    risks,
)
from rald_analysis.reporting.page.output import mix_designs, mix_saving
from rald_analysis.reporting.views import view_of
from rald_analysis.wording.conclusions import all_of

_MOST_FIGURES = 5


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


def decide(dossier: Dossier) -> Decision | None:
    if cross := dossier.first(CrossFeasibility):
        if cross.choice and cross.choice.action:
            return _about_the_standing_line(dossier, cross, cross.choice)
        if cross.cheapest is None:
            return _no_line(for_all(cross.rows), cross.models)
        row = cross.row(cross.cheapest)
        what = {"model": f"the line designed for {row.name}", "mixed": "one line for all models"}
        lead = f"Build {what[row.origin]}" if row.origin in what else f"Choose the {row.name} line"
        return _recommend(dossier, from_cells(row), for_all(cross.rows), cross.models, lead)
    if compared := dossier.first(Comparison):
        best = compared.rows[0]
        if not best.layout:
            return _no_line(best, compared.models)
        return _recommend(dossier, from_cells(best), best, compared.models, "Build the line below")
    moves = dossier.first(Sensitivity)
    if design := dossier.first(Solution) or (moves.design if moves else None):
        if not design.layout:
            return _no_line(design, design.models)
        serial = getattr(design, "serial", False)
        line = from_design("Serial line" if serial else "Recommended line", design)
        return _recommend(
            dossier, line, design, design.models, f"Build the {'serial ' * serial}line below"
        )
    if retrofit := dossier.first(Retrofit):
        return _retrofit(dossier, retrofit)
    if check := dossier.first(Check):
        reasons = [f"{m}: {c.explanation.text}" for m, c in check.cells.items() if c.explanation]
        reasons += [volumes_sentence(check.study, check.volumes)] if check.volumes else []
        line = from_cells(check)
        figures = [
            cost_figure(dossier, check.cost, "cost of the line"),
            models_figure(dossier, line),
        ]
        return Decision(check_sentence(check), line, None, reasons, figures)
    if output := dossier.first(Throughput):
        return _output(dossier, output)
    return None


def _about_the_standing_line(dossier: Dossier, cross: CrossFeasibility, choice: Choice) -> Decision:
    study, models, fix = dossier.study, cross.models, choice.retrofit
    standing, new = cross.row(choice.name), for_all(cross.rows)
    if choice.action == "new":  # A model's own line may be that very one.
        line = from_cells(next(row for row in cross.rows if row.layout == new.layout))
        headline = (
            f"Build a new line: it makes {all_of(models)} for {priced(line.cost, study.currency)}."
        )
    elif after := retrofitted(cross):
        line, cost = after, priced(choice.cost or 0, study.currency)
        headline = f"Retrofit {choice.name} for {cost}, and it builds {all_of(models)}."
    else:
        line = from_design(choice.name, fix) if fix else from_cells(standing)
        headline = f"Keep {choice.name}: it builds {all_of(models)}, with nothing to buy."
    design = new if choice.action == "new" else fix
    spend = cost_figure(dossier, choice.cost or 0, "still to spend")
    return Decision(
        headline,
        line,
        choice.proven,
        [mix_saving(each) for each in mix_designs(dossier) if each.for_mix and each.for_mix.saving],
        figures=[spend, models_figure(dossier, line), *line_figures(dossier, line)],
        risks=list(risks(dossier, line, design.length_note if design else "")),
        options=list(_options(study, cross, choice)),
    )


def _options(study: Study, cross: CrossFeasibility, choice: Choice) -> Iterator[Option]:
    def option(action: str, title: str, cost: float | None, text: str) -> Option:
        price = "-" if cost is None else priced(cost, study.currency) if cost else "nothing to buy"
        return Option(action, title, price, text, chosen=action == choice.action)

    def described(found: Upgrade | MatrixRow, text: str) -> str:
        if found.cost is None:
            return "None can work." if found.status == "infeasible" else "None was found in time."
        doubt = f" {certainty(found.status or '', found.cost, found.bound).capitalize()}."
        return f"{text[0].upper()}{text[1:]}." + doubt * (found.status == "feasible")

    verdicts, new = cross.row(choice.name).verdicts, for_all(cross.rows)
    lacks = [model for model, verdict in verdicts.items() if verdict == "infeasible"]
    text = {
        "feasible": f"It builds {listed(cross.models, 4)}.",
        "infeasible": f"It cannot build {listed(lacks, 4)}.",
        "unknown": "It is not known whether it builds every model.",
    }[choice.keeps_up]
    yield option("keep", f"Keep {choice.name}", 0 if choice.action == "keep" else None, text)
    if (fix := choice.retrofit) and choice.action != "keep":
        yield option(
            "retrofit", "Retrofit it", fix.cost, described(fix, changes_text(fix, 2) or "-")
        )
    else:
        yield option("retrofit", "Retrofit it", None, "There is no need.")
    counts = count_text(new.counts) if new.counts else "-"
    yield option("new", "Build a new line", new.cost, described(new, counts))


def _no_line(design: Design | MatrixRow, models: tuple[str, ...]) -> Decision:
    known = design.status == "infeasible"
    headline = f"No line {'can build' if known else 'was found in time for'} {all_of(models)}."
    return Decision(headline, sentences=[plain(f"{design.reason} {design.length_note}").strip()])


def _certainty(design: Design | MatrixRow, cost: float, noun: str) -> str:
    if design.cost is None or cost < design.cost - 1e-9:  # A given line, which no limit binds.
        return "It is outside the study's limits for new lines, so a cheaper one is not ruled out."
    if design.status == "optimal":
        return f"It is proven that no {noun} that does this costs less."
    doubt = certainty("feasible", cost, design.bound)
    return f"It is the cheapest {noun} found in the time allowed; {doubt}."


def _recommend(
    dossier: Dossier,
    line: NamedLine,
    design: Design | MatrixRow,
    models: tuple[str, ...],
    lead: str,
) -> Decision:
    study = dossier.study
    serial = getattr(design, "serial", False)
    proof = _certainty(design, line.cost, "serial line" if serial else "line")
    figures = [cost_figure(dossier, line.cost, "cost of the line"), models_figure(dossier, line)]
    decision = Decision(
        f"{lead}: it makes {_what(design, models)} for {priced(line.cost, study.currency)}.",
        line,
        design.status == "optimal" and math.isclose(line.cost, design.cost or 0, abs_tol=1e-9),
        [f"It builds {listed(models, 6)} with {count_text(Counts.of(line.layout))}. {proof}"],
        [*figures, *line_figures(dossier, line)],
        list(risks(dossier, line, design.length_note)),
    )
    _add_savings(decision, dossier, line, models)
    return decision


def _what(design: Design | MatrixRow, models: tuple[str, ...]) -> str:
    return "the mix" if getattr(design, "for_mix", None) else all_of(models)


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
        name = (
            "a line without doubled stations" if row.origin == "serial" else f"the {row.name} line"
        )
        if row.cost is None:
            continue
        if cannot := [model for model in models if row.verdicts.get(model) == "infeasible"]:
            failures.append(
                f"{name[0].upper()}{name[1:]} cannot build {listed(cannot, 4)}"
                f"{_fix_text(dossier, row.name, cannot)}."
            )
        elif (saving := round(row.cost - line.cost, 9)) > 0 and {*models} <= {*row.builds}:
            share = percent(saving / row.cost).text
            found = " that was found" * (row.status == "feasible")
            savings.append(
                f"{priced(saving, dossier.study.currency)} ({share}) less than {name}{found}"
            )
            if row.origin == "given" and len(decision.figures) < _MOST_FIGURES:
                caption = f"saved against {row.name} ({share})"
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
    models = _what(retrofit, retrofit.models)
    if retrofit.cost is None:
        verdict = "makes" if retrofit.status == "infeasible" else "was found in time that makes"
        reason = plain(f"{retrofit.reason} {retrofit.length_note}").strip()
        return Decision(
            f"No retrofit {verdict} {retrofit.name} build {models}.", sentences=[reason]
        )
    [line] = view_of(retrofit).lines
    if not retrofit.changes:
        return Decision(f"{retrofit.name} already builds {models}: there is nothing to buy.", line)
    return Decision(
        f"Retrofit {retrofit.name} for {priced(retrofit.cost, dossier.study.currency)}, "
        f"and it builds {models}.",
        line,
        retrofit.status == "optimal",
        [f"The work: {changes_text(retrofit)}. {_certainty(retrofit, retrofit.cost, 'retrofit')}"],
        [
            cost_figure(dossier, retrofit.cost, "cost of the retrofit"),
            models_figure(dossier, line),
            *line_figures(dossier, line),
        ],
        list(risks(dossier, line, retrofit.length_note)),
    )


def _output(dossier: Dossier, result: Throughput) -> Decision:
    if result.cycle_time is None:
        return Decision(f"The {result.name} line has no known pace.", sentences=[result.reason])
    [line], net = view_of(result).lines, result.with_breakdowns or result
    makes = "at least " * result.hurried + rate_text(result.study, net.cycle_time or 0)
    verdict = {True: "meets", False: "falls short of", None: "may or may not meet"}[
        net.meets_demand
    ]
    headline = f"The {result.name} line makes {makes}, which {verdict} the demand."
    return Decision(headline, line, None, list(result.notes), list(line_figures(dossier, line)))
