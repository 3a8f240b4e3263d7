"""The lines of a page. Each has one name and one price in all its sections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixCell, MatrixRow
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.line.study import unused_name
from rald_analysis.reporting.content.chance_view import line_name
from rald_analysis.reporting.content.lines import (
    NamedLine,
    from_cells,
    new_line_name,
    picture_of,
    retrofitted,
    row_line,
    unlabelled,
)
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.views import view_of
from rald_analysis.wording.conclusions import ROW_NAMES
from rald_analysis.wording.names import capitalised, the_line

Role = Literal["stands", "retrofit", "new"]


@dataclass(frozen=True)
class PageLine:
    """A line under the page's name for it. `phrase` names it within a sentence.

    `rows` are those rows of matrices and comparisons that have this line, with its own first.
    `fix` is the retrofit that makes it.
    """

    line: NamedLine
    phrase: str
    role: Role = "new"
    rows: Sequence[MatrixRow] = field(default_factory=list)
    fix: Upgrade | None = None
    is_main: bool = False

    @property
    def subject(self) -> str:
        return capitalised(self.phrase)

    @property
    def to_spend(self) -> float | None:
        """What is still to be paid for the line. None if there is no line, or no one price."""
        if self.role == "stands":
            return 0
        if self.role == "retrofit":
            return self.fix.cost if self.fix else None
        return self.line.cost if self.line.layout else None


def matrix_rows(dossier: Dossier) -> list[MatrixRow]:
    """Return the rows of the page's matrix: those of a result, and any line that was checked."""
    result = dossier.first(CrossFeasibility) or dossier.first(Comparison)
    rows: list[MatrixRow] = [*result.rows] if result else []
    for check in dossier.every(Check):
        same_models = not rows or list(check.verdicts) == list(rows[0].verdicts)
        if same_models and all(row.layout != check.layout for row in rows):
            cells = {model: MatrixCell(**dict(cell)) for model, cell in check.cells.items()}
            keys = "name", "cost", "verdicts", "layout", "bill", "delivery"
            known: dict[str, Any] = {key: getattr(check, key) for key in keys}
            rows.append(MatrixRow(origin="given", cells=cells, **known))
    return rows


def lineup(dossier: Dossier, main: NamedLine | None) -> list[PageLine]:
    """List the page's lines, of which `main` is the one that its decision is about.

    No picture is shown twice. But the line that stands, its retrofit and a new line stay
    apart even then, since each leaves another sum to spend.
    """
    lines = list(_lines_of_rows(dossier, main))
    cross = dossier.first(CrossFeasibility)
    choice = cross.choice if cross else None
    if cross and choice and (after := retrofitted(cross)):
        phrase = the_line(after.name)
        lines.insert(1, PageLine(after, phrase, "retrofit", fix=choice.retrofit))
    if main:
        lines = _with_main(dossier, lines, main)
    for line in (line for result in dossier.results for line in lines_of(result)):
        if all(picture_of(line.layout) != picture_of(each.line.layout) for each in lines):
            lines.append(_on_its_own(dossier, line))
    named: list[PageLine] = []
    for each in lines:
        name = unused_name(each.line.name, [other.line.name for other in named])
        named.append(replace(each, line=replace(each.line, name=name)))
    return named


def lines_of(result: Result) -> list[NamedLine]:
    """Return a result's lines. Those of a risk study are named as its chances name them."""
    lines = view_of(result).lines
    if isinstance(result, Risk):
        return [replace(e, name=line_name(result, result.row(e.name))) for e in lines]
    return lines


def name_of(row: MatrixRow, lines: Sequence[PageLine]) -> str:
    """Return the page's name for the line of a row."""
    return next(each.line.name for each in lines if any(row is own for own in each.rows))


def _standing(dossier: Dossier) -> str | None:
    """Return the name of the line that stands. Its row is renamed if a model has that name."""
    cross = dossier.first(CrossFeasibility)
    return cross.choice.name if cross and cross.choice else dossier.study.installed


def _role(dossier: Dossier, line: NamedLine) -> Role:
    plan = dossier.first(Roadmap)
    kept = [year.layout for year in (plan.years[:1] if plan else ()) if year.action == "keep"]
    stands = line.name == _standing(dossier) or line.layout in kept
    return "retrofit" if line.installed else "stands" if stands else "new"


def _with_main(dossier: Dossier, lines: list[PageLine], main: NamedLine) -> list[PageLine]:
    """Mark the decision's line, and give it the decision's own plans."""
    role = _role(dossier, main)
    for number, each in enumerate(lines):
        if (each.role, unlabelled(each.line.layout)) == (role, unlabelled(main.layout)):
            own = replace(each, line=replace(main, name=each.line.name), is_main=True)
            return [*lines[:number], own, *lines[number + 1 :]]
    return [replace(_on_its_own(dossier, main), is_main=True), *lines]


def _on_its_own(dossier: Dossier, line: NamedLine) -> PageLine:
    """Return a line that no matrix holds."""
    fixes = (fix for fix in dossier.retrofits if fix.layout == line.layout and line.installed)
    fix, name = next(fixes, None), line.name
    is_described = "line" in name.lower().split() and name not in dossier.study.layouts
    phrase = f"the {name[0].lower()}{name[1:]}" if is_described and not fix else the_line(name)
    return PageLine(line, phrase, _role(dossier, line), fix=fix)


def _lines_of_rows(dossier: Dossier, main: NamedLine | None) -> Iterator[PageLine]:
    """Yield the lines of all rows, with the one that stands first."""
    standing, rows = _standing(dossier), matrix_rows(dossier)
    rows += [row for row in dossier.rows if not any(row is other for other in rows)]
    if today := [row for row in rows if (row.origin, row.name) == ("given", standing)]:
        yield PageLine(from_cells(today[0]), row_line(today[0]), "stands", today)
    alike: dict[object, list[MatrixRow]] = {}
    for row in (row for row in rows if not any(row is other for other in today)):
        alike.setdefault(unlabelled(row.layout) if row.layout else row.name, []).append(row)
    for same in alike.values():
        same.sort(key=lambda row: not (main and row.name == main.name))
        line, phrase = from_cells(same[0]), row_line(same[0])
        if today and same[0].origin != "given":  # So that nobody takes it for the installed line.
            name = _new_name(same)
            line, phrase = replace(line, name=name), f"the {name[0].lower()}{name[1:]}"
        yield PageLine(line, phrase, rows=same)


def _new_name(same: Sequence[MatrixRow]) -> str:
    """Name the new line that some rows share, by what it was designed for."""
    row = same[0]
    if row.design_for:
        return new_line_name(goal_row=ROW_NAMES[row.design_for])
    if row.origin == "model":
        models = dict.fromkeys(r.name for r in same if r.origin == "model" and r.name in r.verdicts)
        return new_line_name(list(models or row.builds))
    return new_line_name(serial=row.origin == "serial")
