"""One station of one model's relaxation. `bounds/relaxation.py` explains it, and is its twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rald_analysis.solving.compiled.types import (
    FlagList,
    IntList,
    IntTable,
    WorkList,
    WorkTable,
)


class StageRules(NamedTuple):
    """`most_left` is by column and stage, `held` by stage and column. There may be no stages."""

    most_left: WorkTable
    held: WorkTable


class Rules(NamedTuple):
    """Sets of gates are bits: the gates that a column is part of, and those that a batch awaits."""

    in_gates: IntList
    waits_by: IntList
    waits_before: IntList
    weights: WorkTable
    nested: IntTable
    behind: WorkList
    stages_by: StageRules
    stages_before: StageRules


class RelaxationScratch(NamedTuple):
    """`held` and `least` are by column, and the others by stage. All begin as -1."""

    held: WorkList
    least: WorkTable
    misfits_by: WorkTable
    misfits_before: WorkTable


def _shut_gates(rules: Rules, left: WorkList) -> int:
    shut = 0
    for column in range(len(left)):
        shut |= rules.in_gates[column] * (left[column] > 0)
    return shut


def _hold(rules: Rules, late: FlagList, by: int, before: int, held: WorkList) -> None:
    for column in range(len(held)):
        held[column] = 0
    for batch in range(len(late)):
        if late[batch] or rules.waits_by[batch] & by or rules.waits_before[batch] & before:
            weights = rules.weights[batch]
            for column in range(len(held)):
                held[column] += weights[column]


def _least_left(stages: StageRules, state: WorkList, least: WorkList, misfits: WorkTable) -> None:
    """Work out the least work that can be left, by the stages that fit.

    `least` stays if the same stages fit as last time, which `misfits[1]` remembers.
    """
    count, now, last_time, changes = len(stages.held), misfits[0], misfits[1], 0
    for stage in range(count):
        now[stage] = 0
    for column in range(len(state) if count else 0):
        left, most_left = state[column], stages.most_left[column]
        if left > 0:
            for stage in range(count):
                now[stage] = max(now[stage], np.float32(left > most_left[stage]))
    for stage in range(count):
        changes += now[stage] != last_time[stage]
        last_time[stage] = now[stage]
    if changes:
        for column in range(len(state)):
            least[column] = np.inf
        for stage in range(count):
            if not now[stage]:
                held = stages.held[stage]
                for column in range(len(state)):
                    least[column] = min(least[column], held[column])


def advance(
    rules: Rules,
    late: FlagList,
    first: int,
    states: WorkTable,
    parents: IntList,
    capacities: WorkTable,
    setups: IntList,
    results: WorkTable,
    scratch: RelaxationScratch,
) -> None:
    """Advance each state of one model by a station.

    The model's columns begin at `first`. `late` marks the batches that cannot open yet.
    """
    held, least_before, least_by = scratch.held, scratch.least[0], scratch.least[1]
    last, parent, before, held_for = first + len(held), -1, 0, (0, 0)
    for row in range(len(parents)):
        left, after = states[parents[row], first:last], results[row, first:last]
        if parents[row] != parent:
            parent, before = parents[row], _shut_gates(rules, left)
            _least_left(rules.stages_before, left, least_before, scratch.misfits_before)
        capacity = capacities[setups[row]]
        for column in range(len(held)):
            after[column] = max(left[column] - capacity[column], np.float32(0))
        by = _shut_gates(rules, after)
        if row == 0 or held_for != (by, before):
            held_for = (by, before)
            _hold(rules, late, by, before, held)
        for column in range(len(held)):
            after[column] = max(after[column] - held[column], np.float32(0))
        for pair in range(len(rules.nested)):
            inner, outer = rules.nested[pair, 0], rules.nested[pair, 1]
            after[outer] = max(after[outer], after[inner])
        for column in range(len(held)):
            after[column] += held[column]
        for pair in range(len(rules.nested)):
            inner, outer = rules.nested[pair, 0], rules.nested[pair, 1]
            after[inner] = max(after[inner], min(after[outer], rules.behind[pair]))
        _least_left(rules.stages_by, after, least_by, scratch.misfits_by)
        for column in range(len(held)):
            after[column] = max(after[column], least_by[column], least_before[column])
