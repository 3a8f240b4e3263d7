import pytest

import rald_analysis as rald
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Problem, Request, design_line
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import try_any_line
from rald_analysis.solving.problem.incumbent import Incumbent
from tests.support import EQUIPMENT, study, task


def test_one_enormous_price_does_not_blur_the_others():
    gold = {"kinds": ["finishing"], "platform_cost": 10**12}
    subject = study({"a": task(copies=10)}, equipment=EQUIPMENT | {"gold": gold}, max_stations=5)
    assert rald.solve(subject, formulation="paper").cost == 60


def test_the_printed_equations_refuse_a_very_long_line():
    subject = study({f"t{n}": task(copies=500, duration=50) for n in range(5)})
    with pytest.raises(rald.InputError, match=r"smaller line\.max_stations"):
        rald.solve(subject, formulation="paper")


def test_a_scheduled_line_is_a_whole_hint_that_obeys_every_row():
    tasks = {
        "a": task(copies=3, duration=10),
        "b": task("stud", copies=2, duration=9),
        "c": task(copies=4, duration=15, after="ab"),
    }
    subject = study(tasks, robot_loads="scheduled", max_robots_per_cell=3, max_stations=3)
    line = design_line(Request(subject, ("A",))).line
    assert {entry.task for entry in line.plans["A"] if entry.station == 2} >= {"a", "c"}
    model = TightModel(Problem(subject, ("A",)), 3, Clock())
    hint = model.hint(line)
    for weights, lowest, highest in model.program.rows:
        assert lowest - 1e-9 <= sum(hint[v] * w for v, w in weights.items()) <= highest + 1e-9


@pytest.mark.parametrize(("duration", "works"), [(20, True), (21, False)])
def test_cpsat_finds_a_line_or_rules_out_all_where_robots_must_wait(duration, works):
    tasks = {"a": task("geometry", duration=40, stations=[2])}
    tasks["b"] = task(duration=duration, after="a", stations=[2])
    problem = Problem(study(tasks, robot_loads="scheduled", max_stations=5), ["A"])
    try_any_line(incumbent := Incumbent(problem, Clock()))
    assert (incumbent.line is not None, incumbent.proven) == (works, not works)
