"""The page's charts as JSON, which its script draws."""

from __future__ import annotations

import json
from typing import Any

import altair as alt
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from rald_analysis.reporting.charts.bars import Bars, Piece


class Specs:
    """Charts as Vega-Lite. Data that several share is kept once, and so is each form of bars."""

    def __init__(self) -> None:
        self._specs: list[dict[str, Any]] = []
        self._datasets: dict[str, Any] = {}
        self._blanks: dict[tuple[str, bool], int] = {}

    def add(self, chart: alt.LayerChart | Bars) -> int:
        """Keep a chart, and return the number by which the script finds it."""
        self._specs.append(self._bars(chart) if isinstance(chart, Bars) else self._whole(chart))
        return len(self._specs) - 1

    def _whole(self, chart: alt.LayerChart) -> dict[str, Any]:
        with alt.data_transformers.enable("default", max_rows=None), alt.theme.enable("none"):
            spec = chart.to_dict(validate=False)
        own = spec.pop("datasets", {})
        self._datasets |= own
        return {**spec, "datasets": list(own)}

    def _bars(self, bars: Bars) -> dict[str, Any]:
        def blank(*, upright: bool) -> int:
            if (bars.axis, upright) not in self._blanks:
                self._blanks[bars.axis, upright] = self.add(bars.blank(upright=upright))
            return self._blanks[bars.axis, upright]

        return {
            "lying": blank(upright=False),
            "lyingHeight": bars.lying_height,
            "standing": blank(upright=True) if bars.may_stand else None,
            "standingWidth": bars.standing_width,
            "kinds": bars.kinds,
            "pieces": bars.pieces,
        }

    def as_json(self) -> Markup:
        """Return the charts as JSON, with <, > and & escaped so that no name can end the script."""
        document = {"specs": self._specs, "datasets": self._datasets, "pieceFields": Piece._fields}
        return htmlsafe_json_dumps(document, json.dumps, separators=(",", ":"), allow_nan=False)
