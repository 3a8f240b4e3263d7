"""What a layout costs (the paper's Expression 1), and what it costs to make it of another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.fields import Frozen
from rald_analysis.line.layout import Layout, lists_fixtures, old_stations
from rald_analysis.line.parts import Part, fixture_parts, parts_of, price
from rald_analysis.line.reuse import Robot, cheapest_reuse, parts_for
from rald_analysis.line.study import Study
from rald_analysis.line.verify import Placed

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
    """For one station. If it makes use of an installed robot, `source` is that robot."""

    station: int
    part: Part
    source: Robot | None = None
    taken_out: bool = False


def purchases(study: Study, layout: Layout, installed: Layout) -> Counter[Purchase]:
    bought: Counter[Purchase] = Counter()
    olds, spares, wanted = old_stations(layout, installed), list[Robot](), list[Robot]()
    last_old = max((s.station for s, old in zip(layout, olds, strict=True) if old), default=0)
    for station, old in zip(layout, olds, strict=True):
        number = station.station
        for part, count in parts_of(station, old).items():
            if part.category != "platform robot":
                bought[Purchase(number, part)] = count
        if moved := installed and {*(station.taught or ())} - {*((old and old.taught) or ())}:
            bought[Purchase(number, Part("task move"))] = len(moved)
        if not station.is_transporter and old is None and number < last_old:
            bought[Purchase(number, Part("insertion"))] = 1  # Stations come in pairs.
        for cell in range(0 if station.is_transporter else station.cells):
            had = Counter(old.robots if old and cell < old.cells else ())
            has, is_new = Counter(station.robots), not (old and cell < old.cells)
            spares += [Robot(number, tool) for tool in (had - has).elements()]
            wanted += [Robot(number, tool, is_new) for tool in (has - had).elements()]
    # A robot that can stay as it is does: fees and differences in price only add up on a detour.
    for spare, robot in cheapest_reuse(study, spares, wanted):
        if place := robot or spare:
            for part in parts_for(study, spare, robot) or ():
                bought[Purchase(place.station, part, spare, robot is None)] += 1
    return bought


def quantities(layout: Layout) -> Counter[Part]:
    total: Counter[Part] = Counter()
    for station in layout:
        total.update(parts_of(station))
    return total


def cost_of(study: Study, layout: Layout, installed: Layout = (), plans: Plans = ()) -> Fraction:
    """Return the exact price of a layout, less what `installed` has already paid for.

    A layout that lists no fixtures is priced with those that its `plans` need.
    """
    bought = purchases(study, layout, installed).items()
    unlisted = () if installed else unlisted_fixtures(study, layout, plans).elements()
    costs = [price(study, each.part) * quantity for each, quantity in bought]
    return sum([*costs, *(price(study, part) for part in unlisted)], Fraction(0))


def robot_cost(study: Study, layout: Layout, installed: Layout = ()) -> Fraction:
    """Return the price of a layout without its fixtures and moves."""
    bought = purchases(study, layout, installed).items()
    own = ((e.part, n) for e, n in bought if e.part.category not in ("fixture", "task move"))
    return sum((price(study, part) * quantity for part, quantity in own), Fraction(0))


def unlisted_fixtures(study: Study, layout: Layout, plans: Plans = ()) -> Counter[Part]:
    """Count the priced fixtures of a layout that lists none.

    Each join has one at every station where any of the `plans` runs it, and at least one.
    """
    if not layout or lists_fixtures(layout) or not (fixtures := fixture_parts(study)):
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


def bill(study: Study, layout: Layout, plans: Plans = ()) -> tuple[Item, ...]:
    """List what a layout is made of, dearest first. The `plans` count as in `cost_of`."""
    parts = quantities(layout) + unlisted_fixtures(study, layout, plans)
    priced = (part for part in parts if not part.task or part in fixture_parts(study))
    items = (item_of(study, part, parts[part]) for part in priced)
    return tuple(sorted(items, key=lambda item: -item.cost))
