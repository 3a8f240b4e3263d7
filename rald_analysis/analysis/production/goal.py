"""The test that a line must pass: to build each model, to keep a mix's pace, or to deliver."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rald_analysis.analysis.core.facts import GoalTimes
from rald_analysis.analysis.production.output import even_order
from rald_analysis.flow.sequences import Order, mix_of
from rald_analysis.line.demand import Demand, has_failures, time_for_volumes
from rald_analysis.line.relations import rules_of
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.study import Study

Mix = Mapping[str, Fraction]


@dataclass(frozen=True)
class Goal:
    """What a line is designed for.

    With an `order`, the mix runs in just that sequence. `shares` take the place of the study's.
    With `volumes_only`, the demand is the models' volumes, even where the line's own is higher.
    """

    study: Study
    name: DesignFor
    models: tuple[str, ...]
    order: Order | None = None
    shares: Mix | None = None
    volumes_only: bool = False

    @staticmethod
    def of(study: Study, models: Iterable[str]) -> Goal:
        """Return the goal that the study sets with `line.design_for`."""
        return Goal(study, study.line.design_for or "each model", tuple(models))

    @property
    def builds(self) -> bool:
        """Whether each model must keep its own cycle time."""
        return self.name in ("each model", "output")

    @cached_property
    def mixes(self) -> tuple[Mix, ...]:
        """The mix of the chosen models, as it is run. Without a mix, each model alone."""
        given = self.shares or self.study.mix
        shares = {m: given[m] for m in self.study.models if m in given and m in self.models}
        if not (self.order or shares):
            return tuple({model: Fraction(1)} for model in self.models)
        total = sum(shares.values())
        mix = mix_of(self.order or even_order({m: s / total for m, s in shares.items()}))
        return ({model: mix[model] for model in self.study.models if model in mix},)

    def demand(self, mix: Mix) -> Demand:
        """Return the demand that one of the mixes must meet."""
        if self.name == "mix":
            return Demand.of_cycle_times(self.study, mix)
        if self.volumes_only and (for_volumes := time_for_volumes(self.study)):
            return Demand(for_volumes, Fraction(0))
        return Demand.of(self.study, mix)

    def changeover(self, mix: Mix) -> Fraction:
        """Return the most that changeovers add to a part's time at a cell."""
        return self.study.line.changeover_time * (len(mix) > 1)

    def running(self, stopping: Fraction = Fraction(0)) -> Fraction:
        """Return the share of the time that a line runs, given its stops for each unit of work.

        Failure rates take the place of the availability.
        """
        if has_failures(self.study):
            return 1 / (1 + stopping)
        return self.study.line.availability or Fraction(1)

    def follows_from_building(self, stopping: Fraction) -> bool:
        """Tell whether a line that builds each model is sure to meet the goal.

        No cell of it takes longer than its cycles and a changeover, so nor does a part, in any
        order. A stop delays the line by its own length at most. `stopping` is the time under
        repair for each unit of working time, summed over all robots.
        """
        return self.name == "each model" or all(
            max(map(self.study.cycle_time, mix)) + self.changeover(mix)
            <= self.demand(mix).allows(self.running(stopping))
            for mix in self.mixes
        )

    @cached_property
    def is_plain(self) -> bool:
        """True if meeting the goal is the same as building each model."""
        if self.name == "each model":
            return True
        counts_stops = has_failures(self.study) and any(self.demand(m).net for m in self.mixes)
        if counts_stops or not self.follows_from_building(Fraction(0)):
            return False
        alone = {
            model: self.demand(mix).allows(self.running())
            for mix in self.mixes
            if len(mix) == 1
            for model in mix
        }
        return self.builds or alone == {m: self.study.cycle_time(m) for m in self.models}

    @cached_property
    def family(self) -> Hashable:
        """A key that is equal for goals that differ only in their `times`."""
        mixes = tuple(tuple(mix.items()) for mix in self.mixes)
        return rules_of(self.study), self.name, self.models, mixes, self.order, stops_of(self.study)

    @cached_property
    def times(self) -> GoalTimes:
        """The goal's times. The demanded ones are negated, so that larger is always harder."""
        times = [time for mix in self.mixes for time in self.demand(mix)]
        times += [self.study.cycle_time(model) for model in self.models if self.builds]
        return GoalTimes.of(self.study, self.models, *(-time for time in times))


def stops_of(study: Study) -> Hashable:
    """Return all that decides how often a line stops."""
    line, tools = study.line, study.equipment.values()
    return line.availability, line.mtbf, line.mttr, *((tool.mtbf, tool.mttr) for tool in tools)


def with_goal(study: Study, name: DesignFor | None) -> Study:
    """Return the study with another `line.design_for`."""
    return study.model_copy(update={"line": study.line.model_copy(update={"design_for": name})})


def demand_goal(study: Study, models: Iterable[str]) -> Goal:
    """Return the goal whose figures are shown as a line's output: the study's whole mix."""
    return Goal(study, "mix output", tuple(study.mix or models))


def has_an_output(study: Study, models: Iterable[str]) -> bool:
    """Tell whether a line has an output to report: the study has a mix, or stops and a demand."""
    goal = demand_goal(study, models)
    stops_count = has_failures(study) and any(goal.demand(mix).net for mix in goal.mixes)
    return bool(study.mix or stops_count)
