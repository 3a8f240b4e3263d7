"""The verifier's part for purchases: is a new line or a retrofit one that the study allows?"""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.sections import Costs
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import has_a_fixture_price
from rald_analysis.line.violations import Violation


def verify_hardware(
    study: Study, line: StandingLine, installed: StandingLine = NO_LINE
) -> list[Violation]:
    """Check that the study's limits hold, and that only priced changes are made to `installed`."""
    broken, origins = [], line.origins(installed)
    if len(line) > max(study.line.max_stations or len(line), len(installed)):
        broken.append(Violation("length", f"{len(line)} stations are too many"))
    if [origins[new] for new in sorted(origins)] != list(range(1, len(installed) + 1)):
        broken.append(Violation("installed", "a station is gone, or out of order"))
    must_list = installed.fixtures.is_binding
    if not installed:
        must_list = any(has_a_fixture_price(study, name) for name in study.tasks)
    if line.fixtures.is_binding != must_list:
        lists = "does not list" if must_list else "lists"
        broken.append(Violation("fixture", f"the line {lists} its fixtures"))
    for new in line.hardware:
        for rule, what in _changes(study, line, installed, new, origins.get(new.station, 0)):
            broken.append(Violation(rule, what).about(station=new.station))
    return broken


def _changes(
    study: Study, line: StandingLine, installed: StandingLine, new: StationHardware, was: int
) -> Iterator[tuple[str, str]]:
    """Yield what is forbidden at one station. `was` is its old number, or 0 if it is bought."""
    number, old = new.station, installed.hardware[was - 1] if was else None
    if new.doubled and not (old and old.doubled) and not study.line.parallel_stations:
        yield "serial", f"station {number} is doubled"
    if line.buffers.get(number, 0) > installed.buffers.get(was, 0) and study.costs.buffer is None:
        yield "buffer", f"station {number} gains buffer places, which have no price"
    fixtures, had = {*line.fixtures.at(number)}, {*installed.fixtures.at(was)}
    if had - fixtures or not all(has_a_fixture_price(study, task) for task in fixtures - had):
        yield "fixture", f"station {number} loses a fixture, or gains one that has no price"
    if not {*installed.taught.at(was)} <= {*line.taught.at(number)} <= {*installed.taught.by_task}:
        yield "move", f"station {number} is taught other tasks than today's"
    if old and not _may_become(study.costs, old, new):
        yield "installed", f"station {was} lost equipment"


def _may_become(costs: Costs, old: StationHardware, new: StationHardware) -> bool:
    if new.is_transporter != old.is_transporter or new.cells < old.cells:
        return False
    if new.station != old.station and costs.insert_stations is None:
        return False
    if old.track and not new.track and (costs.remove_track is None or not new.doubled):
        return False
    if costs.move_robot is not None and not old.is_transporter:
        return True
    if costs.change_tool is not None:
        return sum(new.robots.values()) >= sum(old.robots.values())
    return all(new.robots.get(tool, 0) >= count for tool, count in old.robots.items())
