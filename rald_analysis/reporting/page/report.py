"""The dashboard: one HTML file that opens offline."""

from __future__ import annotations

import datetime
import json
from pathlib import Path
from typing import Any

import altair as alt
from altair.utils.schemapi import debug_mode
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.files.disk import write_text
from rald_analysis.line.assumptions import assumptions, caveats
from rald_analysis.line.errors import InputError, listed, refuse
from rald_analysis.line.numbers import money
from rald_analysis.reporting.charts.money import VERDICTS
from rald_analysis.reporting.content.points_view import margins_table
from rald_analysis.reporting.page import method, output, sections
from rald_analysis.reporting.page.chances import chance_exhibits, first_page_sentence
from rald_analysis.reporting.page.decision import decide
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.html import templates
from rald_analysis.reporting.page.matrix import matrix
from rald_analysis.reporting.page.sketches import Sketches
from rald_analysis.reporting.page.vega import vega_script
from rald_analysis.reporting.page.what_if import what_if
from rald_analysis.reporting.page.years import year_exhibits


class _Specs:
    """The page's charts as Vega-Lite. Data that several share is kept once."""

    def __init__(self) -> None:
        self.specs: list[dict[str, Any]] = []
        self.datasets: dict[str, Any] = {}

    def add(self, chart: alt.LayerChart) -> int:
        with alt.data_transformers.enable("default", max_rows=None), alt.theme.enable("none"):
            spec = chart.to_dict(validate=False)
        own = spec.pop("datasets", {})
        self.datasets |= own
        self.specs.append({**spec, "datasets": list(own)})
        return len(self.specs) - 1

    def as_json(self) -> Markup:
        """Return the charts as JSON, with <, > and & escaped so that no name can end the script."""
        document = {"specs": self.specs, "datasets": self.datasets}
        return htmlsafe_json_dumps(document, json.dumps, separators=(",", ":"), allow_nan=False)


def write_report(dossier: Dossier, out: Path) -> Path:
    try:
        page = _page(dossier)
    except (LookupError, ArithmeticError, ValueError, TypeError) as error:
        if not dossier.files or isinstance(error, InputError):
            raise
        # An edited file can be well formed and still contradict itself.
        cause = f"the parts of a saved result do not fit together ({error!r})."
        fix = "run the command that wrote it again."
        raise refuse(cause, fix, file=listed(dossier.files, last="or")) from error
    write_text(out, page)
    return out


@debug_mode(False)  # Validating every piece of every chart would take most of the time.
def _page(dossier: Dossier) -> str:
    decision = decide(dossier)
    line = decision.line if decision else None
    return (
        templates()
        .get_template("report.html")
        .render(
            study=dossier.study,
            assumptions=assumptions(dossier.study),
            caveats=caveats(dossier.study),
            today=datetime.date.today().isoformat(),
            decision=decision,
            chance=first_page_sentence(dossier, line),
            chances=list(chance_exhibits(dossier)),
            years=list(year_exhibits(dossier)),
            what_if=what_if(dossier),
            margins=[margins_table(each) for each in dossier.every(Sensitivity) if each.margins],
            output=output.output(dossier),
            matrix=matrix(dossier, line),
            drawings=list(sections.drawings(dossier, line)),
            loads=list(sections.station_loads(dossier, line)),
            flow=list(output.exhibits(dossier)),
            costs=list(sections.costs(dossier, line)),
            sensitivity=list(sections.sensitivities(dossier)),
            method=list(method.exhibits(dossier)),
            sketches=Sketches(dossier.study),
            versions=method.versions(dossier),
            verdicts=VERDICTS,
            money=money,
            specs=_Specs(),
            vega=Markup(vega_script()),
        )
    )
