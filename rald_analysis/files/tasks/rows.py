"""Which rows of a task table are tasks, and which are totals, takt times or headings."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from rald_analysis.files.cells import BLANKS, Numbers, TableReader, at, label, text, whole_form
from rald_analysis.files.directions import IGNORE, OpenChoice
from rald_analysis.files.sheets import Cell, Row, Verbatim, folded, is_struck, unstruck
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks import vocabulary as words
from rald_analysis.files.tasks.columns import Columns
from rald_analysis.files.tasks.headers import split_unit, tokens
from rald_analysis.line.errors import BadValueError, quoted
from rald_analysis.line.numbers import exact

_TOTAL = "this looks like a totals row."


def _is_code(name: str) -> bool:
    """Tell whether a name is a short code, such as 12, B or OP10."""
    return (len(name) < 3 and name.isascii()) or (len(name) < 9 and bool(re.search("[0-9]", name)))


def _is_summary(name: str) -> bool:
    """Tell whether all the words are those of a summary: "Total time (s)", not "Total check"."""
    bare = folded(split_unit(name.rstrip(":= "))[0])
    beside = (
        words.SUMMARY.search(word) or words.TIME.search(word) or word in words.BESIDE_SUMMARY
        for word in tokens(bare)
    )
    return bool(words.SUMMARY.search(bare)) and all(beside)


class RowFinder:
    def __init__(
        self, reader: TableReader, rows: Sequence[Row], columns: Columns, numbers: Numbers
    ) -> None:
        self._reader, self._columns, self._numbers = reader, columns, numbers
        self._task = columns.fields["task"]
        used = [*columns.fields.values(), *columns.numeric, *(c for _, c in columns.links)]
        self._rows: list[Row] = []
        self._unused: list[Row] = []
        self.struck = list(reader.sheet.struck)
        for row in rows:
            if is_struck(at(row, self._task)):
                self.struck.append(unstruck(row))
            else:
                in_use = any(at(row, column) not in BLANKS for column in used)
                (self._rows if in_use else self._unused).append(row)
        self._names = self._read_names()
        self._linked = set(self._linked_rows())

    def _read_names(self) -> dict[int, str]:
        cells = {row[0]: at(row, self._task) for row in self._rows}
        names = {
            row[0]: self._reader.read(text, row, self._task, str(cells[row[0]]))
            for row in self._rows
        }
        # 1.0 is task 1, unless the table numbers its tasks 1.0, 1.1, 1.2.
        if any(re.fullmatch(r"[0-9]+[.,][0-9]*[1-9][0-9]*", name) for name in names.values()):
            return names
        return {
            n: name if isinstance(cells[n], Verbatim) else whole_form(name)
            for n, name in names.items()
        }

    def _linked_rows(self) -> Iterator[int]:
        """Yield the rows that name another task, or that another names. They are surely tasks."""
        names = [self._names[number] for number, _ in self._rows]
        for _, column in self._columns.links:
            for pair in content.Links.of([at(row, column) for row in self._rows], names).pairs:
                if pair[0] != pair[1]:
                    yield from (self._rows[index][0] for index in pair)

    def tasks(self) -> list[tuple[str, Row]]:
        tasks: list[tuple[str, Row]] = []
        after_total = False  # Whether a total was the last row with figures.
        for row in self._rows:
            name = self._names[row[0]]
            key = name or f"row {row[0]}"
            verdict = self._reader.findings.directions.answer("rows", key)
            verdict = verdict or self._judge(name, row, tasks, after_total=after_total)
            if verdict == "task" and name:
                tasks.append((name, row))
                after_total = False
            elif verdict == IGNORE:
                self._unused.append(row)
                after_total = after_total or self._has_figures(row)
            else:
                obvious = verdict == _TOTAL and len(tasks) > 3 and self._adds_up(row, tasks)
                options = (IGNORE, "task") if name else (IGNORE,)
                self._reader.ask(OpenChoice(verdict, "rows", key, options, obvious), row)
        self._reader.ignore_rows(sorted(self._unused, key=lambda row: row[0]))
        self._reader.ignore_rows(self.struck, "struck through")
        return tasks

    def _has_figures(self, row: Row) -> bool:
        return any(content.is_figure(at(row, column)) for column in self._columns.numeric)

    def _judge(
        self, name: str, row: Row, above: list[tuple[str, Row]], *, after_total: bool
    ) -> str:
        """Return "task", "ignore", or what is doubtful about the row."""
        if row[0] in self._linked:
            return "task"
        texts = {label(cell) for cell in content.filled(row[1])}
        if len(texts) == 1 and not self._has_figures(row) and not _is_code(name or "a heading"):
            return IGNORE  # A heading, or a footnote.
        if not name:
            summary = any(map(_is_summary, texts)) or self._adds_up(row, above)
            return IGNORE if summary or after_total else "this row names no task."
        has_kind = at(row, self._columns.fields.get("kind")) not in (*BLANKS, at(row, self._task))
        if _is_summary(name):
            return IGNORE if not has_kind or self._adds_up(row, above) else "task"
        if has_kind:
            return "task"
        described = label(at(row, self._columns.fields.get("description")))
        if words.SUMMARY.search(folded(name)) or _is_summary(described):
            return f"{quoted(name)} could be a task or a summary."
        if self._sums_neighbours(name, row):
            return f"{quoted(name)} is the sum of the rows next to it, and could be their total."
        return (
            "task"
            if _is_code(name)
            else self._judge_by_place(name, row, above, after_total=after_total)
        )

    def _sums_neighbours(self, name: str, row: Row) -> bool:
        """Tell whether a row is the total of all below it, or of the linked tasks beside it."""
        careful = self._reader.findings.directions.asks
        if row is self._rows[0] and (careful or not _is_code(name)):
            below = [
                (n, r) for r in self._rows[1:] if (n := self._names[r[0]]) and not _is_summary(n)
            ]
            if len(below) > 2 and self._adds_up(row, below, all):
                return True
        if not (careful and self._linked) or row in self._rows[-1:]:
            return False
        place = self._rows.index(row)
        sides = self._rows[place + 1 :], self._rows[:place][::-1]
        groups = (itertools.takewhile(lambda r: r[0] in self._linked, side) for side in sides)
        return any(self._adds_up(row, [("", r) for r in group], all) for group in groups)

    def _judge_by_place(
        self, name: str, row: Row, above: list[tuple[str, Row]], *, after_total: bool
    ) -> str:
        """Judge a row with a wordy name and no links, which may be a summary in any language."""
        if len(above) < 2 or any(name == other for other, _ in above):
            return "task"
        stands_out = all(_is_code(other) for other, _ in above)
        at_the_end = row[0] > max(self._linked, default=0) and row in self._rows[-4:]
        if (stands_out or (at_the_end and len(above) > 2)) and self._adds_up(row, above):
            return _TOTAL
        set_apart = row[0] > above[-1][1][0] + 1 and above[-1][1][0] == above[-2][1][0] + 1
        if at_the_end and (
            after_total
            or (stands_out and (self._linked or set_apart))
            or (set_apart and self._linked)
        ):
            return f"{quoted(name)} stands apart from the tasks, and could be a summary."
        return "task"

    def _adds_up(
        self,
        row: Row,
        others: list[tuple[str, Row]],
        in_columns: Callable[[list[bool]], bool] = any,
    ) -> bool:
        """Tell whether the row's figure is the sum of the others', in any column or in all."""

        def value(cell: Cell) -> Fraction:
            if (seconds := content.clock_seconds(cell)) is not None or cell in BLANKS:
                return seconds or Fraction(0)
            return exact(self._numbers.read(content.figure_and_unit(cell)[0]))

        try:
            sums = [
                own == sum(value(at(other, column)) for _, other in others)
                for column in self._columns.numeric
                if (own := value(at(row, column)))
            ]
        except BadValueError:
            return False
        return len(others) > 1 and bool(sums) and in_columns(sums)
