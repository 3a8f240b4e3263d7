"""Judges that hold the analyses of a running line against `check` and an event simulation."""

from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import changed_for
from tests import brute_force
from tests.flow.support import in_simpy
from tests.hunt.studies import Draw, round_study, some_layout, with_needless_tracks

TOO_SHORT = (1e-9, 0.002, 0.01)


def study_and_layout(seed):
    """The layout is the study's cheapest, often exactly full; or any other, with spare parts."""
    study, draw = round_study(seed), Draw(f"motion {seed}")
    layout = rald.solve(study).layout if draw.sometimes(0.6) else ()
    layout = with_needless_tracks(layout or some_layout(study, draw, 3), draw)
    if draw.sometimes(0.6):  # The shortest cycle time at which it builds every model.
        rooms = rald.sensitivity(study, layout=layout, parts="headroom").headroom
        if all(room.shortest_cycle_time for room in rooms):
            full = Fraction(max(room.shortest_cycle_time for room in rooms)).limit_denominator(1000)
            study = changed_for(study, {"line.cycle_time": full}, list(study.models)) or study
    return study, layout, draw


def paces(seed):
    study, layout, draw = study_and_layout(seed)
    for model, verdict in rald.check(study, layout, explain=False).verdicts.items():
        assert (verdict == "feasible") == brute_force.builds(study, model, layout)
        alone = rald.throughput(study, layout, sequence=[model], outages=False)
        assert bool(alone.meets_demand) == (verdict == "feasible")
        yield "pace agrees with check"
        hurried = rald.throughput(
            study, layout, sequence=[model], time_limit=draw.choice(TOO_SHORT)
        )
        assert hurried.meets_demand in (None, alone.meets_demand)
        assert hurried.status in ("unknown", alone.status)
        assert (
            hurried.unanswered or hurried.status == "infeasible" or hurried.meets_demand is not None
        )
        yield "hurried pace"
    order = draw.choices(list(study.models), k=draw.randint(2, 4))
    if (mixed := rald.throughput(study, layout, sequence=order, outages=False)).cycle_time:
        times = {m: [Fraction(s.times[m]) for s in mixed.stations] for m in set(order)}
        cells, buffers = tuple(s.cells for s in layout), tuple(s.buffer for s in layout)
        line = FlowLine(cells, buffers, times, study.line.changeover_time)
        assert in_simpy(line, order, 480) == pytest.approx(mixed.cycle_time, rel=0.01)
        yield "pace agrees with the event simulation"


def shares(seed):
    study, layout, draw = study_and_layout(seed)
    ranges = rald.sensitivity(study, layout=layout, parts="shares").share_ranges
    hurried = rald.sensitivity(
        study, layout=layout, parts="shares", time_limit=draw.choice(TOO_SHORT)
    )
    for each, quick in zip(ranges, hurried.share_ranges, strict=True):
        assert (
            hurried.unanswered if quick.hurried else (quick.lowest is None) == (each.lowest is None)
        )
        [other] = study.models.keys() - {each.model}
        for ends in [(each.lowest, each.highest), *each.others] if each.lowest is not None else ():
            percent = draw.randint(*(round(100 * end) for end in ends))
            mix = {each.model: percent, other: 100 - percent}
            assert rald.throughput(study, layout, mix=mix, outages=False).orders[0].meets_demand
            yield "share inside a range"


def volumes(seed):
    study, layout, draw = study_and_layout(seed)
    each = {m: {"share": None, "volume": draw.choice((10, 20, 30))} for m in study.models}
    hours = sum(own["volume"] for own in each.values()) * study.cycle_time() / 3600
    study = study.with_changes({"models": each, "line.shift_hours": hours})
    found, output = rald.check(study, layout).volumes, rald.throughput(study, layout, outages=False)
    assert (found.verdict == "feasible") == bool(output.meets_demand)
    if found.verdict == "feasible":
        assert found.hours <= hours * (1 + 1e-9)
    hurried = rald.check(study, layout, time_limit=draw.choice(TOO_SHORT)).volumes
    assert {hurried.verdict, found.verdict} != {"feasible", "infeasible"}
    yield f"volumes {found.verdict}"


def spare_parts(seed):
    study, layout, _ = study_and_layout(seed)
    stations = [station.model_dump(mode="json") for station in layout]
    study = study.with_changes({"layouts": {"Old": stations}, "installed": "Old"})
    for model, cell in rald.crossfeasibility(study).row("Old").cells.items():
        assert (cell.verdict != "infeasible") == brute_force.builds(study, model, layout)
        if cell.retrofit:
            assert cell.retrofit.cost == rald.retrofit(study, layout, model).cost
        yield "given line with spare parts"
