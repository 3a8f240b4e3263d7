"""A relaxation that follows a line station by station, for many layouts at once.

Its state holds, for chosen sets of jobs, a lower bound on the work that is left. Each gate is
worked on as if it had the station to itself, and a job behind a shut gate keeps all its work.
So a layout that builds the models always ends with nothing left, and less left is never worse.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from rald_analysis.solving.dominance import Rows
from rald_analysis.solving.gates import Gates
from rald_analysis.solving.problem import Ints, Menu
from rald_analysis.solving.resources import Resources
from rald_analysis.solving.workload import members

_CHAIN = 0  # Among the columns, the empty set stands for the chain of geometry jobs.


class Flow:
    """The relaxation of one model. Its first columns are the totals: each group, then the chain."""

    def __init__(self, resources: Resources, *, backward: bool, most_gates: int) -> None:
        self._resources, self._backward = resources, backward
        gates, groups = Gates(resources, backward=backward, most=most_gates), resources.groups
        self.totals = len(groups) + 1
        parts = (gate & group for gate in gates.sets for group in groups)
        self._columns = list(dict.fromkeys([*groups, _CHAIN, *parts]))
        index = {jobs: column for column, jobs in enumerate(self._columns)}
        self._in_gate = np.zeros((len(index), len(gates.sets)), dtype=np.float32)
        for number, gate in enumerate(gates.sets):
            self._in_gate[[index[gate & group] for group in groups if gate & group], number] = 1
        self._nested = [
            np.array(columns).T
            for inner, outer in itertools.permutations(groups, 2)
            if inner & outer == inner
            and (
                columns := [
                    (index[gate & inner], index[gate & outer])
                    for gate in (outer, *gates.sets)
                    if gate & inner
                ]
            )
        ]
        self.job_weights = np.zeros((len(resources.weights), len(index)), dtype=np.float32)
        for column, jobs in enumerate(self._columns):
            tasks = list(members(jobs))
            self.job_weights[tasks, column] = [resources.weights[task] for task in tasks]
        self.job_weights[resources.chain, index[_CHAIN]] = 1
        self.start: Rows = self.job_weights.sum(axis=0)
        self._stages = [gates.stages(self.job_weights, strict=strict) for strict in (False, True)]
        self._batch(gates)

    def _batch(self, gates: Gates) -> None:
        """Jobs that wait for the same things are blocked together."""
        keys = list(zip(*gates.waits, gates.opens_at, strict=True))
        batches = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self._weights = np.zeros((len(batches), len(self._columns)), dtype=np.float32)
        np.add.at(self._weights, [batches[key] for key in keys], self.job_weights)
        self._opens_at = np.array([key[-1] for key in batches])
        waits = np.zeros((2, len(gates.sets), len(batches)), dtype=np.float32)
        for (by, before, _), batch in batches.items():
            waits[0, list(members(by)), batch] = waits[1, list(members(before)), batch] = 1
        self._waits_by, self._waits_before = self._in_gate @ waits

    def capacities(self, menu: Menu) -> Rows:
        resources = self._resources
        columns = [
            resources.chain_capacity(menu) if jobs == _CHAIN else resources.capacity(jobs, menu)
            for jobs in self._columns
        ]
        return np.stack(columns, axis=1).astype(np.float32)

    def advance(self, left: Rows, capacity: Rows, station: int) -> Rows:
        unheld = np.maximum(left - capacity, 0)
        blocked = unheld @ self._waits_by + left @ self._waits_before > 0
        blocked |= self._opens_at > (-station if self._backward else station)
        held = blocked.astype(np.float32) @ self._weights
        after: Rows = np.maximum(unheld - held, 0)
        for inner, outer in self._nested:  # Unblocked work of a subset is left in the set too.
            after[:, outer] = np.maximum(after[:, outer], after[:, inner])
        after += held
        for stages, state in zip(self._stages, (after, left), strict=True):
            if stages:
                np.maximum(after, stages.least_left(self.start - state), out=after)
        return after


class Relaxation:
    """The relaxations of several models side by side, seen from one end of the line."""

    def __init__(
        self, models: Sequence[Resources], *, backward: bool = False, most_gates: int = 40
    ) -> None:
        self.backward = backward
        self.flows = [Flow(each, backward=backward, most_gates=most_gates) for each in models]
        ends = itertools.accumulate((len(flow.start) for flow in self.flows), initial=0)
        self.spans = [slice(first, last) for first, last in itertools.pairwise(ends)]
        self.start: Rows = np.concatenate([flow.start for flow in self.flows])
        self.totals: Ints = np.concatenate(
            [
                span.start + np.arange(flow.totals)
                for flow, span in zip(self.flows, self.spans, strict=True)
            ]
        )
        # What a total is measured against: its model's whole work, or the length of the chain.
        sizes = [[f.start.max()] * (f.totals - 1) + [f.start[f.totals - 1]] for f in self.flows]
        self.sizes: Rows = np.concatenate(sizes)
        self._capacities: dict[Menu, Rows] = {}

    def capacities(self, menu: Menu) -> Rows:
        if menu not in self._capacities:
            self._capacities[menu] = np.hstack([flow.capacities(menu) for flow in self.flows])
        return self._capacities[menu]

    def advance(self, left: Rows, menu: Menu, setups: Ints, station: int) -> Rows:
        """The states after `station`, where row i of `left` meets row `setups[i]` of the menu."""
        capacity = self.capacities(menu)[setups]
        return np.hstack(
            [
                flow.advance(left[:, span], capacity[:, span], station)
                for flow, span in zip(self.flows, self.spans, strict=True)
            ]
        )
