"""Sizes at which the search switches methods. They change its speed, and never what it proves.

Each is here because tests shrink it, so that tiny studies take the paths of large ones. Other
tuning values are constants beside their use. All count work and not seconds, so a solve that ends
in time repeats exactly.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    heuristics: bool = True
    """Whether beams and neighbours run. Their good first lines can hide a faulty bound."""
    neighbours: int = 4000
    """The random small changes of the best layout that are drawn at a time."""
    pass_widths: tuple[int, ...] = (2000, 6000, 18_000)
    """The most labels at a boundary. Each labelling pass prunes the next, so widening is cheap."""
    pairs_at_once: int = 10_000
    """Labels times setups in one batch. It fits the processor's cache."""
    most_gates: int = 62
    """Each gate adds columns to every label, and a set of gates must fit one integer."""
    most_mixes: int = 1000
    """Past this many mixes of robots in a cell, SCIP gets the whole model instead."""
    enumeration_widths: tuple[int, ...] = (8_000, 40_000, 200_000)
    """The most layouts in one enumeration. The last takes about half a gigabyte."""
    stretch: int = 12
    """The stations of a stretch. CP-SAT seldom ends on more, and fewer hide idle time."""
    stretch_batch: int = 16
    """The sets of like layouts that stretches judge together. A batch with no failure ends it."""
    random_layouts: int = 400
    """A sample of this many layouts gets a short random fill, and a twentieth of it a long one."""
    random_rounds: int = 10
    """The length of that short fill, in station fills for each station of the layout."""
    fewest_for_random_fills: int = 25
    """With fewer operations, CP-SAT decides a layout sooner than the compiled loops are loaded."""
    small: int = 20
    """Up to this many operations in all models, CP-SAT often rules out every cheaper line."""
    many_layouts: int = 100
    """More layouts than this are worth a try at ruling them out together."""
    small_family: int = 8
    """Up to this many layouts are checked one by one, since SCIP's start-up would cost more."""
    few_copies: int = 300
    """Up to this many copies, a simple line with rival tools or timelines has its own method."""
    tool_choice_widths: tuple[int, ...] = (200, 3_000, 20_000, 100_000, 400_000)
    """The most labels in a layer of the choice of tools. The last takes about half a gigabyte."""
    first_steps: int = 300
    """The steps of listing one workstation's loads, in the first round of branch and remember."""
    first_nodes: int = 200
    """The nodes of that round, for each end of the line."""


DEFAULTS = Parameters()
