"""What a line costs (the paper's Expression 1), and what a retrofit to it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.fields import Frozen
from rald_analysis.line.parts import Part, fixture_parts, parts_of, price
from rald_analysis.line.plan import Placed
from rald_analysis.line.reuse import RobotPlace, cheapest_reuse, parts_for
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study

Plans = Iterable[Iterable[Placed]]


class Item(Frozen):
    """One line of a bill or a shopping list.

    Attributes:
        station: Its station, in a shopping list.
        item: What it is.
        category: Its sort, such as `platform robot`.
        quantity: How many.
        price: The price of one.
        cost: The price of all.
    """

    station: int | None = None
    item: str
    category: str
    quantity: int
    price: float
    cost: float


class Purchase(NamedTuple):
    """A part that is bought for one station. If it reuses an installed robot, that is `source`."""

    station: int
    part: Part
    source: RobotPlace | None = None
    taken_out: bool = False


def station_parts(
    line: StandingLine, number: int, installed: StandingLine = NO_LINE, was: int = 0
) -> Counter[Part]:
    """Return what must be bought for one station of a line, with its buffer places and fixtures.

    `was` is the station's old number in `installed`, or 0 if the station is new.
    """
    parts = parts_of(line.hardware[number - 1], installed.hardware[was - 1] if was else None)
    parts[Part("buffer place")] = line.buffers.get(number, 0) - installed.buffers.get(was, 0)
    for task in line.fixtures.at(number):
        parts[Part("fixture", task=task)] = int((task, was) not in installed.fixtures.pairs)
    return +parts


def purchases(study: Study, line: StandingLine, installed: StandingLine) -> Counter[Purchase]:
    """Return the cheapest purchases that turn the `installed` line into `line`."""
    bought: Counter[Purchase] = Counter()
    origins, spares, wanted = line.origins(installed), list[RobotPlace](), list[RobotPlace]()
    for station in line.hardware:
        number, was = station.station, origins.get(station.station, 0)
        old = installed.hardware[was - 1] if was else None
        for part, count in station_parts(line, number, installed, was).items():
            if part.category != "platform robot":
                bought[Purchase(number, part)] = count
        if installed and (moved := {*line.taught.at(number)} - {*installed.taught.at(was)}):
            bought[Purchase(number, Part("task move"))] = len(moved)
        if not station.is_transporter and old is None and number < max(origins, default=0):
            bought[Purchase(number, Part("insertion"))] = 1  # Stations come in pairs.
        for cell in range(0 if station.is_transporter else station.cells):
            had = Counter(old.robots if old and cell < old.cells else ())
            has, is_new = Counter(station.robots), not (old and cell < old.cells)
            spares += [RobotPlace(number, tool) for tool in (had - has).elements()]
            wanted += [RobotPlace(number, tool, is_new) for tool in (has - had).elements()]
    # Robots that are already in the right place are left out: moving them can only add fees.
    for spare, robot in cheapest_reuse(study, spares, wanted):
        if place := robot or spare:
            for part in parts_for(study, spare, robot) or ():
                bought[Purchase(place.station, part, spare, robot is None)] += 1
    return bought


def quantities(line: StandingLine) -> Counter[Part]:
    """Count the parts that a line is made of."""
    total: Counter[Part] = Counter()
    for station in line.hardware:
        total.update(station_parts(line, station.station))
    return total


def cost_of(
    study: Study, line: StandingLine, installed: StandingLine = NO_LINE, plans: Plans = ()
) -> Fraction:
    """Return the exact price of a line, less what `installed` has already paid for.

    A line that lists no fixtures is priced with those that its `plans` need.
    """
    bought = purchases(study, line, installed).items()
    unlisted = () if installed else unlisted_fixtures(study, line, plans).elements()
    costs = [price(study, each.part) * quantity for each, quantity in bought]
    return sum([*costs, *(price(study, part) for part in unlisted)], Fraction(0))


def hardware_cost(study: Study, line: StandingLine, installed: StandingLine = NO_LINE) -> Fraction:
    """Return the price of a line without its fixtures and moves."""
    bought = purchases(study, line.unanchored, installed).items()
    return sum((price(study, each.part) * quantity for each, quantity in bought), Fraction(0))


def unlisted_fixtures(study: Study, line: StandingLine, plans: Plans = ()) -> Counter[Part]:
    """Count the priced fixtures of a line that lists none.

    Each join has one at every station where any of the `plans` runs it, and at least one.
    """
    if not line or line.fixtures.is_binding or not (fixtures := fixture_parts(study)):
        return Counter()
    places = {(entry.task, entry.station) for plan in plans for entry in plan}
    stations = Counter(task for task, _ in places)
    return Counter({fixture: max(stations[fixture.task], 1) for fixture in fixtures})


def item_of(study: Study, part: Part, quantity: int, station: int | None = None) -> Item:
    each = price(study, part)
    return Item(
        station=station,
        item=part.label,
        category=part.category,
        quantity=quantity,
        price=float(each),
        cost=float(each * quantity),
    )


def bill(study: Study, line: StandingLine, plans: Plans = ()) -> tuple[Item, ...]:
    """List what a line is made of, dearest first. The `plans` count as in `cost_of`."""
    parts = quantities(line) + unlisted_fixtures(study, line, plans)
    priced = (part for part in parts if not part.task or part in fixture_parts(study))
    items = (item_of(study, part, parts[part]) for part in priced)
    return tuple(sorted(items, key=lambda item: -item.cost))
