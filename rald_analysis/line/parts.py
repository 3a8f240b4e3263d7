"""The things that a line is made of, and what a retrofit does to it, with their prices."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.anchors import fixture_price, priced_joins
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.study import Study

_COST_FIELDS = {"platform cell": "platform", "track": "track_motion", "transporter": "transporter"}
_OPTIONAL_FIELDS = {
    "buffer place": "buffer",
    "robot move": "move_robot",
    "tool change": "change_tool",
    "insertion": "insert_stations",
    "track removal": "remove_track",
    "fixture": "fixture",
    "task move": "move_task",
}


class Part(NamedTuple):
    """Something with a price in the study. A tool change also names the tool that it `replaces`."""

    category: str
    tool: str = ""
    replaces: str = ""
    at_transporter: bool = False
    task: str = ""

    @property
    def label(self) -> str:
        if self.task:
            return f"fixture for task {self.task}"
        if self.category == "tool":
            return f"{self.tool} tool for a transporter"
        if self.replaces:
            return f"tool change from {self.replaces} to {self.tool}"
        if self.tool:
            return f"{self.tool} {self.category}"
        return "handling-only transporter" if self.category == "transporter" else self.category

    @property
    def path(self) -> tuple[str, ...]:
        """Where the study holds its price."""
        if self.tool:
            field = "platform_cost" if self.category == "platform robot" else "transporter_cost"
            return "equipment", self.tool, field
        return "costs", (_COST_FIELDS | _OPTIONAL_FIELDS)[self.category]


def priced_parts(study: Study) -> list[Part]:
    """Return the parts that a new line is designed from."""
    parts = [Part(category) for category in _COST_FIELDS]
    for name, equipment in study.equipment.items():
        for category in ("platform robot", "transporter"):
            if equipment.price(category == "transporter") is not None:
                parts.append(Part(category, name))
    return parts


def fixture_parts(study: Study) -> list[Part]:
    """Return a fixture for each join that has a price."""
    return [Part("fixture", task=task) for task in priced_joins(study)]


def price(study: Study, part: Part) -> Fraction:
    if part.task:
        return fixture_price(study, part.task) or Fraction(0)
    if not part.tool:
        return getattr(study.costs, part.path[1]) or Fraction(0)
    at_transporter = part.at_transporter if part.replaces else part.category != "platform robot"
    if (listed := study.equipment[part.tool].price(at_transporter)) is None:
        raise ValueError(f"a {part.label} has no price")
    if part.replaces:  # A cheaper tool refunds nothing.
        paid = study.equipment[part.replaces].price(at_transporter) or 0
        return (study.costs.change_tool or 0) + max(listed - paid, Fraction(0))
    return max(listed - study.costs.transporter, Fraction(0)) if part.category == "tool" else listed


def all_prices(study: Study) -> list[Fraction]:
    """Return the prices of which every cost is a sum of whole multiples."""
    optional = (Part(category) for category in _OPTIONAL_FIELDS)
    return [price(study, part) for part in (*priced_parts(study), *optional, *fixture_parts(study))]


def parts_of(station: StationHardware, installed: StationHardware | None = None) -> Counter[Part]:
    """Return what must be bought for `station` where `installed` stands, if no robot is moved."""
    parts: Counter[Part] = Counter()
    if station.is_transporter:
        tool = next(iter(station.robots), "")
        standing = installed.cells if installed else 0
        parts[Part("transporter", tool)] = station.cells - standing
        if installed and tool and tool not in installed.robots:
            old = next(iter(installed.robots), "")
            parts[Part("tool change", tool, old, True) if old else Part("tool", tool)] = standing
        had_a_track = bool(installed and installed.track)
        parts[Part("track")] = int(station.track and not had_a_track)
        parts[Part("track removal")] = int(had_a_track and not station.track)
    else:
        parts[Part("platform cell")] = station.cells - (installed.cells if installed else 0)
        for tool, count in station.robots.items():
            standing = installed.robots.get(tool, 0) * installed.cells if installed else 0
            parts[Part("platform robot", tool)] = count * station.cells - standing
    return +parts
