"""The bound from the robots' capacity, where it is tight."""

import pytest

import rald_analysis as rald
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Problem
from rald_analysis.solving.formulations.whole_model import bound_by_capacity
from rald_analysis.solving.problem.incumbent import Incumbent
from tests.support import study, task

ON_PLATFORMS = {"weld": {"kinds": ["finishing"], "platform_cost": 20}}


def bound(subject):
    incumbent = Incumbent(Problem(subject, ["A"]), Clock(), 500)
    bound_by_capacity(incumbent)
    return incumbent.bound


@pytest.mark.parametrize(("duration", "cost"), [(10, 62), (10.001, 82)])
def test_a_hair_too_much_work_needs_another_robot(duration, cost):
    """Two transporters and a platform cost 42, and a robot has 60."""
    assert bound(study({"a": task(copies=6, duration=duration)}, equipment=ON_PLATFORMS)) == cost


def test_a_tool_counts_with_its_quickest_task():
    tools = ON_PLATFORMS | {"laser": {"kinds": ["finishing"], "platform_cost": 21}}
    quick = {"work": {"A": {"copies": 10, "duration": 10, "duration_on": {"laser": 5}}}}
    subject = study({"a": task() | quick, "b": task()}, equipment=tools)
    assert bound(subject) == rald.solve(subject).cost == 63


def test_a_task_that_takes_no_time_on_its_tool():
    free = {"work": {"A": {"copies": 99, "duration": 10, "duration_on": {"weld": 0}}}}
    assert bound(study({"a": task() | free}, equipment=ON_PLATFORMS)) == 62


def test_cells_with_too_many_mixes_for_the_passes_are_proven():
    """Five plain robots do 300 of the 305. One that is 8% quicker makes up for it, at 8 more."""
    tools = {
        f"e{n}": {"kinds": ["finishing"], "platform_cost": 40 + n, "time_factor": 1 - n / 100}
        for n in range(0, 16, 2)
    }
    line = {"max_robots_per_cell": 12, "parallel_stations": False}
    found = rald.solve(study({"a": task(copies=305, duration=1)}, equipment=tools, **line))
    assert (found.status, found.cost) == ("optimal", 42 + 200 + 8)
