"""`throughput`: what the line that stands makes, or else the cheapest new one."""

from __future__ import annotations

from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.production.output import mix_and_order
from rald_analysis.analysis.production.throughput import (
    Throughput,
    ThroughputOptions,
    measure_throughput,
)
from rald_analysis.flow.sequences import GivenMix, GivenOrder
from rald_analysis.line.errors import require_seed
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.study import Study
from rald_analysis.solving import Request


def throughput(
    study: Study,
    layout: GivenLayout | None = None,
    *,
    sequence: GivenOrder | None = None,
    mix: GivenMix | None = None,
    outages: bool = True,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Throughput:
    """Find how many units a line makes of a mix of models, and where it loses them.

    Args:
        study: The study, as `load_study` returns it.
        layout: The name of a layout, a layout file, or its stations. By default, the `installed`
            one, or else the cheapest line for all models.
        sequence: A sequence that repeats, as in `"A*2, B"`.
        mix: In place of a sequence, the shares, as in `"A=70, B=30"`, for which the best order is
            sought. By default, those of the study.
        outages: Whether to take each robot out in turn.
        seed: The seed of the simulated breakdowns.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Throughput`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> made = rald.throughput(study, "Current", sequence="Hatchback*3, Estate", outages=False)
        >>> round(made.units_per_hour)
        66
    """
    shares, order = mix_and_order(study, mix, sequence)
    require_seed(seed)
    given = None if layout is None and not study.installed else given_layout(study, layout)

    def analysis(run: Run) -> Throughput:
        if given:
            name, line = given
        else:
            job = job_for(find_cheapest, Request(study, tuple(shares or study.models)))
            found = run.first_of(design=3, output=2).alone("Designing the line", job)
            if found.line is None:
                reason = f"{found.reason} {found.length_note}".strip()
                return Throughput(study=study, name="Optimal", status=found.status, reason=reason)
            name, line = "Optimal" if found.proven else "Best found", found.standing
        options = ThroughputOptions(name, shares, order, outages, seed)
        return measure_throughput(run, study, line, options)

    return answer(analysis, time_limit, total_time, workers, progress)
