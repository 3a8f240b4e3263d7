"""The paper's Table 7: the optimal, the strictly serial and the given layouts side by side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from rald_analysis.analysis.comparison.rows import (
    Entrant,
    MatrixRow,
    add_outputs,
    check_layouts,
    given_entrants,
    make_row,
    row_faults,
)
from rald_analysis.analysis.core.design import without_doubling
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.cheapest import design_for_goal
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.solving import Request


class ComparedRow(MatrixRow):
    """A `MatrixRow` in a comparison.

    Attributes:
        utilisation: The highest utilisation among the chosen models that the layout builds.
        saving: What the first row saves against this one.
        saving_percent: The same, in percent of this cost.
    """

    utilisation: float | None = None
    saving: float | None = None
    saving_percent: float | None = None


class Comparison(Result):
    """Lines side by side, as `compare` returns them.

    Attributes:
        models: The models that the lines are designed for.
        rows: The optimal line, then the serial one, then the given layouts.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> rows = rald.compare(rald.load_study("starter"), "Hatchback").rows
        >>> rows[2].name, rows[2].saving
        ('Current', 415.0)
    """

    kind: Literal["compare"] = "compare"
    models: tuple[str, ...]
    rows: tuple[ComparedRow, ...]

    @property
    def unanswered(self) -> bool:
        return any("unknown" in row.verdicts.values() for row in self.rows)

    def _faults(self) -> Iterator[str]:
        return row_faults(self.study, self.rows)


def compare(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    layouts: Iterable[GivenLayout] = (),
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Comparison:
    """Set the optimal line, the cheapest serial line and the given layouts side by side.

    This is the paper's Table 7.

    Args:
        study: The study, as `load_study` returns it.
        models: The name of a model, or several. By default, all the models of the study.
        layouts: Further layouts, as files or stations, beside the study's own.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Comparison`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> [row.name for row in rald.compare(study, "Hatchback").rows]
        ['Optimal', 'Serial', 'Current']
    """
    given = given_entrants(study)
    for name, line in (given_layout(study, each) for each in layouts):
        if not any((name, line) == (entrant.name, entrant.line) for entrant in given):
            given.append(Entrant(unused_name(name, (e.name for e in given)), "given", line))
    job = job_for(compare_lines, Request(study, chosen_models(study, models)), given)
    return answer(job, time_limit, total_time, workers, progress)


def compare_lines(run: Run, request: Request, given: Sequence[Entrant]) -> Comparison:
    """Design the optimal and the serial line, and check them and the `given` ones."""
    study, models = request.study, tuple(request.models)
    starts = request.starts or [PlannedLine(entrant.line, {}) for entrant in given]
    jobs = [
        job_for(design_for_goal, replace(request, study=rules, starts=starts))
        for rules in (study, without_doubling(study))
    ]
    label = "Designing the optimal and the serial line"
    best, serial = run.first_of(designs=4, checks=1).each(label, jobs)
    taken = [entrant.name for entrant in given]
    entrants = [
        Entrant.of(unused_name("Optimal", taken), "mixed" if models[1:] else "model", best),
        Entrant.of(unused_name("Serial", taken), "serial", serial),
        *given,
    ]
    fits = check_layouts(run, study, tuple(study.models), entrants, {})
    proven = len(models) == 1 and best.status == "optimal" and Goal.of(study, models).is_plain
    optima = {models[0]: best.cost} if proven and best.cost is not None else {}
    rows = [make_row(study, tuple(study.models), entrant, fits, optima) for entrant in entrants]
    if not (goal := Goal.of(study, models)).is_plain:
        rows = add_outputs(run, goal, rows)
    compared = tuple(_add_saving(row, models, best.cost) for row in rows)
    return Comparison(study=study, models=models, rows=compared)


def _add_saving(row: MatrixRow, models: tuple[str, ...], optimum: float | None) -> ComparedRow:
    used = [row.cells[model].utilisation or 0 for model in models if model in row.builds]
    saving = None if row.cost is None or optimum is None else round(row.cost - optimum, 9)
    return ComparedRow(
        **dict(row),
        utilisation=max(used, default=None),
        saving=saving,
        saving_percent=100 * saving / row.cost if saving is not None and row.cost else None,
    )
