"""The sentences about lines and retrofits that the terminal and the report share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixCell, MatrixRow
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.design.paced import Paced
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import counted, priced
from rald_analysis.line.study import Study
from rald_analysis.reporting.content import tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, money_text, percent, printed
from rald_analysis.reporting.content.lines import NamedLine, row_line
from rald_analysis.reporting.content.mix_view import volumes_sentence
from rald_analysis.reporting.content.rates import basis_text, delivery_sentence, demand_text
from rald_analysis.wording.conclusions import ROW_NAMES
from rald_analysis.wording.explanations import CURE
from rald_analysis.wording.names import as_name, capitalised, model_list, the_line

_MOST_CLAUSES = 3
_NO_TIMELINE = f"some cell has no timeline that is known to fit the cycle time. {CURE}"
_NOUNS = {"platform robot": "robot", "transporter": "robot", "platform cell": "platform"}


def proof(study: Study, line: Design | MatrixRow) -> str:
    """Say whether a line is proven to be the cheapest, and if not, how large the gap is."""
    if line.status == "optimal":
        return "optimal: it is proven that none costs less"
    searched = any(getattr(line, key, None) for key in ("for_mix", "design_for", "confidence"))
    why = "no cheaper one was found" if searched else "time ran out"
    if not line.bound:
        return f"feasible; {why}, and no lower bound was found in time"
    bound, gap = priced(line.bound, study.currency), f"a gap of {percent(line.gap or 0).text}"
    return f"feasible; {why}. None costs less than {bound}, which leaves {gap}"


def cost_and_proof(study: Study, line: Design) -> str:
    """Give the cost of a line that was found, and say whether it is proven to be the least."""
    return f"{priced(line.cost or 0, study.currency)}, {proof(study, line)}"


def failure(study: Study, line: Design | MatrixRow, subject: str) -> Paragraph:
    """Say that there is no line, and why."""
    text = f"{subject}: {line.status}. {line.reason} {line.length_note}"
    if line.status == "unknown":
        text += (
            f" No line costs less than {priced(line.bound, study.currency)}." if line.bound else ""
        )
    return Paragraph(" ".join(text.split()), "warning")


def _warnings(warnings: Sequence[str]) -> Iterator[Block]:
    if warnings:
        texts = [warning.removesuffix(f" {CURE}") for warning in warnings]
        if (more := len(texts) - _MOST_CLAUSES) > 1:
            texts[_MOST_CLAUSES:] = [f"--json and the workbook name {more} more."]
        yield Paragraph(" ".join([*texts, CURE]), "warning", "Warning:")


def plan_blocks(
    study: Study, line: NamedLine, warnings: Mapping[str, Sequence[str]], *, details: bool
) -> Iterator[Block]:
    """Show each robot's tasks; or without `details`, only whether some cell is in doubt."""
    for model, loads in line.loads.items() if details else ():
        title = f"{model}: each robot of a cell ({study.time_unit})"
        yield tables.station_table(study, title, line.layout, loads)
        yield from _warnings(warnings.get(model, ()))
    if not details and (doubtful := [model for model, own in warnings.items() if own]):
        text = f"For {model_list(doubtful, 4)}, {_NO_TIMELINE}"
        yield Paragraph(text, "warning", "Warning:")


def length_blocks(line: Design | MatrixRow, lead: str = "Note:") -> Iterator[Block]:
    """Warn where the limit on stations may have cost money."""
    if line.length_note and line.layout:
        yield Paragraph(line.length_note, "warning", lead)


def check_sentence(result: Check) -> str:
    phrases = {
        "feasible": "builds",
        "infeasible": "cannot build",
        "unknown": "could not be decided in time for",
    }
    parts = [
        f"{phrase} {model_list(models)}"
        for verdict, phrase in phrases.items()
        if (models := [model for model, own in result.verdicts.items() if own == verdict])
    ]
    enough = result.delivery and result.delivery.answer and "infeasible" in result.verdicts.values()
    return (
        f"{capitalised(the_line(result.name))} "
        f"{'; it '.join(parts)}{' within the cycle time' if enough else ''}."
    )


def check_output(result: Check) -> Iterator[str]:
    """Say what a checked line makes."""
    if result.delivery:
        yield delivery_sentence(result.study, capitalised(the_line(result.name)), result.delivery)
    if result.volumes:
        yield volumes_sentence(result.study, result.volumes)


def retrofit_sentence(study: Study, upgrade: Upgrade) -> str:
    if upgrade.cost is None:
        if upgrade.status == "unknown":
            return "Time ran out before a retrofit was found."
        return f"No retrofit helps. {upgrade.reason} {upgrade.length_note}".strip()
    doubt = (
        ""
        if upgrade.status == "optimal"
        else f" ({tables.certainty(upgrade.status, upgrade.cost, upgrade.bound)})"
    )
    text = (
        f"A retrofit costs {priced(upgrade.cost, study.currency)}{doubt}: {changes_text(upgrade)}."
    )
    return f"{text} {upgrade.length_note}".strip()


def changes_text(upgrade: Upgrade, most: int = _MOST_CLAUSES) -> str:
    """Name a few changes one by one. Many are summed up, and left to the shopping list."""
    steps = [f"at {c.place or f'station {c.station}'}, {c.action}" for c in upgrade.changes]
    if len(steps) <= most:
        return "; ".join(steps)
    bought: Counter[str] = Counter()
    for item in (item for change in upgrade.changes for item in change.items):
        bought[_NOUNS.get(item.category, item.category)] += item.quantity
    things = listed((counted(count, noun) for noun, count in bought.most_common()), 5)
    return f"{things}, at {counted(len(steps), 'station')}"


def idle_sentence(upgrade: Upgrade) -> str:
    return f"No model gives any work to {listed(upgrade.idle, 5)}."


def _equally_cheap_sentence(row: MatrixRow, model: str, tie: Design) -> str:
    if not tie.layout:
        return f"Time ran out, so an equally cheap layout may exist that builds {as_name(model)}."
    what = f", with {tables.count_text(tie.counts)}" if tie.counts else ""
    own, other = as_name(row.name), as_name(model)
    return f"An equally cheap layout for {own} also builds {other}{what}. --out saves it."


def why_not(study: Study, row: MatrixRow, model: str, cell: MatrixCell) -> Iterator[Block]:
    """Explain a failing cell: its cause, its retrofit and any equally cheap line."""
    parts = [cell.explanation.text] if cell.explanation else []
    parts += [retrofit_sentence(study, cell.retrofit)] if cell.retrofit else []
    parts += [_equally_cheap_sentence(row, model, cell.tie)] if cell.tie else []
    if parts:
        yield Paragraph(
            " ".join(parts), lead=f"{capitalised(row_line(row))} cannot build {as_name(model)}."
        )


def row_notes(study: Study, rows: Sequence[MatrixRow]) -> Iterator[Block]:
    """Say which rows have no line, no proof or no timeline."""
    for row in rows:
        if not row.layout:
            yield failure(study, row, row.name)
        elif row.status == "feasible":
            yield Paragraph(f"the design is {proof(study, row)}.", "warning", f"{row.name}:")
        yield from length_blocks(row, f"{row.name}:")
    if count := sum(bool(cell.warnings) for row in rows for cell in row.cells.values()):
        yield Paragraph(
            f"In {counted(count, 'plan')}, {_NO_TIMELINE}",
            "note",
        )


def flexibility_sentence(result: CrossFeasibility) -> str:
    """Say what one line for all models costs over each model's own."""

    def extra(model: str) -> str:
        figure, own = result.flexibility_for(model), result.row(model).cost or 0
        share = f" ({printed(figure.over(own), percent).text})" * (
            figure.certainty == "exact" and own > 0
        )
        return f"{money_text(result.study, figure)}{share}" if figure.high else "nothing"

    extras = [f"{extra(model)} for {as_name(model)}" for model in result.flexibility]
    if len(extras) > _MOST_CLAUSES:
        ranked = sorted(zip(result.flexibility.values(), extras, strict=True))
        extras = [f"between {ranked[0][1]} and {ranked[-1][1]}"]
    return (
        f"The extra cost of one line for all models, over a model's own line, is {listed(extras)}."
    )


def outputs_note(study: Study, delivery: Delivery) -> str:
    """Say what the matrix's column of outputs holds."""
    what = "the mix, in the best order found" if study.mix else "the slowest model alone"
    against = f", against {demand_text(study, delivery)}" * (not delivery.alone)
    return f"The output is that of {what}, {basis_text(delivery)}{against}."


def goal_label(design: Paced) -> str:
    """Return the words that set a design for a mix or an output apart from a plain one."""
    return f" {name.lower()}" if (name := ROW_NAMES.get(design.goal)) else ""


def growth_sentence(result: Sensitivity) -> str:
    """Say how much longer the tasks may take before the output falls short, if that is known."""
    if result.goal_growth is None:
        return ""
    if not result.goal_growth:
        return " The line's output is not shown to be enough if the tasks take any longer."
    return (
        " The line's output is still enough when all tasks take "
        f"{percent(result.goal_growth).text} longer."
    )
