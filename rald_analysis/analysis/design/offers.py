"""The best line so far that meets a goal, and a lower bound on the cost of all such lines."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.outcomes import outcome_of
from rald_analysis.analysis.design.neighbours import is_allowed
from rald_analysis.analysis.production.average import AVERAGE, average_study, least_changeover
from rald_analysis.analysis.production.delivery import is_sure, plans_of
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.plans import RunningLine
from rald_analysis.flow.simulation import stopping_of
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.numbers import is_proven, just_below
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes


class Offers:
    """Collects lines that are known to meet a goal, and bounds from questions that are easier."""

    def __init__(self, request: Request, goal: Goal) -> None:
        self._request, self._goal = request, goal
        self.line: PlannedLine | None = None
        self.cost: Fraction | None = None
        self.bound, self._reason, self.length_note = 0.0, "", ""

    @property
    def proven(self) -> bool:
        return is_proven(self.cost, self.bound)

    def would_gain(self, line: StandingLine) -> bool:
        """Tell whether a layout is allowed, cheaper than the best line, and not under the bound."""
        study, installed = self._request.study, self._request.installed
        if not is_allowed(study, line, installed):
            return False
        cost = cost_of(study, line, installed)
        return just_below(self.bound) <= cost < (math.inf if self.cost is None else self.cost)

    def offer(self, line: PlannedLine) -> None:
        """Take a line that meets the goal, if it is cheaper. At equal cost, the first one stays."""
        study, installed = self._request.study, self._request.installed
        old_numbers = line.standing.old_numbers if installed else EMPTY
        own = replace(line.standing.unlabelled, old_numbers=old_numbers).made_of(installed)
        if self.would_gain(own):
            RunningLine(study, own, line.plans).verify()
            self.line, self.cost = PlannedLine(own, line.plans), cost_of(study, own, installed)

    def raise_bound(self, easier: Outcome, reason: str = "") -> None:
        if easier.bound > self.bound:
            self.bound, self._reason = easier.bound, reason or easier.reason

    def take_plain(self, plain: Outcome) -> None:
        """Take the bound and the line of the plain design, as far as they hold for the goal."""
        if self._goal.builds:
            self.raise_bound(plain)
        if plain.line and is_sure(self._goal, plain.standing.hardware):
            self.offer(plain.line)

    def recall(self, memory: Memory) -> None:
        """Take every line and bound in the memory that holds for the goal."""
        request, goal = self._request, self._goal
        self.take_plain(memory.improve(request))
        if easier := relaxation(request, goal):
            self.raise_bound(memory.improve(easier), notes.NO_LINE_FOR_THE_AVERAGE)
        starts = [start.standing.unlabelled for start in request.starts]
        meeting = memory.lines_meeting(goal.family, goal.times)
        for known in sorted(meeting, key=lambda each: each.line.standing.unlabelled not in starts):
            self.offer(known.line._replace(plans=plans_of(request.study, known)))

    def outcome(self, seconds: float) -> Outcome:
        reason = self._reason if self.proven else notes.NO_LINE_FOR_THE_PACE
        return outcome_of(self.line, self.cost, self.bound, seconds, reason, self.length_note)


def relaxation(request: Request, goal: Goal) -> Request | None:
    """Return a request without a goal, whose least cost is a lower bound for the goal.

    A line is no quicker than any one station with its own stops, and a station that works has a
    robot that stops at least as much as the most reliable one. Stations that do no work may never
    stop, so stops count only while the shorter time still covers all handling.
    """
    study = request.study
    robots = (StationHardware(2, robots={tool: 1}) for tool in study.equipment)
    changeover = least_changeover(study, goal.order) if goal.order else Fraction(0)
    for stopping in (min(stopping_of(study, robot) for robot in robots), Fraction(0)):
        times = [goal.demand(mix).allows(goal.running(stopping)) for mix in goal.mixes]
        if min(times) > study.dead_time + study.track_time + changeover:
            break
    if len(goal.mixes[0]) > 1:
        average = average_study(study, goal.mixes[0], times[0], changeover)
        if average is None:
            return None
        return Request(average, (AVERAGE,), request.installed.unanchored, judge_length=False)
    own = {
        model: min(time, study.cycle_time(model)) if goal.builds else time
        for mix, time in zip(goal.mixes, times, strict=True)
        for model in mix
    }
    return Request(at_cycle_times(study, own), tuple(own), request.installed, judge_length=False)
