"""How cells help each other: lines go to their neighbours, and bounds to harder cells."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from rald_analysis.analysis.sweep.cell import Answer, decode
from rald_analysis.analysis.sweep.grid import Axis, Grid, Index
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import InputError
from rald_analysis.line.layout import layout_faults
from rald_analysis.line.verify import verify, verify_hardware

_SMALL_AXIS = 6  # On an axis this short, every finished cell is a neighbour.


def _moved(index: Index, axis: int, position: int) -> Index:
    return (*index[:axis], position, *index[axis + 1 :])


def _by_rank(axis: Axis) -> list[int]:
    """The positions of an axis, from easy to hard or from low to high."""
    keys = axis.hardness or (axis.labels if axis.values else range(len(axis.labels)))
    return sorted(range(len(keys)), key=keys.__getitem__)


class Neighbours:
    """The finished cells of a grid. Work for one cell does not grow with the grid."""

    def __init__(self, grid: Grid, *, held: bool) -> None:
        self._grid, self._held = grid, held
        self.answers: dict[Index, Answer] = {}
        self._positions = [_by_rank(axis) for axis in grid.axes]
        self._ranks = [{p: rank for rank, p in enumerate(order)} for order in self._positions]
        self._ordered = [axis.hardness is not None for axis in grid.axes]
        self._finished: dict[tuple[int, Index], list[int]] = defaultdict(list)

    def order(self, cells: Sequence[Index]) -> list[Index]:
        """Coarse before fine on every axis, so that most cells lie between finished ones."""

        def coarseness(index: Index) -> tuple[int, ...]:
            ranks = [rank[position] for rank, position in zip(self._ranks, index, strict=True)]
            fineness = sum(32 - (rank & -rank).bit_length() for rank in ranks[1:] if rank)
            return len(self._grid.model_sets[index[0]]), fineness, *ranks

        return sorted(cells, key=coarseness)

    def add(self, index: Index, answer: Answer) -> None:
        if index not in self.answers:
            for axis, position in enumerate(index):
                bisect.insort(
                    self._finished[axis, _moved(index, axis, 0)], self._ranks[axis][position]
                )
        self.answers[index] = answer

    def _near(self, index: Index) -> Iterator[tuple[int, int, Index]]:
        """Finished cells that differ on one axis: the axis, how many ranks further, the cell."""
        for axis, position in enumerate(index):
            own, ranks = (
                self._ranks[axis][position],
                self._finished.get((axis, _moved(index, axis, 0)), []),
            )
            if len(ranks) > _SMALL_AXIS:
                middle = bisect.bisect_left(ranks, own)
                ranks = ranks[max(middle - 1, 0) : middle + 2]
            for rank in ranks:
                yield axis, rank - own, _moved(index, axis, self._positions[axis][rank])

    def starts(self, index: Index) -> list[str]:
        designs = (self.answers[other].design for _, _, other in self._near(index))
        return list(dict.fromkeys(filter(None, designs)))

    def floor(self, index: Index) -> float:
        """A cost that no line of the cell is under."""
        floor, sets = 0.0, self._grid.model_sets
        for axis, further, other in self._near(index):
            bound = self.answers[other].bound
            easier = further == 0 or (self._ordered[axis] and further < 0)
            fewer_models = axis == 0 and {*sets[other[0]]} <= {*sets[index[0]]}
            if easier or fewer_models or (math.isinf(bound) and self._grid.axes[axis].prices_only):
                floor = max(floor, bound)
        return floor

    def reconcile(self) -> None:
        """Give unproven cells the best of what the others found after they had finished.

        Dead time comes last, so that along it a harder cell never shows a cheaper line.
        """
        unproven = [index for index, answer in self.answers.items() if not self.proven(answer)]
        for index in unproven:
            for _, _, other in self._near(index):
                self._adopt(index, other)
        axes = [axis for axis, ordered in enumerate(self._ordered) if ordered]
        for axis in sorted(axes, key=lambda axis: self._grid.axes[axis].name == "dead_time"):
            for start in dict.fromkeys(_moved(index, axis, 0) for index in unproven):
                ranks = self._finished[axis, start]
                self._along([_moved(start, axis, self._positions[axis][rank]) for rank in ranks])

    def proven(self, answer: Answer) -> bool:
        return answer.status in ("optimal", "infeasible") or (self._held and bool(answer.design))

    def _along(self, easy_to_hard: list[Index]) -> None:
        best: Index | None = None
        for index in reversed(easy_to_hard):
            if best is not None:
                self._adopt(index, best)
            best = index if self.answers[index].design else best
        floor = 0.0
        for index in easy_to_hard:
            answer = self.answers[index]
            floor = max(floor, answer.bound)
            if not self.proven(answer):
                answer = answer._replace(bound=floor)
                if math.isinf(floor):
                    answer = answer._replace(status="infeasible")
                elif floor >= answer.cost * (1 - 1e-12):
                    answer = answer._replace(status="optimal", bound=answer.cost)
                self.answers[index] = answer

    def _adopt(self, index: Index, other: Index) -> None:
        """Take another cell's line, if the verifier passes it here and it is cheaper."""
        answer, design = self.answers[index], self.answers[other].design
        if self.proven(answer) or design in ("", answer.design):
            return
        setting, line = self._grid.setting(index), decode(design)
        try:
            study = setting.study(self._grid.study)
        except InputError:
            return
        if layout_faults(study, line.layout) or (
            not self._held and verify_hardware(study, line.layout)
        ):
            return
        cost = float(cost_of(study, line.layout))
        if not cost >= answer.cost and not any(
            verify(study, model, line.layout, line.plans.get(model, ())) for model in setting.models
        ):
            bound = cost if self._held else answer.bound
            self.answers[index] = answer._replace(
                status="feasible", cost=cost, bound=bound, design=design, note=""
            )
