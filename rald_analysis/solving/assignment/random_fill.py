"""A heuristic for nearly full layouts: random fills within the time windows, which backtrack."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from rald_analysis.line.plan import Placement, Plan
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import order_rules, priority_order
from rald_analysis.solving.assignment.reach import Reach, window_graph
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.compiled import random_fill as loops
from rald_analysis.solving.compiled.greedy import OrderRules
from rald_analysis.solving.compiled.loading import compiled, slow_path
from rald_analysis.solving.problem.workload import Mode

_SUM_WORDS, _SUM_ITEMS = 66, 128  # Subset sums are exact up to about 4,000 ticks.
_COMPILED_FILLS, _INTERPRETED_FILLS = 5000, 20  # Station fills between checks of the clock.


class RandomFill:
    """One fixed sequence of random fills of a line.

    The same line and workload always get the same sequence. So a longer search finds the very
    plan that a shorter one did, and `check` can repeat a random fill that `solve` made.
    """

    def __init__(self, line: FixedLine) -> None:
        self._line, self._done, self._compiled_done = line, 0, 0
        self._found: Plan | None = None

    @cached_property
    def _arrays(self) -> tuple[OrderRules, loops.Line, loops.State]:
        assert self._line.reach is not None
        return _arrays(self._line, self._line.reach)

    @cached_property
    def _lists(self) -> Any:
        return _as_lists(self._arrays)

    def plan(self, rounds: int, clock: Clock) -> Plan | None:
        """Go on until a plan is found, or there have been `rounds` fills for each station."""
        wanted = rounds * len(self._line.standing)
        while self._found is None and self._done < wanted and self._line.reach:
            clock.check()
            if fast := compiled(loops.fill_line):  # Machine code redoes the interpreted fills.
                (rules, line, state), self._done = self._arrays, self._compiled_done
                fills = min(wanted - self._done, _COMPILED_FILLS)
                found = fast(rules, line, fills, state)
                self._compiled_done += fills
            else:
                with slow_path():
                    rules, line, state = self._lists
                    fills = min(wanted - self._done, _INTERPRETED_FILLS)
                    found = loops.fill_line(rules, line, fills, state)
            self._found = self._placements(state) if found else None
            self._done += fills
        return self._found

    def _placements(self, state: loops.State) -> Plan:
        load, bins = self._line.workload, list(self._line.bins)
        plan = Plan(
            Placement(load.operations[task].name, station, tool, count, robot)
            for place, task, count in np.asarray(state.placed[: state.rows[-1]]).tolist()
            for station, tool, robot in [bins[place]]
        )
        return timed_as_listed(load, plan) if load.scheduled else plan


def _as_lists(value: Any) -> Any:
    """Turn the arrays in nested tuples into lists, which the interpreter indexes far faster."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_lists, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def _arrays(fixed: FixedLine, reach: Reach) -> tuple[OrderRules, loops.Line, loops.State]:
    load, graph, length = fixed.workload, window_graph(fixed.workload), len(fixed.standing)
    order, tasks = np.array(priority_order(load, 0), dtype=np.int64), len(load.operations)
    copies = fixed.setups.copies * (np.arange(length)[:, None] >= reach.first)
    single = load.ticks_in(load.robot_time[Mode.SINGLE])
    ticks = np.array([work.ticks for work in fixed.bins.values()], dtype=np.int64)
    line = loops.Line(
        order=order[np.argsort(reach.last[order], kind="stable")],
        first_bins=fixed.first_bins,
        limits=np.array([work.room for work in fixed.bins.values()], dtype=np.int64),
        ticks=ticks.reshape(len(fixed.bins), tasks),
        copies=copies,
        due=reach.last,
        groups=graph.groups,
        weights=graph.weights // graph.copies,
        capacity=reach.capacity,
        # The reserve stays within exact subset sums, unless the ticks are far too fine for those.
        reserve=max(min(single // 16, 3 * loops.WORD) if single < 2**16 else single // 16, 1),
    )

    def zeros(*shape: int) -> Any:
        return np.zeros(shape, dtype=np.int64)

    state = loops.State(
        progress=zeros(loops.FILLS + 1),
        left=np.tile(graph.copies, (length + 1, 1)),
        rows=zeros(length + 1),
        placed=zeros(int(min((ticks >= 0).sum(), graph.copies.sum())), 3),
        open=zeros(tasks),
        opened=zeros(tasks),
        postponed=np.zeros(tasks, dtype=bool),
        used=zeros(len(ticks)),
        starts=zeros(len(ticks)),
        ends=zeros(tasks),
        latest=zeros(len(ticks)),
        begun=zeros(len(ticks), tasks),
        row_of=zeros(len(ticks), tasks),
        items=zeros(_SUM_ITEMS),
        sums=zeros(
            _SUM_ITEMS + 1, min(int(line.limits.max(initial=0)) // loops.WORD + 1, _SUM_WORDS)
        ),
        weights=zeros(len(reach.capacity)),
    )
    return order_rules(load), line, state
