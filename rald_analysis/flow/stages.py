"""What the flow needs to know of a line: its stages, and each model's time at each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.hardware import Hardware
from rald_analysis.line.plan import Placed
from rald_analysis.line.plan_times import PlanTimes
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study


class Stage(NamedTuple):
    """A station, by its row in the layout; or a buffer, which has none and takes no time."""

    places: int
    row: int | None


@dataclass(frozen=True)
class FlowLine:
    cells: tuple[int, ...]
    buffers: tuple[int, ...]
    times: Mapping[str, Sequence[Fraction]]
    changeover: Fraction = Fraction(0)

    @classmethod
    def of(
        cls,
        study: Study,
        line: StandingLine,
        plans: Mapping[str, Iterable[Placed]],
        *,
        whole_copies: bool = True,
    ) -> FlowLine:
        """Return the flow of a line under these plans.

        `whole_copies` is as for `station_times`.
        """
        times = {
            model: station_times(study, model, line.hardware, plan, whole_copies=whole_copies)
            for model, plan in plans.items()
        }
        cells = tuple(station.cells for station in line.hardware)
        buffers = tuple(line.buffers.get(station.station, 0) for station in line.hardware)
        return cls(cells, buffers, times, study.line.changeover_time)

    @property
    def stages(self) -> list[Stage]:
        stages = []
        for row, (cells, buffer) in enumerate(zip(self.cells, self.buffers, strict=True)):
            stages.append(Stage(cells, row))
            if buffer and row + 1 < len(self.cells):  # The last station is never blocked.
                stages.append(Stage(buffer, None))
        return stages

    def changes(self, order: Sequence[str], part: int, row: int) -> bool:
        """Tell whether a part follows another model in its cell. Two cells take parts in turn."""
        return order[part] != order[(part - self.cells[row]) % len(order)]

    def with_buffers(self, buffers: Iterable[int]) -> FlowLine:
        return replace(self, buffers=tuple(buffers))

    def with_a_place_after(self, row: int, places: int = 1) -> FlowLine:
        return self.with_buffers(n + places * (at == row) for at, n in enumerate(self.buffers))

    def average_loads(self, mix: Mapping[str, Fraction]) -> list[Fraction]:
        """Return each station's time for each part if it never waits.

        No sequence is quicker than the largest of these.
        """
        return [
            sum((share * self.times[model][row] for model, share in mix.items()), Fraction(0))
            / cells
            for row, cells in enumerate(self.cells)
        ]


def station_times(
    study: Study,
    model: str,
    hardware: Hardware,
    plan: Iterable[Placed],
    *,
    whole_copies: bool = True,
) -> list[Fraction]:
    """Return the time of one part at each station: the handling, and the work of the busiest robot.

    A pool of robots takes at least as long as its longest copy. Release 0.2.0 let them share a
    copy, so its stored results are checked without `whole_copies`.
    """
    busiest: dict[int, Fraction] = defaultdict(Fraction)
    with_copies = whole_copies or study.line.robot_loads != "pooled"
    for robot, time in PlanTimes(study, model, hardware, plan).robots.items():
        busiest[robot.station] = max(
            busiest[robot.station], time.done if with_copies else time.work
        )
    dead_time, track_time = study.dead_time, study.track_time
    return [dead_time + track_time * s.track + busiest[s.station] for s in hardware]
