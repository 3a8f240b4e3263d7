"""A relaxation of the tight model: robots enough for the work, wherever they stand."""

from __future__ import annotations

from fractions import Fraction

from rald_analysis.line.hardware import ToolMount
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.problem.workload import Workload

_LEAST_SHARE = 1e-6  # SCIP would read a much smaller one as zero, and so rule out lines that work.


class CapacityModel(TightModel):
    """It places no copies, so it stays small however many mixes of robots a cell could hold.

    Take some tool mounts, and the operations that can run on no other. Even at its quickest pace,
    a robot with such a mount does only a share of their work. In a line that works, these shares
    add up to one or more.
    """

    def _place_the_work(self) -> list[CopyVariables]:
        for workload in self._problem.workloads:
            self._robots_suffice(workload)
        return []

    def _robots_suffice(self, workload: Workload) -> None:
        operations = [operation for operation in workload.operations if operation.duration]
        needs = [frozenset(operation.times) for operation in operations]
        for mounts in dict.fromkeys([frozenset[ToolMount]().union(*needs), *needs]):
            confined = [o for o, need in zip(operations, needs, strict=True) if need <= mounts]
            work = sum(operation.copies * operation.duration for operation in confined)
            alone = {
                mount: work * min(o.times[mount] / o.duration for o in confined if mount in o.times)
                for mount in mounts
            }
            if work:
                self._shares_add_up(workload, alone)

    def _shares_add_up(self, workload: Workload, alone: dict[ToolMount, Fraction]) -> None:
        """Require that the mounts' shares of the work add up to all of it.

        `alone` is the least time that each mount would need for all of the work.
        """
        shares = []
        for place, counts in self._bins.items():
            for mode, count in counts.items() if place.mount in alone else ():
                time, needed = max(workload.robot_time[mode], Fraction(0)), alone[place.mount]
                share = 1 if time >= needed else max(float(time / needed), _LEAST_SHARE)
                shares.append((count, share))
        self.program.at_least(shares, 1)
