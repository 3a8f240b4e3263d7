"""What a grid cannot say: headroom, margins, the cost staircase, price ranges and the tornado."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

from rald_analysis.analysis.check import GivenLayout, given_layout
from rald_analysis.analysis.design import Design, as_start, designed
from rald_analysis.analysis.headroom import Headroom, headroom
from rald_analysis.analysis.jobs import Workers
from rald_analysis.analysis.mix.shares import ShareRange, share_ranges
from rald_analysis.analysis.prices import PriceRange, price_range
from rald_analysis.analysis.result import Result
from rald_analysis.analysis.staircase import Parameter, Staircase, staircase
from rald_analysis.analysis.tornado import TornadoBar, tornado
from rald_analysis.analysis.what_if import (
    Today,
    WhatIfPoint,
    margin_settings,
    points,
    what_if_settings,
)
from rald_analysis.line.changes import changed_for, with_fixed_handling
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.numbers import Span, shown
from rald_analysis.line.parts import priced_parts
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.times import parse_span
from rald_analysis.solving import Request, part_of_the_total, total_of

PARTS = ("headroom", "staircase", "prices", "tornado", "shares", "margins")
WHAT_IF = "what-if"  # Dozens of designs, so it is not among the usual parts.
_IN_TURN = ("headroom", "shares", "margins", "staircase", "prices", "tornado", WHAT_IF)
_WEIGHTS = {"margins": 4, WHAT_IF: 4}  # Of their shares of a total time: decisions rest on them.
Range = str | tuple[float | str, float | str]

_USUAL_RANGE = Fraction(1, 20)


class Sensitivity(Result):
    """`design` is the cheapest line for `models`; `headroom` is that of the layout `name`."""

    kind: Literal["sensitivity"] = "sensitivity"
    models: tuple[str, ...]
    design: Design | None
    name: str
    layout: Layout
    headroom: tuple[Headroom, ...] = ()
    staircases: tuple[Staircase, ...] = ()
    price_ranges: tuple[PriceRange, ...] = ()
    swing: float
    tornado: tuple[TornadoBar, ...] = ()
    share_ranges: tuple[ShareRange, ...] = ()
    installed: Layout = ()
    """What the retrofits of `margins` and `what_if` start from."""
    margins: tuple[WhatIfPoint, ...] = ()
    what_if: tuple[WhatIfPoint, ...] = ()

    @property
    def unanswered(self) -> bool:
        return any(each.hurried for each in self.share_ranges) or "unknown" in (
            self.design.status if self.design else None,
            *(point.status for point in (*self.margins, *self.what_if)),
            *(each.verdict for each in self.headroom),
            *(step.status for stairs in self.staircases for step in stairs.steps),
            *(swing.status for bar in self.tornado for swing in (bar.lower, bar.higher)),
        )


class Recommended(NamedTuple):
    """The report's line, to judge in place of the optimal one. It need not stand yet.

    The margins and what-ifs start from its `retrofit_floor`, and have their own `time_limit`.
    """

    name: str
    line: PlannedLine
    retrofit_floor: float
    time_limit: float | None
    few: bool


def sensitivity(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    layout: GivenLayout | None = None,
    parts: str | Iterable[str] | None = None,
    cycle_time: Range | None = None,
    dead_time: Range | None = None,
    swing: float | str = "10%",
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Sensitivity:
    """How the cheapest line for `models` moves. `layout` names another to take the headroom of.

    `cycle_time` and `dead_time` are the staircases' ranges, such as `(1100, 1250)` or
    `"40%:60%"`. With neither, the cycle time moves by 5% each way.
    """
    request = Request(study, chosen_models(study, models), time_limit=time_limit)
    with total_of(total_time), Workers(workers, progress=progress) as pool:
        return explore(
            request,
            pool,
            parts or PARTS,
            layout,
            {"cycle_time": cycle_time, "dead_time": dead_time},
            swing,
        )


def explore(
    request: Request,
    pool: Workers,
    parts: str | Iterable[str],
    layout: GivenLayout | None = None,
    ranges: dict[Parameter, Range | None] | None = None,
    swing: float | str = "10%",
    chosen: Recommended | None = None,
) -> Sensitivity:
    study, models = request.study, tuple(request.models)
    wanted, share, spans = _parts(parts), _share(swing), _ranges(request, ranges or {})
    if wanted == {"shares"} and not study.mix:
        raise refuse("the study has no mix.", "give models.NAME.share, or --mix.")
    name, stations = given_layout(study, layout) if layout is not None else ("Optimal", ())
    installed = stations or (given_layout(study, None)[1] if study.installed else ())
    name, stations = (chosen.name, chosen.line.layout) if chosen else (name, stations)
    best, line = None, None
    if not stations or wanted - {"headroom", "shares"}:
        with part_of_the_total(0.3):
            [best] = pool.run("Designing the line", [partial(designed, request)])
        line = as_start(best) if best.layout else None
    stations = stations or (line.layout if line else ())
    request = replace(request, starts=[line] if line else [], floors={}, floor=0)
    found: dict[str, object] = {}

    def its_share(part: str) -> AbstractContextManager[None]:
        to_come = wanted & set(_IN_TURN[_IN_TURN.index(part) :])
        return part_of_the_total(_WEIGHTS.get(part, 1) / sum(_WEIGHTS.get(p, 1) for p in to_come))

    plans = chosen.line.plans if chosen else line.plans if line and line.layout == stations else {}
    if "headroom" in wanted and stations:
        jobs = [
            partial(headroom, study, m, stations, plans.get(m), request.time_limit) for m in models
        ]
        with its_share("headroom"):
            found["headroom"] = pool.run("Measuring the headroom", jobs)
    if "shares" in wanted and stations and study.mix:
        job = partial(share_ranges, study, stations, plans, request.time_limit)
        with its_share("shares"):
            [found["share_ranges"]] = pool.run("Moving each model's share", [job])
    floor = best.bound or 0 if best else 0
    today = Today(replace(request, floor=floor), installed, PlannedLine(stations, plans))
    if chosen:
        longer = replace(today.request, time_limit=chosen.time_limit)
        today = today._replace(request=longer, retrofit_floor=chosen.retrofit_floor)
    if "margins" in wanted:
        with its_share("margins"):
            found["margins"] = points(today, margin_settings(study), "Pricing each margin", pool)
    if "staircase" in wanted:
        stairs: list[Staircase] = []
        with its_share("staircase"):
            for parameter, span in spans.items():
                with part_of_the_total(1 / (len(spans) - len(stairs))):
                    stairs.append(staircase(request, parameter, *span, pool))
        found["staircases"] = stairs
    if "prices" in wanted and line and best and best.status == "optimal":
        ranged = [partial(price_range, request, line, part) for part in priced_parts(study)]
        with its_share("prices"):
            found["price_ranges"] = pool.run("Finding the price ranges", ranged)
    if "tornado" in wanted and best and best.cost is not None:
        with its_share("tornado"):
            found["tornado"] = tornado(request, best.cost, share, pool)
    if WHAT_IF in wanted:
        settings = what_if_settings(study, few=bool(chosen and chosen.few))
        found["what_if"] = points(today, settings, "Asking what if", pool)
    found["installed"] = installed if wanted & {"margins", WHAT_IF} else ()
    known = {"study": study, "models": models, "design": best, "name": name, "layout": stations}
    return Sensitivity.model_validate({**known, **found, "swing": float(share)})


def _parts(parts: str | Iterable[str]) -> set[str]:
    wanted = {parts} if isinstance(parts, str) else set(parts)
    for part in sorted(wanted - set(_IN_TURN)):
        raise refuse(
            f"{quoted(part)} is no part of a sensitivity study.", suggestion(part, _IN_TURN)
        )
    return wanted


def _share(swing: float | str) -> Fraction:
    try:
        share = Span.parse(swing).amount
    except BadValueError as error:
        raise InputError(error.at("swing")) from None
    if not 0 < share < 1:
        raise refuse(f"{swing} is not between 0 and 100%.", 'write it like "10%".', "swing")
    return share


def _ranges(
    request: Request, given: dict[Parameter, Range | None]
) -> dict[Parameter, tuple[Fraction, Fraction]]:
    study = with_fixed_handling(request.study)
    now = study.cycle_time()
    if not any(given.values()):
        reach = min(now * _USUAL_RANGE, (now - study.dead_time) / 2)
        return {"cycle_time": (now - reach, now + reach)}
    spans = {}
    for parameter, ends in given.items():
        if not ends:
            continue
        place, words = (
            parameter.replace("_", " ") + " range",
            ends.split(":") if isinstance(ends, str) else ends,
        )
        try:
            times = sorted({parse_span(word, study.time_unit).of(now) for word in words})
        except BadValueError as error:
            raise InputError(error.at(place)) from None
        if len(words) != 2 or len(times) != 2:
            raise refuse(
                f"{quoted(ends)} is not two different ends.", "write it like 40%:60%.", place
            )
        for time in times:
            if changed_for(study, {f"line.{parameter}": time}, request.models) is None:
                cause = f"at {shown(time)}, the dead time is not below the cycle time."
                raise refuse(cause, "choose a range that leaves time to work.", place)
        spans[parameter] = times[0], times[1]
    return spans
