"""Task tables, wide or long, as the `tasks` of a study."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from fractions import Fraction
from functools import partial
from typing import Any

from rald_analysis.files.cells import (
    BLANKS,
    Findings,
    Numbers,
    TableReader,
    at,
    label,
    matching,
    names_in,
    text,
    whole_form,
)
from rald_analysis.files.directions import OpenChoice
from rald_analysis.files.sheets import Cell, Row, Sheet, folded
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks.columns import Column, ColumnFinder, Context
from rald_analysis.files.tasks.durations import Durations
from rald_analysis.files.tasks.header_rows import find_header
from rald_analysis.files.tasks.reshaping import in_usual_shape
from rald_analysis.files.tasks.rows import RowFinder
from rald_analysis.files.tasks.spreads import rescaled
from rald_analysis.files.tasks.vocabulary import NOT_RUNNING
from rald_analysis.line import limits
from rald_analysis.line.assumptions import is_nearly_geometry
from rald_analysis.line.errors import BadValueError, InputError, listed, quoted, refuse
from rald_analysis.line.sections import GEOMETRY, SINGLE_MODEL

USUAL_KIND = "finishing"
_ALL_MODELS = ""


class TaskTable(TableReader):
    """Reads a sheet into the study's `tasks`. `models` lists the models in the table's order.

    Call `remove_struck_tasks` once all precedence is in.
    """

    def __init__(self, sheet: Sheet, findings: Findings, context: Context) -> None:
        super().__init__(sheet := in_usual_shape(sheet, findings.directions), findings)
        if not sheet.rows:
            fix = "start it with the columns task, kind, predecessors, copies, duration."
            raise refuse("the table is empty.", fix, sheet.place(), sheet.file)
        self.tasks: dict[str, dict[str, Any]] = {}
        self.models: dict[str, None] = {}
        self.ranges: dict[str, dict[str, Fraction]] = {}
        self._declared, self._kinds = context.models, set(map(folded, context.kinds))
        self._plain_model = context.models[0] if len(context.models) == 1 else SINGLE_MODEL
        self._first_rows: dict[tuple[str, str], int] = {}
        self._after: dict[str, dict[str, list[str]]] = defaultdict(dict)
        header, before = find_header(sheet, findings.directions), len(findings.faults)
        self.columns = columns = ColumnFinder(self, header, context).find()
        if len(findings.faults) == before:
            self._share_plain_measures(header.row)
        if len(findings.faults) > before:
            raise InputError
        measures = [(w, c) for model in columns.measures.values() for (w, _), c in model.items()]
        measures += [("duration", column) for column in columns.spreads]
        cells = {cell for _, column in measures for cell in column.cells}
        self._numbers = Numbers((content.figure_and_unit(c)[0] for c in cells), sheet.delimiter)
        prices = (at(row, columns.fields.get("fixture_cost")) for row in header.rows)
        self._prices = Numbers(prices, sheet.delimiter)
        timed = (column for what, column in measures if what == "duration")
        self.durations = Durations(self, self._numbers, timed, context.time_unit)
        used = [*columns.fields.values(), *columns.numeric, *(c for _, c in columns.links)]
        self.note_what_is_not_seen(header.upper or header.row, used)
        if sheet.turned:
            self.assume("each column is a task, and each row says one thing about it.", warn=False)
        rows = RowFinder(self, header.rows, columns, self._numbers)
        named = rows.tasks()
        struck = {whole_form(label(at(row, columns.fields["task"]))): row for row in rows.struck}
        in_use = {"", *(name for name, _ in named)}
        self._struck = {name: row for name, row in struck.items() if name not in in_use}
        self._add_all(named)

    def _share_plain_measures(self, row: Row) -> None:
        """Let one column of durations serve the copies of each model, or the other way round."""
        measures = self.columns.measures
        if len(measures) > 1 and (plain := measures.pop(_ALL_MODELS, None)):
            for own in measures.values():
                if own.keys() & plain.keys():
                    cause = "some copies or durations name their model, and some do not."
                    self.fault(cause, 'name each like "Model 1 duration".', row)
                    return
                own |= plain
        counted = any(("copies", "") in own for own in measures.values())
        for model, own in (measures or {_ALL_MODELS: {}}).items():
            for what in ("duration", "copies") if counted else ("duration",):
                if not any(what == given for given, _ in own):
                    cause = f"the column {quoted(f'{model} {what}'.strip())} is missing."
                    self.fault(cause, "add it, or say under [columns] which one it is.", row)
        if "model" in self.columns.fields and measures.keys() - {_ALL_MODELS}:
            cause = "the models are named both in a column and in the header."
            self.fault(cause, "keep one of the two.", row, self.columns.fields["model"])

    def _add_all(self, named: list[tuple[str, Row]]) -> None:
        self.names = content.TaskNames([*(name for name, _ in named), *self._struck])
        if (count := len(self.names.known)) > limits.TASKS:
            cause = f"{count:,} tasks are past the limit of {limits.TASKS:,}."
            raise refuse(
                cause,
                "merge similar tasks into one with several copies.",
                self.sheet.place(),
                self.sheet.file,
            )
        added = [
            (name, row, model) for name, row in named if (model := self._add(name, row)) is not None
        ]
        for name, row in self._struck.items():  # Kept for now, to link their neighbours.
            self.tasks[name] = {"work": {}}
            self._add_predecessors(name, row, _ALL_MODELS, continued=False)
        for name, row, model in (*added, *((n, r, _ALL_MODELS) for n, r in self._struck.items())):
            self._add_successors(name, row, model)
        for name, by_model in self._after.items():
            self._set_predecessors(name, by_model)
        if "kind" not in self.columns.fields:
            self.assume(f"there is no kind column, so every task is {USUAL_KIND}.")
        if idle := [
            n for n, task in self.tasks.items() if not task["work"] and n not in self._struck
        ]:
            self.assume(f"no model has any work for {listed(map(quoted, idle))}.", warn=False)
        self._apply_kinds(dict(named[::-1]))

    def _apply_kinds(self, rows: dict[str, Row]) -> None:
        """Apply `[kinds]`, and ask about a kind that is nearly geometry."""
        directions, asked = self.findings.directions, set()
        for name, task in self.tasks.items():
            if meant := directions.answer("kinds", kind := task.get("kind", "")):
                task["kind"] = meant
            elif folded(kind) not in asked and (directions.asks or folded(kind) not in self._kinds):
                asked.add(folded(kind))
                if is_nearly_geometry(kind):
                    cause = (
                        f'the kind {quoted(kind)} may mean "{GEOMETRY}": a task that joins parts, '
                        "and so cannot be split over stations."
                    )
                    question = OpenChoice(cause, "kinds", kind, (GEOMETRY, USUAL_KIND))
                    self.ask(question, rows[name], self.columns.fields["kind"])

    def remove_struck_tasks(self) -> None:
        """Remove the struck tasks. What came after one now comes after its predecessors."""
        for name in self._struck:
            before = [
                other
                for other in self.tasks.pop(name).get("predecessors", ())
                if other in self.tasks
            ]
            for task in self.tasks.values():
                lists = [(task, key) for key in ("predecessors", "incompatible", "together")]
                for owner, key in (
                    *lists,
                    *((work, "also_after") for work in task["work"].values()),
                ):
                    if name in owner.get(key, ()):
                        instead = before if key in ("predecessors", "also_after") else []
                        owner[key] = [
                            n for n in dict.fromkeys([*owner[key], *instead]) if n != name
                        ]
        self._struck = {}

    @property
    def has_precedence(self) -> bool:
        return any(m.what in ("predecessors", "successors") for m, _ in self.columns.links)

    def add_model(self, other: TaskTable) -> None:
        """Add the table of another model. Each keeps the precedence that its own table gives."""
        for table in (self, other):
            for task in table.tasks.values():
                before = task.pop("predecessors", [])
                for model in table.models if before else ():
                    work = task["work"].setdefault(model, {"copies": 0, "duration": 0})
                    work["also_after"] = [*before, *work.get("also_after", ())]
        self.models |= other.models
        self.ranges = {
            key: figures
            for key, figures in other.ranges.items()
            if key.removeprefix("tasks.").removesuffix(".duration") not in self.tasks
        } | self.ranges
        for name, task in other.tasks.items():
            own = self.tasks.setdefault(name, task)
            for key in task.keys() - {"work", "description"}:
                if folded(str(own.setdefault(key, task[key]))) != folded(str(task[key])):
                    cause = f"task {quoted(name)} differs in {key} from an earlier sheet."
                    raise refuse(
                        cause, "give the same on both.", other.sheet.place(), other.sheet.file
                    )
            own["work"] |= task["work"]
        for name, task in self.tasks.items():
            lists = {model: work.pop("also_after", []) for model, work in task["work"].items()}
            self._set_predecessors(name, lists or {_ALL_MODELS: []})
        self.names = content.TaskNames(self.tasks)

    def _add(self, name: str, row: Row) -> str | None:
        """Add a row. Return its model in a long table, "" in a wide one, and None if it is bad."""
        fields, model = self.columns.fields, _ALL_MODELS
        if "model" in fields:
            if not (model := self.read(text, row, fields["model"], "")):
                fix = "fill in every row's model."
                self.fault("this row names no model.", fix, row, fields["model"])
                return None
            model = matching(model, [*self._declared, *self.models]) or model
        if (first := self._first_rows.setdefault((name, model), row[0])) != row[0]:
            cause = f"duplicate task {quoted(name)}; it is already in row {first}."
            self.fault(cause, "rename or remove one of the two.", row, fields["task"])
            return None
        continued = name in self.tasks and "kind" in fields and at(row, fields["kind"]) == ""
        if name not in self.tasks:
            self.tasks[name] = (
                {"work": {}} if "kind" in fields else {"kind": USUAL_KIND, "work": {}}
            )
            self.source(("tasks", name), row)
        self._add_rules(name, row)
        self._add_predecessors(name, row, model, continued=continued)
        for named, measures in self.columns.measures.items():
            self._add_work(name, model or named or self._plain_model, measures, row)
        self._add_range(name, model, row)
        return model

    def _add_range(self, name: str, model: str, row: Row) -> None:
        """Note the range that a row gives for its duration. A task has one, for all its models."""
        by_model: dict[str, dict[str, str | Fraction]] = defaultdict(dict)
        for column in self.columns.spreads:
            if column.meaning and at(row, column.index) not in BLANKS:
                reading: Any = partial(self.durations.read, column)
                figure = self.read(reading, row, column.index, "1")
                by_model[column.meaning.model or model][column.meaning.what] = figure
        work = self.tasks[name]["work"]
        times = {
            m: own.get("duration", 0)
            for m, own in work.items()
            if not _is_zero(own.get("copies", 1))
        }
        key = f"tasks.{name}.duration"
        for owner, figures in by_model.items() if times else ():
            first = next(iter(times.values()))
            if figures.keys() not in ({"low", "high"}, {"sd"}):
                cause = "the duration's range is not clear."
                self.fault(cause, "give either both min and max, or sd.", row)
            with contextlib.suppress(BadValueError):  # A bad duration has a fault of its own.
                own = rescaled(figures, times.get(owner, first), first)
                self.source(("uncertain", key), row)
                if self.ranges.setdefault(key, own) != own:
                    self.assume("a task's range is that of its first model, scaled for the others.")

    def _add_rules(self, name: str, row: Row) -> None:
        task, fields = self.tasks[name], self.columns.fields
        if described := label(at(row, fields.get("description"))):
            task.setdefault("description", described)
        rules: list[tuple[str, int, Any]] = [
            (field, fields[field], text) for field in ("kind", "single_station") if field in fields
        ]
        if "stations" in fields:
            rules.append(("stations", fields["stations"], lambda cell: " ".join(names_in(cell))))
        if "current_station" in fields:
            rules.append(("current_station", fields["current_station"], _stations_in))
        if "fixture_cost" in fields:
            rules.append(("fixture_cost", fields["fixture_cost"], self._prices.read))
        for field, column, meaning in rules:
            if (value := self.read(meaning, row, column, None)) is None:
                continue
            if field not in task:
                task[field] = value
                self.source(("tasks", name, field), row, column)
            elif folded(str(task[field])) != folded(str(value)):
                cause = f"task {quoted(name)} differs in {field} from an earlier row."
                self.fault(cause, "give the same in all its rows, or in one only.", row, column)
        for link, column in self.columns.links:
            if link.what in ("incompatible", "together") and (others := self._listed(row, column)):
                task[link.what] = list(dict.fromkeys([*task.get(link.what, ()), *others]))
                self.source(("tasks", name, link.what), row, column)

    def _listed(self, row: Row, column: int) -> list[str]:
        return self.read(self.names.listed_in, row, column, [])

    def _add_predecessors(self, name: str, row: Row, model: str, *, continued: bool) -> None:
        """Note a row's predecessors.

        A `continued` row has no kind. If it has no predecessors either, it gets the first row's.
        """
        by_model = self._after[name]
        by_model[model] = []
        for link, column in self.columns.links:
            if link.what == "predecessors" and (others := self._listed(row, column)):
                by_model.setdefault(link.model or model, []).extend(others)
                self.source(("tasks", name, "predecessors"), row, column)
        if continued and not by_model[model] and (earlier := next(iter(by_model.values()))):
            by_model[model] = list(earlier)
            self.assume("a row without a kind has the predecessors of its task's first row.")

    def _add_successors(self, name: str, row: Row, model: str) -> None:
        for link, column in self.columns.links:
            for later in self._listed(row, column) if link.what == "successors" else ():
                if later in self.tasks:
                    self._after[later].setdefault(model, []).append(name)
                else:
                    fix = "name a task of the table, or remove it."
                    self.fault(f"unknown successor {quoted(later)}.", fix, row, column)

    def _set_predecessors(self, name: str, by_model: dict[str, list[str]]) -> None:
        """Store a task's predecessors.

        What all its rows agree on belongs to the task, and the rest to each model.
        """
        task, shared = self.tasks[name], by_model.get(_ALL_MODELS)
        if shared is None:
            first, *others = by_model.values()
            shared = [other for other in first if all(other in own for own in others)]
        if shared:
            task["predecessors"] = list(dict.fromkeys(shared))
        for model, own in by_model.items():
            if extra := [other for other in dict.fromkeys(own) if other not in shared]:
                work = task["work"].setdefault(model, {"copies": 0, "duration": 0})
                work["also_after"] = extra

    def _add_work(
        self, name: str, model: str, measures: dict[tuple[str, str], Column], row: Row
    ) -> None:
        self.models[model] = None
        if len(self.models) > limits.MODELS:
            cause = f"the models are past the limit of {limits.MODELS}."
            raise refuse(cause, "split the study.", self.sheet.place(row[0]), self.sheet.file)
        key = ("tasks", name, "work", model)
        work: dict[tuple[str, str], str | Fraction] = {}
        for (what, tool), column in measures.items():
            self.source((*key, "duration_on", tool) if tool else (*key, what), row, column.index)
            if at(row, column.index) not in BLANKS:
                meaning: Any = (
                    self._numbers.read if what == "copies" else partial(self.durations.read, column)
                )
                work[what, tool] = self.read(meaning, row, column.index, "1")
        if ("duration", "") not in measures:
            self._time_by_tools_alone(work, measures, row)
        if self._model_has_it(work, measures, row):
            entry: dict[str, Any] = {what: v for (what, tool), v in work.items() if not tool}
            if on_tools := {tool: value for (_, tool), value in work.items() if tool}:
                entry["duration_on"] = on_tools
            self.tasks[name]["work"][model] = entry

    def _time_by_tools_alone(
        self,
        work: dict[tuple[str, str], str | Fraction],
        measures: dict[tuple[str, str], Column],
        row: Row,
    ) -> None:
        """Where each tool has its own time and there is no plain one, take the first tool's."""
        if times := [time for (_, tool), time in work.items() if tool]:
            work["duration", ""] = times[0]
            for key in measures.keys() - work.keys() - {("copies", "")}:
                fix = "give one; or add a kind column, and a duration column for all other tools."
                self.fault(
                    f"the task has no time on {quoted(key[1])}.", fix, row, measures[key].index
                )

    def _model_has_it(
        self,
        work: dict[tuple[str, str], str | Fraction],
        measures: dict[tuple[str, str], Column],
        row: Row,
    ) -> bool:
        copies, duration = work.get(("copies", "")), work.get(("duration", ""))
        timed = duration is not None and not _is_zero(duration)
        counts = measures.get(("copies", ""))
        own_duration = _has_model(
            next(c for (what, _), c in measures.items() if what == "duration")
        )
        if counts is None or (own_duration and not _has_model(counts) and not timed):
            return timed  # Without copies of its own, a model lacks a task that takes it no time.
        if copies is None and timed and (own_duration or not _has_model(counts)):
            fix = "give its copies; 0 if the model lacks it."
            self.fault("the task has a duration but no copies.", fix, row, counts.index)
        return copies is not None and (duration is not None or not _is_zero(copies))


def _stations_in(cell: Cell) -> list[str] | None:
    """Read where a task runs today. A station's name may hold spaces, and in quotes anything."""
    names = []
    for quoted_name, plain in re.findall(r'"((?:[^"]|"")+)"|([^,;"\n]+)', text(cell)):
        if quoted_name or (plain.strip() and folded(plain.strip()) not in NOT_RUNNING):
            names.append(quoted_name.replace('""', '"') or whole_form(plain.strip()))
    return names or None


def _has_model(column: Column) -> bool:
    return bool(column.meaning and column.meaning.model)


def _is_zero(number: str | Fraction) -> bool:
    return re.fullmatch(r"[+-]?0*\.?0*", str(number)) is not None
