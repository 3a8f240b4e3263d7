"""The templates' environment, and results in a notebook. Everything is escaped."""

from __future__ import annotations

import functools

import jinja2

from rald_analysis.analysis.core.result import Result
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.views import view_of


def _in_reading_order(value: object) -> object:
    """Keep right-to-left names from pulling figures to their other side.

    Markup is the page's own. At the end of a text, a name has nothing left to pull.
    """
    return isolated(value).removesuffix("\u200e") if type(value) is str else value


@functools.cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("rald_analysis.reporting.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_in_reading_order,
    )


def as_html(result: Result) -> str:
    return (
        templates()
        .get_template("notebook.html")
        .render(blocks=view_of(result).blocks(details=True))
    )
