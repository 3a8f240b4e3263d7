import numpy as np
import pytest

import rald_analysis as rald
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import FixedLine, Problem
from rald_analysis.solving.assignment.exact import waiting_rules_out
from rald_analysis.solving.bounds.bin_packing import true_capacity, weightings
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.simple_line import SimpleLine
from tests.hunt import parts
from tests.support import few_by_default


@pytest.mark.parametrize("seed", few_by_default(range(40), 10))
def test_against_every_order(seed):
    assert list(parts.simple_lines(seed))


@pytest.mark.parametrize("cycle", [6, 12, 13])
def test_no_load_that_fits_outweighs_a_capacity(cycle):
    times = np.repeat(np.arange(cycle + 1), cycle)
    for weights, capacity in weightings(times, cycle):
        assert true_capacity(weights, 3 * capacity, times, cycle) <= capacity


@pytest.mark.parametrize(
    ("time", "workstations"), few_by_default([(20, 20), (21, 30), (30, 30), (31, 60)], 2)
)
def test_long_tasks_are_counted_whole(time, workstations):
    found = rald.solve(parts.simple_line([time] * 60, [], 60), time_limit=60)
    assert (found.status, found.cost) == ("optimal", workstations)


def test_the_limit_on_stations_counts_transporters():
    assert rald.solve(parts.simple_line([5] * 3, [], 6, max_stations=7)).cost == 3
    assert rald.solve(parts.simple_line([5] * 3, [], 6, max_stations=5)).status == "infeasible"


@pytest.mark.parametrize(
    "change",
    [
        {"line.parallel_stations": True},
        {"equipment.worker.transporter_cost": 1},
        {"tasks.0.stations": [4]},
        {"tasks.0.incompatible": ["1"]},
        {"tasks.0.together": ["1"]},
        {"tasks.1.kind": "geometry", "equipment.worker.kinds": ["work", "geometry"]},
    ],
)
def test_any_further_rule_makes_a_line_not_simple(change):
    def is_simple(study):
        return SimpleLine.of(Incumbent(Problem(study, ["M"]), Clock())) is not None

    plain = parts.simple_line([2, 3], [(0, 1)], 6)
    assert (is_simple(plain), is_simple(plain.with_changes(change))) == (True, False)


@pytest.mark.parametrize(("quick", "cost"), [(5, 4), (6, 6)])
def test_a_dearer_tool_pays_just_when_it_fills_one_workstation(quick, cost):
    tools = {"worker": {"platform_cost": 2}, "fast": {"kinds": ["work"], "platform_cost": 3}}
    times = {"0": {"duration_on": {"fast": 5}}, "1": {"duration_on": {"fast": quick}}}
    study = parts.simple_line([7, 7], [], 10).with_changes({"equipment": tools, "tasks": times})
    assert (rald.solve(study).status, rald.solve(study).cost) == ("optimal", cost)


@pytest.mark.parametrize(("last", "platforms"), [(4, 1), (5, 2)])
def test_robots_of_a_cell_wait_for_each_other_up_to_the_last_tick(last, platforms):
    line = {"max_robots_per_cell": 2, "robot_loads": "scheduled"}
    study = parts.simple_line([6, 6, last], [(0, 2), (1, 2)], 10, **line)
    assert (rald.solve(study).status, rald.solve(study).cost) == ("optimal", platforms)
    one_cell = StandingLine.of(rald.solve(parts.simple_line([6, 6], [], 10, **line)).layout)
    assert waiting_rules_out(FixedLine.of(study, "M", one_cell), 1, Clock()) == (platforms == 2)
