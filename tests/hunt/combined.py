"""Tiny studies that draw every optional key together, so that any two features meet."""

import rald_analysis as rald
from rald_analysis import InputError, Study
from rald_analysis.line.estimates import Uncertainty
from tests.hunt.studies import Draw, as_document, some_layout

FEES = ("move_robot", "change_tool", "insert_stations", "remove_track")
LOADS = ("scheduled", "per-robot", "pooled")  # Each allows all that the one before it does.
MODELS = ("Car", "Van")
_HOURS = 1000  # In a year.


def combined_study(seed):
    """Each feature is in about half of the studies. The figures are round, so lines are full."""
    draw = Draw(f"combined {seed}")
    while True:
        try:
            study = Study.from_dict(_document(draw))
            for feature in (_with_a_line, _with_ranges, _with_years):
                study = feature(study, draw) if draw.sometimes(_CHANCES[feature]) else study
            return study
        except InputError:  # The keys contradict each other, such as a dead time and a pace.
            continue


def _some(draw, chance, **choices):
    """Give each key, with some chance, one of its values."""
    return {key: draw.choice(values) for key, values in choices.items() if draw.sometimes(chance)}


def _document(draw):
    cycle = 10 * draw.randint(5, 9)
    pace, models = _demand(draw, cycle)
    line = {
        **pace,
        "dead_time": draw.choice((0, 10, 10, "20%")),
        "max_stations": draw.choice((3, 5, 5)),
        "max_robots_per_cell": draw.choice((1, 2, 2)),
        "robot_loads": draw.choice(LOADS),
        **_some(draw, 0.3, track_time=(10, "10%"), changeover_time=(5, 10)),
        **_some(draw, 0.3, design_for=("mix", "output", "output", "mix output")),
        **_some(draw, 0.15, margin=("10%",), parallel_stations=(False,)),
        **_some(draw, 0.1, max_robots_at=({"2": 1}, {"3": 0}), transporter_time_factor=(1.5,)),
    }
    equipment = {"weld": {"kinds": ["geometry", "finishing"], "platform_cost": 100}}
    equipment["weld"] |= _some(draw, 0.4, transporter_cost=(120,))
    if draw.sometimes(0.4):
        equipment["stud"] = {"kinds": ["stud"], "platform_cost": 90, "transporter_cost": 110}
    elif draw.sometimes(0.3):
        equipment["quick"] = {"kinds": ["finishing"], "platform_cost": 130, "time_factor": 0.5}
    if draw.sometimes(0.35):
        failing = draw.choice((line, equipment["weld"]))
        failing |= {"mtbf": draw.choice((3000, 9000)), "mttr": 100}
    costs = {"platform": 20, "track_motion": 30, "transporter": 50}
    costs |= _some(draw, 0.5, fixture=(0, 40, 40, 150), move_task=(0, 25, 25, 120))
    costs |= _some(draw, 0.25, buffer=(5, 90), **dict.fromkeys(FEES, (0, 15, 60)))
    return {
        "time_unit": "s",
        "line": line,
        "costs": costs,
        "equipment": equipment,
        "models": models,
        "tasks": _tasks(draw, "stud" in equipment),
    }


def _demand(draw, cycle):
    """Return the line's and the models' keys for one way to ask for a part every `cycle`."""
    weights = draw.choice(((1, 1), (3, 1), (1, 0), (0, 1)))
    way = draw.choice(("cycle_time", "units_per_hour", "volume", "units_per_year"))
    if way in ("cycle_time", "units_per_hour"):
        pace = {way: cycle if way == "cycle_time" else 3600 // cycle}
        models = [{"share": weight} for weight in weights] if draw.sometimes(0.5) else [{}, {}]
        models[1] |= _some(draw, 0.15, cycle_time=(cycle - 10, cycle + 20))
    else:
        hours = 8 if way == "volume" else _HOURS
        pace = {"shift_hours" if way == "volume" else "hours_per_year": hours}
        pace |= _some(draw, 0.25, units_per_hour=(3600 // (cycle - 10), 3600 // (cycle + 10)))
        units = 3600 * hours // cycle // 4 * 4
        models = [{way: units * weight // sum(weights)} for weight in weights]
    if way != "cycle_time":
        pace |= _some(draw, 0.3, availability=("90%",))
    return pace, dict(zip(MODELS, models, strict=True))


def _tasks(draw, has_studs):
    kinds = [draw.choice(("geometry", "geometry", "finishing")), "finishing"]
    kinds += ["stud"] if has_studs else [draw.choice(kinds)] * draw.randint(0, 1)
    tasks = {}
    for name, kind in zip("abc", kinds, strict=False):
        work = {
            model: {"copies": draw.choice((0, 1, 2, 2, 3, 4)), "duration": 10 * draw.randint(1, 3)}
            for model in MODELS
        }
        task = {
            "kind": kind,
            "predecessors": [t for t in tasks if draw.sometimes(0.4)],
            "work": work,
        }
        task |= _some(draw, 0.06, single_station=(True,), stations=([2, 4],))
        if tasks and draw.sometimes(0.12):
            task[draw.choice(("together", "incompatible"))] = [draw.choice(list(tasks))]
        tasks[name] = task | _some(draw, 0.15 * (kind == "geometry"), fixture_cost=(10, 70))
    return tasks


def _with_a_line(study, draw):
    """A line was designed for the first model, or is just any line. Most often, it stands today."""
    plain = study.with_changes({"line.design_for": None, "costs.fixture": None})
    designed = rald.solve(plain, MODELS[0]) if draw.sometimes(0.7) else None
    layout = (designed and designed.layout) or some_layout(study, draw, study.line.max_stations)
    layout = [s.model_copy(update={"fixtures": None}) for s in layout]
    if draw.sometimes(0.3):
        layout = [s.model_copy(update={"name": f"OP{s.station}0"}) for s in layout]
    changes = {"layouts": {"Old": as_document(layout)}}
    if draw.sometimes(0.2):
        changes["layouts"]["Twin"] = as_document(layout)
    if draw.sometimes(0.85):
        changes["installed"] = "Old"
        if draw.sometimes(0.75):
            changes["tasks"] = _todays_stations(study, layout, designed, draw)
    return study.with_changes(changes)


def _todays_stations(study, layout, designed, draw):
    """Tasks run where the design has them, or anywhere with the right tool, or not yet."""
    plan = designed.assignments.get(MODELS[0], ()) if designed else ()
    changes = {}
    for name, task in study.tasks.items():
        able = [
            s.station
            for s in layout
            if any(task.kind in study.equipment[tool].kinds for tool in s.robots)
            and not (task.kind == "geometry" and (s.is_transporter or s.doubled))
        ]
        planned = {entry.station for entry in plan if entry.task == name}
        stations = planned if planned and draw.sometimes(0.7) else draw.sample(able, bool(able))
        if stations and draw.sometimes(0.9):
            changes[name] = {"current_station": [str(station) for station in sorted(stations)]}
    return changes


def _with_ranges(study, draw):
    ranges = {"tasks.*.duration": draw.choice(("±20%", {"values": ["-50%", "+0%", "+50%"]}))}
    ranges = ranges if draw.sometimes(0.8) else {}
    wide = {"low": "-20%", "high": "+25%"}
    further = {
        "tasks.*.copies": ("±30%", {"values": [1, 2, 4]}),
        "line.task_time_factor": ({"mean": 1, "sd": 0.05},),
        "equipment.weld.platform_cost": (wide,),
    }
    line = study.line.model_dump(exclude_defaults=True)
    paces = ("dead_time", "cycle_time", "units_per_hour", "mtbf")
    further |= {f"line.{key}": (wide,) for key in paces if key in line}
    costs = study.costs.model_dump(include={"fixture", "move_task"})
    further |= {f"costs.{key}": (wide,) for key, price in costs.items() if price}
    for key in ("volume", "units_per_year"):
        if total := sum(getattr(model, key) or 0 for model in study.models.values()):
            changing = {"values": [0, int(total) // 4]}, {"low": 1, "high": int(total) // 2}
            further[f"models.{MODELS[1]}.{key}"] = changing
    ranges |= _some(draw, 0.25, **further)
    study = study.with_changes({"uncertain": ranges or {"tasks.a.duration": "±10%"}})
    Uncertainty.of(study)  # This refuses ranges under which no model might be made.
    return study


def _with_years(study, draw):
    volumes, own_changes = {}, {}
    for year in map(str, range(2030, 2030 + draw.randint(2, 3))):
        units, share = 3600 * _HOURS // (10 * draw.randint(5, 12)), draw.choice((0, 1, 2))
        volumes[year] = dict(
            zip(MODELS, (units * (2 - share) // 2, units * share // 2), strict=True)
        )
        changes = (
            {"line": {"dead_time": 15}},
            {"line": {"hours_per_year": 1.5 * _HOURS}},
            {"line": {"max_robots_per_cell": 3}},
            {"equipment": {"weld": {"platform_cost": draw.choice((80, 130))}}},
            {"tasks": {"b": {"duration": 15}}},
        )
        own_changes |= _some(draw, 0.25, **{year: changes})
    terms = _some(draw, 0.5, discount_rate=("10%",), retrofit_premium=("25%",), shutdown_cost=(40,))
    if draw.sometimes(0.5):
        terms |= {"overtime_hours": 250, "overtime_cost": draw.choice((0, 0.1, 1))}
    return study.with_changes(
        {
            "line.hours_per_year": _HOURS,
            "costs": _some(draw, 0.3, robot_per_year=(8,), cell_per_year=(5,)),
            "roadmap": {"volumes": volumes, "years": own_changes, **terms},
        }
    )


_CHANCES = {_with_a_line: 0.85, _with_ranges: 0.5, _with_years: 0.4}
