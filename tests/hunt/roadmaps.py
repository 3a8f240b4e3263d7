"""Roadmaps in which features meet, against every way through every layout and each other."""

import bisect
import functools
import itertools
import math
from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.line.cost import cost_of, hardware_cost
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.verify_hardware import verify_hardware
from tests import brute_force
from tests.hunt.studies import Draw

_GRID = Fraction(5, 4)  # Every shortest cycle time of these studies is a multiple of this.
_YEARS_OWN = (
    {"costs": {"platform": 5}},
    {"costs": {"transporter": 90}},
    {"costs": {"robot_per_year": 30}},
    {"equipment": {"weld": {"platform_cost": 40}}},
    {"equipment": {"weld": {"platform_cost": 5}}},
    {"equipment": {"quick": {"platform_cost": 200}}},
    {"line": {"max_robots_per_cell": 1}},
    {"line": {"max_stations": 3}},
    {"line": {"parallel_stations": False}},
    {"line": {"dead_time": "25%"}},
    {"line": {"dead_time": 20}},
    {"line": {"shifts_per_day": 2}},
    {"line": {"hours_per_year": 1500}},
    {"line": {"availability": 0.8}},
)


def _plant(draw):
    """A study without its roadmap: one platform that may be doubled, or two that may not."""
    long = draw.sometimes(0.6)
    kinds = {"join": "geometry", "spots": "finishing", "studs": "stud"}
    tasks = {
        name: {
            "kind": kind,
            "predecessors": ["join"] * (name != "join" and draw.sometimes(0.4)),
            "work": {
                model: {
                    "copies": draw.choice((0, 1, 2) if name == "studs" else (1, 2, 3)),
                    "duration": 10 * draw.randint(1, 2 if name == "studs" else 3),
                }
                for model in "AB"
            },
        }
        for name, kind in kinds.items()
    }
    weld = {"kinds": ["geometry", "finishing"], "platform_cost": 100}
    quick = {"kinds": list(kinds.values()), "platform_cost": 160, "time_factor": 0.5}
    prices = {"fixture": (0, 40), "move_task": (5, 60), "robot_per_year": (8,)}
    prices |= {"move_robot": (10,), "change_tool": (15,), "remove_track": (5,)}
    document = {
        "time_unit": "s",
        "line": {
            "cycle_time": 100,
            "dead_time": draw.choice((0, 10, "10%")),
            "track_time": draw.choice((0, 10)),
            "shift_hours": 4,
            "shifts_per_day": 1,
            "days_per_year": 250,
            "max_stations": 5 if long else 3,
            "max_robots_per_cell": 2,
            "parallel_stations": not long,
        },
        "costs": {"platform": 20, "track_motion": 30, "transporter": 50}
        | {key: draw.choice(own) for key, own in prices.items() if draw.sometimes(0.3)},
        "equipment": {"weld": weld, "quick": quick},
        "tasks": tasks,
    }
    if not (long or {"move_task", "fixture"} & document["costs"].keys()):  # Or layouts abound.
        weld["transporter_cost"] = 120
    if draw.sometimes(0.7):
        numbers = range(1, draw.choice((4, 6)) if long else 4)
        tools = {n: {} if n % 2 else {draw.choice(("weld", "quick")): 1} for n in numbers}
        document["layouts"] = {"Old": [{"station": n, "robots": r} for n, r in tools.items()]}
        document["installed"] = "Old"
        for name in ("join", "spots"):
            if draw.sometimes(0.6):
                tasks[name]["current_station"] = [str(draw.choice(numbers[1::2]))]
    return rald.Study.from_dict(document)


def changing_study(seed):
    """Return a study with a roadmap, and each year's study and hours, worked out by hand."""
    draw = Draw(f"changing years {seed}")
    plant, volumes, changes, years = _plant(draw), {}, {}, []
    for year in map(str, range(2030, 2030 + draw.randint(2, 4))):
        own = changes[year] = draw.choice(_YEARS_OWN) if draw.sometimes(0.35) else {}
        line, cycle = dict(own.get("line", {})), 10 * draw.randint(4, 12)
        hours = line.pop("hours_per_year", 1000 * line.pop("shifts_per_day", 1))
        units = 3600 * hours * Fraction(str(line.pop("availability", 1))) / cycle
        share = draw.choice((0, Fraction(1, 2), 1))
        volumes[year] = {"A": units * (1 - share), "B": units * share}
        dead = line.get("dead_time", plant.dead_time)
        line |= {"cycle_time": cycle, "dead_time": Fraction(cycle, 4) if dead == "25%" else dead}
        models = [model for model in "AB" if volumes[year][model]]
        years.append((plant.with_changes(own | {"line": line}), models, hours))
    terms = {
        "volumes": volumes,
        "years": changes,
        "discount_rate": draw.choice((0, "10%", "40%")),
        "retrofit_premium": draw.choice((0, "25%", "150%")),
        "shutdown_cost": draw.choice((0, 0, 40)),
        "overtime_hours": draw.choice((0, 250, 1000)),
        "overtime_cost": draw.choice((0, 0.05, 0.3)),
    }
    return plant.with_changes({"roadmap": terms}), years


def _start(study):
    """The installed line, with the fixtures and the taught tasks that today's stations imply."""
    today = {n: int(t.current_station[0]) for n, t in study.tasks.items() if t.current_station}

    def listing(station):
        here = tuple(name for name, number in today.items() if number == station.station)
        lists = {"fixtures": tuple(name for name in here if name == "join")}
        return lists | ({"taught": here} if study.costs.move_task else {}) if today else {}

    return tuple(s.model_copy(update=listing(s)) for s in study.layouts.get("Old", ()))


def _every_layout(study, start):
    """Each hardware with each listing: none, and fixtures and tasks added to those that stand."""
    moving = [task for station in start for task in station.taught or ()]
    for hardware, base in itertools.product(
        brute_force.all_layouts(study), dict.fromkeys([(), start])
    ):
        choices = []
        for station in hardware:
            old = base[station.station - 1] if station.station <= len(base) else None
            lists = {}
            if (base[0].fixtures if base else study.costs.fixture) is not None:
                may_buy = study.costs.fixture is not None and not station.is_transporter
                lists["fixtures"] = {old.fixtures if old else (), *[("join",)] * may_buy}
            if base and moving:
                had = set(old.taught if old else ())
                able = moving if station.robots else []
                lists["taught"] = {
                    tuple(t for t in study.tasks if t in had or t in more)
                    for size in range(len(able) + 1)
                    for more in itertools.combinations(able, size)
                }
            spare = station.is_transporter and not station.doubled and study.line.parallel_stations
            lists["track"] = {station.track, station.track or spare}
            ways = itertools.product(*map(sorted, lists.values()))
            choices.append(
                [station.model_copy(update=dict(zip(lists, w, strict=True))) for w in ways]
            )
        yield from itertools.product(*choices)


@functools.lru_cache(maxsize=256)
def _held(study, cycle, places):
    tasks = {n: study.tasks[n].model_copy(update={"stations": at}) for n, at in places}
    line = study.line.model_copy(update={"cycle_time": cycle})
    return study.model_copy(update={"line": line, "tasks": {**study.tasks, **tasks}})


def _least_overtime(study, models, hours, most, layout):
    places = {}
    for name, field in itertools.product(study.tasks, ("fixtures", "taught")):
        at = {s.station for s in layout if name in (getattr(s, field) or ())}
        priced = (name, field) == ("join", "fixtures") and study.costs.fixture is not None
        if at or (priced and layout[0].fixtures is not None):
            places[name] = tuple(at & set(places.get(name, at))) or (0,)
    usual = study.cycle_time()
    steps = int(usual * most / hours / _GRID)
    cycles = [usual + _GRID * step for step in range(steps + 1)]

    def builds(cycle):
        own = _held(study, cycle, tuple(places.items()))
        return all(brute_force.builds(own, model, layout) for model in models)

    if layout_faults(study, StandingLine.of(layout)) or not builds(cycles[-1]):
        return None
    return hours * (cycles[bisect.bisect_left(cycles, True, key=builds)] / usual - 1)


def _kept_things(study, layout):
    """What no retrofit takes away. Only to spare the verifier most of the pairs."""
    robots_stay = study.costs.move_robot is None and study.costs.change_tool is None
    things = {("listing", layout[0].fixtures is None, layout[0].taught is None)}
    for s in layout:
        things |= {(s.station, cell) for cell in range(s.cells)}
        things |= {(s.station, f, t) for f in ("fixtures", "taught") for t in getattr(s, f) or ()}
        things |= {(s.station, t, n) for t in s.robots for n in range(s.robots[t] * robots_stay)}
    return things


def least_present_cost(study, years):
    terms, start = study.roadmap, _start(study)
    layouts = list(dict.fromkeys([start, *_every_layout(study, start)]))
    lines = [StandingLine.of(layout) for layout in layouts]
    kept, costs = [layout and _kept_things(study, layout) for layout in layouts], {0: 0.0}
    premium, shutdown = float(1 + terms.retrofit_premium), float(terms.shutdown_cost)
    for count, (year, models, hours) in enumerate(years):
        weight, before, costs = float(1 + terms.discount_rate) ** -count, costs, {}
        values = [float(hardware_cost(year, line)) for line in lines]
        for number, new in enumerate(layouts if before else ()):
            overtime = (
                _least_overtime(year, models, hours, terms.overtime_hours, new) if new else None
            )
            if overtime is None:
                continue
            least = before.get(number, math.inf)
            if new[0].taught is None and not verify_hardware(year, lines[number]):
                least = min(least, min(before.values()) + weight * cost_of(year, lines[number]))
            floors = sorted(  # Nothing is refunded, so a retrofit pays the difference at least.
                (paid + weight * (max(values[number] - values[n], 0) * premium + shutdown), n)
                for n, paid in before.items()
                if layouts[n] and kept[n] <= kept[number]
            )
            for floor, n in floors:
                if floor < least - 1e-9 and not verify_hardware(year, lines[number], lines[n]):
                    price = cost_of(year, lines[number], lines[n]) * premium + shutdown
                    least = min(least, before[n] + weight * price)
            robots = sum(s.cells * s.robots_per_cell for s in new)
            yearly = overtime * terms.overtime_cost + robots * (year.costs.robot_per_year or 0)
            if least < math.inf:
                costs[number] = least + weight * yearly
    return min(costs.values(), default=None)


def changing_roadmaps(seed):
    """A proven roadmap is the cheapest of all ways, and `with_year` gives its very years."""
    study, years = changing_study(seed)
    for number, (own, _, _) in enumerate(years):
        given = study.with_year(2030 + number)
        assert (given.cycle_time(), given.dead_time) == (own.cycle_time(), own.dead_time)
    found, expected = rald.roadmap(study), least_present_cost(study, years)
    missed = False
    if expected is None:
        assert found.status in ("infeasible", "unknown")
    else:
        missed = found.present_cost != pytest.approx(expected, rel=1e-6)
        assert not missed or (found.status == "feasible" and found.present_cost > expected)
        assert found.bound <= expected * (1 + 1e-6)
    yield f"changing roadmap, {found.status}{', a cheaper one missed' * missed}"


_COMPLICATIONS = (
    {"line.robot_loads": "per-robot"},
    {"line.robot_loads": "scheduled"},
    {"line.changeover_time": 5},
    {"line.design_for": "mix"},
    {"line.mtbf": "20 h", "line.mttr": "10 min"},
    {"costs.buffer": 4},
    {"costs.robot": 30},
    {"uncertain": {"tasks.*.duration": "±10%", "line.cycle_time": "±5%"}},
)
_FREEDOMS = (
    {"costs.insert_stations": 10},
    {"costs.move_robot": 1},
    {"costs.change_tool": 1},
    {"roadmap.overtime_hours": 1700},
    {"line.max_robots_per_cell": 3},
)


def freer_roadmaps(seed):
    """More freedom never costs more, also where only a simulation can judge a line."""
    draw, study = Draw(f"freer years {seed}"), changing_study(seed)[0]
    for changes in draw.sample(_COMPLICATIONS, 2):
        study = study.with_changes(changes)
    tight, free = rald.roadmap(study), rald.roadmap(study.with_changes(draw.choice(_FREEDOMS)))
    if tight.present_cost is not None:
        assert free.present_cost <= tight.present_cost * (1 + 1e-6)
    yield f"freer roadmap, {tight.status} and {free.status}"
