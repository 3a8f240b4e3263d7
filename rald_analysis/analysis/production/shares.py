"""How far each model's share can move before a line no longer meets the demand."""

from __future__ import annotations

import itertools
from fractions import Fraction

from rald_analysis.analysis.core.result import Record, unless_false
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.delivery import is_sure, meets_demand
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.output import even_order
from rald_analysis.analysis.production.plans import RunningLine, find_quickest_plans
from rald_analysis.flow.sequences import mix_of
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study


class ShareRange(Record):
    """The shares of one model at which a line meets the demand, evenly mixed.

    Every whole percent is tried, while the other models keep their proportions.

    Attributes:
        model: The model.
        share: Its share today.
        lowest: The low end of the unbroken range that is nearest to today's share.
        highest: The high end of that range.
        others: Any further ranges.
        hurried: Whether time ran out. Then these shares work, and others may.
    """

    model: str
    share: float
    lowest: float | None
    highest: float | None
    others: tuple[tuple[float, float], ...] = ()
    hurried: bool = unless_false()


def find_share_ranges(run: Run, study: Study, standing: StandingLine) -> list[ShareRange]:
    """Move each model's share from 0 to 100%, and see where the layout meets the demand."""

    def search(run: Run) -> list[ShareRange]:
        line = find_quickest_plans(
            run.first_of(plans=7, shares=3), study, standing, study.models
        ).verify()
        movable = (model for model in study.models if study.mix.keys() - {model})
        ranges = [_share_range(run, line, model) for model in movable]
        if any(each.hurried for each in ranges):
            run.note_stop()
        return ranges

    return run.cached(("shares", study, standing), search, run.as_one_solve())


def _share_range(run: Run, line: RunningLine, model: str) -> ShareRange:
    study, mix = line.study, line.study.mix
    today = mix.get(model, Fraction(0))

    def works(percent: int) -> bool | None:
        """Tell whether the line meets the demand at this share, or None if time ran out."""
        share = Fraction(percent, 100)
        shares = {other: own * (1 - share) / (1 - today) for other, own in mix.items()}
        shares = {other: own for other, own in (shares | {model: share}).items() if own}
        fails = None if line.is_hurried(shares) and not shares.keys() & line.cannot else False
        if not shares.keys() <= line.plans.keys():
            return fails
        order = even_order(shares)
        goal = Goal(study, "mix output", tuple(shares), order)
        if line.builds(shares) and is_sure(goal, line.standing.hardware):
            return True
        most = goal.demand(mix_of(order)).allows(goal.running())
        if max(line.flow.average_loads(mix_of(order))) > most:  # No order beats this.
            return fails
        if not run.budget.left:
            return None
        return meets_demand(run, line, order, roughly=True) or fails

    # The pace does not move steadily with the share, since it depends on which parts meet.
    verdicts = {p: works(p) for p in sorted(range(101), key=lambda p: abs(p - 100 * today))}
    runs = (list(run) for good, run in itertools.groupby(range(101), verdicts.get) if good)
    ranges = [(run[0] / 100, run[-1] / 100) for run in runs]
    nearest = min(ranges, key=lambda ends: max(ends[0] - today, today - ends[1]), default=None)
    return ShareRange(
        model=model,
        share=float(today),
        lowest=nearest[0] if nearest else None,
        highest=nearest[1] if nearest else None,
        others=tuple(ends for ends in ranges if ends != nearest),
        hurried=None in verdicts.values(),
    )
