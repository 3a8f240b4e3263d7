import pytest

from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.enumeration import enumerate_layouts
from tests.solving.bounds.support import Pieces
from tests.support import layout, study, task

PIECES = Pieces(study({"a": task("geometry"), "b": task("stud", after="a")}))


def enumerated(cutoff, width):
    starts = PIECES.completion(cutoff, PIECES.explore(PIECES.forward, cutoff), backward=True)
    found = enumerate_layouts(
        PIECES.problem, PIECES.forward, PIECES.backward, starts, cutoff, width, Clock()
    )
    layouts = (PIECES.problem.line(row).layout for row in found.choices)
    return list(zip(found.costs, layouts, strict=True)), found.complete_below


def test_every_layout_under_the_cutoff_by_rising_cost():
    # "t: w s" costs 79, but its track is needless.
    expected = [(69, layout("- w s")), (76, layout("s w s")), (80, layout("- ws -"))]
    assert enumerated(80.5, 100) == (expected, 80.5)


def test_a_narrow_enumeration_says_how_far_it_is_complete():
    found, complete_below = enumerated(80.5, 1)
    assert (found, complete_below) == ([(69, layout("- w s"))], 76)


@pytest.mark.parametrize(
    ("tasks", "line"),
    [
        ({"a": task("geometry", stations=[6])}, "- - - - - w -"),
        ({"a": task("geometry", stations=[2]), "b": task("geometry", after="a")}, "- w - w -"),
    ],
)
def test_idle_stations_stay_only_up_to_the_last_that_is_named(tasks, line):
    pieces = Pieces(study(tasks))
    cutoff = (
        float(pieces.problem.cost(StandingLine.of(layout(line)))) + 23.5
    )  # One more idle pair would fit.
    starts = pieces.completion(cutoff, pieces.explore(pieces.forward, cutoff), backward=True)
    found = enumerate_layouts(
        pieces.problem, pieces.forward, pieces.backward, starts, cutoff, 1000, Clock()
    )
    layouts = [pieces.problem.line(row).layout for row in found.choices]
    assert layouts[0] == layout(line)
    assert {len(each) for each in layouts} == {len(layout(line))}
