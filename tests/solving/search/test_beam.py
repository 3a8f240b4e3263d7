import pytest

import rald_analysis as rald
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.search.beam import Attempt, Beam
from tests.solving.bounds.support import Pieces
from tests.support import layout, study, task


def search(subject, cutoff):
    pieces = Pieces(subject)
    completion, attempt = pieces.completion(cutoff), Attempt(20)
    return Beam(pieces.problem, pieces.totals, completion, attempt, Clock()).search(cutoff)


@pytest.mark.parametrize(
    ("tasks", "line"),
    [
        ({"a": task(copies=10)}, "2:w"),
        ({"a": task("stud"), "b": task("geometry", after="a")}, "s w -"),
        ({"a": task(stations=[7])}, "- - - - - - w"),
        ({"a": task("stud", models="B"), "b": task("geometry", after="a", models="AB")}, "s w -"),
    ],
)
def test_it_finds_small_optima_with_plans_that_work(tasks, line, either_path):
    subject = study(tasks)
    found = search(subject, 200)
    assert found.standing.layout == layout(line)
    for model in subject.models:
        assert rald.verify(subject, model, found.standing.layout, found.plans[model]) == []


def test_it_returns_nothing_at_the_cutoff():
    assert search(study({"a": task(copies=10)}), 60) is None
