"""Each judge takes a seed, asserts, and yields the name of each claim that it has checked."""

import collections
import itertools
import math
import traceback
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

import rald_analysis as rald
from rald_analysis.line.changes import changed_for, with_fixed_handling
from rald_analysis.line.keys import nested
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.line.parts import priced_parts
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import Request, design_line
from rald_analysis.solving.parameters import DEFAULTS
from tests import brute_force, brute_force_retrofits, stopping
from tests.hunt import fixtures, futures, goals, motion, pairs, parts, roadmaps
from tests.hunt.studies import Draw, awkward_study, some_layout, with_a_line_that_stands

HAIR = Fraction(1, 10**6)
WITHOUT_HEURISTICS = replace(DEFAULTS, heuristics=False)


def exactly(value):
    return Fraction(value).limit_denominator(10**5)


def same(cost, expected):
    return cost is None if expected is None else cost == pytest.approx(expected, rel=1e-8)


def optimum(study, models, installed=(), **options):
    """A plain solve, which shares nothing with any other."""
    if study is None:
        return None
    request = Request(
        study, models, StandingLine.of(installed), judge_length=False, time_limit=120, **options
    )
    outcome = design_line(request)
    assert outcome.status in ("optimal", "infeasible")
    return None if outcome.cost is None else float(outcome.cost)


def chosen(study, draw):
    """Models that are left out must have no effect."""
    return tuple(study.models) if draw.sometimes(0.5) else (draw.choice(list(study.models)),)


def designs(seed):
    study = awkward_study(seed)
    models = tuple(study.models)
    expected = brute_force.cheapest(study, models)
    assert same(optimum(study, models), expected)
    assert same(optimum(study, models, parameters=WITHOUT_HEURISTICS), expected)
    if study.line.robot_loads == "pooled":
        assert same(optimum(study, models, formulation="paper"), expected)
    yield "no line" if expected is None else "optimum"


def lengths(seed):
    study = awkward_study(seed, models=1)
    limited = rald.solve(study)
    longer = optimum(study.with_changes({"line.max_stations": 9}), limited.models)
    if not same(limited.cost, longer):
        assert "max_stations" in limited.length_note
        yield "length note"


def retrofits(seed):
    study, draw = awkward_study(seed), Draw(seed)
    installed = some_layout(study, draw, 3)
    result = rald.retrofit(study, installed)
    expected = brute_force.cheapest(study, study.models, installed)
    assert same(result.cost, expected)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert sum(change.cost for change in result.changes) == pytest.approx(expected or 0)
    yield "retrofit"


def rearrangements(seed):
    study, draw = awkward_study(seed, models=1), Draw(seed)
    fees = ("move_robot", "change_tool", "insert_stations", "remove_track")
    changes = {f"costs.{fee}": draw.price(1, 9) for fee in draw.sample(fees, draw.randint(1, 4))}
    changes["line.max_robots_per_cell"] = 1 if study.line.max_stations > 3 else 2
    study = study.with_changes(changes)
    installed = some_layout(study, draw, 3)
    result = rald.retrofit(study, installed)
    expected = brute_force_retrofits.cheapest(study, study.models, installed)
    assert same(result.cost, expected)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert sum(change.cost for change in result.changes) == pytest.approx(expected or 0)
    assert all(change.action for change in result.changes)
    bought = {item.category for change in result.changes for item in change.items}
    yield "rearranged retrofit"
    yield from bought & {"robot move", "tool change", "insertion", "track removal"}


def _axes(study, draw):
    name = draw.choice(list(study.tasks))
    task, model = study.tasks[name], draw.choice(list(study.models))
    tool = draw.choice([t for t, item in study.equipment.items() if task.kind in item.kinds])
    every = {
        ("line", "cycle_time"): [70, 100, 130],
        ("line", "dead_time"): draw.choice(([10, 30, 50], ["10%", "30%", "50%"])),
        ("line", "track_time"): [0, 20, 70],
        ("line", "max_robots_per_cell"): [1, 2, 3],
        ("line", "max_stations"): [1, 3, 5],
        ("line", "transporter_time_factor"): [0.5, 1, 2],
        ("costs", "platform"): [0, 5, 50],
        ("costs", "transporter"): [1, 15, 50],
        ("equipment", tool, "platform_cost"): [5, 20, 60],
        ("equipment", tool, "transporter_cost"): [5, 20, 60],
        ("equipment", tool, "time_factor"): [0.5, 1, 2],
        ("models", model, "cycle_time"): [70, 100, 130],
        ("tasks", name, "work", model, "copies"): [0, 1, 3],
        ("tasks", name, "work", model, "duration"): [10, 30, 70],
        ("tasks", name, "work", model, "duration_on", tool): [10, 30, 200],
    }
    return {path: draw.sample(every[path], 3) for path in draw.sample(list(every), 2)}


def sweeps(seed):
    study, draw = awkward_study(seed), Draw(seed)
    axes = _axes(study, draw)
    vary = {".".join(path): values for path, values in axes.items()}
    held = some_layout(study, draw, 3) if draw.sometimes(0.2) else None
    try:
        grid = rald.sweep(study, vary=vary, layout=held)
    except rald.InputError as error:
        if "not below the cycle time" in str(error):
            return
        raise
    model_sets = [*((model,) for model in study.models), tuple(study.models)]
    for index in itertools.product(*map(range, grid["cost"].shape)):
        pairs = zip(vary.items(), index[1:], strict=True)
        models = model_sets[index[0]]
        alone = changed_for(study, {key: values[n] for (key, values), n in pairs}, models)
        status, cost = (grid[name].to_numpy()[index] for name in ("status", "cost"))
        if held:
            fits = alone and not layout_faults(alone, StandingLine.of(held))
            works = fits and all(brute_force.builds(alone, model, held) for model in models)
            assert status == ("feasible" if works else "infeasible")
        else:
            expected = optimum(alone, models)
            assert status == ("infeasible" if expected is None else "optimal")
            assert expected is None or same(cost, expected)
        yield "sweep cell"


def staircases(seed):
    study, draw = awkward_study(seed), Draw(seed)
    models, fixed = chosen(study, draw), with_fixed_handling(study)
    parameter, span = draw.choice((("cycle_time", (70, 115)), ("dead_time", (20, 60))))
    [stairs] = rald.sensitivity(study, models, parts="staircase", **{parameter: span}).staircases
    assert (stairs.steps[0].start, stairs.steps[-1].end) == span
    own_paces = {
        model: {"cycle_time": study.cycle_time(model)}
        for model, pace in study.models.items()
        if pace.has_own_pace
    }
    for step in stairs.steps:
        start, end = exactly(step.start), exactly(step.end)
        inside = (start, end - HAIR) if parameter == "cycle_time" else (start + HAIR, end)
        for value in inside if start < end else [start]:
            changes = {f"line.{parameter}": value, "models": own_paces}
            assert same(step.cost, optimum(changed_for(fixed, changes, models), models))
        yield "stair"


def price_ranges(seed):
    study, draw = awkward_study(seed), Draw(seed)
    models = chosen(study, draw)
    result = rald.sensitivity(study, models, parts="prices")
    for part, each in zip(priced_parts(study), result.price_ranges, strict=False):
        for edge, way in ((each.lowest, -1), (each.highest, 1)):
            far = 10**6 if edge.price is None else edge.price
            at = study.with_changes(nested(part.path, far))
            assert same(optimum(at, models), float(brute_force.cost(at, result.layout)))
            if edge.layout and far + way / 2 >= 0:
                past = study.with_changes(nested(part.path, far + way / 2))
                assert brute_force.cost(past, edge.layout) < brute_force.cost(past, result.layout)
                assert all(brute_force.builds(study, model, edge.layout) for model in models)
            yield "price limit"


def tornadoes(seed):
    study, draw = awkward_study(seed), Draw(seed)
    study = with_a_line_that_stands(study, some_layout(study, draw, 3)) if seed % 2 else study
    models, fixed = chosen(study, draw), with_fixed_handling(study)
    found = rald.sensitivity(study, models, parts="tornado", swing="40%")
    installed = found.installed if found.retrofit else ()
    for bar in found.tornado:
        for swing, factor in ((bar.lower, Fraction(3, 5)), (bar.higher, Fraction(7, 5))):
            changes = {bar.key: exactly(bar.value) * factor}
            if bar.key == "line.cycle_time":
                paces = {m: {"cycle_time": study.cycle_time(m) * factor} for m in study.models}
                changes["models"] = paces
            assert same(swing.cost, optimum(changed_for(fixed, changes, models), models, installed))
            yield "tornado bar of a retrofit" if installed else "tornado bar"


def ties(seed):
    study = awkward_study(seed, models=2)
    matrix = rald.crossfeasibility(study)
    both = matrix.rows[2].cost
    assert same(both, optimum(study, matrix.models))
    for row in matrix.rows[:2]:
        for model, cell in row.cells.items() if row.layout else ():
            assert (cell.verdict != "infeasible") == brute_force.builds(study, model, row.layout)
            if cell.verdict == "infeasible":
                dearer_by = (math.inf if both is None else both) - row.cost
                if not 0 < dearer_by <= COST_TOLERANCE * row.cost:  # So close, either is right.
                    assert (cell.tie is not None) == (dearer_by <= 0)
                assert same(cell.retrofit.cost, optimum(study, (model,), row.layout))
                yield "tie" if cell.tie else "no tie"


def _at_cycle_time(study, model, time):
    return changed_for(
        with_fixed_handling(study), {"models": {model: {"cycle_time": time}}}, [model]
    )


def _builds(study, model, layout):
    return study is not None and brute_force.builds(study, model, layout)


def explanations(seed):
    study, draw = awkward_study(seed, models=1), Draw(seed)
    [model] = study.models
    for _ in range(4):
        layout = some_layout(study, draw, draw.choice((3, 5)))
        found = rald.check(study, layout).cells[model].explanation
        assert (found is None) == brute_force.builds(study, model, layout)
        if found:
            yield from explanation_holds(study, model, layout, found)


def explanation_holds(study, model, layout, found):
    if found.cause == "structure":
        assert not _builds(_at_cycle_time(study, model, 10**6), model, layout)
        yield "structural cause"
        return
    shortest = exactly(found.shortest_cycle_time)
    assert _builds(_at_cycle_time(study, model, shortest), model, layout)
    assert not _builds(_at_cycle_time(study, model, shortest - HAIR), model, layout)
    yield "shortest cycle time"
    if (neck := found.bottleneck).tools:

        def limited(station, tool):
            return tool in neck.tools and neck.first_station <= station <= neck.last_station

        least = brute_force.least_overtime(study, model, layout, neck.tasks.__contains__, limited)
        assert neck.exact
        assert neck.missing_time > 0
        assert same(neck.missing_time, least)
        yield "missing time"


def headrooms(seed):
    study = awkward_study(seed, models=1)
    result, fixed = rald.sensitivity(study, parts="headroom"), with_fixed_handling(study)
    for room in result.headroom:
        limits = {"line.dead_time": room.largest_dead_time}
        if room.task_time_growth is not None:
            limits["line.task_time_factor"] = 1 + room.task_time_growth
        for key, value in limits.items():
            at, past = (
                changed_for(fixed, {key: exactly(value) + x}, result.models) for x in (0, HAIR)
            )
            assert at is None or _builds(at, room.model, result.layout)
            assert not _builds(past, room.model, result.layout)
            yield "headroom"


def choices(seed):
    study, draw = awkward_study(seed), Draw(seed)
    installed = some_layout(study, draw, 3)
    study = with_a_line_that_stands(study, installed)
    models = tuple(study.models)

    def least(subject):
        costs = optimum(subject, models, installed), optimum(subject, models)
        return min((cost for cost in costs if cost is not None), default=None)

    assert same(rald.crossfeasibility(study, explain=False).choice.cost, least(study))
    yield "choice"
    for point in rald.sensitivity(study, parts="margins").margins:
        assert same(point.cost, least(study.with_changes({"line.margin": point.margin})))
        yield "margin"


def stops(seed):
    """One seed in ten stops a matrix at every look at the clock, and the others at a few."""
    study, draw = awkward_study(seed, models=2), Draw(seed)
    study = with_a_line_that_stands(study, some_layout(study, draw, 3))
    parts = draw.sample(["headroom", "margins", "staircase", "tornado"], 2)
    analysis, judge = [
        (partial(rald.crossfeasibility, study), stopping.judge_matrix),
        (partial(rald.sensitivity, study, parts=parts), stopping.judge_sensitivity),
        (partial(rald.sweep, study, dead_time="0:60:20"), stopping.judge_sweep),
    ][0 if seed % 10 == 9 else seed % 3]
    limits = draw.choice(({"time_limit": 60}, {"total_time": 60}))
    with stopping.stopping_at(10**9) as looks:
        truth = analysis(**limits)
    points = range(1, looks[0] + 1)
    for look in points[:400] if seed % 10 == 9 else draw.choices(points, k=2):
        with stopping.stopping_at(look, every=draw.choice((9, 40, 10**9))):
            judge(analysis(**limits), truth)
        yield "stopped run"


JUDGES = (
    stops,
    designs,
    lengths,
    retrofits,
    rearrangements,
    sweeps,
    staircases,
    price_ranges,
    tornadoes,
    ties,
    explanations,
    headrooms,
    choices,
    fixtures.fixtures,
    futures.draws,
    futures.roadmaps,
    roadmaps.changing_roadmaps,
    roadmaps.freer_roadmaps,
    goals.goal_designs,
    goals.outputs,
    motion.paces,
    motion.shares,
    motion.volumes,
    motion.spare_parts,
    *pairs.JUDGES,
    parts.fixed_layouts,
    parts.stretches,
    parts.waiting,
    parts.random_fills,
    parts.named_robots,
    parts.designs_with_named_robots,
    parts.capacities,
    parts.large_steps,
    parts.both_paths,
    parts.simple_lines,
    parts.rival_tools,
    parts.equal_cells,
)


# A trial of the first takes about a second, and one of the others from five seconds to a minute.
_SLOWER = {
    *(lengths, sweeps, staircases, price_ranges, tornadoes, ties, headrooms, choices),
    *(futures.draws, goals.outputs, motion.spare_parts),
    *(parts.stretches, parts.random_fills, parts.large_steps, parts.both_paths),
    parts.designs_with_named_robots,
    *(pairs.idle_keys, pairs.freedoms, pairs.saved_lines, pairs.shown_lines, pairs.draw_verdicts),
}
_SLOWEST = {
    *(stops, fixtures.fixtures, goals.goal_designs, motion.shares, pairs.commands),
    *(futures.roadmaps, roadmaps.changing_roadmaps, roadmaps.freer_roadmaps),
}


def share_of_seeds(judge):
    """Return the share of the seeds that a judge gets in the whole hunt, so that the hunt ends."""
    return Fraction(1, 20 if judge in _SLOWEST else 5 if judge in _SLOWER else 1)


def trial(judge, seed):
    """The claims that were checked, and what went wrong."""
    try:
        return collections.Counter(judge(seed)), ""
    except Exception:
        return collections.Counter(), f"{judge.__name__}({seed}):\n{traceback.format_exc(-2)}"
