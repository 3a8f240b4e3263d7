"""The dashboard: one HTML file that opens offline."""

from __future__ import annotations

import datetime
from pathlib import Path

from altair.utils.schemapi import debug_mode
from markupsafe import Markup

from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.files.disk import write_text
from rald_analysis.line.assumptions import assumptions, caveats
from rald_analysis.line.errors import InputError, listed, refuse
from rald_analysis.line.numbers import money
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.points_view import margins_table
from rald_analysis.reporting.page import method, output, sections
from rald_analysis.reporting.page.chances import chance_exhibits, first_page_sentence
from rald_analysis.reporting.page.decision import decide
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.html import templates
from rald_analysis.reporting.page.lineup import lineup
from rald_analysis.reporting.page.matrix import matrix
from rald_analysis.reporting.page.plans import station_loads
from rald_analysis.reporting.page.sketches import Sketches
from rald_analysis.reporting.page.specs import Specs
from rald_analysis.reporting.page.vega import vega_script
from rald_analysis.reporting.page.what_if import what_if
from rald_analysis.reporting.page.years import year_exhibits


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


def _chance(dossier: Dossier, line: NamedLine | None) -> str:
    """Give the chance of the decision's line, and say so if it asks more than the decision."""
    sentence = first_page_sentence(dossier, line)
    if sentence and line and len(line.builds(dossier.study)) < len(line.loads):
        sentence += " That chance needs every model to keep its cycle time; the decision does not."
    return sentence


@debug_mode(False)  # Validating every piece of every chart would take most of the time.
def _page(dossier: Dossier) -> str:
    decision = decide(dossier)
    line = decision.line if decision else None
    lines = lineup(dossier, line)
    main = next((each for each in lines if each.is_main), None)
    return (
        templates()
        .get_template("report.html")
        .render(
            study=dossier.study,
            assumptions=assumptions(dossier.study),
            caveats=caveats(dossier.study),
            today=datetime.date.today().isoformat(),
            decision=decision,
            chance=_chance(dossier, line),
            chances=list(chance_exhibits(dossier)),
            years=list(year_exhibits(dossier)),
            what_if=what_if(dossier, line),
            margins=[margins_table(each) for each in dossier.every(Sensitivity) if each.margins],
            output=output.output(dossier),
            matrix=matrix(
                dossier, lines, recommends=bool(decision and decision.proven is not None)
            ),
            drawings=list(sections.drawings(dossier, lines)),
            loads=station_loads(dossier, main),
            flow=list(output.exhibits(dossier)),
            costs=list(sections.costs(dossier, lines)),
            sensitivity=list(sections.sensitivities(dossier)),
            method=list(method.exhibits(dossier, lines)),
            sketches=Sketches(dossier.study),
            versions=method.versions(dossier),
            money=money,
            specs=Specs(),
            vega=Markup(vega_script()),
        )
    )
