"""The result of `risk`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from rald_analysis.analysis.chance.draws import Sampling
from rald_analysis.analysis.chance.trials import Chance, all_of
from rald_analysis.analysis.core.claims import agree
from rald_analysis.analysis.core.layouts import installed_line
from rald_analysis.analysis.core.result import Record, Result, unless_none
from rald_analysis.analysis.design.cheapest import goal_faults
from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.line.cost import Item, cost_of, unlisted_fixtures
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Layout
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.solving import YES, Ints

_LETTERS = "ny?"  # By the verdict: 0, 1 and -1.


def as_letters(verdicts: Ints) -> str:
    """Write a verdict for each draw as one letter."""
    return "".join(_LETTERS[verdict] for verdict in verdicts)


def from_letters(letters: str) -> Ints:
    """Read the verdicts that `as_letters` wrote."""
    return np.array([(0, 1, -1)[_LETTERS.index(letter)] for letter in letters], dtype=np.int64)


class FinalCost(Record):
    """What a layout costs in the end: its price, and the retrofit in the draws where it fails.

    Attributes:
        expected: The mean over the draws.
        p10: The cost that a tenth of the draws stay within.
        p50: The cost that half of the draws stay within.
        p90: The cost that nine tenths of the draws stay within.
        priced: The number of draws whose retrofit was solved. They stand for the others that need
            one.
        proven: Whether each of those retrofits is the cheapest. If not, these are upper limits.
    """

    expected: float
    p10: float
    p50: float
    p90: float
    priced: int
    proven: bool


class RiskRow(Record):
    """One layout, and its chances.

    Attributes:
        name: The name of the layout.
        cost: What it costs new, at the study's own prices.
        to_spend: The money still to spend on it: 0 for the line that stands, the price of the
            retrofit for that line retrofitted, and `cost` for a new line.
        builds: For each model, the chance that the layout builds it, whatever the model's volume.
        builds_all: The chance that it builds all of them. Unless the models were named, a model
            counts only in the draws that make it.
        delivers: With a demand, the chance that its net output meets that, maybe in fewer draws.
        expected_retrofit: The mean over the draws of what it takes to make it build all models.
        final_cost: Its price and that retrofit together.
        final_spend: `to_spend` and that retrofit together.
        cost_note: Why there is no final cost, if one was asked for.
        bill: What the whole line is made of, with prices.
        layout: Its stations.
        verdicts: For each model, a letter for each draw: `y`, `n`, or `?` for undecided.
        deliveries: A letter for each draw, as in `verdicts`, for meeting the demand.
    """

    name: str
    cost: float
    to_spend: float | None = unless_none()
    builds: Named[Chance]
    builds_all: Chance
    delivers: Chance | None = unless_none()
    expected_retrofit: float | None = unless_none()
    final_cost: FinalCost | None = unless_none()
    final_spend: FinalCost | None = unless_none()
    cost_note: str = ""
    bill: tuple[Item, ...] = ()
    layout: Layout
    verdicts: Named[str]
    deliveries: str = ""


class Driver(Record):
    """How much of the variance of the shortest cycle time comes from one estimate.

    Attributes:
        key: The estimate, or a group of small ones.
        first: Sobol's first-order index: the share that would go if it alone were known.
        total: The total index: the share that would stay if all the others were known.
        first_low: The low end of the first one's 95% interval.
        first_high: Its high end.
        total_low: The low end of the total one's.
        total_high: Its high end.
        members: The keys in a group.
    """

    key: str
    first: float
    total: float
    first_low: float
    first_high: float
    total_low: float
    total_high: float
    members: tuple[str, ...] = ()


class Risk(Result):
    """How likely some lines are to work, as `risk` returns it.

    Attributes:
        draws: The number of draws.
        seed: Their seed.
        sampling: How they were made: from `latin hypercubes`; or in an earlier file, `sobol`.
        digest: A digest of the drawn values, which `to_xarray` makes again from the seed.
        models: The models.
        made: For each model whose volume or share can be 0, a letter for each draw: `y` if the
            draw makes it, and `n` if not.
        rows: Each layout with its chances.
        subject: The name of the recommended row, or of the given one. `drivers` is about that row.
        retrofit: If that row is the installed line retrofitted, the retrofit with its purchases.
        drivers: The estimates that its shortest cycle time depends on, the strongest first.
        drivers_note: How they were found, or why there are none.
        confidence: What safer lines cost.
        retrofit_of: If those are retrofits, the name of the line that stands.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter", {"uncertain": {"tasks.*.duration": "±10%"}})
        >>> found = rald.risk(study, layout="Current", draws=64, parts="builds")
        >>> found.to_xarray()["builds"].dims
        ('draw', 'layout', 'model')
    """

    kind: Literal["risk"] = "risk"
    draws: int
    seed: int
    sampling: Sampling = "sobol"
    digest: str
    models: tuple[str, ...]
    made: Named[str] = Field(default=EMPTY, exclude_if=lambda made: not made)
    rows: tuple[RiskRow, ...]
    subject: str | None = None
    retrofit: Upgrade | None = unless_none()
    drivers: tuple[Driver, ...] = ()
    drivers_note: str = ""
    confidence: Confidence | None = unless_none()
    retrofit_of: str | None = unless_none()

    def row(self, name: str) -> RiskRow:
        """Return the row that is called `name`."""
        return {row.name: row for row in self.rows}[name]

    @property
    def unanswered(self) -> bool:
        chances = (each for row in self.rows for each in (*row.builds.values(), row.builds_all))
        return not self.rows or any(chance.is_open for chance in chances)

    def _faults(self) -> Iterator[str]:
        if self.retrofit:
            standing = before_a_retrofit(self.study, installed_line(self.study))
            yield from goal_faults(self.study, self.retrofit, standing)
        made = {model: from_letters(letters) == YES for model, letters in self.made.items()}
        for row in self.rows:
            verdicts = {model: from_letters(letters) for model, letters in row.verdicts.items()}
            counted = {model: Chance.of(own) for model, own in verdicts.items()}
            if counted != dict(row.builds) or Chance.of(all_of(verdicts, made)) != row.builds_all:
                yield f"the chances of {row.name} are not those of its draws"
            # The plans are not kept, and they may have needed more than one fixture for a join.
            line = StandingLine.of(row.layout)
            least = float(cost_of(self.study, line))
            billed = sum(item.cost for item in row.bill) if row.bill else least
            more = billed > least and unlisted_fixtures(self.study, line)
            if not agree(row.cost, billed if more else least):
                yield f"{row.name} does not cost {row.cost}"
            price = 0 if row.to_spend == 0 else row.cost
            if self.retrofit and row.name == self.subject:
                price = self.retrofit.cost or 0
            if row.to_spend is not None and not agree(row.to_spend, price):
                yield f"{row.name} does not leave {row.to_spend} to spend"
