"""An integer program, written once and handed to SCIP or to CP-SAT."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from rald_analysis.runtime.clock import Clock

Terms = Iterable[tuple[int, float]]


class SolverError(RuntimeError):
    """A solver broke down. That is neither a time-out nor a proof."""


class Priority(IntEnum):
    """SCIP branches on a line's shape first, then on totals and precedence, then on robots."""

    ROBOTS = 2
    WORK = 3
    SHAPE = 4


@dataclass
class Variable:
    lowest: float
    highest: float
    whole: bool
    priority: int


class Interval(NamedTuple):
    """A span of `length` times `copies`, if `present` is 1. All but `length` are variables."""

    start: int
    copies: int
    length: int
    end: int
    present: int


@dataclass
class Program:
    """Variables are numbered; a row is a weighted sum of them, between two limits."""

    clock: Clock
    variables: list[Variable] = field(default_factory=list)
    rows: list[tuple[dict[int, float], float, float]] = field(default_factory=list)
    objective: dict[int, float] = field(default_factory=dict)
    conditions: dict[int, int] = field(default_factory=dict)
    """For CP-SAT only: rows, by number, that hold only if some binary is 1."""
    disjoint: list[list[Interval]] = field(default_factory=list)
    """For CP-SAT only: sets of intervals that do not overlap."""

    shared: list[tuple[list[tuple[Interval, int]], int]] = field(default_factory=list)
    """For CP-SAT only: capacities, each with intervals and the amount that each one takes."""

    def variable(
        self, highest: float = 1, *, lowest: float = 0, whole: bool = True, priority: int = 0
    ) -> int:
        self.variables.append(Variable(lowest, highest, whole, priority))
        return len(self.variables) - 1

    def between(self, lowest: float, terms: Terms, highest: float) -> None:
        self.clock.check()
        weights: dict[int, float] = {}
        for variable, weight in terms:
            weights[variable] = weights.get(variable, 0) + weight
        self.rows.append(({v: w for v, w in weights.items() if w}, lowest, highest))

    def at_most(self, terms: Terms, limit: float = 0) -> None:
        self.between(-math.inf, terms, limit)

    def at_most_if(self, binary: int, terms: Terms, limit: float = 0) -> None:
        self.conditions[len(self.rows)] = binary
        self.at_most(terms, limit)

    def at_least(self, terms: Terms, limit: float = 0) -> None:
        self.between(limit, terms, math.inf)

    def equal(self, terms: Terms, value: float = 0) -> None:
        self.between(value, terms, value)


def each(variables: Iterable[int], weight: float = 1) -> list[tuple[int, float]]:
    return [(variable, weight) for variable in variables]


@dataclass(frozen=True)
class SolverResult:
    """What a solver found. `finished` means that `values` is optimal, or that there are none."""

    values: list[int] | None
    bound: float
    finished: bool
