"""A planner's own sheet of volumes, with the years across or down, and the working time."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.files.cells import BLANKS, Numbers, at, label, matching, whole_form
from rald_analysis.files.sheets import Cell, Sheet, folded
from rald_analysis.files.tasks.content import is_figure
from rald_analysis.files.tasks.vocabulary import SUMMARY
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.numbers import exact

_WORKING_TIME = {
    "hours_per_year": r"(hours|stunden|horas).*(year|annu|jahr|ano)|(annual|yearly).*hours",
    "shift_hours": r"(hours|stunden|horas).*(shift|schicht|turno)|shift (hours|length)",
    "shifts_per_day": r"shifts|schichten|turnos",
    "days_per_year": r"days|tage|dias",
    "availability": r"\boee\b|availab|verfugbar|disponib|uptime",
}
_PERIODS = {
    "year": r"year|annu|p\.a\.|jahr|\bano\b",
    "shift": r"shift|schicht|turno",
    "day": r"\bday\b|daily|\btag\b",
}
_FACTORS = r"thousand|\b[0-9]*000s?\b|'000|\bk\b|\btsd\b|million"


class VolumeSheet(NamedTuple):
    """`volumes` are by the header of their column or row, such as a year, and then by model.

    They are for one `period`: a year, a day or a shift. `working_time` has keys of `[line]`.
    """

    sheet: Sheet
    period: str
    volumes: dict[str, dict[str, Fraction]]
    working_time: dict[str, Fraction]


def is_a_year(header: str) -> bool:
    return re.fullmatch(r"(19|20|21)[0-9]{2}", header) is not None


def read_volume_sheet(sheet: Sheet, models: Sequence[str]) -> VolumeSheet | None:
    """Read a sheet with volumes for the models, or return None if it holds none."""
    width = max((len(cells) for _, cells in sheet.rows), default=0)
    grid = [[at(row, column) for column in range(width)] for row in sheet.rows[:200]]
    numbers = Numbers((cell for cells in grid for cell in cells), sheet.delimiter)
    for cells in (grid, _turned(grid)):
        if found := _with_models_down(sheet, cells, models, numbers):
            return found._replace(working_time=dict(_working_time(grid, numbers)))
    return None


def _turned(grid: list[list[Cell]]) -> list[list[Cell]]:
    """Swap rows and columns, with the years first and without any working time below them."""
    columns = [list(column) for column in zip(*grid, strict=True)]
    dated = next((column for column in columns if _has_years(column)), None)
    if dated is None:
        return columns
    first, words = [*map(is_a_year, _headers(dated))].index(True), "|".join(_WORKING_TIME.values())
    below = (n for n in range(first + 1, len(grid)) if re.search(words, folded(grid[n][0])))
    end = next(below, None)
    return [column[:end] for column in sorted(columns, key=lambda column: column is not dated)]


def _headers(cells: Sequence[Cell]) -> list[str]:
    return [re.sub(r"^(?:FY|CY) ?", "", whole_form(label(cell))) for cell in cells]


def _has_years(cells: Sequence[Cell]) -> bool:
    years = [header for header in _headers(cells) if is_a_year(header)]
    return len(set(years)) == len(years) > 1


def _with_models_down(
    sheet: Sheet, grid: list[list[Cell]], models: Sequence[str], numbers: Numbers
) -> VolumeSheet | None:
    places = [
        (row, column, model)
        for row, cells in enumerate(grid)
        for column, cell in enumerate(cells)
        if (model := matching(label(cell), models))
    ]
    if not places or len({column for _, column, _ in places}) > 1 or not places[0][0]:
        return None
    first, names_at, _ = places[0]
    # An unknown model may stand between the years and the first known one.
    above = [row for row in range(first) if _has_years(grid[row][names_at + 1 :])]
    first = above[0] + 1 if above else first
    headers = _headers(grid[first - 1])
    said = folded(
        " ".join([sheet.name, *(label(cell) for cells in grid[:first] for cell in cells)])
    )
    columns = [n for n, header in enumerate(headers) if n > names_at and is_a_year(header)]
    periods = [name for name, words in _PERIODS.items() if re.search(words, said)]
    if not columns:
        columns = [
            n
            for n, h in enumerate(headers)
            if n > names_at and re.search("|".join(_PERIODS.values()), folded(h))
        ][:1]
        periods = [
            name
            for name, words in _PERIODS.items()
            for n in columns
            if re.search(words, folded(headers[n]))
        ]
    if not columns:
        return None

    def fail(cause: str, fix: str) -> InputError:
        return refuse(cause, fix, sheet.place(), sheet.file)

    if re.search(_FACTORS, said):
        raise fail("its volumes seem to be in thousands or millions.", "write them out in units.")
    for n, header in enumerate(headers) if is_a_year(headers[columns[0]]) else ():
        dated = re.search(r"[0-9].*[0-9].*[0-9]", header) and not SUMMARY.search(folded(header))
        if dated and n > names_at and n not in columns and is_figure(grid[places[0][0]][n]):
            raise fail(f"{quoted(header)} is not a year.", "write it like 2027, or remove it.")
    names = [model for _, _, model in places]
    if len(set(names)) < len(names) or len({headers[n] for n in columns}) < len(columns):
        raise fail("it lists a model or a year twice.", "keep one table of volumes.")
    last = places[-1][0]
    while last + 1 < len(grid) and label(grid[last + 1][names_at]):
        last += 1
    for cells in grid[first : last + 1]:
        name = label(cells[names_at])
        others = SUMMARY.search(folded(name)) or re.search(
            "|".join(_WORKING_TIME.values()), folded(name)
        )
        if (
            name
            and not (matching(name, models) or others)
            and any(is_figure(cells[n]) for n in columns)
        ):
            year = next(headers[n] for n in columns if is_figure(cells[n]))
            cause = f"the study has no model {quoted(name)}, which has a volume in {year}."
            raise fail(cause, suggestion(name, models))

    def volume(row: int, column: int, model: str) -> Fraction:
        try:
            units = (
                Fraction(0) if (cell := grid[row][column]) in BLANKS else exact(numbers.read(cell))
            )
        except BadValueError as error:
            raise fail(f"for {model} in {headers[column]}, {error.cause}", error.fix) from None
        if units < 0:
            raise fail(
                f"the volume of {model} in {headers[column]} is negative.", "give 0 or more."
            )
        return units

    volumes = {
        headers[column]: dict.fromkeys(models, Fraction(0))
        | {m: volume(row, column, m) for row, _, m in places}
        for column in columns
    }
    return VolumeSheet(sheet, periods[-1] if periods else "year", volumes, {})


def _working_time(grid: list[list[Cell]], numbers: Numbers) -> Iterator[tuple[str, Fraction]]:
    """Yield the figures that stand alone to the right of a known label."""
    for cells in grid:
        filled = [cell for cell in cells if cell != ""]
        for name, value, *rest in (filled[n:] for n in range(len(filled) - 1)):
            key = next(
                (k for k, words in _WORKING_TIME.items() if re.search(words, folded(name))), None
            )
            if key and not (rest and is_figure(rest[0])):
                with contextlib.suppress(BadValueError):
                    figure = exact(numbers.read(label(value).removesuffix("%").strip()))
                    yield key, figure / 100 if key == "availability" and figure > 1 else figure
