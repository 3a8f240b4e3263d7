"""The unit that a report's sections are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import altair as alt

from rald_analysis.reporting.charts.bars import Bars
from rald_analysis.reporting.content.blocks import Table
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.wording.explanations import CURE


@dataclass(frozen=True)
class Exhibit:
    """A chart or a drawn `line` with the table behind it, or a table alone.

    `sweep` links a chart to the selector of that name, whose `choices` are its slices. `model` is
    the number of the model that it is shown for, among the appendix's loads.
    """

    title: str
    caption: str = ""
    chart: alt.LayerChart | Bars | None = None
    table: Table | None = None
    line: NamedLine | None = None
    half: bool = False
    sweep: str = ""
    choices: Sequence[str] = ()
    chosen: int = 0
    model: int | None = None


def plain(text: str) -> str:
    """Return a note without the keys and options that only the report's author can act on."""
    return text.replace(" (line.max_stations)", "").removesuffix(f" {CURE}")
