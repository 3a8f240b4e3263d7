"""One view for each kind of result, in a module with that kind's name."""

from importlib import import_module
from typing import Any

from rald_analysis.analysis.core.result import Result
from rald_analysis.reporting.views.view import View


def view_of(result: Result) -> View[Any]:
    """Return the view of a result: the class `VIEW` of the module that is named after its kind."""
    view: View[Any] = import_module(f"{__name__}.{dict(result)['kind']}").VIEW(result)
    return view
