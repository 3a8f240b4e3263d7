"""The rows for waiting, alone: one platform, whose robots have a given time."""

import pytest

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.assignment.waiting import Waiting
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.backends.scip import run_scip
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Workload
from tests.support import study, task

WAYS = ("pool", "each robot", "each robot in SCIP")


def admitted(tasks, time, way):
    """By a cell with two weld robots and one for studs."""
    load = Workload.of(study(tasks, robot_loads="scheduled", transporter_time_factor=1), "A")
    welders = [None] if way == "pool" else [1, 2]
    robots = {Bin(2, "weld", n): 2 // len(welders) for n in welders} | {Bin(2, "stud", 1): 1}
    room = [{b: o.copies for b in robots if b.mount in o.times} for o in load.operations]
    program = Program(Clock())
    copies, ticks = CopyVariables(program, load, room), {2: [(program.variable(lowest=1), time)]}
    assert load.tick == 1
    Waiting(program, copies, robots, ticks, 7 if "SCIP" in way else None)
    answer = run_scip(program, {}) if "SCIP" in way else run_cpsat(program, 10)
    assert answer.finished
    return answer.values is not None


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("tasks", "shortest"),
    [
        pytest.param(
            {"a": task(copies=3, duration=10), "b": task("stud", duration=7, after="a")},
            27,
            id="three copies on two robots take two rounds",
        ),
        pytest.param(
            {
                "a": task("stud", duration=11),
                "b": task("stud", duration=5),
                "c": task(copies=2, duration=9, after="ab"),
            },
            25,
            id="all that a task waits for shares a robot",
        ),
        pytest.param(
            {
                "a": task(duration=9),
                "b": task("stud", duration=11, after="a"),
                "c": task("stud", duration=5, after="a"),
            },
            25,
            id="all that waits for a task shares a robot",
        ),
        pytest.param(
            {
                "a": task(duration=9),
                "b": task(duration=0, after="a"),
                "c": task("stud", duration=4, after="b"),
            },
            13,
            id="waiting passes through a task that takes no time",
        ),
        pytest.param(
            {
                "a": task(duration=9),
                "b": task(duration=4, after="a"),
                "free": task("stud", duration=13),
            },
            13,
            id="other work runs meanwhile",
        ),
    ],
)
def test_the_shortest_timeline_is_admitted_and_no_shorter_one(tasks, shortest, way):
    assert admitted(tasks, shortest, way)
    assert not admitted(tasks, shortest - 1, way)
