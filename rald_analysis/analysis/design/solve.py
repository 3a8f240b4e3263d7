"""The cheapest line for one model, or for several at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Literal

from rald_analysis.analysis.core.design import Design, find_design, without_doubling
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.core.run import Run, answer
from rald_analysis.analysis.design.for_mix import Paced, design_for_mix, is_for_mix, paced_faults
from rald_analysis.flow.sequences import GivenMix, GivenOrder
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.solving import Formulation, Request
from rald_analysis.wording import refusals


class Solution(Result, Paced, Design):
    """The answer of `solve`."""

    kind: Literal["solve"] = "solve"
    serial: bool = False

    @property
    def unanswered(self) -> bool:
        return self.status == "unknown"

    def _faults(self) -> Iterator[str]:
        return paced_faults(without_doubling(self.study) if self.serial else self.study, self, self)


def solve(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    serial: bool = False,
    formulation: Formulation = "tight",
    for_mix: bool = False,
    mix: GivenMix | None = None,
    sequence: GivenOrder | None = None,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
) -> Solution:
    """The cheapest single line that builds `models` (all, by default), each with its own plan.

    With `for_mix`, it need only keep the pace of a `sequence`, or of a `mix` when evenly mixed.
    """
    rules = without_doubling(study) if serial else study
    paced, names = is_for_mix(for_mix, mix, sequence, models), chosen_models(study, models)
    if paced and formulation != "tight":
        raise refusals.mix_in_printed_equations()

    def analysis(run: Run) -> Solution:
        found, keys = (
            design_for_mix(run, rules, mix, sequence)
            if paced
            else (find_design(run, Request(rules, names, formulation=formulation)), {})
        )
        return Solution(**dict(found), **keys, study=study, serial=serial)

    return answer(analysis, time_limit, total_time)
