"""Upper bounds on the number of stations that the search must consider.

All three bounds rest on one fact. Past the last station that a rule names, a platform and the
transporter after it can be cut out if both are idle: later stations keep their type and order, and
the cost does not rise. The cut can put a doubled platform beside a transporter without a track,
unless the pairs on both sides are idle too, and can be made bare. So some cheapest line has no
three idle pairs in a row.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from rald_analysis.line.parts import Part, price, priced_parts
from rald_analysis.line.study import Study
from rald_analysis.solving.problem.workload import Mode, Workload


def odd(length: int) -> int:
    """Return the longest line within `length`: a line ends with a transporter."""
    return length - 1 + length % 2


def length_to_find_a_line(workloads: Sequence[Workload], last_named: int) -> int:
    """Return a length that suffices for some line, if any exists; maybe not for the cheapest.

    Past the named stations, each operation or group gets stations of its own, as full as one single
    robot could be, or with one copy each. Four stations for each visit leave room for doubled
    neighbours.
    """
    visits = 0
    for load in workloads:
        for operation in load.operations:
            slowest = max(operation.times.values(), default=0)
            at_once = load.robot_time[Mode.SINGLE] // slowest if slowest else operation.copies
            visits += math.ceil(operation.copies / max(at_once, 1))
    return odd(last_named + 5 + 4 * visits)


def _tooling(study: Study, workloads: Sequence[Workload]) -> Fraction:
    """Return what a new line pays at least for working robots, on top of its cheapest stations.

    Each copy takes up its share of a robot, or of the two in a doubled station.
    """
    transporters = (part for part in priced_parts(study) if part.category == "transporter")
    cheapest = min(price(study, part) for part in transporters)

    def least(load: Workload) -> Fraction:
        rates = {
            mount: (study.equipment[mount.tool].price(mount.at_transporter) or 0)
            - cheapest * mount.at_transporter
            for operation in load.operations
            for mount in operation.times
        }
        time = max(load.robot_time[Mode.SINGLE], load.robot_time[Mode.DOUBLED] / 2)
        return (
            Fraction(
                sum(
                    o.copies * min((rates[mount] * t for mount, t in o.times.items()), default=0)
                    for o in load.operations
                )
            )
            / time
        )

    return max(map(least, workloads))


def length_under(
    ceiling: float, study: Study, workloads: Sequence[Workload], last_named: int, installed: int
) -> int:
    """Return a length that suffices for a cheapest line, if that costs less than `ceiling`."""

    def with_busy_stations(count: int) -> int:
        """Return the length if each busy station has its own pair, and two idle pairs follow."""
        return last_named + 7 + 6 * count

    # A busy station runs a copy of some model.
    copies = sum(operation.copies for load in workloads for operation in load.operations)
    length = with_busy_stations(copies)
    parts = priced_parts(study)
    transporter = min(price(study, part) for part in parts if part.category == "transporter")
    robot = min(price(study, part) for part in parts if part.tool)
    if pair := transporter + price(study, Part("platform cell")):
        # Each further pair of stations costs at least an empty platform and a transporter.
        spare = ceiling - (0 if installed else float(transporter + _tooling(study, workloads)))
        length = min(length, max(installed, 1) + 2 * math.floor(spare / pair))
    elif robot and not (installed and study.costs.allow_rearranging):
        # Stations are free, but a busy one holds a robot that must be bought.
        length = min(length, with_busy_stations(math.floor(ceiling / robot)))
    return odd(max(length, 1))
