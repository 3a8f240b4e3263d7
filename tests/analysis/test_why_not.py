"""Explanations, retrofits and ties."""

import random
from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.line.changes import with_fixed_handling
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import FixedLine
from rald_analysis.solving.assignment.exact import assign_exactly
from tests import brute_force
from tests.support import few_by_default, layout, study, task


def why(subject, line):
    return rald.check(subject, layout(line)).cells["A"].explanation


def test_a_shortage_of_time_names_tool_stations_tasks_and_amount():
    tasks = {
        "join": task("geometry"),
        "studs": task("stud", copies=7, after=["join"]),
        "spots": task(after=["join"]),
    }
    found = why(study(tasks), "s w - s w")
    assert (found.cause, found.shortest_cycle_time, found.proven) == ("time", 110, True)
    assert found.throughput_loss == pytest.approx(1 / 11)
    assert dict(found.bottleneck) == {
        "tools": ("stud",),
        "first_station": 4,
        "last_station": 4,
        "tasks": ("studs",),
        "missing_time": 10,
        "exact": True,
    }
    assert "The stud robots at station 4 lack 10 time units for task studs." in found.text


@pytest.mark.parametrize(
    ("tasks", "line", "words"),
    [
        ({"a": task("stud")}, "- w -", "tool for stud work, and the layout has none"),
        (
            {"a": task("geometry"), "b": task("stud", after="a")},
            "s w -",
            "after the join in task a",
        ),
        (
            {"a": task("geometry"), "b": task("geometry", after="a")},
            "- w t: 2:w t:",
            "too few single platforms",
        ),
        ({"a": task(), "b": task(incompatible="a")}, "w", "incompatible tasks (a and b)"),
    ],
)
def test_structural_causes(tasks, line, words):
    found = why(study(tasks), line)
    assert (found.cause, found.shortest_cycle_time) == ("structure", None)
    assert words in found.text


def test_a_track_that_is_too_slow():
    found = why(study({"a": task()}, track_time=65), "t: 2:w 2:")
    assert (found.shortest_cycle_time, found.bottleneck.missing_time) == (105, 5)


def assert_explanation_holds(subject, model, line, found):
    fixed = with_fixed_handling(subject)

    def builds(cycle_time):
        changed = fixed.with_changes({"models": {model: {"cycle_time": cycle_time}}})
        return rald.check(changed, line, model, explain=False).verdicts[model] == "feasible"

    if found.cause == "structure":
        assert not builds(10**6)
        return
    shortest = Fraction(found.shortest_cycle_time).limit_denominator(10**4)
    assert builds(shortest)
    assert not builds(shortest - Fraction(1, 10**6))
    neck = found.bottleneck
    if not neck.tools:
        return
    # With endless time elsewhere, and no other task taking any, it still fails: relief is needed.
    others = {
        name: {"duration": 0, "duration_on": None}
        for name in subject.tasks
        if name not in neck.tasks and subject.tasks[name].work
    }
    stations = range(neck.first_station, neck.last_station + 1)

    def verdict(changed, extra):
        fixed = FixedLine.of(changed, model, StandingLine.of(line))
        times = {
            place: work.time + extra
            for place, work in fixed.bins.items()
            if place.tool in neck.tools and place.station in stations
        }
        return assign_exactly(fixed.unlimited.with_times(times), Clock()).verdict

    alone = subject.with_changes({"tasks": others})
    assert verdict(alone, 0) == "infeasible"
    bins = len(FixedLine.of(subject, model, StandingLine.of(line)).bins)
    assert verdict(alone, Fraction(neck.missing_time) / (bins + 1)) == "infeasible"
    assert verdict(alone, Fraction(neck.missing_time) + Fraction(1, 10**6)) == "feasible"


def test_the_case_studys_explanations_hold(case_study, case_matrix):
    cells = [(row, m, c) for row in case_matrix.rows for m, c in row.cells.items() if c.explanation]
    assert len(cells) == 4
    for row, model, cell in cells:
        assert_explanation_holds(case_study, model, row.layout, cell.explanation)
        fixed = rald.check(case_study, cell.retrofit.layout, model)
        assert fixed.verdicts[model] == "feasible"
        assert fixed.cost == pytest.approx(row.cost + cell.retrofit.cost)


@pytest.mark.parametrize("seed", few_by_default(range(25), 2))
def test_random_explanations_hold(seed):
    subject = brute_force.random_study(seed, tasks=(3, 5), stations=(5,))
    lines = [line for line in brute_force.all_layouts(subject) if len(line) == 5]
    for line in random.Random(seed).sample(lines, 6):
        cell = rald.check(subject, line).cells["M0"]
        assert (cell.explanation is None) == brute_force.builds(subject, "M0", line)
        if cell.explanation:
            assert_explanation_holds(subject, "M0", line, cell.explanation)


@pytest.mark.parametrize(
    ("tasks", "line", "changes"),
    [
        ({"a": task()}, "- w -", []),
        ({"a": task("geometry", 7)}, "- w -", [(2, "add 1 weld robot", 20)]),
        ({"a": task("stud", stations=[3])}, "- w -", [(3, "add a stud tool", 7)]),
        ({"a": task("stud", 9, stations=[1])}, "s ww -", [(1, "double the station", 26)]),
        (
            {"a": task(duration=150)},
            "- w -",
            [(1, "add a track", 10), (2, "double the station", 24), (3, "add a track", 10)],
        ),
        (
            {"a": task("geometry"), "b": task("geometry", after="a")},
            "- w -",
            [
                (4, "extend the line by a platform with 1 weld robot", 24),
                (5, "extend the line by a transporter", 19),
            ],
        ),
    ],
)
def test_each_kind_of_purchase(tasks, line, changes):
    result = rald.retrofit(study(tasks), layout(line))
    assert [(change.station, change.action, change.cost) for change in result.changes] == changes
    assert (result.status, result.cost) == ("optimal", sum(cost for _, _, cost in changes))


def test_a_tie_is_offered():
    # A needs one stud tool, at either end. B needs it before the join, and C after.
    tasks = {
        "early": task("stud", models="B"),
        "join": task("geometry", after=["early"], models="ABC"),
        "anywhere": task("stud", models="A"),
        "late": task("stud", after=["join"], models="C"),
    }
    subject = study(tasks, models={"A": {}, "B": {}, "C": {}})
    matrix = rald.crossfeasibility(subject)
    [(model, cell)] = [
        (m, c) for m, c in matrix.row("A").cells.items() if c.verdict == "infeasible"
    ]
    assert cell.tie.cost == matrix.row("A").cost == 69
    assert set(rald.check(subject, cell.tie.layout, ["A", model]).verdicts.values()) == {"feasible"}
    assert matrix.row("B").cells["C"].tie is None
    assert f"equally cheap layout for A also builds {model}" in " ".join(str(matrix).split())


@pytest.mark.parametrize("name", few_by_default(["mixed-line", "case-study"], 1))
def test_the_bare_matrix_has_the_same_verdicts(name):
    subject = rald.load_study(name)
    whole = rald.crossfeasibility(subject)
    bare = rald.crossfeasibility(subject, explain=False, workers=2 if name == "case-study" else 1)
    assert any(cell.explanation for row in whole.rows for cell in row.cells.values())
    assert [(r.layout, r.verdicts) for r in bare.rows] == [
        (r.layout, r.verdicts) for r in whole.rows
    ]
    assert not any(c.explanation or c.retrofit for row in bare.rows for c in row.cells.values())


def test_no_layout_builds_them_all():
    matrix = rald.crossfeasibility(
        study({"a": task(models="AB"), "b": task(duration=999, models="B")})
    )
    assert matrix.conclusion == "No layout builds both models."
    assert not matrix.unanswered


def test_without_time_everything_is_unknown(case_study):
    matrix = rald.crossfeasibility(case_study, time_limit=1e-9)
    assert {verdict for row in matrix.rows for verdict in row.verdicts.values()} == {"unknown"}
    assert "time ran out" in matrix.conclusion
    assert rald.retrofit(case_study, time_limit=1e-9).status == "unknown"
    assert rald.compare(case_study, time_limit=1e-9).unanswered
    assert rald.sensitivity(case_study, time_limit=1e-9).unanswered
