"""Chooses the fixtures of a given layout that lists none."""

from __future__ import annotations

from collections.abc import Mapping

from rald_analysis.analysis.core.run import Run
from rald_analysis.line.cost import unlisted_fixtures
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import fewest_fixtures


def with_fewest_fixtures(
    run: Run, study: Study, line: StandingLine, plans: Mapping[str, Plan]
) -> PlannedLine | None:
    """Find plans for the same models that need the cheapest fixtures, and list these fixtures.

    Return None if there is nothing to gain: the layout lists its fixtures, they have no price, or
    the `plans` need only one for each join.
    """
    if max(unlisted_fixtures(study, line, plans.values()).values(), default=0) < 2:
        return None
    key = "fewest fixtures", study, line, tuple(plans)
    return run.cached(key, fewest_fixtures, study, PlannedLine(line, plans), run.budget.clock())
