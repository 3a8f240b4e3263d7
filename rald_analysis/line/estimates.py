"""The figures of a study that are only estimates, and the study that one draw of them gives."""

from __future__ import annotations

import fnmatch
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from immutabledict import immutabledict
from pydantic import BaseModel

from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, Fault, InputError, quoted, suggestion
from rald_analysis.line.keys import NAMED_SECTIONS, is_price, key_path
from rald_analysis.line.numbers import Span, exact, shown
from rald_analysis.line.ranges import is_a_change
from rald_analysis.line.relations import ModelWork
from rald_analysis.line.sections import Costs, Equipment, Line, Model, Task, Work
from rald_analysis.line.study import Study
from rald_analysis.line.times import parse_span, unit_of

Path = tuple[str, ...]
Shape = Literal["uniform", "triangular", "normal", "discrete"]
_SCHEMAS: dict[str, type[BaseModel]] = {
    "line": Line,
    "costs": Costs,
    "equipment": Equipment,
    "models": Model,
    "tasks": Task,
}
_DECISIONS = ("margin", "max_stations", "max_robots_per_cell", "max_robots_at")
_SPANS = ("dead_time", "track_time")
_STEPS = 200  # A draw is rounded to a power of ten that leaves its range at least this many values.
_PART_OF_A_COPY = Fraction(1, 10**6)
_MIX_KEYS = ("share", "volume", "units_per_year")
NORMAL_CUT = 4


class Estimate(NamedTuple):
    """One uncertain figure.

    `figures` are low and high; low, likely and high; mean and sd; or the values. A drawn value is
    a whole number of `step`s. Each of the `targets` in the study is that value times its scale.
    """

    key: str
    shape: Shape
    figures: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    step: Fraction
    targets: tuple[tuple[Path, Fraction], ...]
    of_the_cycle: bool
    """Whether it is a dead time or track time that is given as a share of the cycle time."""

    @property
    def path(self) -> Path:
        return self.targets[0][0]

    @property
    def ends(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest value that can be drawn."""
        if self.shape != "normal":
            return min(self.figures), max(self.figures)
        mean, sd = self.figures
        return max(mean - NORMAL_CUT * sd, min(self.step, mean)), mean + NORMAL_CUT * sd

    @property
    def sets_the_mix(self) -> bool:
        """Whether it is a model's share or volume."""
        return self.path[0] == "models" and self.path[-1] in _MIX_KEYS

    @property
    def may_drop_its_model(self) -> bool:
        """Whether it is a share or volume that can be 0, so that its model is not made."""
        return self.sets_the_mix and self.ends[0] == 0

    def settings(self, drawn: float | Fraction) -> Iterator[tuple[Path, object]]:
        """Yield what a drawn value sets in the study."""
        value = exact_draw(drawn)
        for path, scale in self.targets:
            if path[-1] in _SPANS and len(path) == 2:
                yield path, Span(value, self.of_the_cycle)
            else:
                yield path, round(value * scale) if path[-1] == "copies" else value * scale


def exact_draw(drawn: float | Fraction) -> Fraction:
    """Return the decimal number that a drawn float stands for."""
    return Fraction(f"{drawn:.12g}") if isinstance(drawn, float) else drawn


@dataclass(frozen=True)
class Uncertainty:
    """A study's estimates, and the study without its margin, which is a stand-in for them.

    Where the study has a range for a figure but no value, `study` holds the range's high end.
    Without `follows_mix`, the models were named, so each counts whatever its volume in a draw.
    """

    study: Study
    estimates: tuple[Estimate, ...]
    follows_mix: bool = True

    @staticmethod
    def of(study: Study) -> Uncertainty:
        """Read a study's `[uncertain]`, or raise `InputError` with all that is wrong with it."""
        found = Uncertainty.read(study)
        found._require_valid_together()
        found._require_time_to_work()
        return found

    @staticmethod
    def read(study: Study) -> Uncertainty:
        """Read and check each range alone. That is enough to show draws that were judged."""
        study = without_margin(study)
        estimates, faults, taken = list[Estimate](), list[Fault](), set[Path]()
        # A named key wins over a pattern, and one model's figure over that of all.
        for key in sorted(study.uncertain, key=lambda key: (key.count("*"), -key.count("."))):
            try:
                for name, paths in _matches(study, key):
                    if free := [path for path in paths if path not in taken]:
                        taken.update(free)
                        estimates.append(_estimate(study, name, free, study.uncertain[key]))
                        study = _checked(study, estimates[-1])
            except BadValueError as error:
                faults.append(error.at(key=("uncertain", key)))
            except InputError as error:
                faults.append(replace(error.faults[0], place="", key=("uncertain", key)))
        if faults:
            raise InputError(*faults)
        return Uncertainty(study, tuple(sorted(estimates, key=lambda each: each.key)))

    def at(self, values: Iterable[float | Fraction], *, with_tasks: bool = True) -> Study:
        """Return the study of one draw. Leaving out the draws of the tasks is far quicker."""
        pairs = zip(self.estimates, values, strict=True)
        wanted = ((e, value) for e, value in pairs if with_tasks or e.path[2:3] != ("work",))
        return _with(self.study, (pair for e, value in wanted for pair in e.settings(value)))

    def models_needed(self, models: Sequence[str]) -> dict[str, int | None]:
        """Return the models that a line may have to build in a draw, if it is asked for `models`.

        For the study's own mix, those are the models of the draw's mix. A model that only some
        draws make comes with the position of the estimate that is 0 in the others.
        """
        if not (self.follows_mix and {*models} == {*self.study.mix}):
            return dict.fromkeys(models)
        needed: dict[str, int | None] = dict.fromkeys(models)
        for position, each in enumerate(self.estimates):
            if each.sets_the_mix and (each.ends[1] or each.path[1] in needed):
                needed[each.path[1]] = position if each.may_drop_its_model else None
        return needed

    def models_in(self, drawn: Study, models: Sequence[str]) -> tuple[str, ...]:
        """Return the models that a line must build in the study of one draw."""
        needed = self.models_needed(models).items()
        return tuple(model for model, position in needed if position is None or model in drawn.mix)

    def with_prices_of(self, own: Study) -> Uncertainty:
        """Leave out the estimates of prices, and take those prices from `own`, or leave them unset.

        So what has a price only in a range cannot be bought.
        """
        prices = [each.path for each in self.estimates if is_price(each.path)]
        return replace(
            self,
            study=_with(self.study, ((path, figure_at(own, path)) for path in prices)),
            estimates=tuple(each for each in self.estimates if not is_price(each.path)),
        )

    def harder_way(self, estimate: Estimate) -> int | None:
        """Return 1 if a larger value makes the models harder to build, -1 if easier, or else 0.

        None means that it can do both.
        """
        if estimate.path[2:3] == ("work",):
            return 1
        low, high = (
            [ModelWork.of(_with(self.study, estimate.settings(end)), m) for m in self.study.models]
            for end in estimate.ends
        )
        rises = all(map(ModelWork.no_harder_than, low, high))
        falls = all(map(ModelWork.no_harder_than, high, low))
        falls = falls and not estimate.may_drop_its_model  # A further model is further work.
        return rises - falls if rises or falls else None

    def _require_valid_together(self) -> None:
        """Refuse ranges that are each valid alone, but not all at their low or their high ends.

        The low ends show that every volume can be 0, and the high ones that a day can be too long.
        """
        own = [each for each in self.estimates if each.path[0] in ("line", "models")]
        for end, name in enumerate(("low", "high")) if own[1:] else ():
            drawn = _with(self.study, (pair for e in own for pair in e.settings(e.ends[end])))
            try:
                Study.from_dict(drawn.to_dict())
            except InputError as error:
                cause = f"a draw with all ranges at their {name} ends would not be valid: "
                fault = Fault(
                    cause + _main_cause(error), "narrow these ranges.", key=("uncertain",)
                )
                raise InputError(fault) from None

    def _require_time_to_work(self) -> None:
        """Refuse ranges whose worst ends together leave a model no time beside its dead time."""
        own = [each for each in self.estimates if each.path[0] in ("line", "models")]
        for model in self.study.models if own else ():

            def spare(study: Study, model: str = model) -> Fraction:
                return study.cycle_time(model) - study.dead_time

            worst = self.study
            for each in own * 2:
                worst = min((_with(worst, each.settings(end)) for end in each.ends), key=spare)
            if spare(worst) <= 0:
                cause = (
                    f"a draw can have a dead time of {shown(worst.dead_time)} and a cycle time of "
                    f"{shown(worst.cycle_time(model))}, which leaves no time to work."
                )
                raise InputError(Fault(cause, "narrow these ranges.", key=("uncertain",)))


def without_margin(study: Study) -> Study:
    """Return the study with a `line.margin` of 0."""
    return _with(study, [(("line", "margin"), Fraction(0))])


def figure_at(study: Study, path: Path) -> Any:
    """Return what a study holds at a full path, or None."""
    value: Any = study
    for part in path:
        value = value.get(part) if isinstance(value, Mapping) else getattr(value, part, None)
    return value


def _with(study: Study, settings: Iterable[tuple[Path, object]]) -> Study:
    """Set values that are known to be valid, without reading the whole study again."""
    tree: dict[str, Any] = {}
    for path, value in settings:
        branch = tree
        for part in path[:-1]:
            branch = branch.setdefault(part, {})
        branch[path[-1]] = value

    def merged(old: Any, new: Any) -> Any:
        if not isinstance(new, dict):
            return new
        if isinstance(old, Mapping):
            return immutabledict({**old, **{k: merged(old.get(k), v) for k, v in new.items()}})
        return old.model_copy(update={k: merged(getattr(old, k), v) for k, v in new.items()})

    changed: Study = merged(study, tree)
    return changed


def _matches(study: Study, key: str) -> list[tuple[str, list[Path]]]:
    """Return each figure that a key or a pattern means, with the full paths that it sets."""
    names = {section: getattr(study, section) for section in NAMED_SECTIONS}
    section, _, rest = key.strip().partition(".")
    pattern, dot, tail = rest.partition(".")
    if section not in _SCHEMAS:
        raise BadValueError(f"{quoted(section)} holds no figures.", suggestion(section, _SCHEMAS))
    if "*" not in pattern or pattern in names.get(section, ()):
        return [(key.strip(), _full_paths(study, key_path(names, key), named=True))]
    found = []
    for name in names.get(section, _SCHEMAS[section].model_fields):
        if fnmatch.fnmatchcase(name, pattern.replace("[", "[[]")) and name not in _DECISIONS:
            own = f"{section}.{name}{dot}{tail}"
            found.append((own, _full_paths(study, key_path(names, own), named=False)))
    if not any(paths for _, paths in found):
        raise BadValueError("this pattern matches no figure of the study.", "check its spelling.")
    return found


def _full_paths(study: Study, parts: Sequence[str], *, named: bool) -> list[Path]:
    path, depth = tuple(parts), 2 if parts[0] in NAMED_SECTIONS else 1
    if path[0] == "tasks" and path[2:] not in ((), ("fixture_cost",)):
        paths = list(_work_paths(study, path))
        if named and not paths:
            raise BadValueError("the task has no such figure.", "check the model and the tool.")
        return paths
    field, known = "".join(path[depth : depth + 1]), _SCHEMAS[path[0]].model_fields
    if field in _DECISIONS:
        cause = "this is a decision, and no estimate."
        raise BadValueError(cause, "remove it; a sweep shows what other values would give.")
    if field not in known or path[depth + 1 :]:
        raise BadValueError(f"unknown key {quoted(path[-1])}.", suggestion(field, known))
    if isinstance(value := figure_at(study, path), Fraction | Span) or (named and value is None):
        return [path]
    if named:
        raise BadValueError("this is not a number.", "remove it.")
    return []


def _work_paths(study: Study, path: Path) -> Iterator[Path]:
    """Yield a task's figure for each model that has the task. A duration takes those on tools
    along."""
    rest, work = path[3:] if path[2] == "work" else path[2:], study.tasks[path[1]].work
    one_model = len(rest) > 1 and (rest[0] in study.models or rest[0] == "*")
    models, rest = ([rest[0]], rest[1:]) if one_model else (["*"], rest)
    if rest[:1] not in (("duration",), ("copies",), ("duration_on",)):
        fix = suggestion("".join(rest[:1]), Work.model_fields.keys() - {"also_after"})
        raise BadValueError(f"{quoted('.'.join(rest))} is no figure of a task.", fix)
    for model in (m for m in study.models if m in work and work[m].copies):
        full = ("tasks", path[1], "work", model)
        if {model, "*"} & {*models} and isinstance(
            figure_at(study, (*full, *rest)), Fraction | int
        ):
            yield (*full, *rest)
            if rest == ("duration",):
                yield from ((*full, "duration_on", tool) for tool in work[model].duration_on)


def _estimate(study: Study, key: str, paths: list[Path], given: Mapping[str, Any]) -> Estimate:
    path, today = paths[0], figure_at(study, paths[0])
    if today is None and path == ("line", "cycle_time"):
        today = study.cycle_time()
    base = None if today is None else Span.parse(today)
    listed = given.get("values") or [
        given[k] for k in ("low", "likely", "high", "mean") if k in given
    ]
    if not isinstance(listed, list | tuple) or not (listed or "sd" in given):
        raise BadValueError("the values are no list of numbers.", "write them like [10, 12, 16].")
    typed = list(listed) or ["+0%"]
    spans = [_span(study, path, each, base) for each in typed]
    of_the_cycle = all(span.relative for span in spans)
    figures = [span.amount if of_the_cycle else span.of(study.cycle_time()) for span in spans]
    shape: Shape = "triangular" if "likely" in given else "uniform"
    if "sd" in given:
        sd = parse_span(given["sd"], unit_of(path, study.time_unit))
        in_points = str(typed[0]).endswith("%") and not is_a_change(typed[0])
        shape, figures = "normal", [figures[0], sd.amount if in_points else sd.of(figures[0])]
    shape = "discrete" if "values" in given else shape
    if min(figures) < 0:
        raise BadValueError(f"the range holds {shown(min(figures))}.", "keep it at 0 or more.")
    if "low" in given and figures != sorted(figures):
        cause = f"the range is upside down: {', '.join(map(shown, figures))}."
        raise BadValueError(cause, "give low, any likely, and high in rising order.")
    relative = all(map(is_a_change, typed))
    scaled = base and base.amount and path[0] == "tasks" and (relative or path[-1] != "copies")
    scales = [Fraction(figure_at(study, p)) / today if scaled else Fraction(1) for p in paths]
    # A change in percent is rounded as such, so that all of a task's models keep round figures.
    unit = base.amount if relative and base and base.amount else Fraction(1)
    width = (figures[1] * NORMAL_CUT if shape == "normal" else max(figures) - min(figures)) / unit
    step = unit * Fraction(10) ** math.floor(math.log10(width / _STEPS if width else 1e-9))
    if path[-1] == "copies":
        # From one whole number to another, each is as likely as the rest. Any other range is
        # drawn as it is, and then each model's copies are rounded.
        step = Fraction(1) if shape == "uniform" and not relative else _PART_OF_A_COPY
        if not (relative or shape == "normal") and any(each % 1 for each in figures):
            raise BadValueError("copies are whole numbers.", "round the range.")
    targets = tuple(zip(paths, scales, strict=True))
    weights = _weights(given, len(figures)) if shape == "discrete" else ()
    return Estimate(key, shape, tuple(figures), weights, step, targets, of_the_cycle)


def _span(study: Study, path: Path, typed: object, base: Span | None) -> Span:
    """Read one figure of a range. A percentage with a sign is a change of the study's value."""
    span = parse_span(typed, unit_of(path, study.time_unit))
    if is_a_change(typed):
        if base is None:
            raise BadValueError("the study has no value here to change.", "give plain numbers.")
        return Span(base.amount * (1 + span.amount), base.relative)
    if not span.relative or path[-1] in _SPANS:
        return span
    if path[-1] in ("availability", "share"):
        return Span(span.amount * (100 if path[-1] == "share" else 1))
    fix = 'give a number, or a change with its sign, such as "-5%" or "+25%".'
    raise BadValueError(f"it is not clear what {quoted(typed)} is a share of.", fix)


def _weights(given: Mapping[str, Any], count: int) -> tuple[Fraction, ...]:
    typed = given.get("weights", [1] * count)
    weights = tuple(map(exact, typed)) if isinstance(typed, list | tuple) else ()
    if len(weights) != count or min(weights) <= 0:
        raise BadValueError("the weights do not fit the values.", "give one above 0 for each.")
    return weights


def _main_cause(error: InputError) -> str:
    """Return why a draw is not valid. If no model is made, that is why it has no cycle time."""
    return min(error.faults, key=lambda each: each.key != ("models",)).cause


def _checked(study: Study, estimate: Estimate) -> Study:
    """Refuse an estimate whose ends make the study invalid. Return the study with a place for
    it."""
    if estimate.path[2:3] == ("work",):  # Any figure from 0 up is valid there.
        if estimate.path[-1] == "copies" and estimate.ends[1] > limits.COPIES:
            raise BadValueError(f"copies are limited to {limits.COPIES:,}.", "narrow the range.")
        return study
    key = ".".join(f'"{part}"' if "." in part else part for part in estimate.path)
    for end in estimate.ends:
        value = next(estimate.settings(end))[1]
        try:
            changed = study.with_changes({key: value.plain() if isinstance(value, Span) else value})
        except InputError as error:
            cause = f"a draw of {shown(end)} would not be valid: {_main_cause(error)}"
            raise BadValueError(cause, "narrow the range.") from None
    return changed if figure_at(study, estimate.path) is None else study
