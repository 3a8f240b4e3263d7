"""The axes of a sweep, and the study that each cell stands for."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from rald_analysis.analysis.core.layouts import MIXED
from rald_analysis.line import limits
from rald_analysis.line.changes import BASE_SCENARIO, changed_for, cost_ratio, overlap
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse
from rald_analysis.line.keys import is_price, is_time, key_path
from rald_analysis.line.numbers import Span
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.line.times import parse_span, unit_of

Values = str | float | Iterable[float | str | Fraction]
Index = tuple[int, ...]

PAPER_DEAD_TIMES = "0%:70%:10%"
PAPER_COST_RATIOS = "2,1,30,1/30"
STUDY_KEYS = {"dead_time": "line.dead_time", "cycle_time": "line.cycle_time"}


class Setting(NamedTuple):
    """The inputs of one cell. Values that change nothing are left out, so equal cells are equal."""

    models: tuple[str, ...]
    scenario: str
    changes: tuple[tuple[str, Any], ...]
    cost_ratio: Any

    @property
    def key(self) -> str:
        return json.dumps([sorted(self.models), *self[1:]])

    @staticmethod
    def from_key(key: str) -> Setting:
        models, scenario, changes, ratio = json.loads(key)
        return Setting(tuple(models), scenario, tuple(map(tuple, changes)), ratio)

    def study(self, base: Study) -> Study | None:
        """Return the cell's study, or None if dead time leaves one of its models no time."""
        study: Study | None = base.with_scenario(self.scenario)
        if study and self.changes:
            study = changed_for(study, dict(self.changes), self.models)
        return study.with_cost_ratio(self.cost_ratio) if study and self.cost_ratio else study


@dataclass(frozen=True)
class Axis:
    """One axis of a grid. `labels` are its coordinates, and `values` their exact numbers."""

    name: str
    labels: Sequence[Any]
    units: str = ""
    values: Sequence[Span] = ()

    @property
    def key(self) -> str:
        return STUDY_KEYS.get(self.name, self.name)

    @property
    def ranks(self) -> dict[int, int]:
        """The rank of each position, from low to high; for the cycle time, from high to low."""
        keys = self.labels if self.values else range(len(self.labels))
        order = sorted(range(len(keys)), key=keys.__getitem__, reverse=self.name == "cycle_time")
        return {position: rank for rank, position in enumerate(order)}


def parse_values(given: Values, place: str, unit: str | None = None) -> list[Span]:
    """Read a list, or text such as `2,1,1/30` or `0%:70%:10%`. Times are converted to `unit`."""
    words = given.split(",") if isinstance(given, str) else given
    spans: list[Span] = []
    try:
        for word in words if isinstance(words, Iterable) else [words]:
            is_range = isinstance(word, str) and ":" in word
            spans += _run(str(word), unit) if is_range else [parse_span(word, unit)]
    except BadValueError as error:
        raise InputError(error.at(place)) from None
    kinds = {span.relative for span in spans if span.amount}
    if len(kinds) > 1 or not spans:
        cause = "it mixes percentages and plain numbers." if spans else "it has no values."
        raise refuse(cause, "write it like 0%:70%:10% or 1000,1100,1200.", place)
    relative = kinds.pop() if kinds else spans[0].relative
    return list({float(span.amount): Span(span.amount, relative) for span in spans}.values())


def _run(text: str, unit: str | None) -> list[Span]:
    parts = [parse_span(part, unit) for part in text.split(":")]
    usage = "write FIRST:LAST:STEP, such as 0%:70%:10%."
    if len(parts) != 3 or len({part.relative for part in parts if part.amount}) > 1:
        raise BadValueError(f"{quoted(text)} is not a range.", usage)
    first, last, step = (part.amount for part in parts)
    if not step or (last - first) / step < 0:
        raise BadValueError(f"the step of {quoted(text)} does not lead to its end.", usage)
    _require_size(count := (last - first) // step + 1)
    return [Span(first + n * step, parts[2].relative) for n in range(count)]


def _require_size(cells: int) -> None:
    if cells > limits.SWEEP_CELLS:
        cause = f"the grid has {cells:,} cells, past the limit of {limits.SWEEP_CELLS:,}."
        raise refuse(cause, "take fewer values or larger steps.", "sweep")


class Grid:
    def __init__(
        self,
        study: Study,
        models: str | Iterable[str] | None,
        scenarios: str | Iterable[str] | None,
        numbers: Mapping[str, Values],
    ) -> None:
        self.study = study
        mixed = unused_name(MIXED, study.models)
        asked = [models] if isinstance(models, str) else list(dict.fromkeys(models or ()))
        chosen_models(study, [model for model in asked if model != mixed])
        names = asked or [*chosen_models(study, None), *[mixed] * (len(study.models) > 1)]
        self.model_sets = [tuple(study.models) if name == mixed else (name,) for name in names]
        self.axes = [Axis("model", names)]
        listed = [scenarios] if isinstance(scenarios, str) else list(dict.fromkeys(scenarios or ()))
        self.axes += [Axis("scenario", listed)] if listed else []
        self._scenarios = listed or [BASE_SCENARIO]
        self.axes += [self._axis(name, values) for name, values in numbers.items()]
        self.shape = tuple(len(axis.labels) for axis in self.axes)
        _require_size(math.prod(self.shape))
        self._require_independent_axes()
        self._unchanged = {
            (scenario, axis.name): self._check_axis(study.with_scenario(scenario), axis)
            for scenario in self._scenarios
            for axis in self.axes
            if axis.values
        }

    def _axis(self, name: str, given: Values) -> Axis:
        path = self._path(STUDY_KEYS.get(name, name))
        place = name.replace("_", " ") if "." not in name else name
        spans = parse_values(given, place, unit_of(tuple(path), self.study.time_unit))
        relative = spans[0].relative
        if relative and name in ("cost_ratio", "cycle_time"):
            raise refuse(
                "it cannot be a percentage.", "give plain numbers.", name.replace("_", " ")
            )
        labels = [float(span.amount * (100 if relative else 1)) for span in spans]
        if relative:
            units = "%"
        elif is_time(path):
            units = self.study.time_unit
        else:
            units = (self.study.currency or "money") if is_price(path) else "1"
        return Axis(name, labels, units, spans)

    def _path(self, key: str) -> list[str]:
        return key_path(self.study.with_scenario(self._scenarios[0]).to_dict(), key)

    @property
    def _keyed_axes(self) -> list[Axis]:
        return [axis for axis in self.axes if axis.values and axis.name != "cost_ratio"]

    def _check_axis(self, study: Study, axis: Axis) -> Span | None:
        """Refuse a bad axis. Return its value that leaves the study unchanged, if there is one."""
        if axis.name == "cost_ratio":
            study.with_cost_ratio(min(span.amount for span in axis.values))
            # Today's ratio is a change, too, once another axis has moved a price.
            repriced = any(is_price(self._path(other.key)) for other in self._keyed_axes)
            return None if repriced else Span(cost_ratio(study))
        # With both axes, a dead time may suit only some of the cycle times.
        both_times = STUDY_KEYS.keys() <= {other.name for other in self.axes}
        models = list(dict.fromkeys(itertools.chain(*self.model_sets)))
        ordered, unchanged = sorted(axis.values, key=lambda span: span.amount), None
        for span in ordered if len(ordered) <= 200 else [*ordered[:100], *ordered[-100:]]:
            change = {axis.key: span.plain()}
            cell = changed_for(study, change, models)
            if cell is None and not both_times:
                study.with_changes(change)  # It raises, and says which cycle is too short.
            unchanged = span if cell == study else unchanged
        return unchanged

    def _require_independent_axes(self) -> None:
        """Refuse two axes that set the same figure, since a cell could not have both labels."""
        study = self.study.with_scenario(self._scenarios[0])
        for one, other in itertools.combinations(self._keyed_axes, 2):
            if overlap(study, one.key, other.key):
                cause = f"{one.name} and {other.name} set the same figure."
                raise refuse(cause, "vary one of the two.", "sweep")

    def indices(self) -> Iterator[Index]:
        return itertools.product(*map(range, self.shape))

    def setting(self, index: Index) -> Setting:
        scenario = self._scenarios[
            index[1] if self.axes[1:] and self.axes[1].name == "scenario" else 0
        ]
        values = {
            axis.key: axis.values[position].plain()
            for axis, position in zip(self.axes, index, strict=True)
            if axis.values and axis.values[position] != self._unchanged[scenario, axis.name]
        }
        ratio = values.pop("cost_ratio", None)
        return Setting(self.model_sets[index[0]], scenario, tuple(sorted(values.items())), ratio)

    def coarse_to_fine(self, cells: Iterable[Index]) -> list[Index]:
        """Order cells so that most of them lie between two that are finished before them."""
        ranks = [axis.ranks for axis in self.axes]

        def coarseness(index: Index) -> tuple[int, ...]:
            own = [rank[position] for rank, position in zip(ranks, index, strict=True)]
            fineness = sum(32 - (rank & -rank).bit_length() for rank in own[1:] if rank)
            return len(self.model_sets[index[0]]), fineness, *own

        return sorted(cells, key=coarseness)
