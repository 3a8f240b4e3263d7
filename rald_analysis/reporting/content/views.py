"""Each result as a sequence of paragraphs and tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import singledispatch

from rald_analysis.analysis.check import Check
from rald_analysis.analysis.compare import Comparison
from rald_analysis.analysis.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.design import Design
from rald_analysis.analysis.mix.throughput import Throughput
from rald_analysis.analysis.plans import CURE
from rald_analysis.analysis.result import Result
from rald_analysis.analysis.retrofit import Retrofit, Upgrade
from rald_analysis.analysis.rows import MatrixCell, MatrixRow
from rald_analysis.analysis.sensitivity import Sensitivity
from rald_analysis.analysis.solve import Solution
from rald_analysis.analysis.validate import Validation
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import counted, money
from rald_analysis.line.study import Study
from rald_analysis.reporting.content import mix_view, points_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table, percent, priced
from rald_analysis.reporting.content.study_view import preamble, study_blocks

_MOST_WARNINGS = 50
_MOST_CLAUSES = 3
_NOUNS = {"platform robot": "robot", "transporter": "robot", "platform cell": "platform"}


def blocks(result: Result) -> list[Block]:
    """The study's own notes come first, so that the answer has the last word."""
    return [*preamble(result.study), *_body(result)]


@singledispatch
def _body(result: Result) -> Iterator[Block]:
    raise TypeError(f"{type(result).__name__} has no view")


def _proof(line: Design | MatrixRow) -> str:
    gap = f"bound {money(line.bound or 0)}, gap {percent(line.gap or 0).text}"
    if getattr(line, "for_mix", None) and line.status != "optimal":
        return f"feasible; no cheaper one was found ({gap})"
    return f"optimal ({gap})" if line.status == "optimal" else f"feasible; time ran out ({gap})"


def _failure(line: Design | MatrixRow, subject: str) -> Paragraph:
    text = f"{subject}: {line.status}. {line.reason} {line.length_note}"
    if line.status == "unknown":
        text += f" No line costs less than {money(line.bound)}." if line.bound else ""
    return Paragraph(" ".join(text.split()), "warning")


def _warnings(warnings: Sequence[str]) -> Iterator[Block]:
    if warnings:
        texts = [warning.removesuffix(f" {CURE}") for warning in warnings]
        if (more := len(texts) - _MOST_CLAUSES) > 1:
            texts[_MOST_CLAUSES:] = [f"--json and the workbook name {more} more."]
        yield Paragraph(" ".join([*texts, CURE]), "warning", "Warning:")


def _plans(study: Study, line: Design) -> Iterator[Block]:
    for model, loads in line.loads.items():
        title = f"{model}: each robot of a cell ({study.time_unit})"
        yield tables.station_table(study, title, line.layout, loads)
        yield from _warnings(line.warnings.get(model, ()))


def _length_note(line: Design | MatrixRow, lead: str = "Note:") -> Iterator[Block]:
    if line.length_note and line.layout:
        yield Paragraph(line.length_note, "warning", lead)


@_body.register
def _solution(result: Solution) -> Iterator[Block]:
    subject = f"{'Serial line' if result.serial else 'Line'} for {listed(result.models)}"
    if result.cost is None or result.counts is None:
        yield _failure(result, subject)
        return
    yield from _plans(result.study, result)
    yield tables.bill_table(result.study, result.bill)
    yield from mix_view.for_mix_blocks(result.study, result)
    yield from _length_note(result)
    yield Paragraph(
        f"{subject}: {priced(result.study, result.cost)}, {_proof(result)}.\n"
        f"{tables.count_text(result.counts)}.",
        "strong",
    )


@_body.register
def _check(result: Check) -> Iterator[Block]:
    study = result.study
    for model, cell in result.cells.items():
        if cell.verdict == "feasible":
            title = f"{model}: each robot of a cell ({study.time_unit})"
            yield tables.station_table(study, title, result.layout, cell.loads)
            yield from _warnings(cell.warnings)
        elif cell.explanation:
            yield Paragraph(cell.explanation.text, lead=f"{model}:")
    yield Table("", ["Model", "Verdict"], list(result.verdicts.items()))
    if result.volumes:
        yield Paragraph(mix_view.volumes_sentence(study, result.volumes), "strong")
    yield Paragraph(
        f"{check_sentence(result)}\nIt costs {priced(study, result.cost)}: "
        f"{tables.count_text(result.counts)}.",
        "strong",
    )


def check_sentence(result: Check) -> str:
    phrases = {
        "feasible": "builds",
        "infeasible": "cannot build",
        "unknown": "could not be decided in time for",
    }
    parts = [
        f"{phrase} {listed(models)}"
        for verdict, phrase in phrases.items()
        if (models := [model for model, own in result.verdicts.items() if own == verdict])
    ]
    return f"The layout {result.name} {'; it '.join(parts)}."


def retrofit_sentence(study: Study, upgrade: Upgrade) -> str:
    if upgrade.cost is None:
        if upgrade.status == "unknown":
            return "Time ran out before a retrofit was found."
        return f"No retrofit helps. {upgrade.reason} {upgrade.length_note}".strip()
    doubt = "" if upgrade.status == "optimal" else f" (up to {percent(upgrade.gap).text} too dear)"
    text = f"A retrofit costs {priced(study, upgrade.cost)}{doubt}: {changes_text(upgrade)}."
    return f"{text} {upgrade.length_note}".strip()


def changes_text(upgrade: Upgrade, most: int = _MOST_CLAUSES) -> str:
    """A few changes one by one. Many are summed up, and left to the shopping list."""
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


def tie_sentence(row: MatrixRow, model: str, tie: Design) -> str:
    if not tie.layout:
        return "Time ran out before an equally cheap layout that builds it was ruled out."
    what = f", with {tables.count_text(tie.counts)}" if tie.counts else ""
    return f"An equally cheap layout for {row.name} also builds {model}{what}. --out saves it."


def _why_not(study: Study, row: MatrixRow, model: str, cell: MatrixCell) -> Iterator[Block]:
    parts = [cell.explanation.text] if cell.explanation else []
    parts += [retrofit_sentence(study, cell.retrofit)] if cell.retrofit else []
    parts += [tie_sentence(row, model, cell.tie)] if cell.tie else []
    if parts:
        yield Paragraph(" ".join(parts), lead=f"The {row.name} layout cannot build {model}.")


def _row_notes(rows: Sequence[MatrixRow]) -> Iterator[Block]:
    for row in rows:
        if not row.layout:
            yield _failure(row, row.name)
        elif row.status == "feasible":
            yield Paragraph(f"the design is {_proof(row)}.", "warning", f"{row.name}:")
        yield from _length_note(row, f"{row.name}:")
    if count := sum(bool(cell.warnings) for row in rows for cell in row.cells.values()):
        yield Paragraph(
            f"In {counted(count, 'plan')}, some cell has no timeline that is known to fit. {CURE}",
            "note",
        )


@_body.register
def _matrix(result: CrossFeasibility) -> Iterator[Block]:
    yield tables.matrix_table(result.study, result.rows, result.models)
    for row in result.rows:
        for model, cell in row.cells.items():
            yield from _why_not(result.study, row, model, cell)
    yield from _row_notes(result.rows)
    if result.flexibility:
        yield Paragraph(flexibility_sentence(result))
    if result.choice and result.choice.action == "retrofit" and result.choice.retrofit:
        yield tables.shopping_table(result.study, result.choice.retrofit)
    yield Paragraph(result.conclusion, "strong")


def flexibility_sentence(result: CrossFeasibility) -> str:
    extras = [
        f"{priced(result.study, extra)} ({percent(extra / own if own else 0).text}) for {model}"
        if extra
        else f"nothing for {model}"
        for model, extra in result.flexibility.items()
        for own in [result.row(model).cost]
    ]
    if len(extras) > _MOST_CLAUSES:
        ranked = sorted(zip(result.flexibility.values(), extras, strict=True))
        extras = [f"from {ranked[0][1]} to {ranked[-1][1]}"]
    return f"Over each model's own line, flexibility costs {listed(extras)}."


@_body.register
def _comparison(result: Comparison) -> Iterator[Block]:
    wide = tables.comparison_table(result)
    names, *lines = zip(wide.columns, *wide.rows, strict=True)
    yield Table(f"Lines for {listed(result.models)}", ["", *map(str, names[1:])], lines)
    yield from _row_notes(result.rows)
    for row in result.rows[1:]:
        if lacks := [model for model in result.models if row.layout and model not in row.builds]:
            text = (
                f"{row.name} is not shown to build {listed(lacks)}, so its cost does not compare."
            )
            yield Paragraph(text, "warning")


@_body.register
def _retrofit(result: Retrofit) -> Iterator[Block]:
    subject = f"Retrofit of {result.name} for {listed(result.models)}"
    if result.cost is None or result.counts is None:
        yield _failure(result, subject)
    elif not result.changes:
        yield from mix_view.for_mix_blocks(result.study, result)
        does = "keeps the pace of the mix" if result.for_mix else f"builds {listed(result.models)}"
        yield Paragraph(f"{result.name} already {does}: nothing to buy.", "strong")
    else:
        yield from _plans(result.study, result)
        yield tables.shopping_table(result.study, result)
        yield from mix_view.for_mix_blocks(result.study, result)
        if result.idle:
            yield Paragraph(idle_sentence(result), "warning", "Note:")
        yield from _length_note(result)
        yield Paragraph(
            f"{subject}: {priced(result.study, result.cost)}, {_proof(result)}.\n"
            f"After it: {tables.count_text(result.counts)}.",
            "strong",
        )


@_body.register
def _sensitivity(result: Sensitivity) -> Iterator[Block]:
    subject = f"Line for {listed(result.models)}"
    if (line := result.design) and line.cost is not None and line.counts:
        text = f"{subject}: {priced(result.study, line.cost)}, {_proof(line)}."
        yield Paragraph(f"{text}\n{tables.count_text(line.counts)}.", "strong")
        yield from _length_note(line)
    elif line:
        yield _failure(line, subject)
    if result.headroom:
        yield tables.headroom_table(result)
    if result.margins:
        yield points_view.margins_table(result)
    if result.what_if:
        yield points_view.what_if_table(result)
    if result.share_ranges:
        yield mix_view.shares_table(result.name, result.share_ranges)
    yield from (tables.staircase_table(result.study, stairs) for stairs in result.staircases)
    if result.price_ranges:
        yield tables.price_table(result)
        yield Paragraph(tables.PRICE_KEY, "note")
    elif line and line.status == "feasible":
        yield Paragraph("Price ranges need a proven optimum, and time ran out.", "note")
    if result.tornado:
        yield tables.tornado_table(result)


@_body.register
def _throughput(result: Throughput) -> Iterator[Block]:
    return mix_view.throughput_blocks(result)


@_body.register
def _validation(result: Validation) -> Iterator[Block]:
    *described, verdict = study_blocks(result.study)
    yield from described
    yield from (Paragraph(text, "warning", "Warning:") for text in result.warnings[:_MOST_WARNINGS])
    if (more := len(result.warnings) - _MOST_WARNINGS) > 0:
        yield Paragraph(f"... and {counted(more, 'more warning')}; --json has them all.", "warning")
    yield verdict
