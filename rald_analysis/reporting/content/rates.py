"""How many units a line makes, in the unit of the study's demand, and whether that is enough."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.line.demand import Demand
from rald_analysis.line.numbers import shown, shown_down, shown_up
from rald_analysis.line.sections import UNITS_IN_AN_HOUR
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.blocks import NONE, Printed, number, printed
from rald_analysis.wording.names import as_name

_BASES = {
    "pace": "without stops",
    "no stops": "without stops",
    "availability": "after stops",
    "simulation": "with breakdowns",
}
_VERDICTS = {
    "meets": "yes",
    "misses": "no",
    "too close": "too close to call",
    "unknown": "not known",
}


def _period(study: Study) -> tuple[str, float] | None:
    """Return the period that units are counted in, and its length in the study's time unit."""
    if (in_an_hour := UNITS_IN_AN_HOUR.get(study.time_unit.casefold())) is None:
        return None
    line = study.line
    yearly = line.units_per_year or any(model.units_per_year for model in study.models.values())
    if yearly and line.yearly_hours:
        return "a year", float(in_an_hour * line.yearly_hours)
    if line.shift_hours and not line.units_per_hour:
        return "a shift", float(in_an_hour * line.shift_hours)
    return "an hour", in_an_hour


def rate_name(study: Study) -> str:
    """Return the words for how many units a line makes, in the study's own terms."""
    return f"units {period[0]}" if (period := _period(study)) else "% of the pace"


def rate(study: Study, pace: float | None, *, hurried: bool = False) -> Printed:
    """Turn a time for each part into units. After a `hurried` search, that is a lower bound."""
    if not pace:
        return NONE
    asked = Demand.of_cycle_times(study, study.mix).pace or study.cycle_time()
    units = (period[1] if (period := _period(study)) else 100 * float(asked)) / pace
    form = partial(number, decimals=0 if units >= 10_000 else 1 if units >= 20 else 2)
    return printed(Figure.at_least(units, proven=not hurried), form)


def rate_text(study: Study, pace: float, *, hurried: bool = False) -> str:
    name = rate_name(study)
    return f"{rate(study, pace, hurried=hurried).text}{'' if name[0] == '%' else ' '}{name}"


def row_rate(study: Study, row: MatrixRow) -> Printed:
    """Show a row's net output. Release 0.2.0 saved only the one without stops."""
    made = row.delivery or row.output
    return rate(study, made.cycle_time, hurried=made.hurried) if made else NONE


def basis_text(delivery: Delivery) -> str:
    return _BASES[delivery.basis]


def verdict_text(delivery: Delivery | None) -> str:
    """Say in a word whether a line meets the demand."""
    return _VERDICTS[delivery.verdict] if delivery else "-"


def meets_title(study: Study) -> str:
    """Return the heading of a column of verdicts."""
    demanded = any(Demand.of(study, {model: Fraction(1)}).net for model in study.models)
    return "Meets the demand" if demanded else "Keeps the cycle time"


def demand_text(study: Study, delivery: Delivery) -> str:
    """Name what a line's output is compared with, and give that figure."""
    if delivery.basis == "pace":
        return f"the cycle time of {shown(delivery.demand)} {study.time_unit}"
    return f"the demand of {rate(study, delivery.demand).text}"


def makes_text(study: Study, delivery: Delivery) -> str:
    """Say what a line makes, as in "makes 381 units a shift with breakdowns"."""
    if delivery.cycle_time is None:
        return (
            "has no known output"
            if delivery.verdict == "unknown"
            else "cannot build some model at any cycle time"
        )
    alone = f" of {as_name(delivery.alone)} alone" if delivery.alone else ""
    units = rate_text(study, delivery.cycle_time, hurried=delivery.hurried)
    return f"makes {units}{alone} {basis_text(delivery)}"


def delivery_sentence(study: Study, subject: str, delivery: Delivery) -> str:
    """Say what a line makes, whether that is enough, and how sure that is."""
    text, demand = f"{subject} {makes_text(study, delivery)}", demand_text(study, delivery)
    if delivery.cycle_time is not None:
        text += f": a part every {shown(delivery.cycle_time)} {study.time_unit}"
        text += " or sooner" * delivery.hurried
    if delivery.low and delivery.high and delivery.low < delivery.high:
        text += f" ({shown_down(delivery.low)} to {shown_up(delivery.high)})"
    meets = "keeps" if delivery.basis == "pace" else "meets"
    plans = "however the work is shared out" if delivery.proven else "with the best plans found"
    verdict = {
        "meets": f"That {meets} {demand}.",
        "misses": f"That misses {demand}, {plans}.",
        "too close": f"That is too close to {demand} to call.",
        "unknown": f"Time ran out before it was known whether it {meets} {demand}.",
    }[delivery.verdict]
    return f"{text}. {verdict}"
