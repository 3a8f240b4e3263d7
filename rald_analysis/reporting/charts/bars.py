"""Bars of time against the cycle time: the form that the loads and the timeline share.

The chart holds no figure of any plan, so a page draws all its plans from the same few charts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import altair as alt
from rich.cells import cell_len

from rald_analysis.line.layout import Station
from rald_analysis.line.numbers import shown
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.content.work import LoadedLine

DEAD, TRACK, WAITING, SPARE = "Dead time", "Track time", "Waiting", "Spare time"
BUSIEST, OVER = "Busiest robot", "Over the cycle time"
_TINTS = {
    DEAD: style.GREY,
    TRACK: style.MUTED,
    WAITING: "#E9DFC8",
    SPARE: style.FAINT,
    BUSIEST: style.INK,
    OVER: "#B3170F",
}
_LETTER, _LINE, _AXIS = 6.3, 12, 170  # Pixels: a letter, a line of text, and both margins.
_APART = " · "


class Piece(NamedTuple):
    """A `block` of time in a `row`, the `note` at a row's end, or a `limit` across all rows."""

    form: Literal["block", "note", "limit"]
    row: str
    start: float
    end: float
    kind: str = ""
    text: str = ""
    what: str = ""


def row_name(station: Station, robots: str) -> str:
    return isolated(f"{station.title}{_APART}{robots}")


def work_of(tool: str) -> str:
    """Return the legend's name for the tasks that a tool does."""
    return f"Tasks: {tool}"


def limits(work: LoadedLine) -> Iterator[Piece]:
    """Yield the cycle time, and twice that if a doubled station has it."""
    for cells in range(1, max(station.cells for station in work.layout) + 1):
        time = cells * work.cycle_time
        words = "Cycle time" if cells == 1 else "Two cycles"
        yield Piece("limit", "", time, time, text=f"{words}\n{shown(time)}")


@dataclass(frozen=True)
class Bars:
    """The pieces of one chart. `axis` names their time, and `step` is a lying row's height."""

    study: Study
    axis: str
    pieces: Sequence[Piece]
    step: int
    may_stand: bool

    @property
    def kinds(self) -> list[str]:
        """The entries of the legend."""
        used = {piece.kind for piece in self.pieces if piece.form == "block"}
        return [kind for kind in self._tints if kind in used]

    @property
    def _rows(self) -> set[str]:
        return {piece.row for piece in self.pieces if piece.row}

    @property
    def lying_height(self) -> int:
        return self.step * max(len(self._rows), 1)

    @property
    def standing_width(self) -> int:
        """The least width at which upright bars have room for their names."""
        rows = self._rows
        letters = max((cell_len(part) for row in rows for part in row.split(_APART)), default=0)
        return round(len(rows) * _LETTER * (min(max(letters, 7), 16) + 1)) + _AXIS

    @property
    def _tints(self) -> dict[str, str]:
        tools = {
            work_of(tool): style.tool_colour(self.study, tool) for tool in self.study.equipment
        }
        return tools | _TINTS

    def chart(self) -> alt.LayerChart:
        """Draw the pieces, upright if they may stand."""
        width = max(820, self.standing_width - _AXIS) if self.may_stand else 760
        data = {"pieces": [piece._asdict() for piece in self.pieces]}
        blank = self.blank(upright=self.may_stand)
        done: alt.LayerChart = blank.properties(datasets=data, width=width)
        return done

    def blank(self, *, upright: bool) -> alt.LayerChart:
        """Return the chart without its data, `pieces`. Its parameter lists the legend's entries."""
        along, across = ("y", "x") if upright else ("x", "y")
        names = {"labelFontSize": 11, "ticks": False, "domain": False, "labelPadding": 6}
        lines = {"labelAngle": 0, "labelLimit": 105, "labelExpr": f"split(datum.value, '{_APART}')"}
        row: dict[str, Any] = {"field": "row", "type": "nominal", "sort": None, "title": None}
        row |= {"axis": names | lines if upright else names, "scale": {"paddingInner": 0.15}}
        axis = {"orient": "left" if upright else "top", "tickCount": 6, "labelSeparation": 6}
        time = {"type": "quantitative", "title": self.axis, "axis": axis}
        time |= {"scale": {"zero": False, "nice": False}}

        def at(form: str, field: str) -> alt.Chart:
            places: dict[str, Any] = {along: {"field": field, **time}}
            places |= {} if form == "limit" else {across: row}
            chart: alt.Chart = alt.Chart(alt.NamedData("pieces"))
            chart = chart.transform_filter(f"datum.form === '{form}'")
            return chart.encode(**places)

        fill = alt.Fill("kind:N", title=None)
        fill = fill.scale(domain=list(self._tints), range=list(self._tints.values()))
        fill = fill.legend(
            values=alt.ExprRef("kinds"),
            symbolType="square",
            symbolStrokeWidth=0,
            offset=36 if upright else 12,  # The notes stand above the tallest bars.
        )
        tips = style.tips(row="Robot", what="Time")
        blocks = at("block", "start").encode(fill=fill, tooltip=tips, **{f"{along}2": "end:Q"})
        is_mark = f"datum.kind === '{BUSIEST}' || datum.kind === '{OVER}'"
        layers = [
            # Marks have an edge of their own colour, so that even the shortest is seen.
            blocks.mark_rect(
                stroke=alt.ExprRef(f"{is_mark} ? scale('fill', datum.kind) : 'white'"),
                strokeWidth=alt.ExprRef(f"{is_mark} ? 2.5 : 0.8"),
            ),
            at("limit", "end").mark_rule(color=style.INK, strokeDash=[4, 3]),
            at("block", "middle")
            .transform_calculate(middle="(datum.start + datum.end) / 2")
            .mark_text(fontSize=11, **_label(upright=upright))
            .encode(tooltip=tips),
            at("note", "end").mark_text(fontSize=11, **_note(upright=upright)),
            at("limit", "end").mark_text(fontSize=11, **_limit(upright=upright)),
        ]
        chart = style.finished(layers, 340 if upright else self.lying_height)
        done: alt.LayerChart = chart.add_params(alt.param(name="kinds", value=self.kinds))
        return done


def _label(*, upright: bool) -> dict[str, Any]:
    """Write a task's name only where it fits whole, since a cut one may look like another."""
    along = "y" if upright else "x"
    length = f"abs(scale('{along}', datum.end) - scale('{along}', datum.start))"
    # A letter from beyond the European scripts may be twice as wide.
    needs = f"length(replace(datum.text, regexp('[^ -\\\\u2dff]', 'g'), 'ww')) * {_LETTER}"
    fits, level = f"{needs} < {length}", f"{needs} < bandwidth('x') && {length} > {_LINE}"
    fits += " && length(datum.text) > 2" * upright  # A turned 6 or 9 would mislead.
    tint = "scale('fill', datum.kind)"
    return {
        "text": alt.ExprRef(f"{f'{level} || ' * upright}{fits} ? datum.text : ''"),
        "angle": alt.ExprRef(f"{level} ? 0 : 270") if upright else 0,
        "color": alt.ExprRef(f"contrast('white', {tint}) > 4.5 ? 'white' : 'black'"),
    }


def _note(*, upright: bool) -> dict[str, Any]:
    further_lines = f"(length(split(datum.text, '\\n')) - 1) * {_LINE}"
    place: dict[str, Any] = {"align": "left", "dx": 5, "dy": alt.ExprRef(f"-{further_lines} / 2")}
    if upright:
        place = {"baseline": "bottom", "dy": alt.ExprRef(f"-4 - {further_lines}")}
    return {
        **place,
        "text": alt.ExprRef("split(datum.text, '\\n')"),
        "lineHeight": _LINE,
        "fontWeight": alt.ExprRef("datum.kind ? 700 : 400"),
        "color": alt.ExprRef(f"datum.kind === '{OVER}' ? '{_TINTS[OVER]}' : '{style.INK}'"),
    }


def _limit(*, upright: bool) -> dict[str, Any]:
    place: dict[str, Any] = {"y": "height", "dy": 4, "baseline": "top"}
    if upright:
        place = {"x": "width", "dx": 6, "align": "left"}
    return {**place, "text": alt.ExprRef("split(datum.text, '\\n')"), "lineHeight": _LINE}
