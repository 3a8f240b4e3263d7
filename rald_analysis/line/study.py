"""A study: the tasks, models, times, equipment and prices of one planning problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Any

from pydantic import PrivateAttr

from rald_analysis.line.changes import at_cost_ratio, changed, in_scenario
from rald_analysis.line.demand import time_demanded, time_for_volumes
from rald_analysis.line.errors import Fault, InputError, quoted, suggestion
from rald_analysis.line.fields import (
    EMPTY,
    Frozen,
    Name,
    Named,
    Override,
    Text,
    Texts,
    whole,
)
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import counted
from rald_analysis.line.ranges import Ranges
from rald_analysis.line.sections import (
    FORMAT,
    Costs,
    Equipment,
    Forecast,
    Line,
    Model,
    Task,
)
from rald_analysis.line.validation import parse_study
from rald_analysis.line.years import in_year


class Study(Frozen):
    """One planning problem. It never changes; the `with_` methods derive new ones.

    Its numbers are exact fractions. The manual's page on studies explains each key.

    Attributes:
        format: The version of the file format.
        name: Its title.
        notes: Texts that are shown with every result.
        assumptions: What every result must mention, such as how a sheet was read.
        placeholders: The keys that `init` filled with made-up values.
        currency: The label of its money.
        time_unit: The unit of its times.
        line: The pace, the handling times and the limits of the line.
        costs: The prices of all but the equipment.
        equipment: The robots with their tools, by name.
        models: The vehicle models, by name.
        tasks: The tasks, by name, with each model's work.
        layouts: Lines that exist or are proposed, by name.
        installed: The name of the layout that stands today.
        scenarios: Named sets of changes.
        uncertain: The ranges of the figures that are only estimates, by their keys.
        roadmap: The volumes of the coming years, and the rates for planning them.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> print(study.with_changes({"line.dead_time": "40%"}).dead_time)
        24
    """

    format: Annotated[int, whole(1, 10**6)] = FORMAT
    name: Name = "Study"
    notes: Texts = ()
    assumptions: Texts = ()
    placeholders: Named[Override] = EMPTY
    currency: Text = ""
    time_unit: Name = "time units"
    line: Line
    costs: Costs
    equipment: Named[Equipment]
    models: Named[Model] = EMPTY
    tasks: Named[Task]
    layouts: Named[Layout] = EMPTY
    installed: Name | None = None
    scenarios: Named[Named[Override]] = EMPTY
    uncertain: Ranges = EMPTY
    roadmap: Forecast | None = None
    _layout_files: Mapping[str, str] = PrivateAttr(default=EMPTY)

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> Study:
        """Make a study of a `document` like that of `to_dict`, or raise `InputError`."""
        return parse_study(Study, document)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole study, tables included, as plain JSON values."""
        return {"format": self.format, **self.model_dump(mode="json", exclude_defaults=True)}

    def with_changes(self, changes: Mapping[str, Any]) -> Study:
        """Return the study with `changes` by key, as in `{"line.dead_time": "40%"}`."""
        return with_files_of(self, changed(self, changes))

    def with_scenario(self, name: str) -> Study:
        """Return the study with the changes of the scenario `name`."""
        return with_files_of(self, in_scenario(self, name))

    def with_year(self, year: int) -> Study:
        """Return the study of one `year` of its roadmap, whose volumes set the mix and the pace."""
        return with_files_of(self, in_year(self, year))

    def with_cost_ratio(self, ratio: float | str | Fraction) -> Study:
        """Return the study repriced so that a bare robot costs `ratio` times the first tool."""
        return with_files_of(self, at_cost_ratio(self, ratio))

    def cycle_time(self, model: str | None = None) -> Fraction:
        """Return the line's cycle time, or the one that `model` runs at."""
        own = model is not None and self.models[model].has_own_pace
        pace = self.models[model] if model is not None and own else self.line
        running = self.line.availability or 1
        demanded = filter(None, [time_demanded(self, pace), time_for_volumes(self)])
        return min(filter(None, [pace.cycle_time, *(time * running for time in demanded)]))

    @property
    def mix(self) -> dict[str, Fraction]:
        """The share of each model that is made, from its share or its volume; or nothing."""
        weights = {n: m.share or m.volume or m.units_per_year for n, m in self.models.items()}
        total = sum(filter(None, weights.values()), Fraction(0))
        return {name: weight / total for name, weight in weights.items() if weight}

    @property
    def dead_time(self) -> Fraction:
        return self.line.dead_time.of(self.cycle_time())

    @property
    def track_time(self) -> Fraction:
        return self.line.track_time.of(self.cycle_time())

    def task_title(self, task: str) -> str:
        """Return the name of `task`, with its description if it has one."""
        description = self.tasks[task].description
        return f"{task} ({description})" if description else task

    def __eq__(self, other: object) -> bool:
        """Compare two studies, whatever was assumed in reading their files."""
        if not isinstance(other, Study):
            return NotImplemented
        return vars(self) | {"assumptions": ()} == vars(other) | {"assumptions": ()}

    def __hash__(self) -> int:
        return hash((self.line, self.costs, self.tasks))

    def __repr__(self) -> str:
        size = f"{counted(len(self.tasks), 'task')}, {counted(len(self.models), 'model')}"
        return f"<Study {self.name!r}: {size}>"

    __str__ = __repr__


def layout_files(study: Study) -> Mapping[str, str]:
    """Return the path of the file from which each of a study's layouts was read, if any."""
    return study._layout_files


def with_layout_files(study: Study, files: Mapping[str, str]) -> Study:
    """Return a study that knows the `files` from which its layouts were read."""
    known = study.model_copy()
    known._layout_files = files
    return known


def with_files_of(original: Study, derived: Study) -> Study:
    """Return a `derived` study that knows the layout files of the `original`."""
    return with_layout_files(derived, files) if (files := layout_files(original)) else derived


def chosen_models(study: Study, models: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the named models, each once. Where none is named, all that the mix does not omit."""
    every = study.mix or study.models
    names = (models,) if isinstance(models, str) else tuple(dict.fromkeys(models or every))
    if unknown := [name for name in names if name not in study.models]:
        raise InputError(
            *(
                Fault(f"the study has no model {quoted(name)}.", suggestion(name, study.models))
                for name in unknown
            )
        )
    return names


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """Return a name of the product's own, such as `Mixed`, kept apart from the user's."""
    names = set(taken)
    while wanted in names:
        wanted += "*"
    return wanted
