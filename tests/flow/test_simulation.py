import pytest

from benchmarks.intervals import CASES as COVERAGE_CASES
from benchmarks.intervals import coverage
from rald_analysis.flow.simulation import Failures, simulate
from tests.flow.support import flow, in_simpy


def failing(stations):
    return Failures([300], [[1 / 6000] * stations])


@pytest.mark.parametrize(
    ("line", "pace"),
    [
        (flow((1,), A=(60,)), 63),
        (flow(A=(60,) * 3), 69),
        (flow(buffers=(5, 5, 0), A=(60,) * 3), 66.5),
    ],
)
def test_the_closed_forms(line, pace):
    run = simulate(line, "A", failing(len(line.cells)))
    assert run.pace == pytest.approx(pace, rel=0.008)
    assert 0 <= run.high - run.low < 0.01 * pace
    assert run.down == pytest.approx(run.working / 20, rel=0.1)


@pytest.mark.slow
def test_against_simpy():
    line = flow((1, 2, 1), (0, 2, 0), 3, A=(50, 100, 40), B=(60, 140, 55))
    expected = in_simpy(line, "AAB", 60_000, mtbf=6000, mttr=300)
    assert simulate(line, "AAB", failing(3)).pace == pytest.approx(expected, rel=0.015)


def test_a_seed_repeats():
    paces = [simulate(flow(A=(60,) * 3), "A", failing(3), seed).pace for seed in (1, 1, 2)]
    assert paces[0] == paces[1] != paces[2]


def test_shares_of_time_without_stops():
    run = simulate(flow(A=(10, 50, 20)), "A", Failures([], []))
    assert run.working == pytest.approx([0.2, 1, 0.4])
    assert run.blocked == pytest.approx([0.8, 0, 0])


@pytest.mark.parametrize("case", list(COVERAGE_CASES)[:3])
def test_the_interval_holds_the_truth(case):
    assert coverage(case, seeds=10).held >= 8


def test_rare_failures_are_said_to_be_too_few():
    run = simulate(flow(A=(60, 60, 60)), "A", Failures([10**6], [[1e-13] * 3]))
    assert run.too_few_failures
    assert 60 < run.low < run.high == pytest.approx(60 + 3 * 60 * 1e-7, rel=1e-12)
