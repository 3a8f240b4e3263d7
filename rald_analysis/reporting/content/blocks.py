"""Paragraphs and tables: what results are turned into before a medium shows them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.numbers import money, shown
from rald_analysis.line.study import Study

_LETTERS = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT = re.compile(f"{_LETTERS}(?!{_LETTERS}| +{_LETTERS}|\u200e)")


class Printed(NamedTuple):
    """A number: `value` for spreadsheets, `text` for people, and a `mark` unless it is exact."""

    value: float | None
    text: str
    mark: str = ""


Value = str | int | Printed


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "heading", "strong", "note", "warning"] = "plain"
    lead: str = ""


@dataclass(frozen=True)
class Table:
    """The first `keys` columns name a row, and are repeated where a wide table is split.

    `column_labels` and `row_labels` replace some headers and row names in files and data frames.
    Programs look values up by those, so they stay when the words for readers change.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    keys: int = 1
    column_labels: Mapping[str, str] = EMPTY
    row_labels: Mapping[str, str] = EMPTY

    def is_numeric(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if row[column] != ""]
        return bool(cells) and not any(isinstance(cell, str) for cell in cells)

    def texts(self) -> list[list[str]]:
        return [[c.text if isinstance(c, Printed) else str(c) for c in row] for row in self.rows]

    def values(self) -> list[list[object]]:
        """Return the header and the rows as plain values. Any marks go in a column of their own."""
        header = [self.column_labels.get(column, column) for column in self.columns]
        marks = [
            "; ".join(
                f"{column}: {cell.mark}"
                for column, cell in zip(header, row, strict=True)
                if isinstance(cell, Printed) and cell.mark
            )
            for row in self.rows
        ]
        rows: list[list[object]] = [
            [c.value if isinstance(c, Printed) else c for c in row] for row in self.rows
        ]
        for row in rows if self.row_labels else ():
            row[0] = self.row_labels.get(str(row[0]), row[0])
        if not any(marks):
            return [[*header], *rows]
        return [[*header, "Not exact"], *([*r, m] for r, m in zip(rows, marks, strict=True))]


Block = Paragraph | Table

NONE = Printed(None, "-")


def amount(value: float | None) -> Printed:
    return NONE if value is None else Printed(value, money(value))


def change(value: float | None) -> Printed:
    return NONE if value is None else Printed(value, f"{'+' * (value > 0)}{money(value)}")


def number(value: float | None, decimals: int = 2) -> Printed:
    return NONE if value is None else Printed(value, shown(value, decimals))


def percent(share: float | None) -> Printed:
    """Show a share in percent. The value for spreadsheets is in percent too."""
    if share is None:
        return NONE
    digits = 2 if abs(share) < 0.01 and round(share, 4) != round(share, 3) else 1
    return Printed(round(100 * share, 9), f"{100 * share + 0.0:.{digits}f}%")


def percent_down(share: float | None) -> Printed:
    """Show a share in percent, rounded down, so that a limit still works as it is printed."""
    if share is None:
        return NONE
    scale = 10_000 if share < 0.01 else 1_000
    return percent(share)._replace(text=percent(math.floor(share * scale + 1e-9) / scale).text)


def printed(figure: Figure, form: Callable[[float | None], Printed] = amount) -> Printed:
    """Show a figure in some `form`, with "at least" or the like wherever it is not exact."""
    low, high = (form(end).text if math.isfinite(end) else "" for end in (figure.low, figure.high))
    words = {
        "at least": f"at least {low}",
        "at most": f"at most {high}",
        "between": f"{low} to {high}",
        "unknown": "not known",
    }.get(figure.certainty)
    return Printed(form(figure.value).value, words, words) if words else form(figure.value)


def money_text(study: Study, figure: Figure) -> str:
    """Write an amount of money with its certainty and its currency."""
    return f"{printed(figure).text} {study.currency * (figure.certainty != 'unknown')}".strip()


def in_money(study: Study, title: str) -> str:
    return f"{title} ({study.currency})" if study.currency else title


def in_time(study: Study, title: str) -> str:
    return f"{title} ({study.time_unit})"


def isolated(name: str) -> str:
    """Mark the end of a right-to-left name, or it would pull the next figure to its other side."""
    return _RIGHT_TO_LEFT.sub("\\g<0>\u200e", name)
