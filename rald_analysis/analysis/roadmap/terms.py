"""The *terms* of a year are its prices and limits, which may differ from year to year."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction

from immutabledict import immutabledict

from rald_analysis.line.anchors import fixture_price, priced_joins
from rald_analysis.line.sections import Costs
from rald_analysis.line.study import Study

_PURCHASES = sorted(Costs.model_fields.keys() - {"robot", "robot_per_year", "cell_per_year"})


def terms_of(study: Study) -> Hashable:
    """Return all that decides which lines and retrofits a year allows, and what they cost."""
    line = study.line
    return (
        tuple(getattr(study.costs, key) for key in _PURCHASES),
        tuple(
            (n, t.platform_cost, t.transporter_cost, t.stations) for n, t in study.equipment.items()
        ),
        tuple((name, task.kind, fixture_price(study, name)) for name, task in study.tasks.items()),
        (line.max_stations, line.max_robots_per_cell, line.max_robots_at, line.parallel_stations),
    )


def on_easiest_terms(study: Study, years: Sequence[Study]) -> Study | None:
    """Return one year's study with the lowest prices and the loosest limits of all `years`.

    Whenever the parts of that year's line were bought, they cost at least these prices. The limits
    on length and doubling are loosened, since a line that stands may exceed them.

    Return None where no such prices exist: if only some years price a join's fixture, or if a
    change of tools pays differences between prices that vary.
    """
    if len(set(map(terms_of, years))) == 1:
        return study
    costs = {key: _lowest(getattr(each.costs, key) for each in years) for key in _PURCHASES}
    price_lists = {
        tuple((n, t.platform_cost, t.transporter_cost) for n, t in each.equipment.items())
        for each in years
    }
    if any(priced_joins(each) != priced_joins(study) for each in years) or (
        costs["change_tool"] is not None and len(price_lists) > 1
    ):
        return None
    tools = {
        name: tool.model_copy(update=_lowest_tool_prices(study, name, years))
        for name, tool in study.equipment.items()
    }
    fixtures = {
        name: study.tasks[name].model_copy(
            update={"fixture_cost": _lowest(fixture_price(each, name) for each in years)}
        )
        for name in priced_joins(study)
    }
    lengths = [each.line.max_stations or 0 for each in years]
    limits = {
        "max_stations": max(lengths) if all(lengths) else None,
        "parallel_stations": any(each.line.parallel_stations for each in years),
    }
    return study.model_copy(
        update={
            "costs": study.costs.model_copy(update=costs),
            "equipment": immutabledict(tools),
            "tasks": immutabledict({**study.tasks, **fixtures}),
            "line": study.line.model_copy(update=limits),
        }
    )


def _lowest_tool_prices(
    study: Study, name: str, years: Sequence[Study]
) -> dict[str, Fraction | None]:
    """Return the least that a tool's robot can have cost, where `study` allows that robot."""
    offers = [(each.equipment[name], each.costs) for each in years if name in each.equipment]
    bare = min(each.costs.transporter for each in years)
    on_transporters = [
        price
        for tool, costs in offers
        if (listed := tool.transporter_cost) is not None
        # A transporter may be bought bare in one year, and get its tool in another.
        for price in (listed, bare + max(listed - costs.transporter, Fraction(0)))
    ]
    lowest = {
        "platform_cost": _lowest(tool.platform_cost for tool, _ in offers),
        "transporter_cost": _lowest(on_transporters),
    }
    own = study.equipment[name]
    return {key: price for key, price in lowest.items() if getattr(own, key) is not None}


def _lowest(prices: Iterable[Fraction | None]) -> Fraction | None:
    return min((price for price in prices if price is not None), default=None)
