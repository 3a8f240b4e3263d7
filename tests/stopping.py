"""A fake clock that stops a run at any of its looks, and the rules that its answers must keep."""

import contextlib
import itertools
import math
import time
from types import SimpleNamespace
from unittest import mock

import pytest

from rald_analysis.line.cost import cost_of
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime import clock
from rald_analysis.solving.problem import incumbent

DAY = 86_400


def _fake_clock(monotonic):
    return mock.patch.object(clock, "time", SimpleNamespace(monotonic=monotonic, sleep=time.sleep))


def stopping_when(condition):
    """Time stands still until `condition()` is true. From then on, each look takes a day."""
    days = itertools.count(1)
    return _fake_clock(lambda: DAY * next(days) if condition() else 0)


@contextlib.contextmanager
def stopping_after_a_line():
    """Time stands still until some solve has both a line and a bound above zero."""
    heard = []

    def hear(standing):
        if standing.cost is not None and standing.bound > 0:
            heard.append(standing)

    with mock.patch.object(incumbent, "announce", hear), stopping_when(lambda: heard):
        yield


@contextlib.contextmanager
def stopping_at(first, every=math.inf):
    """Time stands still, but a day passes at look number `first`, and at every so many after it.

    Under a time limit, that cuts short just the solves that are running. Under a total time, it
    ends the run. The yielded list counts the looks.
    """
    looks = [0]

    def monotonic():
        looks[0] += 1
        return 0 if looks[0] < first else DAY * (1 + (looks[0] - first) // every)

    with _fake_clock(monotonic):
        yield looks


def _ends(found):
    """The proven least cost, and the cost of the line in hand."""
    if found.status == "infeasible":
        return math.inf, math.inf
    return found.bound or 0, math.inf if found.cost is None else found.cost


def assert_ordered(easy, hard):
    """An easier question has no dearer line, and a harder one no lower bound."""
    (easy_bound, easy_cost), (hard_bound, hard_cost) = _ends(easy), _ends(hard)
    assert easy_cost <= hard_cost + 1e-9, (easy, hard)
    assert easy_bound <= hard_bound + 1e-9, (easy, hard)


def assert_true(found, truth):
    bound, cost = _ends(found)
    assert bound - 1e-9 <= _ends(truth)[1] <= cost + 1e-9, (found, truth)


def judge_matrix(found, truth):
    mixed = next((row for row in found.rows if row.origin == "mixed"), None)
    for row, true in zip(found.rows, truth.rows, strict=True):
        if row.status:
            assert_true(row, true)
        if row.origin == "model" and mixed:
            assert_ordered(row, mixed)
        for model in row.builds if row.origin != "given" else ():
            assert found.row(model).cost <= row.cost + 1e-9
        if row.origin == "given":
            assert all(
                v == "unknown" or (v == "infeasible") == (true.verdicts[m] == "infeasible")
                for m, v in row.verdicts.items()
            )
    assert all(extra >= 0 for extra in found.flexibility.values())
    if (choice := found.choice) and choice.retrofit:
        for cell in found.row(choice.name).cells.values():
            if cell.retrofit:
                assert_ordered(cell.retrofit, choice.retrofit)


def judge_sensitivity(found, truth):
    points = [*found.margins, *found.what_if]
    for point, true in zip(points, [*truth.margins, *truth.what_if], strict=True):
        assert_true(point.new, true.new)
    for easy, hard in itertools.permutations(points, 2):
        if all(
            getattr(easy, key) <= getattr(hard, key) for key in ("demand", "dead_time", "margin")
        ):
            assert_ordered(easy.new, hard.new)
            if easy.retrofit:
                assert_ordered(easy.retrofit, hard.retrofit)
            assert hard.keeps_up != "feasible" or easy.keeps_up == "feasible"
            assert easy.keeps_up != "infeasible" or hard.keeps_up == "infeasible"
    for point in found.margins:
        if found.design and point.margin == found.study.line.margin:
            assert _ends(point.new) == _ends(found.design)
        growths = [each.task_time_growth for each in found.headroom]
        if growths and None not in growths and not found.study.line.margin:
            assert point.margin > min(growths) - 1e-12 or point.keeps_up == "feasible"
            assert point.keeps_up != "feasible" or point.margin <= min(growths) + 1e-12
    for stairs in found.staircases:
        steps = stairs.steps[::-1] if stairs.parameter == "cycle_time" else stairs.steps
        for easy, hard in itertools.pairwise(steps):
            assert_ordered(easy, hard)
    judge_tornado(found, truth)


def _at_most(smaller, larger):
    return smaller <= larger or smaller == pytest.approx(larger, rel=1e-8)


def judge_tornado(found, truth):
    today, installed = found.retrofit or found.design, found.installed if found.retrofit else ()
    # A stopped run may decide for a new line where the retrofit is cheaper, or the reverse.
    same_decision = bool(found.retrofit) == bool(truth.retrofit)
    true_bars = {bar.key: bar for bar in truth.tornado}
    for bar in found.tornado:
        for side in ("lower", "higher"):
            swing = getattr(bar, side)
            if swing.cost is not None:
                assert swing.change == pytest.approx(swing.cost - today.cost, abs=1e-6), bar
            if same_decision:
                _assert_swing_true(swing, getattr(true_bars[bar.key], side))
            if not bar.key.startswith("line."):  # Today's line is still for sale at another price.
                repriced = found.study.with_changes({bar.key: swing.value})
                price = cost_of(repriced, *map(StandingLine.of, (today.layout, installed)))
                assert _at_most(swing.cost, float(price)), bar
        easy, hard = (
            (bar.higher, bar.lower) if bar.key == "line.cycle_time" else (bar.lower, bar.higher)
        )
        assert easy.cost is not None or easy.status == "infeasible"
        if not (found.retrofit and _is_credited(found.study, bar.key)):
            assert (easy.change or 0) <= 0 <= (hard.change or 0), bar


def _assert_swing_true(swing, true):
    cost, true_cost = (math.inf if each.cost is None else each.cost for each in (swing, true))
    bound = math.inf if swing.status == "infeasible" else (swing.cost or 0) * (1 - (swing.gap or 0))
    assert _at_most(bound, true_cost), (swing, true)
    assert _at_most(true_cost, cost), (swing, true)


def _is_credited(study, key):
    """Tell whether a retrofit can get cheaper as this price rises, so that its bar has no sign.

    A tool costs what it adds to the price of the bare transporter, or of the tool that it replaces.
    """
    changes_tools = study.costs.change_tool is not None
    return key == "costs.transporter" or (changes_tools and key.startswith("equipment."))


def judge_sweep(found, truth):
    """For a sweep over dead times that rise."""
    cost = found["cost"].fillna(math.inf)
    bound = found["bound"].where(found["status"] != "infeasible", math.inf)
    true = truth["cost"].fillna(math.inf)
    assert ((bound - 1e-9 <= true) & (true <= cost + 1e-9)).all()
    for values in (cost, bound):
        rows = values.transpose(..., "dead_time").to_numpy()
        assert (rows[..., :-1] <= rows[..., 1:] + 1e-9).all(), values
