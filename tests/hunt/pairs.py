"""Judges of studies in which features meet. They hold the product's answers against each other."""

import math
import tempfile
from pathlib import Path

import pytest

import rald_analysis as rald
from rald_analysis.line.estimates import Uncertainty
from tests.hunt.combined import FEES, LOADS, combined_study
from tests.hunt.studies import Draw, as_document
from tests.support import run

PROHIBITIVE = 10**5
_ROUNDING = 1e-6


def _commands_for(study, draw):
    """Yield the arguments of every command that applies to a study."""
    yield from (["validate"], ["solve"], ["crossfeasibility"], ["compare"], ["throughput"])
    goal = draw.choice((["--for-output"], ["--for-mix", "--mix", "Car=1,Van=1"]))
    yield ["retrofit" if study.installed else "solve", *goal]
    yield ["sensitivity"]
    held = [[], ["--layout", "Old"], ["--retrofit", "--layout", "Old"]] if study.layouts else [[]]
    yield ["sweep", "--dead-time", "10,20", *draw.choice(held)]
    if study.layouts:
        yield from ([name, "--layout", draw.choice(list(study.layouts))] for name in _OF_A_LAYOUT)
    if study.uncertain:
        yield ["risk", "--draws", 64]
        yield ["retrofit" if study.installed else "solve", "--confidence", "80%"]
    if study.roadmap:
        yield from (["roadmap"], ["crossfeasibility", "--year", 2031])
    yield ["report"]


_OF_A_LAYOUT = ("check", "retrofit")


def commands(seed):
    """No command fails or refuses a valid study, and all that they save opens and makes a page."""
    study, draw = combined_study(seed), Draw(f"commands {seed}")
    with tempfile.TemporaryDirectory() as name:
        folder, saved = Path(name), []
        rald.save_study(study, file := folder / draw.choice(("study.toml", "study.xlsx")))
        for number, (command, *options) in enumerate(_commands_for(study, draw)):
            suffix = {"sweep": "nc", "report": "html"}.get(command, "json")
            out = folder / f"{number}.{suffix}"
            workers = [] if command == "validate" else ["--workers", 1]
            done = run(command, file, *options, *workers, "--out", out)
            assert done.returncode in (0, 1, 3), (command, options, done.stderr)
            if command == "report":
                assert "<h1" in out.read_text(encoding="utf-8")
            else:
                saved.append(out)
            yield f"command {command}"
        for each in saved:
            done = run("report", each, "--out", folder / "page.html")
            assert done.returncode in (0, 3), (each.name, done.stderr)
            yield "page of a saved result"


def _ends(found):
    """Return the proven least cost of a design or a roadmap, and the cost of the one in hand."""
    if found.status == "infeasible":
        return math.inf, math.inf
    cost = found.present_cost if found.kind == "roadmap" else found.cost
    return found.bound or 0, math.inf if cost is None else cost


def _designs(study):
    """Return the functions that give a cost for this study."""
    return [
        rald.solve,
        *[rald.retrofit] * bool(study.installed),
        *[rald.roadmap] * bool(study.roadmap),
    ]


def _idle_changes(study):
    """Yield keys that bind nothing, each with the analyses that it may rightly change."""
    line, costs, tasks = study.line, study.costs, study.tasks
    yield {f"costs.{fee}": PROHIBITIVE for fee in FEES if getattr(costs, fee) is None}, ()
    yield {"line.max_robots_at": {"4": line.max_robots_per_cell}}, ()
    yield {"tasks.b.stations": tasks["b"].stations or list(range(1, 8))}, ()
    yield {"equipment.laser": {"kinds": ["finishing"], "platform_cost": PROHIBITIVE}}, ()
    yield {"scenarios.Slow": {"line": {"dead_time": 30}}}, ()
    yield {"uncertain": None if study.uncertain else {"tasks.*.duration": "±30%"}}, ()
    if costs.buffer is None:
        yield {"costs.buffer": PROHIBITIVE}, ()
    if costs.move_task is None:
        yield {"costs.move_task": 0}, ()
    if costs.fixture is None:  # On the line that stands, any price frees the joins.
        today = any(task.current_station for task in tasks.values())
        yield {"costs.fixture": 0}, ("retrofit", "check", "roadmap") if today else ()
    if study.layouts:
        yield {"layouts.Spare": as_document(study.layouts["Old"])}, ()
    if (
        study.installed
        and not costs.move_task
        and not any(t.current_station for t in tasks.values())
    ):
        spots = [s.station for s in study.layouts["Old"] if "weld" in s.robots]
        priced = costs.fixture is not None or any(t.fixture_cost for t in tasks.values())
        if spots and not priced:  # Only a join is held where it runs.
            yield {"tasks.b.current_station": str(spots[0])}, ()
    if study.mix and not study.roadmap:
        [weight] = {key for m in study.models.values() for key in _WEIGHTS if getattr(m, key)}
        work = {"Bus": {"copies": 50, "duration": 500}}
        yield {"models.Bus": {weight: 0}, "tasks.b": {"work": work}}, ()
    if study.roadmap and "2031" not in study.roadmap.years:
        yield {"roadmap.years.2031": {"costs": {"platform": costs.platform}}}, ()
    if study.roadmap and not study.roadmap.overtime_hours:
        yield {"roadmap": {"overtime_hours": 100, "overtime_cost": PROHIBITIVE}}, ()


_WEIGHTS = ("share", "volume", "units_per_year")


def _verdicts(study):
    found = rald.check(study, "Old", explain=False)
    return found.verdicts, found.passes, found.delivery and found.delivery.verdict


def idle_keys(seed):
    """A key that binds nothing changes nothing."""
    study, draw = combined_study(seed), Draw(f"idle {seed}")
    changes, excepted = {}, set()
    for change, changed in draw.sample(list(_idle_changes(study)), 4):
        changes, excepted = changes | change, excepted | {*changed}
    padded = study.with_changes(changes)
    for design in (each for each in _designs(study) if each.__name__ not in excepted):
        before, after = design(study), design(padded)
        (bound, cost), (later_bound, later_cost) = _ends(before), _ends(after)
        if later_cost > PROHIBITIVE / 2:  # What cannot be done at all may be done at any price.
            later_cost = math.inf
        claim = design.__name__, changes, (bound, cost), (later_bound, later_cost)
        assert later_cost == pytest.approx(cost), claim
        assert max(bound, later_bound) <= cost + _ROUNDING, claim
        yield f"idle keys in {design.__name__}"
    if study.layouts and "check" not in excepted:
        assert _verdicts(padded) == _verdicts(study), changes
        yield "idle keys in check"


def _freer_changes(study):
    line, costs = study.line, study.costs
    yield {"line.max_stations": line.max_stations + 2}
    yield {"line.max_robots_per_cell": line.max_robots_per_cell + 1}
    yield from ({"line.robot_loads": level} for level in LOADS[LOADS.index(line.robot_loads) + 1 :])
    yield from ({f"costs.{fee}": 10} for fee in (*FEES, "buffer") if getattr(costs, fee) is None)
    if not line.parallel_stations:
        yield {"line.parallel_stations": True}
    if line.margin:
        yield {"line.margin": 0}
    if line.changeover_time:
        yield {"line.changeover_time": 0}
    if costs.move_task:
        yield {"costs.move_task": None, "uncertain": None}  # A range may be about that price.
    if costs.fixture:
        yield {"costs.fixture": costs.fixture / 2}
    if study.roadmap:
        yield {"roadmap.overtime_hours": study.roadmap.overtime_hours + 200}


def freedoms(seed):
    """More freedom never costs more."""
    study, draw = combined_study(seed), Draw(f"freedom {seed}")
    changes = draw.sample(list(_freer_changes(study)), 2)
    for design in _designs(study):
        _, cost = _ends(design(study))
        for change in changes:
            bound, freer_cost = _ends(design(study.with_changes(change)))
            assert bound <= freer_cost <= cost + _ROUNDING, (
                design.__name__,
                change,
                cost,
                freer_cost,
            )
            yield f"more freedom in {design.__name__}"


def saved_lines(seed):
    """What `solve` or `retrofit` saves, `check` accepts at the same price, with nothing to buy."""
    study = combined_study(seed)
    for design in (rald.solve, *[rald.retrofit] * bool(study.installed)):
        if not (found := design(study)).layout:
            continue
        with tempfile.TemporaryDirectory() as name:
            rald.save_layout(found.layout, table := Path(name, "line.csv"))
            found.save(result := Path(name, "line.json"))
            for file in (table, result):
                checked = rald.check(study, file, explain=False)
                built = set(checked.verdicts.values()) == {"feasible"}
                assert checked.passes == "feasible" if checked.passes else built, file.name
                assert found.design_for in ("mix", "mix output") or built, file.name
                assert checked.cost == pytest.approx(sum(item.cost for item in found.bill))
                assert rald.retrofit(study, file).cost == 0, file.name
                yield f"line that {design.__name__} saves"


def shown_lines(seed):
    """No line that is shown to do a job costs less than the proven least for that job."""
    study = combined_study(seed)
    plain = study.with_changes({"line.design_for": None})
    matrix, models = rald.crossfeasibility(study), tuple(study.mix or study.models)
    least = {model: _ends(rald.solve(plain, model))[0] for model in models}
    least_for_all, _ = _ends(new := rald.solve(study))
    rows = [*matrix.rows, *rald.compare(study).rows]
    for row in (row for row in rows if row.layout):
        for model in (model for model in row.builds if model in least):
            assert _is_in_limits(study, row) <= (row.cost >= least[model] - _ROUNDING), (
                row.name,
                model,
            )
            assert row.verdicts[model] != "optimal" or row.cost == pytest.approx(least[model])
        if row.meets(models) == "feasible":
            assert _is_in_limits(study, row) <= (row.cost >= least_for_all - _ROUNDING), row.name
        yield "shown line"
    for name in study.layouts:
        checked, row = rald.check(study, name, explain=False), matrix.row(name)
        built = tuple(model for model, verdict in checked.verdicts.items() if verdict == "feasible")
        assert (checked.cost, built, checked.passes) == (row.cost, row.builds, row.passes), name
        yield "given line in check and matrix"
    if study.installed:
        offers = [cost for _, cost in map(_ends, (new, rald.retrofit(study)))]
        assert (matrix.choice.cost if matrix.choice.action else math.inf) == min(offers), offers
        yield "choice in matrix and designs"


def _is_in_limits(study, row):
    """A given line may be doubled where a new one may not, and can then be cheaper."""
    return study.line.parallel_stations or not row.counts.doubled


def draw_verdicts(seed):
    """A draw's verdict is what `check` gives with its values set, and without the margin."""
    study = combined_study(seed)
    if not (study.uncertain and study.layouts):
        return
    found = rald.risk(study, layout="Old", parts="builds", draws=8, seed=seed).to_xarray()
    for number in range(8):
        one = found.isel(draw=number, layout=0)
        drawn = Uncertainty.of(study).at(one["value"].to_numpy())
        assert drawn.line.margin == 0
        for model in one["model"].to_numpy().tolist():
            verdict = rald.check(drawn, "Old", model, explain=False).verdicts[model]
            assert one["builds"].sel(model=model) == (verdict == "feasible"), (number, model)
        verdicts = set(rald.check(drawn, "Old", explain=False).verdicts.values())
        assert one["builds_all"] == (verdicts == {"feasible"}), number
        yield "draw against check"


JUDGES = (commands, idle_keys, freedoms, saved_lines, shown_lines, draw_verdicts)
