"""The report's matrix, and what choosing one of its cells shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rald_analysis.analysis.comparison.choice import Choice
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.line.errors import listed
from rald_analysis.line.today import stations_today
from rald_analysis.reporting.charts.money import VERDICTS
from rald_analysis.reporting.content import tables
from rald_analysis.reporting.content.blocks import in_money, percent
from rald_analysis.reporting.content.lines import from_design
from rald_analysis.reporting.content.rates import rate, rate_name, row_rate
from rald_analysis.reporting.content.sentences import (
    flexibility_sentence,
    outputs_note,
    retrofit_sentence,
)
from rald_analysis.reporting.content.work import LoadedLine
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit, plain
from rald_analysis.reporting.page.lineup import PageLine, matrix_rows
from rald_analysis.reporting.page.plans import nearest_work, plan_exhibits, robots_table
from rald_analysis.wording.conclusions import ROW_NAMES
from rald_analysis.wording.names import as_name, model_list, the_line

_MARKS = {"meets": "✓ ", "misses": "✕ ", "too close": "? ", "unknown": "? "}
_ORIGINS = {"mixed": "for all models", "serial": "nothing doubled", "given": "as given"}


@dataclass(frozen=True)
class Panel:
    """A cell of the matrix, and what choosing it shows. `label` is its own mark and word."""

    verdict: str
    title: str
    sentences: list[str] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
    label: tuple[str, str] | None = None

    @property
    def mark(self) -> str:
        return (self.label or VERDICTS[self.verdict])[0]

    @property
    def word(self) -> str:
        return (self.label or VERDICTS[self.verdict])[1]

    @property
    def is_doubtful(self) -> bool:
        return self.mark.endswith("!")


@dataclass(frozen=True)
class Row:
    """One line of the matrix. A `brief` row's failures are left out of the printed page."""

    name: str
    remark: str
    recommended: bool
    cost: float | None
    output: str
    panels: list[Panel]
    brief: bool


@dataclass(frozen=True)
class Matrix:
    """`cost` heads the column of prices, and `rate` that of outputs, if there is one."""

    models: Sequence[str]
    rows: Sequence[Row]
    cost: str
    rate: str
    key: str
    footnote: str


def matrix(dossier: Dossier, lines: Sequence[PageLine], *, recommends: bool) -> Matrix | None:
    """Lay out the matrix for the page. `recommends` is false where a line was only checked."""
    if not (rows := matrix_rows(dossier)):
        return None
    study, cross, models = dossier.study, dossier.first(CrossFeasibility), list(rows[0].verdicts)
    choice, shown = cross.choice if cross else None, list[Row]()
    for line in (replace(each, rows=[r for r in each.rows if r in rows]) for each in lines):
        if (own := line.rows) or (choice and line.fix and line.fix is choice.retrofit):
            remarks = ["recommended"] * (line.is_main and recommends) + _remarks(line, choice)
            shown.append(
                Row(
                    line.line.name,
                    "; ".join(remarks),
                    line.is_main and recommends,
                    _cost(line, choice),
                    _output(dossier, line, choice),
                    [_panel(dossier, line, model, choice) for model in models],
                    brief=bool(own and own[0].origin != "given" and (choice or len(models) > 4)),
                )
            )
    return Matrix(
        models,
        shown,
        in_money(study, "To spend" if choice else "Cost"),
        rate_name(study).capitalize() if any(row.output or row.delivery for row in rows) else "",
        _key(shown, beside_an_old_line=bool(choice)),
        " ".join(_footnotes(dossier, cross, rows)),
    )


def _lacks_only_moves(line: PageLine, choice: Choice | None) -> bool:
    """Tell whether this is the line that stands, and it would do if moving tasks cost nothing."""
    stands = choice if line.role == "stands" else None
    return bool(stands and stands.keeps_up == "feasible" and stands.action != "keep")


def _cost(line: PageLine, choice: Choice | None) -> float | None:
    """Return what is left to spend, or the whole price if no choice has counted what stands."""
    if choice is None:
        return line.rows[0].cost
    return None if _lacks_only_moves(line, choice) else line.to_spend


def _remarks(line: PageLine, choice: Choice | None) -> list[str]:
    if line.role == "stands":
        return ["installed", *["some tasks must move"] * _lacks_only_moves(line, choice)]
    if not line.rows:
        return []
    first, others = line.rows[0], line.rows
    own = [each.name for each in others if each.origin == "model" and each.name in each.verdicts]
    remarks = ["for this model" if own == [first.name] else f"for {model_list(own, 3)}"] * bool(own)
    remarks += (
        ROW_NAMES[each.design_for].lower()
        if each.design_for
        else f"the same as {the_line(each.name)}"
        if each.origin == "given" and each is not first
        else _ORIGINS[each.origin]
        for each in others
        if each.origin != "model"
    )
    if line.line.name != first.name and first.origin != "given":  # Its name says what it is for.
        return [f"also {listed(remarks[1:])}"] * bool(remarks[1:])
    return remarks


def _output(dossier: Dossier, line: PageLine, choice: Choice | None) -> str:
    made = line.rows[0].delivery if line.rows else dossier.delivery_of(line.line.layout)
    if made:
        units = rate(dossier.study, made.cycle_time, hurried=made.hurried).text
        return _MARKS[made.verdict] + units + " if tasks move" * _lacks_only_moves(line, choice)
    return row_rate(dossier.study, line.rows[0]).text if line.rows else "-"


def _key(rows: Sequence[Row], *, beside_an_old_line: bool) -> str:
    """Explain the marks that the matrix has."""
    marks = {mark for row in rows for panel in row.panels for mark in panel.mark}
    cheaper = f"no {'new ' * beside_an_old_line}line for that model is cheaper"
    meanings = {
        "★": f"builds the model, and {cheaper}",
        "✓": "builds it",
        "✕": "cannot build it within the cycle time",
        "?": "not known",
        "!": "the robots have enough time, but some cell has no timeline that is known to fit",
    }
    return " · ".join(f"{mark}\xa0{text}" for mark, text in meanings.items() if mark in marks) + "."


def _footnotes(
    dossier: Dossier, cross: CrossFeasibility | None, rows: Sequence[MatrixRow]
) -> Iterator[str]:
    study, choice = dossier.study, cross.choice if cross else None
    if delivery := next((row.delivery for row in rows if row.delivery), None):
        yield outputs_note(study, delivery)
    if any(
        row.delivery and row.delivery.answer and "infeasible" in row.verdicts.values()
        for row in rows
    ):
        yield "A line can make enough units although some model overruns its cycle time."
    if choice and study.costs.move_task and stations_today(study):
        yield (
            f"The row of {the_line(choice.name)} assumes that tasks move at no cost; a retrofit's "
            "price includes the moves."
        )
    if cross and cross.design:
        yield "The stars, and the retrofit behind each cell of the table, ignore the demand."
    if cross and cross.flexibility:
        sentence = flexibility_sentence(cross)
        yield sentence.replace("own line", "own new line", 1) if choice else sentence


def _panel(dossier: Dossier, line: PageLine, model: str, choice: Choice | None) -> Panel:
    work = line.line.work(dossier.study, model)
    if not line.rows:
        return _retrofit_panel(line, model, work)
    row = line.rows[0]
    cell = row.cells[model]
    if not row.layout:
        reason = plain(f"{row.reason} {row.length_note}")
        title = f"{line.subject} {'was not found' if cell.verdict == 'unknown' else 'cannot exist'}"
        return Panel(cell.verdict, title, [reason])
    if cell.verdict == "unknown":
        sentence = "Time ran out before this was decided."
        return Panel(cell.verdict, f"{line.subject} and {as_name(model)}", [sentence])
    if cell.verdict == "infeasible":
        return _failure_panel(dossier, line, model)
    if not (work and work.keeps_the_cycle):  # The decision's own plan may be one for the mix.
        work = LoadedLine(dossier.study, row.layout, model, cell.loads)
    panel = _plan_panel(line, work)
    # Where the output is tested too, the moves may be for that alone.
    for_building = choice and _lacks_only_moves(line, choice) and row.passes is None
    fix = choice.retrofit if choice and for_building else None
    if fix and any(model in move.models for move in fix.moves or ()) and not panel.label:
        title = f"{panel.title} if tasks move"
        return replace(panel, title=title, label=(panel.mark, "If tasks move"))
    if cell.verdict == "optimal" and not (choice and line.role == "stands"):
        star, word = VERDICTS["optimal"]
        label = (f"{star}!", panel.word) if panel.label else (star, word + " new" * bool(choice))
        return replace(panel, verdict="optimal", label=label)
    return panel


def _plan_panel(line: PageLine, work: LoadedLine) -> Panel:
    title = f"{line.subject} builds {as_name(work.model)}"
    used = f"Its tools are busy for {percent(work.utilisation).text} of their time."
    if not work.doubts:
        return Panel("feasible", title, [used], [Exhibit("", table=robots_table(work))])
    proven = any("overloaded" in (load.split, load.order) for load in work.loads)
    word = f"No timeline {'fits' if proven else 'found'}"
    return Panel(
        "feasible",
        f"{title} by its total loads, but no timeline {'fits' if proven else 'was found'}",
        [" ".join(work.doubts), used],
        list(plan_exhibits(work, line)),
        ("✓!", word),
    )


def _retrofit_panel(line: PageLine, model: str, work: LoadedLine | None) -> Panel:
    """Show the retrofit's own plan. In a retrofit for the mix, a model may overrun its cycle."""
    if work is None:
        return Panel(
            "unknown",
            f"{line.subject} and {as_name(model)}",
            ["The retrofit was not designed for this model."],
        )
    if work.keeps_the_cycle:
        return _plan_panel(line, work)
    return Panel(
        "infeasible",
        f"{line.subject} runs {as_name(model)} over the cycle time",
        ["The decision allows that, as long as the line keeps up with the whole mix."],
        list(plan_exhibits(work, line)),
        (VERDICTS["infeasible"][0], "Overruns"),
    )


def _failure_panel(dossier: Dossier, line: PageLine, model: str) -> Panel:
    study, row = dossier.study, line.rows[0]
    cell = row.cells[model]
    why = cell.explanation
    cause = why.text if why else "The cause was not looked for."
    panel = Panel(cell.verdict, f"{line.subject} cannot build {as_name(model)}", [cause])
    if work := nearest_work(dossier, line, model):
        panel.exhibits.extend(plan_exhibits(work, line))
    elif why and why.cause == "structure":
        panel.sentences.append("So there is no plan whose loads could be drawn.")
    if fix := cell.retrofit:
        panel.sentences.append(plain(retrofit_sentence(study, fix)))
        if fix.layout:
            drawn = from_design(f"{line.line.name}, retrofitted for {model}", fix, row.layout)
            shopping = tables.shopping_table(study, fix)
            panel.exhibits.append(Exhibit(drawn.name, line=drawn, table=shopping))
    if cell.tie and cell.tie.layout:
        panel.sentences.append(
            f"Another line for {as_name(row.name)}, just as cheap, does build {as_name(model)}."
        )
        drawn = from_design("The equally cheap line", cell.tie)
        panel.exhibits.append(Exhibit(drawn.name, line=drawn))
    return panel
