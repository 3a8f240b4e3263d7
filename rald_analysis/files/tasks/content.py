"""What cells hold: times, and lists of tasks."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.files.cells import BLANKS, label, names_in, plain_digits, text, whole_form
from rald_analysis.files.sheets import Cell, Unusable, folded
from rald_analysis.files.tasks import vocabulary as words
from rald_analysis.files.tasks.headers import seconds_in
from rald_analysis.line.errors import BadValueError, quoted

_MANGLED = re.compile(r"[0-9]+[./-][0-9./-]+|[0-9]{1,2}[./-] ?[A-Za-zä]{3}|[A-Za-z]{3}[./-][0-9]+")
_CLOCK = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)")
_FIGURE = re.compile(r"([+-]?[0-9.,' /]*[0-9](?:[eE][+-]?[0-9]+)?)\s*([^\W\d]*)\.?")


def clock_seconds(cell: Cell) -> Fraction | None:
    """Return the seconds of `m:ss` or `h:mm:ss`."""
    if not (
        found := _CLOCK.fullmatch(
            cell.clock if isinstance(cell, Unusable) else plain_digits(label(cell))
        )
    ):
        return None
    return 3600 * int(found[1] or 0) + 60 * int(found[2]) + Fraction(found[3].replace(",", "."))


def figure_and_unit(cell: Cell) -> tuple[Cell, str]:
    """Split a cell such as `30 s` into its figure and its unit. Any other cell stays whole."""
    found = (
        _FIGURE.fullmatch(plain_digits(cell))
        if isinstance(cell, str) and not cell.isdigit()
        else None
    )
    return (found[1], found[2]) if found and seconds_in(found[2]) else (cell, "")


def is_figure(cell: Cell) -> bool:
    if isinstance(cell, Decimal) or clock_seconds(cell) is not None:
        return True
    found = _FIGURE.fullmatch(plain_digits(label(cell)))
    return bool(found and (not found[2] or seconds_in(found[2])))


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell not in BLANKS]


def holds_figures(cells: Iterable[Cell]) -> bool:
    """Tell whether a column holds numbers.

    Half of its cells are enough, since summary rows and typing errors must not hide it.
    """
    values = [cell for cell in filled(cells) if is_figure(cell) or not says_nothing(cell)]
    figures = sum(is_figure(cell) or isinstance(cell, Unusable) for cell in values)
    return bool(values) and 2 * figures >= len(values)


def whole_numbers(cells: Iterable[Cell]) -> list[int] | None:
    figures = [whole_form(label(cell)) for cell in filled(cells) if is_figure(cell)]
    return list(map(int, figures)) if all(f.isdecimal() and len(f) < 10 for f in figures) else None


def counts_rows(cells: Iterable[Cell]) -> bool:
    numbers = whole_numbers(cells) or []
    return len(numbers) > 2 and numbers[0] < 2 and numbers == [*range(numbers[0], numbers[-1] + 1)]


def says_nothing(cell: Cell) -> bool:
    return whole_form(folded(label(cell))) in words.NOTHING


class TaskNames:
    """Reads lists of the tasks that a table has."""

    def __init__(self, names: Iterable[str]) -> None:
        self.known = set(names)
        self._by_fold: dict[str, str | None] = {}
        for name in self.known:
            self._by_fold[folded(name)] = None if folded(name) in self._by_fold else name

    def _resolve(self, names: Iterable[str]) -> list[str]:
        return [n if n in self.known else self._by_fold.get(folded(n)) or n for n in names]

    def listed_in(self, cell: Cell) -> list[str]:
        """Return the tasks that a cell lists.

        Names that are unknown stay in the list, for the study's rules to refuse.
        """
        written = text(cell)
        if not {written, whole_form(written)} & self.known:
            if written in BLANKS or says_nothing(cell):
                return []
            if isinstance(cell, str) and _MANGLED.fullmatch(written):
                raise BadValueError(
                    f"{quoted(written)} is not a task; it looks like a list that Excel turned into "
                    "a number or a date.",
                    "format the cell as text and separate the names with spaces.",
                )
        names = names_in(cell, self.known)
        if self.known.issuperset(names):
            return names
        # Lists as people write them: [1, 2], "A and B", a+b.
        plainer = words.AND.sub(";", written.strip("[]{}()").replace("'", ""))
        for attempt in (names, re.split(r"\s*[;,]\s*", plainer), names_in(plainer, self.known)):
            if self.known.issuperset(found := self._resolve(attempt)):
                return found
        return names


class Links(NamedTuple):
    """What a column would say if its cells named tasks."""

    pairs: list[tuple[int, int]]
    """The row of a cell, and the row of a task that it names."""
    unreadable: int

    @classmethod
    def of(cls, cells: Sequence[Cell], own_names: Sequence[str]) -> Links:
        row_of = {name: row for row, name in reversed(list(enumerate(own_names))) if name}
        names, pairs, unreadable = TaskNames(row_of), [], 0
        for own, cell in zip(own_names, cells, strict=True):
            try:
                listed = names.listed_in(cell) if own else []
            except BadValueError:
                listed = [""]
            pairs += [(row_of[own], row_of[name]) for name in listed if name in row_of]
            unreadable += not names.known.issuperset(listed)
        return cls(pairs, unreadable)

    @property
    def direction(self) -> str:
        """Whether the cells name predecessors or successors, given rows in the order of work."""
        earlier = sum(named < row for row, named in self.pairs)
        return "predecessors" if 2 * earlier >= len(self.pairs) else "successors"

    @property
    def runs_one_way(self) -> bool:
        """Tell whether all its cells name earlier rows, or all name later ones."""
        return len({named < row for row, named in self.pairs}) == 1

    @property
    def could_be_an_order(self) -> bool:
        graph: dict[int, list[int]] = {}
        for row, named in self.pairs:
            graph.setdefault(row, []).append(named)
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError:
            return False
        return True


def names_other_tasks(cells: Sequence[Cell], own_names: Sequence[str]) -> bool:
    """Tell whether a column's cells name other tasks.

    Where tasks are numbers, so are counts and stations. But those leave no cell empty.
    """
    links = Links.of(cells, own_names)
    others = [pair for pair in links.pairs if pair[0] != pair[1]]
    if not others or links.unreadable > len(others):
        return False
    if not all(label(cell).isdecimal() or not is_figure(cell) for cell in filled(cells)):
        return links.could_be_an_order
    if holds_figures(cells) and not any(" " in label(cell) for cell in cells):
        has_gaps = any(
            own and (cell in BLANKS or says_nothing(cell))
            for own, cell in zip(own_names, cells, strict=True)
        )
        return has_gaps and len(others) == len(links.pairs) and not links.unreadable
    return True
