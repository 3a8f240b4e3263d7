import random
from fractions import Fraction

import pytest

from rald_analysis.flow.buffers import add_buffers
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequencing import promising_orders
from tests.flow.support import flow, in_simpy
from tests.support import few_by_default

LEVEL = {"A": (50, 50, 50), "B": (70, 70, 70)}
DOUBLED = flow((1, 2, 1), A=(10, 100, 10), B=(10, 140, 10))


@pytest.mark.parametrize(
    ("line", "order", "pace"),
    [
        (flow(A=(10, 50, 10), B=(10, 70, 10)), "AB", 60),
        (flow(**LEVEL), "AB", 70),
        (flow(**LEVEL), "AAAB", 65),
        (flow(**LEVEL), "A" * 10 + "B" * 10, 62),
        (flow(buffers=(1, 1, 0), **LEVEL), "AB", 60),
        (DOUBLED, "AB", 70),
        (DOUBLED, "AABB", 60),
        (flow((1,), changeover=6, A=(50,), B=(50,)), "AAB", 54),
        (flow((2,), changeover=6, A=(50,), B=(50,)), "AB", 25),
        (flow((2,), A=(Fraction(1, 3),)), "A", Fraction(1, 6)),
        (flow((1,), A=(0,)), "A", 0),
    ],
)
def test_by_hand(line, order, pace):
    assert exact_pace(line, order) == pace


@pytest.mark.parametrize("seed", few_by_default(range(25), 3))
def test_against_simpy(seed):
    draw = random.Random(seed)
    cells = [draw.choice((1, 1, 2)) for _ in range(draw.choice((1, 3, 5)))]
    times = {model: [draw.randint(5, 60) * n for n in cells] for model in "ABC"}
    line = flow(cells, [draw.choice((0, 0, 1, 3)) for _ in cells], draw.choice((0, 4)), **times)
    order = draw.choices("ABC", k=draw.randint(1, 6))
    assert exact_pace(line, order) == pytest.approx(in_simpy(line, order, 1440), rel=2e-3)


def test_the_search_finds_the_order_that_suits_two_cells():
    assert min(exact_pace(DOUBLED, o) for o in promising_orders(DOUBLED, {"A": 1, "B": 1})) == 60


@pytest.mark.parametrize(("target", "most", "places"), [(60, 5, 1), (60, 0, None), (59, 5, None)])
def test_buffers_are_added_only_as_needed(target, most, places):
    line = flow((1, 1), A=(50, 50), B=(70, 70))
    found = add_buffers(line, "AB", target, most, lambda: True)
    assert (found and sum(found.buffers)) == places
