"""All analyses draw the line between proven and unproven at the same place."""

import math
from fractions import Fraction

import pytest

from rald_analysis.analysis.comparison.choice import cheaper
from rald_analysis.analysis.core.facts import KnownBound, plan_facts
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.offers import Offers
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.sensitivity.what_if import Quote
from rald_analysis.line.numbers import just_below
from rald_analysis.line.relations import Question
from rald_analysis.solving import Outcome, Request
from tests.support import study, task

PLANT = study({"a": task(copies=6)})
REQUEST = Request(PLANT, ["A"])


def knowing(bound, *facts):
    return Memory([KnownBound(Question.of(PLANT, ["A"]), bound), *facts])


@pytest.mark.parametrize("proven", [True, False])
def test_a_bound_at_the_edge_proves_a_cost_and_the_next_lower_float_does_not(proven):
    found = Run().design(REQUEST)
    edge, cost = just_below(found.cost), float(found.cost)
    bound = edge if proven else math.nextafter(edge, 0)
    offers = Offers(REQUEST, Goal.of(PLANT, ["A"]))
    offers.raise_bound(Outcome("unknown", None, None, bound, 0))
    offers.offer(found.line)
    recalled = knowing(bound, *plan_facts(PLANT, *found.line)).improve(REQUEST)
    expected = ("optimal", cost) if proven else ("feasible", bound)
    assert [(each.status, each.bound) for each in (recalled, offers.outcome(0))] == [expected] * 2
    assert (Figure.cheapest(cost, bound).certainty == "exact") == proven
    assert cheaper(None, Quote(status="feasible", cost=cost, bound=bound))[2] == proven


@pytest.mark.parametrize(
    ("bound", "below_ceiling", "status"),
    [
        (just_below(50), True, "infeasible"),
        (math.nextafter(just_below(50), 0), True, "unknown"),
        (50, False, "unknown"),
        (50.000001, False, "infeasible"),
    ],
)
def test_a_bound_against_a_ceiling(bound, below_ceiling, status):
    request = Request(PLANT, ["A"], ceiling=Fraction(50), below_ceiling=below_ceiling)
    assert knowing(bound).improve(request).status == status
