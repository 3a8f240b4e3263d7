"""Which column of a task table holds what, by its header and by its cells."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rald_analysis.files.cells import TableReader, at, label, matching, whole_form
from rald_analysis.files.directions import IGNORE, OpenChoice
from rald_analysis.files.sheets import Cell, Row, column_key, folded
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks import vocabulary as words
from rald_analysis.files.tasks.content import Links
from rald_analysis.files.tasks.figures import options_for_figures
from rald_analysis.files.tasks.header_rows import Header
from rald_analysis.files.tasks.headers import (
    LINKS,
    MEASURES,
    Meaning,
    exact_meaning,
    meaning_of,
    names_a_model,
    seconds_in,
    split_unit,
    without_unit,
)
from rald_analysis.files.tasks.spreads import spread_of
from rald_analysis.line.assumptions import is_nearly_geometry
from rald_analysis.line.errors import listed, quoted, suggestion
from rald_analysis.line.sections import GEOMETRY


class Context(NamedTuple):
    """What the rest of the study says about its task table."""

    models: Sequence[str] = ()
    tools: Sequence[str] = ()
    kinds: Sequence[str] = ()
    time_unit: str = ""


@dataclass(eq=False)
class Column:
    """One column. `key` names it in `[columns]`, and it is `dismissed` if ignored or refused."""

    index: int
    header: str
    key: str
    cells: list[Cell]
    meaning: Meaning | None = None
    mapped: bool = False
    dismissed: bool = False

    @property
    def names(self) -> list[str]:
        return [whole_form(label(cell)) for cell in self.cells]


@dataclass
class Columns:
    """`measures` has the copies and durations of each model; the model is "" if there is one."""

    fields: dict[str, int] = field(default_factory=dict)
    links: list[tuple[Meaning, int]] = field(default_factory=list)
    measures: dict[str, dict[tuple[str, str], Column]] = field(default_factory=dict)
    understood: list[tuple[str, str]] = field(default_factory=list)
    spreads: list[Column] = field(default_factory=list)

    @property
    def numeric(self) -> list[int]:
        return sorted({c.index for model in self.measures.values() for c in model.values()})


class ColumnFinder:
    def __init__(self, reader: TableReader, header: Header, context: Context) -> None:
        self._reader, self._header, self._context = reader, header, context
        self._asks = reader.findings.directions.asks
        self._columns = self._read_headers()

    def find(self) -> Columns:
        spreads = self._take_spreads()
        if (task := self._task_column()) is not None:
            self._test_loose_headers(task.names)
            self._account_for_the_rest(task.names)
            self._require_one_of_each()
        found = self._collect()
        found.spreads = spreads
        found.understood += [(column.key, "range of the duration") for column in spreads]
        return found

    def _take_spreads(self) -> list[Column]:
        """Set aside the columns that give a duration's range.

        "min" alone may mean minutes, so it counts only with a "max", beside a duration.
        """
        timed = [(c, c.meaning) for c in self._having(*MEASURES) if c.meaning]
        models = [*self._context.models, *(meaning.model for _, meaning in timed)]
        models.sort(key=len)
        found = {
            column: meaning
            for column in self._columns
            if not (column.mapped or column.dismissed) and content.holds_figures(column.cells)
            if (meaning := spread_of(column.header, models))
        }
        given = {(meaning.what, meaning.model) for meaning in found.values()}
        found = {
            column: meaning
            for column, meaning in found.items()
            if meaning.what == "sd" or {("low", meaning.model), ("high", meaning.model)} <= given
        }
        if not (durations := [m for c, m in timed if m.what == "duration" and c not in found]):
            return []
        for column, meaning in found.items():
            column.meaning = meaning._replace(unit=meaning.unit or durations[0].unit)
            self._columns.remove(column)
        return list(found)

    def _having(self, *whats: str) -> list[Column]:
        return [c for c in self._columns if c.meaning and c.meaning.what in whats]

    def _open(self) -> list[Column]:
        return [c for c in self._columns if c.meaning is None and not c.dismissed]

    def _ask(
        self,
        column: Column,
        cause: str,
        *options: str,
        row: Row | None = None,
        obvious: bool = False,
    ) -> None:
        """Dismiss a column, and raise a question about what it holds."""
        column.meaning, column.dismissed = None, True
        question = OpenChoice(cause, "columns", column.key, list(dict.fromkeys(options)), obvious)
        self._reader.ask(question, row or self._header.row, column.index)

    def _read_headers(self) -> list[Column]:
        names, rows = self._header.names, self._header.rows
        columns: list[Column] = []
        for index in range(max([len(names), *(len(cells) for _, cells in rows)])):
            header = names[index] if index < len(names) else ""
            cells = [at(row, index) for row in rows]
            # One merged header over merged cells is one column.
            repeated = bool(columns) and (header, cells) == (columns[-1].header, columns[-1].cells)
            if not repeated and (header or content.filled(cells)):
                key = header if header and names.count(header) == 1 else column_key(index)
                columns.append(column := Column(index, header, key, cells))
                self._read_header(column)
        return columns

    def _read_header(self, column: Column) -> None:
        directions, (models, tools, *_) = self._reader.findings.directions, self._context
        meant = directions.meant(column_key(column.index)) or directions.meant(column.header)
        if meant is None:
            column.meaning = meaning_of(column.header, models, tools) if column.header else None
        elif folded(meant) == IGNORE:
            column.dismissed = True
            self._reader.ignore_columns([column.key], warn=False)
        elif meaning := exact_meaning(meant, models, tools):
            said = meaning_of(column.header, models, tools) if column.header else None
            own_unit = (said.unit if said else "") or split_unit(column.header)[1]
            column.meaning = meaning._replace(unit=meaning.unit or own_unit)
            column.mapped = True
        else:
            known = [*(what.replace("_", " ") for what in words.EXACT), IGNORE]
            cause = f"[columns] gives {quoted(column.key)} the unknown meaning {quoted(meant)}."
            self._reader.fault(cause, suggestion(meant, known), self._header.row, column.index)
            column.dismissed = True

    def _task_column(self) -> Column | None:
        """Return the column that names the tasks: the one that other columns refer to.

        Of "No." and "Task", the other one becomes the description, or is ignored.
        """
        named = [c for c in self._having("task") if content.filled(c.cells)] or self._having("task")
        candidates = [c for c in named if c.mapped] or named or self._open()[:3]
        if not candidates:
            self._reader.fault("no column names the tasks.", "add one.", self._header.row)
            return None

        def merit(column: Column) -> tuple[int, bool, int]:
            lists = self._having(*LINKS) or (self._open() if not named else [])
            lists = [c for c in lists if c is not column and (c.meaning or self._refers(c, column))]
            references = sum(len(Links.of(other.cells, column.names).pairs) for other in lists)
            exact = bool(column.meaning and column.meaning.exact)
            return references, exact, len(set(column.names) - {""}) if named else 0

        task = max(candidates, key=merit) if len(candidates) > 1 else candidates[0]
        for other in self._having("task"):
            if other is not task:
                describes = not content.holds_figures(other.cells)
                other.meaning = Meaning("description", exact=False) if describes else None
                if not describes and len(set(other.names)) >= len(set(task.names)) - 1:
                    self._ignore(other)  # It numbers the rows.
        if not named:
            self._ask(task, "no header says which column names the tasks.", "task", obvious=True)
        task.meaning = Meaning("task")
        return task

    @staticmethod
    def _refers(column: Column, task: Column) -> bool:
        return content.names_other_tasks(column.cells, task.names)

    def _test_loose_headers(self, tasks: list[str]) -> None:
        exact = {c.meaning.what for c in self._columns if c.meaning and c.meaning.exact}
        for column in self._columns:
            if (meaning := column.meaning) is None or meaning.exact:
                continue
            if meaning.what in LINKS:
                self._test_links(column, meaning, tasks)
            elif (
                meaning.what == "duration"
                and "duration" in exact
                and self._suits(column, "duration", tasks)
            ):
                self._test_further_times(column, meaning)
            elif meaning.what in exact or not self._suits(column, meaning.what, tasks):
                column.meaning = None
        for column in self._having("description")[1:]:
            column.meaning = None
        for what in MEASURES:
            self._test_model_names(what)

    def _test_further_times(self, column: Column, meaning: Meaning) -> None:
        """Ignore or ask about a further column of times, beside the known durations."""
        known = [c for c in self._having("duration") if c.meaning and c.meaning.exact]
        chosen = any(c.mapped and c.meaning and not c.meaning.model for c in known)
        if chosen or (self._having("copies") and not self._asks):
            self._ignore(column)
        else:
            by_model = any(c.meaning and c.meaning.model for c in known) and meaning.model
            options = (meaning.header, IGNORE) if by_model else (IGNORE, "duration")
            self._ask(column, f"{quoted(column.header)} is a further column of times.", *options)

    def _test_links(self, column: Column, meaning: Meaning, tasks: list[str]) -> None:
        links = Links.of(column.cells, tasks)
        if words.COUNT.search(folded(column.header)) or "number of" in folded(column.header):
            self._ignore(column)  # "Number of followers" is a figure for a priority rule.
        elif links.pairs and links.direction != meaning.what:
            side = "earlier" if links.direction == "predecessors" else "later"
            cause = f"{quoted(column.header)} sounds like {meaning.what}, but names {side} tasks."
            self._ask(
                column,
                cause,
                links.direction,
                meaning.what,
                obvious=links.runs_one_way and not words.SUCCESSORS.search(folded(column.header)),
            )

    def _suits(self, column: Column, what: str, tasks: list[str]) -> bool:
        if what in MEASURES:
            whole = what == "duration" or content.whole_numbers(column.cells) is not None
            return whole and content.holds_figures(column.cells)
        if what == "model":
            named = [name for name in tasks if name]
            return len(set(named)) < len(named)
        if what == "kind":
            return self._holds_kinds(column)
        of_kinds = self._holds_kinds(column) or self._may_hold_kinds(column, headed=False)
        if what == "description" and of_kinds and not self._having("kind"):
            return False  # "Process" may head descriptions or kinds.
        return not content.names_other_tasks(column.cells, tasks)

    def _holds_kinds(self, column: Column) -> bool:
        values = {folded(cell) for cell in content.filled(column.cells)}
        known = [*self._context.kinds, *self._reader.findings.directions.answers["kinds"]]
        return bool(values) and values <= set(map(folded, known))

    def _may_hold_kinds(self, column: Column, *, headed: bool) -> bool:
        """Tell whether a column of words names joins, or is `headed` like a column of kinds."""
        values = [label(cell) for cell in content.filled(column.cells)]
        if not values or content.holds_figures(column.cells):
            return False
        joins = any(is_nearly_geometry(v) or folded(v) == GEOMETRY for v in set(values))
        repeats = 2 * len(set(values)) <= len(values) + 2
        return (joins and (headed or repeats)) or (headed and self._asks)

    def _test_model_names(self, what: str) -> None:
        """Check that the words before a measure really name models.

        "Sedan time" and "Van time" are models, but "Weld time" and "Clamp time" are not.
        """
        loose = [(c, c.meaning) for c in self._having(what) if c.meaning and not c.meaning.exact]
        others = self._having(*(set(MEASURES) - {what}))
        known = [*self._context.models, *(c.meaning.model for c in others if c.meaning)]
        for column, meaning in loose:
            if not meaning.model or names_a_model(meaning.model, known):
                continue
            if len(loose) == 1 and what == "duration":
                column.meaning = meaning._replace(model="")
            elif what == "duration" or len(loose) == 1:
                cause = f"it is not clear whether {quoted(column.header)} is the {what} of a model."
                if words.TOOL.search(folded(meaning.model)) and len(loose) > 1:
                    self._ask(column, cause, f"duration on {meaning.model}", IGNORE, obvious=True)
                elif len(loose) == 1 or any(not other.model for _, other in loose):
                    cause = (
                        f"{quoted(column.header)} may hold the {what} to use, or something else."
                    )
                    self._ask(column, cause, what, IGNORE)
                else:
                    self._ask(column, cause, meaning.header, what, IGNORE)

    def _account_for_the_rest(self, tasks: list[str]) -> None:
        figures = []
        for column in self._open():
            past_header = bool(self._header.names) and column.index >= len(self._header.names)
            if content.names_other_tasks(column.cells, tasks) and not self._is_named_after_a_model(
                column
            ):
                cause = f"{quoted(column.key)} names other tasks, and its header does not say how."
                links = Links.of(column.cells, tasks)
                options = links.direction, *LINKS, IGNORE
                if past_header:
                    self._ask_past_header(column, links.direction, IGNORE)
                else:
                    self._ask(column, cause, *options, obvious=links.runs_one_way)
            elif past_header:
                self._ask_past_header(column, IGNORE)
            elif close := self._misspelt(column):
                cause = f"unknown column {quoted(column.header)}; did you mean {quoted(close)}?"
                model = column.header.rpartition(" ")[0] if close in MEASURES else ""
                self._ask(
                    column, cause, f"{model} {close}".strip(), IGNORE, obvious=close != "copies"
                )
            elif not self._having("kind") and self._holds_kinds(column):
                column.meaning = Meaning("kind")
                self._reader.assume(f"took {quoted(column.key)} for the kind of each task.")
            elif not self._having("kind") and self._may_hold_kinds(
                column, headed=(headed := bool(words.KIND.search(folded(column.header))))
            ):
                cause = f"{quoted(column.key)} may hold the kind of each task."
                obvious = headed and self._may_hold_kinds(column, headed=False)
                self._ask(column, cause, "kind", IGNORE, obvious=obvious)
            elif content.holds_figures(column.cells):
                figures.append(column)
        self._account_for_figures(figures)
        self._guess_the_model(tasks)
        for column in self._open():
            self._ignore(column)

    def _ask_past_header(self, column: Column, *options: str) -> None:
        """Ask about a column that has cells but lies past the header.

        An unquoted `1,2` or `4,5` in a comma-separated file pushes cells past the header.
        """
        row = next(row for row in self._header.rows if content.filled([at(row, column.index)]))
        cause = "this row has more cells than the header"
        if delimiter := self._reader.sheet.delimiter:
            cause += f", so they may have shifted: a cell that holds {delimiter!r} needs quotes"
            if options[0] == IGNORE and not self._reader.findings.directions.meant(column.key):
                self._reader.fault(f"{cause}.", "add them, or name the column.", row, column.index)
                column.dismissed = True
                return
        self._ask(column, f"{cause}.", *options, row=row, obvious=options[0] != IGNORE)

    def _is_named_after_a_model(self, column: Column) -> bool:
        return names_a_model(without_unit(column.header), self._context.models)

    def _misspelt(self, column: Column) -> str:
        """Catch a header that is nearly a known one.

        A misspelt column must not be ignored as an extra one: its content would be lost.
        """
        text = folded(column.header)
        last = text.rpartition(" ")[2]
        if last in MEASURES or text == "station" or self._is_named_after_a_model(column):
            return ""
        missing = [what for what in words.EXACT if what != "description" and not self._having(what)]
        close = difflib.get_close_matches(last, MEASURES, 1, 0.8)
        return next(iter(close or difflib.get_close_matches(text, missing, 1, 0.8)), "")

    def _account_for_figures(self, columns: list[Column]) -> None:
        """Ask about the columns of numbers that have no known meaning.

        While copies or durations are missing, any column of numbers could be them.
        """
        has = {what: bool(self._having(what)) for what in MEASURES}
        if all(has.values()):
            return
        missing = "copies" if has["duration"] else "duration"
        if (own := [c for c in columns if self._is_named_after_a_model(c)]) and (
            missing == "duration" or all(content.whole_numbers(c.cells) for c in own)
        ):
            for column in own:
                unit = split_unit(column.header)[1]
                unit = unit if seconds_in(unit) else ""
                column.meaning = Meaning(missing, without_unit(column.header), unit=unit)
            names = listed(quoted(column.key) for column in own)
            self._reader.assume(f"took {names} for each model's {missing}.")
            self._account_for_figures([column for column in columns if column not in own])
            return
        columns = [c for c in columns if not words.NO_COUNT.search(folded(c.header))]
        lacking = listed((what for what in MEASURES if not has[what]), last="or")
        sheet = self._reader.sheet
        title = sheet.name or Path(sheet.file).stem
        found, obvious = options_for_figures([(c.key, c.cells) for c in columns], has, title)
        for column, options in zip(columns, found, strict=True):
            cause = f"{quoted(column.key)} holds numbers, and no header is known for the {lacking}."
            self._ask(column, cause, *options, obvious=obvious)

    def _guess_the_model(self, tasks: list[str]) -> None:
        """Look for a column that names the models.

        Where tasks repeat, a column that tells their rows apart names models.
        """
        named = [row for row, name in enumerate(tasks) if name]
        if self._having("model") or len({tasks[row] for row in named}) > len(named) - 2:
            return
        for column in self._open():
            models = {column.names[row] for row in named}
            apart = len({(tasks[row], column.names[row]) for row in named}) == len(named)
            if apart and 2 * len(models) <= len(named):
                self._ask(
                    column, f"tasks repeat, once for each {quoted(column.key)}.", "model", IGNORE
                )
                return

    def _ignore(self, column: Column) -> None:
        column.meaning, column.dismissed = None, True
        self._reader.ignore_columns([column.key])

    def _require_one_of_each(self) -> None:
        claims: dict[tuple[str, str, str], list[Column]] = defaultdict(list)
        for column in self._columns:
            if (meaning := column.meaning) and meaning.what not in LINKS:
                claims[meaning.what, folded(meaning.model), meaning.tool].append(column)
        for (what, _, _), rivals in claims.items():
            first, *others = chosen = [column for column in rivals if column.mapped] or rivals
            for column in rivals:
                if column not in chosen:
                    self._ignore(column)
            units = [c.meaning.unit if c.meaning else "" for c in (first, *others)]
            if others and what in MEASURES and all(u and not seconds_in(u) for u in units):
                for column, unit in zip((first, *others), units, strict=True):
                    cause = f"it is not clear whether {quoted(unit)} is a model or a unit."
                    self._ask(column, cause, f"{unit} {what}", what, IGNORE)
                continue
            for column in others:
                cause = f"{quoted(column.header)} repeats another column, {quoted(first.header)}."
                self._ask(column, cause, IGNORE, column.meaning.header if column.meaning else what)

    def _collect(self) -> Columns:
        found = Columns()
        for column in self._columns:
            if (meaning := column.meaning) is None:
                continue
            known = [*self._context.models, *found.measures]
            meaning = meaning._replace(model=matching(meaning.model, known) or meaning.model)
            found.understood.append((column.key, meaning.header))
            if meaning.what in MEASURES:
                found.measures.setdefault(meaning.model, {})[meaning.what, meaning.tool] = column
            elif meaning.what in LINKS:
                found.links.append((meaning, column.index))
            else:
                found.fields[meaning.what] = column.index
        return found
