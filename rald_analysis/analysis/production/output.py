"""What a line makes of a mix, in each of several orders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from pydantic import Field

from rald_analysis.analysis.core.result import Record, unless_false
from rald_analysis.analysis.production.plans import RunningLine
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
        meets_demand: Whether the line then meets the demand, stops included; or keeps the cycle
            time, where only that is stated. None if it is too close to call, or not known.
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


def units_at(study: Study, pace: Fraction | float) -> dict[str, Any]:
    """Turn a time for each part into the keys of an `Output` that count units."""
    in_an_hour = UNITS_IN_AN_HOUR.get(study.time_unit.casefold())
    per_hour = float(in_an_hour / pace) if in_an_hour and pace else None
    hours = study.line.shift_hours
    return {
        "cycle_time": float(pace),
        "units_per_hour": per_hour,
        "units_per_shift": per_hour * float(hours) if per_hour and hours else None,
    }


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


class WithBreakdowns(Output):
    """The simulated `Output` of a line whose robots fail.

    Attributes:
        low: The low end of the 95% interval of the time for each part.
        high: Its high end.
        demand: The time for each part that the demand allows. Where only a cycle time is stated,
            it is that, and `meets_demand` is None.
        parts: How many parts were simulated.
        seed: The seed of the simulation.
        too_few_failures: Whether some failures were too rare to simulate. Their stops then count in
            full, and the interval covers all that they could cost.
    """

    low: float
    high: float
    demand: float
    parts: int
    seed: int
    too_few_failures: bool = unless_false()


def find_orders(line: RunningLine, mix: Mapping[str, Fraction]) -> dict[str, Order]:
    """Return the usual orders of a mix by name. The last entry is the best order found."""
    orders = dict(usual_orders(mix))
    if len(mix) > 1:
        tried = [*orders.values(), *promising_orders(line.flow, counts_for(mix))]
        orders[BEST] = min(tried, key=lambda order: (line.pace(order), len(order)))
    return orders
