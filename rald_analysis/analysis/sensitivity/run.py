"""`sensitivity`: headroom, margins, the cost staircase, price ranges and the tornado."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.analysis.comparison.choice import cheaper
from rald_analysis.analysis.core.claims import agree
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout, installed_line
from rald_analysis.analysis.core.result import Result, unless_none
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.cheapest import design_for_goal, goal_faults
from rald_analysis.analysis.design.retrofit import Upgrade, list_changes, retrofit_request
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.shares import ShareRange, find_share_ranges
from rald_analysis.analysis.sensitivity.headroom import Headroom, find_goal_growth, measure_headroom
from rald_analysis.analysis.sensitivity.prices import PriceRange, find_price_range
from rald_analysis.analysis.sensitivity.staircase import (
    Parameter,
    Staircase,
    find_staircase,
    study_with,
)
from rald_analysis.analysis.sensitivity.tornado import TornadoBar, find_tornado
from rald_analysis.analysis.sensitivity.what_if import (
    Conditions,
    WhatIfPoint,
    margin_settings,
    point_faults,
    solve_point,
    what_if_settings,
)
from rald_analysis.line.changes import with_fixed_handling
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.layout import Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.numbers import Span, shown
from rald_analysis.line.parts import priced_parts
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.times import parse_span
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.solving import Request
from rald_analysis.wording import refusals

PARTS = ("headroom", "staircase", "prices", "tornado", "shares", "margins")
OPTIMAL = "Optimal"  # The name of the judged line, if the user gives none.
WHAT_IF = "what-if"  # Dozens of designs, so it is not among the usual parts.
_WEIGHTS = {
    "headroom": 1,
    "margins": 4,
    WHAT_IF: 6,
    "shares": 1,
    "staircase": 1,
    "prices": 1,
    "tornado": 2,
}
"""The parts in the order in which they run, with their weights in what is left of a total time."""
Range = str | tuple[float | str, float | str]

_USUAL_RANGE = Fraction(1, 20)


class Sensitivity(Result):
    """How the answer moves, as `sensitivity` returns it. Parts that were not run are empty.

    Attributes:
        models: The models that it is about.
        design: Their cheapest new line today.
        retrofit: The cheapest retrofit today, if that or keeping the line is the decision. The
            staircases and the tornado are then of its cost.
        name: The name of the layout whose headroom was taken.
        layout: That layout.
        headroom: For each model, how far its times can worsen before that layout fails.
        goal_growth: A share by which all tasks may grow while it still meets `line.design_for`,
            where that can give out before the models' headroom does.
        staircases: The times at which the cheapest line's cost changes.
        price_ranges: The prices at which the cheapest line stays the cheapest.
        swing: The share by which the tornado moves each parameter.
        tornado: The change in cost for each parameter, the largest first.
        share_ranges: The shares of each model at which the layout keeps the pace.
        installed: The layout from which the retrofits start.
        margins: The cheapest way to each margin on the task times.
        what_if: The decision at each combination of demand, dead time and margin.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> moves = rald.sensitivity(rald.load_study("starter"), layout="Current", parts="headroom")
        >>> [(room.model, room.verdict) for room in moves.headroom]
        [('Hatchback', 'feasible'), ('Estate', 'infeasible')]
    """

    kind: Literal["sensitivity"] = "sensitivity"
    models: tuple[str, ...]
    design: Design | None
    retrofit: Upgrade | None = unless_none()
    name: str
    layout: Layout
    headroom: tuple[Headroom, ...] = ()
    goal_growth: float | None = unless_none()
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

    def _faults(self) -> Iterator[str]:
        study, installed = self.study, StandingLine.of(self.installed)
        for point in (*self.margins, *self.what_if):
            yield from point_faults(study, point, installed)
        if self.design:
            yield from goal_faults(study, self.design)
        standing = installed if self.retrofit else NO_LINE
        yield from goal_faults(study, self.retrofit, standing) if self.retrofit else ()
        for room in self.headroom:
            cycle_time, dead_time = float(study.cycle_time(room.model)), float(study.dead_time)
            if not (agree(room.cycle_time, cycle_time) and agree(room.dead_time, dead_time)):
                yield f"the headroom of {room.model} is for other times"
        for step in (step for stairs in self.staircases for step in stairs.steps):
            line = StandingLine.of(step.layout)
            if line and not agree(step.cost, float(cost_of(study, line, standing))):
                yield "a step of its staircase has another cost"


class SensitivityOptions(NamedTuple):
    """The options of a sensitivity study.

    `judged` is the name and the line whose headroom is measured, by default the optimal line.
    Retrofits start from `installed`. With `follows`, the staircases and the tornado are about the
    retrofit if that is cheaper than a new line. Each solve of a margin or a what-if gets
    `point_limit` seconds, and each other solve `side_limit`. `few` asks for a smaller grid of
    what-ifs.
    """

    parts: Collection[str]
    installed: StandingLine = NO_LINE
    judged: tuple[str, StandingLine] | None = None
    ranges: Mapping[Parameter, tuple[Fraction, Fraction]] | None = None
    swing: Fraction = Fraction(1, 10)
    side_limit: float = math.inf
    point_limit: float = math.inf
    few: bool = False
    follows: bool = False


def sensitivity(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    layout: GivenLayout | None = None,
    parts: str | Iterable[str] | None = None,
    cycle_time: Range | None = None,
    dead_time: Range | None = None,
    swing: float | str = "10%",
    new_line: bool = False,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Sensitivity:
    """Find how the cheapest line and its cost move with times, margins and prices.

    Args:
        study: The study, as `load_study` returns it.
        models: The name of a model, or several. By default, all the models of the study.
        layout: A layout whose headroom is taken in place of the optimal one, and from which
            retrofits start.
        parts: Any of `headroom`, `staircase`, `prices`, `tornado`, `shares`, `margins` and
            `what-if`. By default, all but the last.
        cycle_time: The range of a staircase over the cycle time, such as `(55, 65)`. With no range
            at all, it is 5% each way.
        dead_time: The range of a staircase over the dead time, such as `"40%:60%"`.
        swing: The share by which the tornado moves each parameter.
        new_line: Whether to study the cheapest new line, even where the decision is to keep or
            retrofit the `installed` one.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Sensitivity`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> moves = rald.sensitivity(study, "Hatchback", parts="margins")
        >>> [point.new.cost for point in moves.margins]
        [1160.0, 1300.0, 1300.0, 1360.0]
    """
    request, wanted = Request(study, chosen_models(study, models)), _parts(parts or PARTS)
    spans = _ranges(request, {"cycle_time": cycle_time, "dead_time": dead_time})
    if wanted == {"shares"} and not study.mix:
        raise refusals.no_mix()
    judged = None if layout is None else given_layout(study, layout)
    installed = before_a_retrofit(study, judged[1] if judged else installed_line(study))
    follows = bool(study.installed) and not new_line
    options = SensitivityOptions(wanted, installed, judged, spans, _share(swing), follows=follows)
    return answer(job_for(explore, request, options), time_limit, total_time, workers, progress)


def explore(run: Run, request: Request, options: SensitivityOptions) -> Sensitivity:
    """Run the wanted parts of a sensitivity study, one after the other."""
    study, models, best = request.study, tuple(request.models), None
    wanted = [part for part in _WEIGHTS if part in options.parts]
    steps = run.steps(**{part: _WEIGHTS[part] for part in wanted})
    fix, found = None, dict[str, object]()
    if not options.judged or {*wanted} - {"headroom", "shares"}:
        first_steps = run.steps(retrofit=2, design=3, parts=7)
        if options.follows:
            asked = retrofit_request(study, models, options.installed)
            if options.judged:  # Of equally cheap retrofits, the one that is judged.
                asked = replace(asked, starts=[PlannedLine(options.judged[1], {}), *asked.starts])
            pricing = first_steps.start("retrofit").capped(options.side_limit)
            fix = pricing.alone("Pricing the retrofit", job_for(design_for_goal, asked))
        designing = first_steps.start("design").capped(options.side_limit)
        best = designing.alone("Designing the line", job_for(design_for_goal, request))
    optimum = StandingLine.of(best.layout) if best else NO_LINE
    request = replace(request, starts=[PlannedLine(optimum, {})] if optimum else [])
    decided, today, (name, judged) = request, best, options.judged or (OPTIMAL, optimum)
    if fix and best and cheaper(fix, best)[0] == "retrofit":
        today = list_changes(study, fix, options.installed)
        found |= {"retrofit": today, "installed": options.installed.layout}
        starts = [PlannedLine(StandingLine.of(fix.layout), {}), PlannedLine(options.installed, {})]
        decided = replace(request, installed=options.installed, starts=starts)

    def its_share(part: str, seconds: float = options.side_limit) -> Run:
        return steps.start(part).capped(seconds)

    def solve_points(part: str, label: str, settings: Sequence[Conditions]) -> list[WhatIfPoint]:
        found["installed"] = options.installed.layout
        jobs = [job_for(solve_point, request, options.installed, judged, at) for at in settings]
        ease = [
            (study.cycle_time() / at.demand - at.dead_time) / (1 + at.margin) for at in settings
        ]
        return its_share(part, options.point_limit).each_in_waves(label, jobs, ease)

    if "headroom" in wanted and judged:
        jobs = [job_for(measure_headroom, study, model, judged) for model in models]
        measuring, goal = its_share("headroom"), Goal.of(study, models)
        rooms = measuring.first_of(models=1, goal=not goal.is_plain).each(
            "Measuring the headroom", jobs
        )
        found["headroom"] = rooms
        found["goal_growth"] = find_goal_growth(measuring, goal, judged, rooms)
    if "margins" in wanted:
        found["margins"] = solve_points("margins", "Pricing each margin", margin_settings(study))
    if WHAT_IF in wanted:
        settings = what_if_settings(study, few=options.few)
        found["what_if"] = solve_points(WHAT_IF, "Asking what if", settings)
    if "shares" in wanted and judged and study.mix:
        job = job_for(find_share_ranges, study, judged)
        found["share_ranges"] = its_share("shares").alone("Moving each model's share", job)
    if "staircase" in wanted:
        climbing, spans = its_share("staircase"), options.ranges or _usual_range(study)
        found["staircases"] = [
            find_staircase(step, decided, parameter, *spans[parameter])
            for step, parameter in climbing.in_turn(spans)
        ]
    if "prices" in wanted and best and best.status == "optimal":
        ranged = [job_for(find_price_range, request, optimum, p) for p in priced_parts(study)]
        found["price_ranges"] = its_share("prices").each("Finding the price ranges", ranged)
    if "tornado" in wanted and today and today.cost is not None:
        found["tornado"] = find_tornado(its_share("tornado"), decided, today.cost, options.swing)
    known = {"study": study, "models": models, "design": best, "swing": float(options.swing)}
    return Sensitivity.model_validate({**known, **found, "name": name, "layout": judged.layout})


def _usual_range(study: Study) -> dict[Parameter, tuple[Fraction, Fraction]]:
    now = study.cycle_time()
    reach = min(now * _USUAL_RANGE, (now - study.dead_time) / 2)
    return {"cycle_time": (now - reach, now + reach)}


def _parts(parts: str | Iterable[str]) -> set[str]:
    wanted = {parts} if isinstance(parts, str) else set(parts)
    for part in sorted(wanted - set(_WEIGHTS)):
        raise refuse(
            f"{quoted(part)} is not a part of a sensitivity study.", suggestion(part, _WEIGHTS)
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
    spans = {}
    for parameter, ends in given.items():
        if not ends:
            continue
        place = parameter.replace("_", " ") + " range"
        words = ends.split(":") if isinstance(ends, str) else ends
        try:
            times = sorted({parse_span(word, study.time_unit).of(now) for word in words})
        except BadValueError as error:
            raise InputError(error.at(place)) from None
        if len(words) != 2 or len(times) != 2:
            raise refuse(
                f"{quoted(ends)} is not two different ends.", "write it like 40%:60%.", place
            )
        for time in times:
            if study_with(replace(request, study=study), parameter, time) is None:
                cause = f"at {shown(time)}, the dead time is not below the cycle time."
                raise refuse(cause, "choose a range that leaves time to work.", place)
        spans[parameter] = times[0], times[1]
    return spans
