import pytest

from rald_analysis.line.plan import Placement, PlannedLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.solve_status import watched
from rald_analysis.solving import Problem
from rald_analysis.solving.problem.incumbent import Incumbent
from tests.solving.support import line
from tests.support import study, task

PROBLEM = Problem(study({"a": task()}), ["A"])


@pytest.mark.parametrize(
    ("bound", "raised"), [(29.01, 30), (30, 30), (30 + 1e-11, 30), (30.01, 31)]
)
def test_a_bound_rises_to_a_whole_step_but_not_by_a_rounding_error(bound, raised):
    incumbent = Incumbent(PROBLEM, Clock())
    incumbent.raise_bound(bound)
    assert incumbent.bound == raised


def test_no_line_gets_in_unverified():
    with pytest.raises(RuntimeError, match="verifier rejected"):
        Incumbent(PROBLEM, Clock()).offer(PlannedLine(line("w"), {"A": ()}))


def test_a_watcher_hears_cost_bound_and_gap():
    heard, incumbent = [], Incumbent(PROBLEM, Clock(), shown=True)
    with watched(heard.append):
        incumbent.raise_bound(27)
        incumbent.offer(PlannedLine(line("w"), {"A": (Placement("a", 1, "weld", 1),)}))
    assert list(map(str, heard)) == [
        "A: no line yet, bound 27.0",
        "A: best 30.0, bound 27.0, gap 10.0%",
    ]
