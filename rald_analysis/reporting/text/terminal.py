"""Paragraphs and tables in a terminal or a pipe. Users' text is never read as markup."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator

from rich import box
from rich import table as rich_table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from rald_analysis.analysis.core.result import Result
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table, isolated
from rald_analysis.reporting.views import view_of

_TONES = {"plain": "", "heading": "bold", "strong": "bold", "note": "dim", "warning": "yellow"}
_VERDICTS = {"optimal": "bold blue", "feasible": "blue", "infeasible": "red", "unknown": "yellow"}
_WIDEST = 100
_WIDEST_COLUMN = 22
_RULE = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def show(console: Console, items: Iterable[Block]) -> None:
    width = min(console.width, _WIDEST)
    parts = (
        part
        for item in items
        for part in ([_paragraph(item)] if isinstance(item, Paragraph) else _tables(item, width))
    )
    with console.capture() as captured:
        for number, part in enumerate(parts):
            console.print(*["\n"] * bool(number), end="")
            console.print(part, width=width)
    console.file.write(re.sub(r" +$", "", captured.get(), flags=re.MULTILINE))
    console.file.flush()


def as_text(result: Result) -> str:
    buffer = io.StringIO()
    show(
        Console(file=buffer, width=80, color_system=None, force_jupyter=False),
        view_of(result).blocks(),
    )
    return buffer.getvalue().rstrip()


def _paragraph(item: Paragraph) -> Text:
    lead = (f"{isolated(item.lead)} ", "bold") if item.lead else ""
    return Text.assemble(lead, isolated(item.text), style=_TONES[item.tone])


def _tables(table: Table, width: int) -> Iterator[Text | rich_table.Table]:
    """Yield one table, or several where its columns do not fit side by side."""
    texts = [list(map(isolated, row)) for row in table.texts()]
    needs = [
        2
        + min(
            max(map(cell_len, [*header.split(), *(row[column] for row in texts), ""])),
            _WIDEST_COLUMN,
        )
        for column, header in enumerate(table.columns)
    ]
    keys = list(range(table.keys))
    parts = [list(keys)]
    for column in range(table.keys, len(needs)):
        if parts[-1] != keys and sum(needs[c] for c in (*parts[-1], column)) > width + 2:
            parts.append(list(keys))
        parts[-1].append(column)
    if table.title:
        yield Text(table.title, style="bold")
    for part in parts:
        drawn = rich_table.Table(box=_RULE, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        columns = [[table.columns[c], *(row[c] for row in texts)] for c in part]
        for column, own in zip(part, _widths(columns, width), strict=True):
            header = Text(isolated(table.columns[column]))
            side: JustifyMethod = "right" if table.is_numeric(column) else "left"
            drawn.add_column(header, justify=side, overflow="fold", width=own)
        for row in texts:
            drawn.add_row(*(Text(row[c], _VERDICTS.get(row[c], "")) for c in part))
        yield drawn


def _widths(columns: list[list[str]], width: int) -> list[int]:
    """Fit the columns to a width: the widest wrap first, in their headers and then their cells."""
    widths = [max(1, *map(cell_len, texts)) for texts in columns]

    def longest(parts: Iterable[str]) -> int:
        return max([1, *map(cell_len, parts)])

    for least in (
        [longest([*header.split(), *cells]) for header, *cells in columns],
        [longest(" ".join(texts).split()) for texts in columns],
        [1] * len(columns),
    ):
        while sum(widths) + 2 * (len(widths) - 1) > width and widths != least:
            roomy = (column for column, own in enumerate(widths) if own > least[column])
            widths[max(roomy, key=widths.__getitem__)] -= 1
    return widths
