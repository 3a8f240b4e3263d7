"""How steps share the time, and what must not depend on the speed of the machine."""

import math
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import rald_analysis as rald
from rald_analysis.analysis.core import run as runs
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.roadmap import search, trials
from rald_analysis.analysis.roadmap.listing import Listing
from rald_analysis.analysis.roadmap.paths import Paths
from rald_analysis.dashboard.gather import gather, is_small
from rald_analysis.runtime import clock
from rald_analysis.runtime.budget import Budget
from tests.support import study, task


@pytest.fixture
def now(monkeypatch):
    """A clock that moves only when the test sets it."""
    seconds = [0.0]
    fake = SimpleNamespace(monotonic=lambda: seconds[0], sleep=time.sleep)
    monkeypatch.setattr(clock, "time", fake)
    return seconds


def test_a_step_gets_its_share_of_the_time_that_is_left(now):
    steps = Run(Budget(total=clock.Clock(100))).steps(a=1, skipped=0, b=3, c=1)
    assert steps.start("a").budget.left == pytest.approx(20)
    now[0] = 4
    left = [steps.start(name).budget.left for name in ("skipped", "b", "c")]
    assert left == pytest.approx([0, 72, 96])


def test_items_in_turn_inherit_unused_time(now):
    left = []
    for step, _ in Run(Budget(total=clock.Clock(90))).in_turn("abc"):
        left.append(step.budget.left)
        now[0] += 10
    assert left == pytest.approx([30, 40, 70])


def test_without_a_total_time_only_a_skipped_step_is_limited():
    steps = Run().steps(skipped=0, only=1)
    assert [steps.start(name).budget.left for name in steps.weights] == [0, math.inf]


@pytest.mark.parametrize(
    ("operations", "models", "loads", "small"),
    [
        (50, "AB", "pooled", True),
        (51, "A", "pooled", False),
        (34, "ABC", "per-robot", False),
        (16, "AB", "scheduled", True),
        (17, "A", "scheduled", False),
    ],
)
def test_the_size_of_a_small_study(operations, models, loads, small):
    made = study({f"t{n}": task(models=models) for n in range(operations)}, robot_loads=loads)
    assert is_small(made, models) == small


@pytest.mark.parametrize("name", ["starter", "case-study", "forty-tasks", "mixed-line", "tailgate"])
@pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")
def test_the_bundled_studies_are_small(name):
    bundled = rald.load_study(name)
    assert is_small(bundled, bundled.models)


@pytest.mark.slow
def test_slow_solves_give_the_same_page(now, monkeypatch):
    design_line = runs.design_line

    def slowly(request):
        now[0] += 1000
        return replace(design_line(request), seconds=1000)

    def parts():
        made = study({"a": task(copies=2), "b": task(copies=7, models="B")})
        options = {"time_limit": None, "total_time": None, "workers": 1, "progress": False}
        page = gather(made, None, full=False, **options)
        moves = page.first(rald.Sensitivity)
        return [r.kind for r in page.results], len(moves.what_if), len(moves.staircases)

    quick = parts()
    monkeypatch.setattr(runs, "design_line", slowly)
    assert parts() == quick == (["crossfeasibility", "compare", "sensitivity"], 48, 1)


def test_a_roadmap_tries_the_same_lines_on_a_slow_machine(now, monkeypatch):
    try_line, tried = Paths.try_line, {0: [], 2: []}
    monkeypatch.setattr(search, "every_line", lambda *_: Listing([], complete=False))
    monkeypatch.setattr(search, "least_present_cost", lambda *_: 0)
    monkeypatch.setattr(trials, "_EFFORT", 5 * trials._LEAST_EFFORT)
    monkeypatch.setattr(trials, "_MOST_NEIGHBOURS", 50)
    monkeypatch.setattr(
        Paths, "promising", lambda self, lines, _: [(self.years[0], each) for each in lines]
    )
    for seconds, lines in tried.items():

        def slowly(self, run, year, line, seconds=seconds, lines=lines):
            lines.append(line)
            try_line(self, run, year, line)
            now[0] += seconds

        monkeypatch.setattr(Paths, "try_line", slowly)
        rald.roadmap(rald.load_study("growing-line"))
    assert tried[0] == tried[2]
    assert len(tried[0]) == 5
