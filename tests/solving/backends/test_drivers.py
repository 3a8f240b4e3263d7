"""A solver that breaks down says so, and no answer is remembered for another question."""

import math
import random

import pytest

import rald_analysis as rald
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, SolverError
from rald_analysis.solving.backends.scip import run_scip
from tests.support import layout, study, task


def test_an_unbounded_program_is_no_time_out():
    program = Program(Clock())
    program.objective[program.variable(math.inf, whole=False)] = -1
    with pytest.raises(SolverError, match="UNBOUNDED"):
        run_scip(program, {})


def test_a_number_that_a_solver_refuses():
    program = Program(Clock())
    program.at_most([(program.variable(2**40), 2**40), (program.variable(2**40), 2**40)], 1)
    with pytest.raises(SolverError, match="CP-SAT refused"):
        run_cpsat(program, 1)
    program.at_most([(0, math.nan)])
    with pytest.raises(SolverError, match="SCIP"):
        run_scip(program, {})


def test_the_largest_numbers_do_not_overflow():
    tasks = {
        "a": task(copies=10_000, duration="999999999999/7"),
        "b": task(copies=9_999, duration="1/999983", after="a"),
    }
    subject = study(tasks, cycle_time=10**12, dead_time="1/999979", track_time=0)
    found = rald.check(subject, layout("w ww w")).cells["A"].explanation
    assert found.cause == "time"
    assert found.bottleneck.missing_time > 10**15


def test_programs_that_differ_in_one_number_have_their_own_answers():
    def most(room=7, highest=5, weight=-1):
        program = Program(Clock())
        program.at_most([(program.variable(highest), 2)], room)
        program.objective[0] = weight
        return run_cpsat(program, 1).values

    assert [most(), most(room=8), most(highest=2), most(weight=1), most()] == [
        [3],
        [4],
        [2],
        [0],
        [3],
    ]


def test_an_answer_that_the_clock_cut_short_is_not_remembered():
    def split(clock):
        draw, program = random.Random(1), Program(clock)
        items = [program.variable() for _ in range(40)]
        for _ in range(5):
            sizes = [draw.randrange(100) for _ in items]
            program.equal(zip(items, sizes, strict=True), sum(sizes) // 2)
        return run_cpsat(program, 0.05)

    hurried = split(Clock(0.4))
    patient = split(Clock())
    assert patient is not hurried
    assert split(Clock()) is patient


def test_cp_sat_rounds_no_weight_away():
    program = Program(Clock())
    program.at_most([(program.variable(5), -0.5)], -1)
    with pytest.raises(SolverError, match="whole weights"):
        run_cpsat(program, 1)


def test_scip_refuses_a_setting_that_it_does_not_know():
    program = Program(Clock())
    program.objective[program.variable(5)] = 1
    with pytest.raises(SolverError, match="refused the model or a setting"):
        run_scip(program, {"no/such": 1})


def test_scip_keeps_its_bound_without_a_solution():
    """Four equations in thirty binaries are far too hard for one node."""
    draw, program = random.Random(1), Program(Clock())
    binaries = [program.variable() for _ in range(30)]
    for _ in range(4):
        weights = [draw.randint(1, 99) for _ in binaries]
        for sign in (1, -1):
            terms = zip(binaries, (sign * weight for weight in weights), strict=True)
            program.at_most(terms, sign * (sum(weights) // 2))
    program.objective.update(dict.fromkeys(binaries, 1))
    found = run_scip(program, {"limits/nodes": 1})
    assert (found.values, found.finished) == (None, False)
    assert found.bound > 5


def test_scip_prints_nothing(capfd):
    program = Program(Clock())
    program.objective[program.variable(5)] = 1
    assert run_scip(program, {}).finished
    assert capfd.readouterr() == ("", "")
