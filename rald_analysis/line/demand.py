"""What a study asks of a line: a demand, which counts stops, or a stated pace, which does not."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from rald_analysis.line.sections import UNITS_IN_AN_HOUR, Line, Pace

if TYPE_CHECKING:
    from rald_analysis.line.study import Study


class Demand(NamedTuple):
    """The time for each part that a mix is allowed, in two parts that add up.

    `net` comes from models with a demand, and must cover their stops. `pace` comes from models
    with a stated cycle time, which is kept without stops. Most studies have only one of the two.
    """

    net: Fraction
    pace: Fraction

    @staticmethod
    def of(study: Study, mix: Mapping[str, Fraction]) -> Demand:
        """Return what the study asks of a mix. Volumes count alone, whatever the cycle times."""
        if for_volumes := time_for_volumes(study):
            return Demand(min(for_volumes, time_demanded(study, study.line) or for_volumes), _NONE)
        net = pace = _NONE
        for model, share in mix.items():
            source = study.models[model] if study.models[model].has_own_pace else study.line
            net += share * (time_demanded(study, source) or 0)
            pace += share * (source.cycle_time or 0)
        return Demand(net, pace)

    @staticmethod
    def of_cycle_times(study: Study, mix: Mapping[str, Fraction]) -> Demand:
        """Return the pace of a mix: the mean of its models' cycle times, weighted by share."""
        return Demand(_NONE, sum((s * study.cycle_time(model) for model, s in mix.items()), _NONE))

    def allows(self, running: Fraction) -> Fraction:
        """Return the time for each part without stops, on a line that runs a share of the time."""
        return self.net * running + self.pace


_NONE = Fraction(0)


def time_demanded(study: Study, pace: Pace) -> Fraction | None:
    """Return the time for each part that the line's or a model's demand leaves, with its stops."""
    line, per_hour = study.line, pace.units_per_hour
    if pace.units_per_shift and line.shift_hours:
        per_hour = pace.units_per_shift / line.shift_hours
    if isinstance(pace, Line) and pace.units_per_year and line.yearly_hours:
        per_hour = pace.units_per_year / line.yearly_hours
    return UNITS_IN_AN_HOUR[study.time_unit.casefold()] / per_hour if per_hour else None


def time_for_volumes(study: Study) -> Fraction | None:
    """Return the time for each part that the models' volumes leave, with its stops."""
    line, models = study.line, study.models.values()
    for hours, volumes in (
        (line.shift_hours, [model.volume for model in models if model.volume]),
        (line.yearly_hours, [model.units_per_year for model in models if model.units_per_year]),
    ):
        if hours and volumes:
            return UNITS_IN_AN_HOUR[study.time_unit.casefold()] * hours / sum(volumes)
    return None


def has_failures(study: Study) -> bool:
    """Tell whether the study has failure rates. They then take the place of the availability."""
    return bool(study.line.mtbf) or any(tool.mtbf for tool in study.equipment.values())


def total_work(study: Study, model: str) -> Fraction:
    """Return how long all the copies of a model's tasks take, as the task table gives them."""
    works = (task.work[model] for task in study.tasks.values() if model in task.work)
    return sum((work.copies * work.duration for work in works), Fraction(0))
