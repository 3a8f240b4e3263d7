"""Precedence as a list of pairs, on a sheet or in a file of its own."""

from __future__ import annotations

from collections.abc import Sequence

from rald_analysis.files.cells import TableReader, at, label
from rald_analysis.files.sheets import Row, Sheet, folded
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks.content import TaskNames
from rald_analysis.files.tasks.headers import meaning_of
from rald_analysis.files.tasks.reshaping import in_usual_shape, with_pairs_split
from rald_analysis.files.tasks.table import TaskTable
from rald_analysis.line.errors import BadValueError, quoted, refuse

_EARLIER = {"from", "before", "first", "source", "von", "de", "desde", "da", "i"}
_LATER = {"to", "then", "second", "target", "nach", "bis", "para", "hasta", "vers", "j"}


def _lists_tasks(names: TaskNames, row: Row, column: int) -> bool:
    try:
        listed = names.listed_in(at(row, column))
    except BadValueError:
        return False
    return bool(listed) and names.known.issuperset(listed)


def pair_columns(sheet: Sheet, names: TaskNames) -> list[int]:
    """Return the columns that are mostly tasks."""
    rows = sheet.rows[:500]
    shares = {}
    for column in range(min(max((len(cells) for _, cells in rows), default=0), 12)):
        listing = [_lists_tasks(names, row, column) for row in rows]
        below = rows[listing.index(True) :] if any(listing) else []
        given = [c for row in below for c in content.filled([at(row, column)])]
        if below and sum(listing) >= 0.7 * sum(not content.says_nothing(c) for c in given):
            shares[column] = sum(listing)
    return list(shares)


def _side(header: str) -> int:
    """Return 1 for a header of earlier tasks, -1 for one of later tasks, and otherwise 0."""
    first, meaning = (folded(header).split() or [""])[0], meaning_of(header)
    what = meaning.what if meaning else ""
    return (first in _EARLIER or what == "predecessors") - (first in _LATER or what == "successors")


class PairList(TableReader):
    """A sheet of pairs of tasks. It `is_headed` if its header says which task comes first."""

    def __init__(self, sheet: Sheet, table: TaskTable) -> None:
        sheet = with_pairs_split(
            in_usual_shape(sheet, table.findings.directions), table.names.known
        )
        super().__init__(sheet, table.findings)
        self._table, self._names = table, table.names
        columns = pair_columns(sheet, table.names)
        first = next(
            (
                n
                for n, row in enumerate(sheet.rows)
                if any(_lists_tasks(self._names, row, c) for c in columns)
            ),
            0,
        )
        self._rows = sheet.rows[first:]
        self._header = header = sheet.rows[first - 1] if first else (0, ())
        self._headers = {column: label(at(header, column)) for column in columns}
        if len(columns) > 2:  # One numbers the pairs.
            columns = [c for c in columns if _side(self._headers[c]) or not self._counts(c)]
        self.columns = columns
        sides = [_side(self._headers[column]) for column in columns]
        self.is_headed = len(columns) == 2 and sides[0] != sides[1]
        if self.is_headed and sides[0] < sides[1]:
            self.columns = columns[::-1]

    def _counts(self, column: int) -> bool:
        return content.counts_rows(at(row, column) for row in self._rows)

    def _pairs(self, earlier: int, later: int) -> list[tuple[str, str, Row]]:
        return [
            (first, second, row)
            for row in self._rows
            for first in self.read(self._names.listed_in, row, earlier, list[str]())
            for second in self.read(self._names.listed_in, row, later, list[str]())
            if (first, second) != ("-1", "-1")
        ]

    def add_to_tasks(self) -> None:
        sheet, tasks = self.sheet, self._table.tasks
        if len(self.columns) != 2:
            fix = "give it the columns from and to, with a pair of tasks in each row."
            raise refuse("this is not a list of pairs of tasks.", fix, sheet.place(), sheet.file)
        self.note_what_is_not_seen(self._header, self.columns)
        others = (label(cell) for c, cell in enumerate(self._header[1]) if c not in self.columns)
        self.ignore_columns(filter(None, others))
        pairs = self._pairs(*self.columns)
        if not self.is_headed:
            self._require_in_order(pairs)
        for earlier, later, row in pairs:
            for name in {earlier, later} - tasks.keys():
                self.fault(f"unknown task {quoted(name)}.", "name a task of the table.", row)
            if {earlier, later} <= tasks.keys():
                before = tasks[later].get("predecessors", ())
                tasks[later]["predecessors"] = list(dict.fromkeys([*before, earlier]))
                self.source(("tasks", later, "predecessors"), row)

    def _require_in_order(self, pairs: Sequence[tuple[str, str, Row]]) -> None:
        place = {name: number for number, name in enumerate(self._table.tasks)}
        for earlier, later, row in pairs:
            if place.get(earlier, 0) > place.get(later, len(place)):
                cause = "the header does not say which task of a pair comes first."
                self.fault(cause, 'name the two columns "from" and "to".', row)
                return
        self.assume("in each pair, the first task comes before the second.")
