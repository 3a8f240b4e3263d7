"""Fixtures and moves, against a brute force that tries every set of stations for every task."""

import itertools
import math
from fractions import Fraction

import rald_analysis as rald
from tests import brute_force
from tests.hunt.studies import Draw, round_study


def tied_study(seed):
    """A line that was designed for the first model runs today, and the second model is to come."""
    study, draw = round_study(seed), Draw(f"fixtures {seed}")
    shares = {model: {"share": None} for model in study.models}
    study = study.with_changes({"models": shares, "line.max_robots_per_cell": 2})
    today = rald.solve(study, "A")
    changes = {
        "costs.fixture": draw.choice((None, 0, 30, 150)),
        "costs.move_task": draw.choice((None, 15, 120)),
    }
    if today.layout:
        places = {task: set() for task in study.tasks}
        for entry in today.assignments["A"]:
            places[entry.task].add(str(entry.station))
        changes["tasks"] = {
            t: {"current_station": sorted(at)} for t, at in places.items() if draw.sometimes(0.85)
        }
        changes["layouts"] = {"Old": [station.model_dump(mode="json") for station in today.layout]}
        changes["installed"] = "Old"
    return study.with_changes(changes)


def _choices(study, name, layout, installed):
    """Yield each set of stations that a task may be given, with its price."""
    task, costs = study.tasks[name], study.costs
    today = {int(word) for word in task.current_station} if installed else set()
    listed = not installed or any(other.current_station for other in study.tasks.values())
    is_join, price = task.kind == "geometry" and listed, Fraction(0)
    if is_join and costs.fixture is None and today:
        yield today, price
        return
    price += (costs.fixture or 0) * is_join + (costs.move_task or 0) * bool(today)
    others = [s.station for s in layout if s.robots and s.station not in today]
    for count in range(len(others) + 1) if price else [len(others)]:
        for more in itertools.combinations(others, count):
            if today or more:
                yield today | {*more}, price * count


def cheapest(study, installed=()):
    best, free = math.inf, study.with_changes({"costs.fixture": None, "installed": None})
    priced = (
        (brute_force.cost(study, each, installed), each)
        for each in brute_force.all_layouts(study, installed)
    )
    for cost, layout in sorted(priced, key=lambda pair: pair[0]):
        if cost >= best or not all(brute_force.builds(free, m, layout) for m in study.models):
            continue
        ways = itertools.product(
            *(list(_choices(study, t, layout, installed)) for t in study.tasks)
        )
        for way in sorted(ways, key=lambda way: sum(price for _, price in way)):
            if (total := cost + sum(price for _, price in way)) >= best:
                break
            tasks = {
                t: {"stations": sorted(at)} for t, (at, _) in zip(study.tasks, way, strict=True)
            }
            held = free.with_changes({"tasks": tasks})
            if all(brute_force.builds(held, model, layout) for model in study.models):
                best = total
    return None if math.isinf(best) else best


def fixtures(seed):
    study = tied_study(seed)
    new = rald.solve(study)
    assert (new.status in ("optimal", "infeasible"), new.cost) == (True, cheapest(study))
    assert list(new._faults()) == []
    yield f"new line with fixtures, {new.status}"
    if study.installed:
        fix = rald.retrofit(study)
        expected = cheapest(study, study.layouts["Old"])
        assert (fix.status in ("optimal", "infeasible"), fix.cost) == (True, expected)
        assert list(fix._faults()) == []
        yield f"retrofit with fixtures and moves, {fix.status}"
        # Fees that no one would pay send the same question through the other formulation.
        dear = study.with_changes({"costs.insert_stations": 5000, "costs.move_robot": 5000})
        assert expected is None or rald.retrofit(dear).cost == expected
        matrix = rald.crossfeasibility(study, explain=False)
        assert matrix.choice.cost == min(
            (c for c in (new.cost, expected) if c is not None), default=None
        )
        assert list(matrix._faults()) == []
        yield "choice with fixtures and moves"
