"""Answers about a line in motion that were once false. Each right value can be checked by hand."""

import pytest

import rald_analysis as rald
from tests.support import CASES, run


def case(name):
    return rald.load_study(CASES / "claims" / name)


def test_an_exactly_full_line_keeps_the_cycle_time_that_check_finds():
    study = case("slow-quickest-plan")
    assert set(rald.check(study, "Old").verdicts.values()) == {"feasible"}
    result = rald.throughput(study, "Old")
    assert (result.cycle_time, result.meets_demand) == (40, True)


def test_a_spare_track_on_a_given_line():
    matrix = rald.crossfeasibility(case("spare-track-crash"))
    assert [cell.retrofit.cost for cell in matrix.row("Old").cells.values() if cell.retrofit] == [
        100
    ]


def test_two_robots_do_not_share_a_copy_to_make_the_volumes():
    volumes = rald.check(case("volumes-split-copy")).volumes
    assert (volumes.verdict, volumes.hours) == ("infeasible", pytest.approx(12))


def test_rare_failures_count():
    net = rald.throughput(case("interval-rare-failures"), "Old", outages=False).with_breakdowns
    assert net.low <= 60.144 + 1e-9
    assert net.high >= 60.144 - 1e-9
    assert net.cycle_time == pytest.approx(60.144, abs=0.02)


def test_a_range_of_shares_has_no_holes():
    result = rald.sensitivity(case("share-range-holes"), layout="Old", parts="shares")
    spans = [{(each.lowest, each.highest), *each.others} for each in result.share_ranges]
    assert {(0.8, 0.8), (0.85, 1)} in spans


@pytest.mark.parametrize("command", [["sensitivity", "--only", "shares"], ["throughput"]])
def test_a_time_out_is_no_no(command):
    done = run(*command, CASES / "claims/timeout-shares", "--layout", "Old", "--total-time", 0.001)
    assert done.returncode == 3
    assert "--total-time" in done.stderr
    assert "--time-limit" not in done.stdout + done.stderr
