"""The cheapest line for one model, or for several at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Literal

from rald_analysis.analysis.core.design import Design, without_doubling
from rald_analysis.analysis.core.result import Result, unless_none
from rald_analysis.analysis.core.run import Run, answer
from rald_analysis.analysis.design.confidence import Confidence, read_level
from rald_analysis.analysis.design.paced import Paced, asked_goal, design_as_asked, paced_faults
from rald_analysis.flow.sequences import GivenMix, GivenOrder
from rald_analysis.line.estimates import without_margin
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.solving import Formulation, Request
from rald_analysis.wording import refusals


class Solution(Result, Paced, Design):
    """The cheapest line, as `solve` returns it.

    Attributes:
        status: `optimal` or `infeasible` if that is proven; `feasible` if a cheaper line is not
            ruled out; `unknown` if none was found in time.
        cost: What the line costs, or None if there is none.
        bound: A proven lower bound on the cost.
        gap: The share of the cost that lies above the bound; 0 once it is proven.
        models: The models that the line builds.
        counts: The numbers of robots, stations, doubled stations and tracks.
        bill: What the whole line is made of, with prices.
        layout: The stations, in order.
        assignments: For each model, where each copy of each task runs.
        loads: For each model, the work and the time of the robots at each station.
        utilisation: For each model, the share of the tools' time that is used.
        warnings: For each model, the cells whose work fits in sum, but not in any order that was
            found.
        reason: Why there is no line, if there is none.
        dead_end: The rules that together allow no line, and what relaxing each would allow.
        length_note: A warning if the limit on stations may have cost money.
        seconds: How long the search took.
        serial: Whether doubled stations were forbidden.
        sequence: For a mix, the sequence that the line was designed for.
        cycle_time: For a mix, the exact long-run time for each part.
        for_mix: For a mix, what designing for it saves, and the pace in other orders.
        design_for: The line's goal, unless that is just to build each model.
        with_breakdowns: With a `design_for`, the simulated pace, if the study has failure rates.
        delivery: With a `design_for`, the line's net output against the demand.
        confidence: For a confidence, the line's chance, and what other chances cost.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> line = rald.solve(rald.load_study("starter"), "Hatchback")
        >>> line.counts.robots, line.gap
        (9, 0.0)
    """

    kind: Literal["solve"] = "solve"
    serial: bool = False
    confidence: Confidence | None = unless_none()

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
    for_output: bool = False,
    mix: GivenMix | None = None,
    sequence: GivenOrder | None = None,
    confidence: str | float | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
) -> Solution:
    """Find the cheapest line that builds some models, each with a plan of its own.

    Args:
        study: The study, as `load_study` returns it.
        models: The name of a model, or several. By default, all the models of the study.
        serial: Whether to forbid doubled stations.
        formulation: `"tight"`, or `"paper"` for the equations as they were printed, which are far
            slower.
        for_mix: Whether the line need only keep the pace of the mix on average, so that one model
            may overrun its cycle.
        for_output: Whether the line's net output must also meet the demand, with blocking,
            changeovers and stops. With `for_mix`, that is all that it must do.
        mix: For `for_mix` and `for_output`, the models' shares, as in `"A=70, B=30"`. By default,
            those of the study.
        sequence: In place of a mix, a sequence that repeats, as in `"A*2, B"`.
        confidence: The chance, such as `"95%"`, with which the line must build the models when the
            study's `uncertain` figures are drawn. It takes the place of `line.margin`.
        seed: The seed of the draws for `confidence`.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.

    Returns:
        A `Solution`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> line = rald.solve(study, "Hatchback")
        >>> line.status, line.cost
        ('optimal', 1160.0)
    """
    level = None if confidence is None else read_level(confidence)
    study = study if level is None else without_margin(study)
    rules = without_doubling(study) if serial else study
    goal = asked_goal(rules, models, mix, sequence, for_mix=for_mix, for_output=for_output)
    if goal and formulation != "tight":
        raise refusals.mix_in_printed_equations()
    names = goal.models if goal else chosen_models(study, models)

    def analysis(run: Run) -> Solution:
        request = Request(rules, names, formulation=formulation)
        found, keys = design_as_asked(run, request, goal, level, seed)
        return Solution(**dict(found), **keys, study=study, serial=serial)

    return answer(analysis, time_limit, total_time)
