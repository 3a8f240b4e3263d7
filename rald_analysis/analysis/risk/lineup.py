"""The lines whose risk is assessed, each with its price and any installed line it builds on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.analysis.comparison.check import check_model, plans_in, sharing_fixtures
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility, recommended
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.line.cost import cost_of, unlisted_fixtures
from rald_analysis.line.layout import Layout, untaught
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.today import equipped


class Contender(NamedTuple):
    """A line whose risk is assessed. `bought` is its layout as it is paid for.

    `standing` is the installed line, if this is that line or is made of it. If it lists no
    fixtures, it is priced with those that its `plans` for the study's own figures need.
    """

    bought: Layout
    standing: Layout = ()
    plans: tuple[Plan, ...] = ()

    @property
    def layout(self) -> Layout:
        """The line as it is judged. A retrofit may be rebalanced, as the line that stands may."""
        is_retrofit = self.standing and self.standing != self.bought
        return untaught(self.bought) if is_retrofit else self.bought

    def with_its_fixtures(self, study: Study) -> Contender:
        """Return a new line with its priced fixtures listed, so that a draw pays for any more."""
        if self.standing or not unlisted_fixtures(study, self.bought):
            return self
        return self._replace(bought=equipped(study, self.bought, self.plans, ()))

    def cost(self, study: Study) -> Fraction:
        """Return what the line costs new."""
        return cost_of(study, self.bought, plans=self.plans)

    def to_spend(self, study: Study) -> Fraction:
        """Return the money that must still be spent to have the line."""
        return cost_of(study, self.bought, self.standing) if self.standing else self.cost(study)


@dataclass(frozen=True)
class Lineup:
    """Some lines by name, and the name of the one that the answer is about.

    If that line is a retrofit of the installed one, `retrofit` holds the purchase.
    """

    lines: Mapping[str, Contender]
    subject: str | None
    retrofit: Upgrade | None = None

    @staticmethod
    def of(cross: CrossFeasibility) -> Lineup:
        """Take the rows of a matrix, and the retrofit if that is the decision."""
        stands = cross.choice.name if cross.choice else None  # The row may be renamed.
        lines = {
            row.name: Contender(
                row.layout,
                row.layout if row.name == stands else (),
                (*plans_in(row.cells).values(),),
            )
            for row in cross.rows
            if row.layout
        }
        if cross.cheapest is None:
            return Lineup(lines, None)
        (name, layout), standing = recommended(cross)
        if cross.choice and cross.choice.action == "retrofit":
            return Lineup(lines | {name: Contender(layout, standing)}, name, cross.choice.retrofit)
        return Lineup(lines, name)

    @staticmethod
    def given(run: Run, study: Study, models: Sequence[str], name: str, layout: Layout) -> Lineup:
        """Take one layout, as `given_layout` returns it, and price it as `check` does."""
        cells = {}
        if unlisted_fixtures(study, layout):
            cells = {model: check_model(run, study, model, layout) for model in models}
            cells = sharing_fixtures(run, study, layout, cells)
        standing = layout if name == study.installed else ()
        line = Contender(layout, standing, (*plans_in(cells).values(),))
        return Lineup({name: line}, name)

    @property
    def layouts(self) -> dict[str, Layout]:
        return {name: line.layout for name, line in self.lines.items()}

    @property
    def standing(self) -> Layout:
        """The installed line, if the subject is that line or a retrofit of it."""
        return self.lines[self.subject].standing if self.subject else ()
