"""Durations in the study's unit, from headers and cells that may name another."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction

from rald_analysis.files.cells import Numbers, TableReader, label
from rald_analysis.files.directions import OpenChoice
from rald_analysis.files.sheets import Cell, Unusable, folded
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks.columns import Column
from rald_analysis.files.tasks.headers import seconds_in
from rald_analysis.line.errors import BadValueError, listed, quoted
from rald_analysis.line.numbers import exact

_CLOCK_HEADER = re.compile(r"[hms]+(:[hms]+)+|min:sec")


class Durations:
    """Reads a table's durations. `unit` is the table's own, if it states one that is known."""

    def __init__(
        self, reader: TableReader, numbers: Numbers, columns: Iterable[Column], time_unit: str
    ) -> None:
        self._reader, self._numbers, self._time_unit = reader, numbers, time_unit
        self._wanted = seconds_in(time_unit)
        self._stated: dict[str, Fraction] = {}
        columns = list(dict.fromkeys(columns))
        # One cell with hidden seconds shows that the others hold true hours and minutes too.
        cells = (cell for column in columns for cell in column.cells)
        self._true_times = any(isinstance(c, Unusable) and c.hides_seconds for c in cells)
        for column in columns:
            self._note_units(column)
            self._note_short_clocks(column)
        self.unit = next(iter(self._stated), "")

    def _note_units(self, column: Column) -> None:
        unit = column.meaning.unit if column.meaning else ""
        in_cells = {content.figure_and_unit(cell)[1] for cell in set(column.cells)} - {""}
        clocks = any(content.clock_seconds(cell) is not None for cell in set(column.cells))
        stated = [unit] if seconds_in(unit) else ["s"] * clocks
        for each in (*stated, *sorted(in_cells)):
            self._stated[each] = seconds_in(each) or Fraction(1)
        name = quoted(column.key)
        if unit and not stated and folded(unit) != folded(self._time_unit):
            self._reader.assume(
                f"the unit of {name} is not known, so its figures are not converted."
            )
        for each in (*stated, *sorted(in_cells)):
            if self._wanted is None:
                lacks = "a unit that is not known" if self._time_unit else "no time_unit"
                self._reader.assume(
                    f"{name} is in {each}, but the study has {lacks}, "
                    "so its figures are not converted."
                )
            elif self._stated[each] != self._wanted:
                self._reader.assume(
                    f"converted {name} from {each} to {self._time_unit}.", warn=False
                )

    def _note_short_clocks(self, column: Column) -> None:
        """Note an assumption, or raise a question, for times that look like hours and minutes.

        Excel stores a typed 1:30 as an hour and a half. The planner mostly means m:ss.
        """
        clocks = [c.clock for c in column.cells if isinstance(c, Unusable) and c.clock]
        short = next((clock for clock in clocks if clock.count(":") == 1), "")
        if not short or self._true_times or (meaning := column.meaning) is None:
            return
        if _CLOCK_HEADER.fullmatch(folded(meaning.unit)) or seconds_in(meaning.unit) == 3600:
            return
        cause = f"{short} in {quoted(column.key)} is stored as hours and minutes"
        if self._reader.findings.directions.asks:
            options = [f"{meaning.header} ({unit})" for unit in ("m:ss", "h:mm")]
            cause += ", but may mean minutes and seconds."
            question = OpenChoice(cause, "columns", column.key, options)
            self._reader.ask(question, self._reader.sheet.rows[0], column.index)
        else:
            self._reader.assume(f"{cause}, and was read as minutes and seconds.", warn=False)

    def _target(self) -> Fraction:
        if self._wanted is None and len(set(self._stated.values())) > 1:
            cause = f"the table mixes {listed(self._stated)}, and the study has no unit for both."
            raise BadValueError(cause, 'set time_unit, such as "s", in the study.')
        return self._wanted or self._stated[self.unit]

    def read(self, column: Column, cell: Cell) -> str | Fraction:
        header_unit = column.meaning.unit if column.meaning else ""
        if not self._stated:
            return self._numbers.read(cell)
        if (seconds := content.clock_seconds(cell)) is not None:
            written = getattr(cell, "clock", "") or label(cell)
            in_hours = folded(header_unit) in ("h:mm", "hh:mm") or seconds_in(header_unit) == 3600
            in_hours |= self._true_times and isinstance(cell, Unusable)
            return seconds * (60 if in_hours and written.count(":") == 1 else 1) / self._target()
        figure, unit = content.figure_and_unit(cell)
        number, per_unit = self._numbers.read(figure), seconds_in(unit or header_unit)
        if per_unit is None and _CLOCK_HEADER.fullmatch(folded(header_unit)) and exact(number):
            raise BadValueError(f"{quoted(number)} is not {header_unit}.", "write it like 1:30.")
        if per_unit is None or per_unit == self._target():
            return number
        return exact(number) * per_unit / self._target()
