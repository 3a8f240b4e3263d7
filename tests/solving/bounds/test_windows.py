"""Time windows rule out what both passes admit, and never a layout that works."""

import pytest

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.windows import Windows
from tests.hunt import parts
from tests.solving.bounds.support import Pieces
from tests.support import layout, study, task


def may_fit(tasks, line):
    pieces = Pieces(study(tasks))
    windows = Windows(pieces.problem, pieces.problem.workloads[0])
    return windows.may_fit(pieces.choices(layout(line)), Clock())[0]


@pytest.mark.parametrize(("copies", "fits"), [(14, True), (15, False)])
def test_work_between_two_joins_must_fit_between_them(copies, fits, either_path):
    """The first join leaves 100 of its platform, and the transporter does 40 more."""
    tasks = {
        "a": task("geometry", copies=2),
        "b": task(copies=copies, after="a"),
        "c": task("geometry", after="b"),
    }
    assert may_fit(tasks, "w ww w ww w") == fits


@pytest.mark.parametrize(("copies", "fits"), [(1, True), (2, False)])
def test_of_two_branches_only_one_can_go_first(copies, fits, either_path):
    """Each join fills a platform, and each transporter after one takes a single copy."""
    branch = {"copies": copies, "duration": 35}
    tasks = {
        "a": task("geometry", duration=60),
        "b": task("geometry", duration=60),
        "after a": task(after="a", **branch),
        "after b": task(after="b", **branch),
    }
    assert may_fit(tasks, "w w w w w") == fits


@pytest.mark.parametrize("seed", [41, 265, 394, 414, 430, 497, 523, 776, 911, 940, 988, 1000])
def test_no_working_layout_is_ruled_out(seed):
    """Each of these seeds draws some layouts that are ruled out."""
    assert list(parts.fixed_layouts(seed))
