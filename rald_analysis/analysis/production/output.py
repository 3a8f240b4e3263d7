"""What a line makes of a mix, in each of several orders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial

from pydantic import Field

from rald_analysis.analysis.core.result import Record, unless_false
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.plans import ROUGH, RunningLine, find_quickest_plans
from rald_analysis.flow.sequences import (
    GivenMix,
    GivenOrder,
    Order,
    counts_for,
    evenly_mixed,
    in_batches,
    mix_of,
    parse_mix,
    parse_order,
)
from rald_analysis.flow.sequencing import promising_orders
from rald_analysis.line import limits
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.sections import UNITS_IN_AN_HOUR
from rald_analysis.line.study import Study

EVEN, BEST, GIVEN = "evenly mixed", "best found", "as given"
_BATCH_SIZES = (10, 50, 200)  # About this many parts in a round of all the models.


class Output(Record):
    """What a line makes.

    Attributes:
        cycle_time: The long-run time for each part, without stops.
        units_per_hour: The units in an hour, if the time unit is one of the clock.
        units_per_shift: The units in a shift, if the study gives its hours.
        meets_demand: Whether that keeps the cycle time; None if time ran out before that was known.
        hurried: Whether time ran out before the quickest plans were found, so that the line makes
            at least this many.
    """

    cycle_time: float
    units_per_hour: float | None = None
    units_per_shift: float | None = None
    meets_demand: bool | None
    hurried: bool = unless_false()


class OrderOutput(Output):
    """What a line makes in one order of the models.

    Attributes:
        name: The order in words.
        sequence: One period of it.
    """

    name: str
    sequence: tuple[str, ...] = Field(repr=False)


def output_at(
    study: Study, pace: Fraction | float, target: Fraction | None = None, *, hurried: bool = False
) -> Output:
    """Turn a time for each part into units, and judge it.

    Without stops, the demand is met at the cycle time, which allows for them.
    """
    in_an_hour = UNITS_IN_AN_HOUR.get(study.time_unit.casefold())
    per_hour = float(in_an_hour / pace) if in_an_hour and pace else None
    hours = study.line.shift_hours
    meets = pace <= (study.cycle_time() if target is None else target)
    return Output(
        cycle_time=float(pace),
        units_per_hour=per_hour,
        units_per_shift=per_hour * float(hours) if per_hour and hours else None,
        meets_demand=None if hurried and not meets else meets,
        hurried=hurried,
    )


def mix_and_order(
    study: Study, mix: GivenMix | None, sequence: GivenOrder | None
) -> tuple[dict[str, Fraction], Order | None]:
    """Read the caller's mix or sequence, or else take the study's mix.

    The mix is empty if neither the study nor the caller gives one.
    """
    if sequence is None:
        return study.mix if mix is None else parse_mix(study, mix), None
    if mix is not None:
        raise refuse("a sequence sets the mix as well.", "give a mix or a sequence, not both.")
    order = parse_order(study, sequence)
    return mix_of(order), order


def even_order(mix: Mapping[str, Fraction]) -> Order:
    return evenly_mixed(counts_for(mix))


def usual_orders(mix: Mapping[str, Fraction]) -> Iterator[tuple[str, Order]]:
    counts = counts_for(mix)
    yield EVEN, evenly_mixed(counts)
    size = sum(counts.values())
    for periods in dict.fromkeys(max(round(parts / size), 1) for parts in _BATCH_SIZES):
        if len(counts) > 1 and size * periods <= limits.SEQUENCE:
            batches = "/".join(str(count * periods) for count in counts.values())
            yield f"batches of {batches}", in_batches(counts, periods)


def order_outputs(
    line: RunningLine, mix: Mapping[str, Fraction], *, search: bool
) -> tuple[OrderOutput, ...]:
    """Measure a line in the usual orders of a mix.

    With `search`, the last is the best that is found.
    """

    def measured(name: str, order: Order) -> OrderOutput:
        pace = line.pace(order)
        assert pace is not None
        output = output_at(line.study, pace, hurried=line.is_hurried(order))
        return OrderOutput(**dict(output), name=name, sequence=order)

    found = [measured(name, order) for name, order in usual_orders(mix)]
    if search and len(mix) > 1:
        tried = [*found, *(measured("", o) for o in promising_orders(line.flow, counts_for(mix)))]
        best = min(tried, key=lambda each: (each.cycle_time, len(each.sequence)))
        found.append(best.model_copy(update={"name": BEST}))
    return tuple(found)


def measure_even_output(run: Run, study: Study, layout: Layout) -> Output | None:
    """Return what a layout makes of the study's mix, or None if some model has no known plan."""
    step = partial(find_quickest_plans, run, study, layout, study.mix, within=ROUGH / 5)
    line = run.once(("even output", study, layout), step).verify()
    pace = line.pace(even_order(study.mix))
    return None if pace is None else output_at(study, pace, hurried=bool(line.hurried))
