"""Lines for the solvers' tests."""

from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import FixedLine
from tests.support import layout, study


def line(text):
    """A standing line, written as for `layout`."""
    return StandingLine.of(layout(text))


def fixed(tasks, text, **rest):
    """The work of model A on a line."""
    return FixedLine.of(study(tasks, **rest), "A", line(text))
