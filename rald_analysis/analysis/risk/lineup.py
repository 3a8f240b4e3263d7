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
from rald_analysis.line.anchors import with_needed_fixtures
from rald_analysis.line.cost import cost_of, unlisted_fixtures
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study


class Contender(NamedTuple):
    """A line whose risk is assessed. `bought` is that line as it is paid for.

    `installed` is the line that stands, if this is that line or is made of it. If it lists no
    fixtures, it is priced with those that its `plans` for the study's own figures need.
    """

    bought: StandingLine
    installed: StandingLine = NO_LINE
    plans: tuple[Plan, ...] = ()

    @property
    def judged(self) -> StandingLine:
        """The line as it is judged. A retrofit may be rebalanced, as the line that stands may."""
        is_retrofit = self.installed and self.installed != self.bought
        return self.bought.untaught if is_retrofit else self.bought

    def with_its_fixtures(self, study: Study) -> Contender:
        """Return a new line with its priced fixtures listed, so that a draw pays for any more."""
        if self.installed or not unlisted_fixtures(study, self.bought):
            return self
        return self._replace(bought=with_needed_fixtures(study, self.bought, self.plans))

    def cost(self, study: Study) -> Fraction:
        """Return what the line costs new."""
        return cost_of(study, self.bought, plans=self.plans)

    def to_spend(self, study: Study) -> Fraction:
        """Return the money that must still be spent to have the line."""
        return cost_of(study, self.bought, self.installed) if self.installed else self.cost(study)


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
        lines = {}
        for row in (row for row in cross.rows if row.layout):
            line, plans = StandingLine.of(row.layout), tuple(plans_in(row.cells).values())
            lines[row.name] = Contender(line, line if row.name == stands else NO_LINE, plans)
        if cross.cheapest is None:
            return Lineup(lines, None)
        (name, line), installed = recommended(cross)
        if cross.choice and cross.choice.action == "retrofit":
            return Lineup(lines | {name: Contender(line, installed)}, name, cross.choice.retrofit)
        return Lineup(lines, name)

    @staticmethod
    def given(
        run: Run, study: Study, models: Sequence[str], name: str, line: StandingLine
    ) -> Lineup:
        """Take one layout, as `given_layout` returns it, and price it as `check` does."""
        cells = {}
        if unlisted_fixtures(study, line):
            cells = {model: check_model(run, study, model, line) for model in models}
            cells = sharing_fixtures(run, study, line, cells)
        installed = line if name == study.installed else NO_LINE
        return Lineup({name: Contender(line, installed, tuple(plans_in(cells).values()))}, name)

    @property
    def judged(self) -> dict[str, StandingLine]:
        """Each line as it is judged, by its name."""
        return {name: line.judged for name, line in self.lines.items()}

    @property
    def installed(self) -> StandingLine:
        """The installed line, if the subject is that line or a retrofit of it."""
        return self.lines[self.subject].installed if self.subject else NO_LINE
