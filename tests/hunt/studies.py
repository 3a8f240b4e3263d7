"""Tiny studies with everything that has ever fooled a shortcut."""

import random
from fractions import Fraction

from rald_analysis import InputError, Station, Study

TOOLS = ("weld", "robot", "platform_cost", "cycle_time", "a.b")
MODELS = ("Van", "duration", "Mixed", "M.1", "line")
TASKS = ("t0", "duration", "robot", "t.3", "work", "copies")
KINDS = ("geometry", "finishing", "stud")


class Draw(random.Random):
    def sometimes(self, chance):
        return self.random() < chance

    def price(self, low, high):
        if self.sometimes(0.07):
            return 0
        if self.sometimes(0.02):
            return 10**9
        return self.randint(low, high) + self.choice((0, 0, 0.5, 0.3))

    def all_but_one(self, stations):
        return self.sample(range(1, stations + 1), stations - 1)


def awkward_study(seed, models=None):
    draw = Draw(f"awkward {seed}")
    while True:
        try:
            return Study.from_dict(_document(draw, models or draw.choice((1, 2))))
        except InputError:  # Some model's own pace leaves it no time.
            continue


def _document(draw, model_count):
    stations = draw.choice((3, 3, 5))
    line = _line(draw, stations)
    models = {name: _pace(draw) for name in draw.sample(MODELS, model_count)}
    if any("units_per_hour" in pace for pace in (line, *models.values())) and draw.sometimes(0.7):
        line["availability"] = draw.choice(("80%", "90%"))
    equipment = _equipment(draw, stations)
    return {
        "time_unit": "s",
        "line": line,
        "costs": {
            "platform": draw.price(1, 8),
            "track_motion": draw.price(2, 14),
            "transporter": draw.price(8, 20),
        },
        "equipment": equipment,
        "models": models,
        "tasks": _tasks(draw, stations, models, equipment),
    }


def _line(draw, stations):
    return {
        **({"units_per_hour": 36} if draw.sometimes(0.15) else {"cycle_time": 100}),
        "dead_time": draw.choice((0, 20, 40, 50, "20%", "40%", "50%")),
        "track_time": draw.choice((0, 10, 45, "10%", "55%")),
        "margin": draw.choice((0, 0, 0, "5%")),
        "max_stations": stations,
        "max_robots_per_cell": draw.choice((2, 3, 4) if stations == 3 else (1, 2)),
        "transporter_time_factor": draw.choice((1, 1.5, 0.8)),
        "parallel_stations": draw.sometimes(0.8),
        "robot_loads": draw.choice(("pooled", "pooled", "per-robot", "scheduled")),
        "max_robots_at": {str(draw.randint(1, stations)): draw.randint(0, 1)}
        if draw.sometimes(0.15)
        else {},
    }


def _pace(draw):
    return draw.choice(
        ({}, {}, {}, {"cycle_time": 85}, {"cycle_time": 120}, {"units_per_hour": 30})
    )


def _equipment(draw, stations):
    """Several tools do one kind, at different speeds and prices."""
    equipment = {}
    for name in draw.sample(TOOLS, draw.choice((2, 3)) if stations == 3 else 2):
        tool = {"kinds": draw.sample(KINDS, draw.choice((1, 2, 3, 3)))}
        tool["time_factor"] = speed = draw.choice((1, 1, 0.5, 1.25, 1.5, 2))
        if not equipment or draw.sometimes(0.9):
            tool["platform_cost"] = draw.price(int(14 / speed), int(26 / speed))
        if "platform_cost" not in tool or draw.sometimes(0.5):
            tool["transporter_cost"] = draw.price(12, 40)
        if draw.sometimes(0.12):
            tool["stations"] = draw.all_but_one(stations)
        equipment[name] = tool
    return equipment


def _tasks(draw, stations, models, equipment):
    kinds = sorted({kind for tool in equipment.values() for kind in tool["kinds"]})
    tasks = {}
    for name in draw.sample(TASKS, draw.randint(2, 4)):
        kind = draw.choice([*kinds, *(kind for kind in kinds if kind != "geometry")])
        able = [tool for tool, item in equipment.items() if kind in item["kinds"]]
        task = {
            "kind": kind,
            "predecessors": [other for other in tasks if draw.sometimes(0.35)],
            "incompatible": [other for other in tasks if draw.sometimes(0.08)],
            "single_station": draw.sometimes(0.1),
            "work": {model: _work(draw, able) for model in models},
        }
        if draw.sometimes(0.1):
            task["stations"] = draw.all_but_one(stations)
        friends = [other for other in tasks if other not in task["incompatible"]]
        task["together"] = [other for other in friends if draw.sometimes(0.08)]
        tasks[name] = task
    return tasks


def _work(draw, tools):
    """Many copies are near a robot's whole time, or half of it."""
    near = draw.choice((25, 30, 40, 50, 60, 80)) + draw.choice((-1, 0, 0, Fraction(1, 2), 1))
    duration = 0 if draw.sometimes(0.03) else near if draw.sometimes(0.4) else draw.randint(5, 35)
    work = {"copies": draw.choice((0, 1, 1, 1, 2, 2, 3)), "duration": duration}
    if draw.sometimes(0.15):
        work["duration_on"] = {draw.choice(tools): draw.randint(3, 60)}
    return work


def some_layout(study, draw, stations):
    """Any valid layout, most often with robots."""
    doubled = [False, *(draw.sometimes(0.2) for _ in range(stations)), False]
    layout = []
    for number in range(1, stations + 1):
        odd = number % 2 == 1
        tools = [
            name
            for name, tool in study.equipment.items()
            if tool.price(odd) is not None and number in (tool.stations or [number])
        ]
        most = study.line.most_robots(number) if tools else 0
        count = draw.randint(0 if odd else min(1, most), most)
        mix = [draw.choice(tools) for _ in range(count)]
        layout.append(
            Station(
                station=number,
                cells=1 + doubled[number],
                track=odd and not doubled[number] and any(doubled[number - 1 : number + 2]),
                robots={tool: mix.count(tool) for tool in mix},
            )
        )
    return tuple(layout)


def as_document(layout):
    return [station.model_dump(mode="json") for station in layout]


def with_a_line_that_stands(study, layout):
    return study.with_changes({"layouts": {"Old": as_document(layout)}, "installed": "Old"})


def round_study(seed):
    """Two models whose times are all multiples of ten, so that lines are often exactly full."""
    draw = Draw(f"round {seed}")
    tasks = {}
    for name in TASKS[: draw.randint(2, 4)]:
        tasks[name] = {
            "kind": draw.choice(("geometry", "finishing", "finishing")),
            "predecessors": [other for other in tasks if draw.sometimes(0.3)],
            "work": {
                model: {"copies": draw.choice((1, 1, 2, 3)), "duration": 10 * draw.randint(1, 4)}
                for model in "AB"
            },
        }
    line = {
        "cycle_time": 10 * draw.randint(4, 9),
        "dead_time": draw.choice((0, 10)),
        "track_time": draw.choice((0, 10)),
        "changeover_time": draw.choice((0, 0, 10)),
        "max_stations": 5,
        "max_robots_per_cell": draw.randint(1, 3),
        "robot_loads": draw.choice(("pooled", "pooled", "per-robot", "scheduled")),
    }
    weld = {"kinds": ["geometry", "finishing"], "platform_cost": 100, "transporter_cost": 120}
    return Study.from_dict(
        {
            "time_unit": "s",
            "line": line,
            "costs": {"platform": 20, "track_motion": 30, "transporter": 50},
            "equipment": {"weld": weld},
            "models": {"A": {"share": draw.choice((1, 3, 9))}, "B": {"share": 1}},
            "tasks": tasks,
        }
    )


def with_needless_tracks(layout, draw):
    def may_have_one(station):
        return station.is_transporter and not station.doubled and draw.sometimes(0.2)

    return tuple(s.model_copy(update={"track": s.track or may_have_one(s)}) for s in layout)
