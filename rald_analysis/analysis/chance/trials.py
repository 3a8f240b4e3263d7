"""Judges layouts in one set of draws, and turns their verdicts into chances."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rald_analysis.analysis.chance.draws import SAMPLING, Purpose, Sampling, draw, sobol_draws
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.line.errors import refuse, require_seed
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import (
    NO,
    UNDECIDED,
    YES,
    Flags,
    Floats,
    Ints,
    judge_draws,
    needed_models,
)
from rald_analysis.wording import refusals

DRAWS, MOST_DRAWS = 1024, 2**20
_IN_A_JOB = 1024  # Draws. This also bounds a worker's memory.
_TOO_OPEN = 0.02
Z_95 = 1.959964
"""A 95% interval reaches this many standard errors to each side."""


class Chance(Record):
    """The share of the draws in which something works.

    Attributes:
        probability: That share. With undecided draws, it is halfway between what they allow.
        low: The low end of its 95% interval, with every undecided draw as a failure.
        high: The high end, with every undecided draw as a success.
        undecided: The number of draws without a verdict.
        draws: The number of draws that it rests on.
    """

    probability: float
    low: float
    high: float
    undecided: int
    draws: int

    @staticmethod
    def of(verdicts: Ints) -> Chance:
        """Count some `verdicts`, each of which is 1, 0, or -1 for undecided."""
        count, yes, no = len(verdicts), int((verdicts == YES).sum()), int((verdicts == NO).sum())
        return Chance(
            probability=(yes + count - no) / (2 * count),
            low=wilson_low(yes, count),
            high=1 - wilson_low(no, count),
            undecided=count - yes - no,
            draws=count,
        )

    @property
    def is_open(self) -> bool:
        """Whether so many draws are undecided that more time would change the figure."""
        return self.undecided > _TOO_OPEN * self.draws


def wilson_low(successes: int, count: int) -> float:
    """Return the low end of Wilson's 95% score interval. `quantiles` says why it holds here."""
    spread = Z_95 * math.sqrt(successes * (count - successes) / count + Z_95**2 / 4)
    return (successes + Z_95**2 / 2 - spread) / (count + Z_95**2) if successes else 0.0


def all_of(verdicts: Mapping[str, Ints], needed: Mapping[str, Flags]) -> Ints:
    """Combine the verdicts of several models: a draw fails if any model fails in it.

    A model in `needed` counts only in the draws that it flags.
    """
    table = np.array([np.where(needed.get(m, True), own, YES) for m, own in verdicts.items()])
    return np.where((table == NO).any(axis=0), NO, table.min(axis=0))


def uncertainty_of(study: Study) -> Uncertainty:
    """Return the study's estimates. A study without any is refused."""
    if not study.uncertain:
        raise refusals.no_ranges()
    return Uncertainty.of(study)


class Trials:
    """Some draws, and the verdicts that are known in them, by a line's digest and a model.

    In a draw the work is rebalanced, as far as the line's fixtures and teaching allow.
    """

    def __init__(
        self,
        uncertainty: Uncertainty,
        count: int,
        seed: int,
        purpose: Purpose = "judging",
        sampling: Sampling = SAMPLING,
    ) -> None:
        if not 1 <= count <= MOST_DRAWS:
            raise refuse(
                f"{count} is not a valid number of draws.", f"give 1 to {MOST_DRAWS:,}.", "draws"
            )
        require_seed(seed)
        self.uncertainty, self.count, self.seed = uncertainty, count, seed
        self.sampling = sampling
        self.values = (
            sobol_draws(uncertainty.estimates, count, seed)
            if sampling == "sobol"
            else draw(uncertainty.estimates, count, seed, purpose)
        )
        self.known: dict[tuple[str, str], Ints] = {}
        self.on_progress: Callable[[], object] = lambda: None
        self._tried: set[tuple[str, str, bool]] = set()

    def needed(self, models: Sequence[str]) -> dict[str, Flags]:
        """Return for each model the draws in which a line for `models` must build it."""
        return needed_models(self.uncertainty, self.values, models)

    def verdicts(self, line: StandingLine, model: str) -> Ints:
        """Return the verdict of each draw, as far as it is known."""
        key = line.digest, model
        known = self.known.get(key, np.zeros(0, dtype=np.int8))
        if (missing := self.count - len(known)) > 0:
            known = self.known[key] = np.append(known, np.full(missing, UNDECIDED, dtype=np.int8))
        return known[: self.count]

    def builds_all(self, line: StandingLine, models: Sequence[str]) -> Ints:
        """Return for each draw whether a layout builds all the models that the draw needs."""
        needed = self.needed(models)
        return all_of({model: self.verdicts(line, model) for model in needed}, needed)

    def chance(self, line: StandingLine, models: Sequence[str]) -> Chance:
        """Return the chance of `builds_all`, as far as it is known."""
        return Chance.of(self.builds_all(line, models))

    def judge(
        self, run: Run, lines: list[StandingLine], models: Sequence[str], *, solving: bool = True
    ) -> None:
        """Find and store the missing verdicts. Without `solving`, CP-SAT is not used."""
        parts = []
        for line, model in itertools.product(lines, self.needed(models)):
            if (key := (line.digest, model, solving)) not in self._tried:
                self._tried.add(key)
                for first in range(0, self.count, _IN_A_JOB):
                    own = self.verdicts(line, model)[first : first + _IN_A_JOB]
                    if Chance.of(own).is_open:
                        parts.append((line, model, first + np.flatnonzero(own < 0), len(own)))
        jobs = (
            job_for(
                _judge, self.uncertainty, self.values[draws], model, own, among, solving=solving
            )
            for own, model, draws, among in parts
        )
        stream = run.stream("Judging the draws", len(parts), ((job, Memory()) for job in jobs))
        with contextlib.closing(stream):
            for finished in stream:
                line, model, draws, _ = parts[finished.number]
                verdicts, log = finished.result()
                self.verdicts(line, model)[draws] = verdicts
                run.logbook.stops |= log.stops
                self.on_progress()


def _judge(
    run: Run,
    uncertainty: Uncertainty,
    values: Floats,
    model: str,
    line: StandingLine,
    among: int,
    *,
    solving: bool,
) -> Ints:
    found = judge_draws(uncertainty, values, model, line, run.budget, solving=solving, among=among)
    if not run.budget.left:
        run.note_stop()
    return found.astype(np.int8)
