"""Tuning. These values change how long a solve takes, and never what it proves.

Budgets count work and not seconds, so a solve that ends in time repeats exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class BeamParameters:
    """The heuristic that finds good lines."""

    enabled: bool = True
    """Tests turn it off: a good first line hides a bound that cuts off too much."""
    work_per_station: int = 50_000
    """Width times operations. It keeps a first line within about a second at any size."""
    narrowest: int = 30
    """Narrower beams lose all partial lines of some kind."""
    small: int = 80
    """Operations in all models up to which the narrowest beam is enough to start the passes."""
    widest_first: int = 250
    """Before any bound is known, several narrow beams find more than one wide one."""
    widest: int = 1000
    """Wider beams rarely found a better line."""
    operations_in_attempts: int = 240
    """Before passes are widened, attempts are made whose operations add up to about this."""
    most_attempts: int = 6
    """Each has another priority rule; later ones seldom differ."""
    operations_per_attempt: int = 6
    """Tiny problems are proven before more than one attempt for this many would pay."""
    neighbours: int = 4000
    """Random small changes of the best layout that are drawn at a time."""
    sample_width: int = 500
    """For the beam over the relaxation, whose layouts are filled only once they are whole."""
    sample_margins: tuple[float, ...] = (0.05, 0.15, 0.4)
    """Of a short copy, for a station to spare: the cheapest layouts are often too full."""
    sample_pessimism: float = 0.05
    """The extra weight of the work that is left there. A bound sees only the hardest model."""
    tried_per_kept: int = 4
    """How many partial lines are tested for dominance, for each that is kept."""
    cost_bands: int = 4
    """Cheap, slow starts and dear, quick ones are ranked apart, so that both survive."""
    longest_stall: int = 4
    """Idle stations in a row after which a partial line is given up."""
    pessimism: tuple[float, ...] = (1.1, 1.2, 1.05, 1.3, 1.15, 1.5, 1.25, 1.0)
    """Factors on the completion bound, which is always short of the truth; one for each rule."""
    guided_pessimism: float = 0.3
    """The share of that pessimism that is still due once passes have made the bound tight."""


@dataclass(frozen=True)
class BoundParameters:
    """The relaxation, and the label passes over it."""

    pass_widths: tuple[int, ...] = (2000, 6000, 18_000)
    """The most labels at a boundary. Each pass prunes the next, so widening is cheap."""
    finest_resolution: float = 1 / 4096
    """State merging starts with labels that differ by this share of the work."""
    coarsening: float = 1.5
    """The growth of that share while too many labels remain."""
    shorter_rivals: int = 2
    """Earlier boundaries whose labels may dominate. What still earlier ones would, these do."""
    overflow: int = 2
    """Past this many widths of undominated labels, merging them all is quicker than sifting."""
    pairs_at_once: int = 10_000
    """Labels times setups in one batch. It fits the cache, and threads share the batches."""
    most_gates: int = 62
    """Each gate adds columns to every label; and a set of them must fit one integer."""
    most_stages: int = 256
    """Unions of gates on parallel branches, which grow exponentially."""
    most_groups: int = 8
    """Groups of operations that compete for the same robots, each a column for every gate."""
    price_scales: tuple[float, ...] = (0.0, 0.5, 0.8, 1.0, 1.2, 1.6)
    """The whole line's best Lagrangian prices are not the best for each part of it."""


@dataclass(frozen=True)
class SearchParameters:
    """Enumerating layouts, and settling them."""

    most_mixes: int = 1000
    """Past this many mixes of robots in a cell, SCIP gets the whole model instead."""
    enumeration_widths: tuple[int, ...] = (8_000, 40_000, 200_000)
    """The most layouts in one enumeration; the last takes about half a gigabyte."""
    greedy_rules: int = 6
    """Priority rules tried on enumerated layouts before any solver sees them."""
    greedy_layouts: int = 20_000
    """Of more layouts than this, an even sample is filled."""
    timeline_layouts: int = 200
    """With timelines and `together`, an even sample of this many gets seeded fills each round."""
    timeline_fills: int = 8
    """For each of them, in the first round."""
    sampled: int = 50
    """The cheapest layouts for some models, on which the other models are tried."""
    window_nodes: int = 200
    """Cases that the time windows try for one layout. Few that need more are ruled out."""
    stretch: int = 12
    """Stations. CP-SAT seldom ends on longer stretches, and shorter ones hide idle time."""
    stretch_efforts: tuple[float, ...] = (0.1, 0.5, 2.0)
    """For each of them. The next is tried only while the last has ruled out some layout."""
    stretch_batch: int = 16
    """Sets of like layouts that are judged together. If the first all pass, no more are."""
    random_layouts: int = 400
    """An even sample of this many layouts gets random fills, and a twentieth then gets far more."""
    random_fills: int = 10
    """For each station of such a layout."""
    fewest_for_random_fills: int = 25
    """Operations. With fewer, CP-SAT decides a layout sooner than compiled loops are loaded."""
    fewest_for_robot_fills: int = 14
    """The same, where each robot has its own time: equal robots make CP-SAT slow."""
    small: int = 20
    """Operations in all models up to which CP-SAT can often rule out every cheaper line at once."""
    many_layouts: int = 100
    """With more than these to check, that is tried first."""
    refuting_effort: float = 1.0
    """For that one try."""
    refuting_effort_per_robot: float = 0.25
    """Where each robot has its own time, the try ends early or not at all."""
    sieve_effort: float = 0.02
    """For ruling one layout out by its waiting. Nearly all that can be are at once."""
    sieve_batch: int = 50
    """The layouts that are sieved before the first fills. Later batches are larger."""
    sieve_yield: float = 0.8
    """If more than this share of a batch is left, the sieve ends."""
    most_sieved_when_large: int = 600
    """A large problem takes ten times as long for each layout."""
    pooled_nodes: int = 3_000
    """SCIP's nodes on the whole pooled model, which suits retrofits, fixtures and moves."""
    pooled_rounds: int = 12
    """The layouts that it may propose. More seldom end in a proof."""
    small_family: int = 8
    """Up to this many layouts are checked one by one: SCIP's start-up would cost more."""
    first_nodes: int = 1_500
    """SCIP's nodes on a family in the first round, so that one hard family holds up no other."""
    effort_growth: int = 4
    """Each round of undecided families gets this many times the last round's effort."""
    large: int = 150
    """Operations in all models past which SCIP gets nowhere with the whole model."""
    huge: int = 800
    """Past this many, hardly a sampled layout can be filled for every model."""
    worth_widening: float = 0.025
    """The rise of such a problem's bound that earns it a wider pass, and not more heuristics."""
    adding_share: float = 0.3
    """The time that a retrofit gets to find its best plain purchase, before it rearranges."""
    length_beam_width: int = 100
    """A glance past `max_stations` only has to find one cheaper line."""
    length_pass_widths: tuple[int, ...] = (500, 1500)
    """Passes that try to rule such a line out, before the note says "may have"."""


@dataclass(frozen=True)
class AssignmentParameters:
    """Finding a plan on a fixed layout. Efforts are in CP-SAT's deterministic seconds."""

    greedy_rules: int = 3
    """They take a millisecond each, and settle most layouts that have room."""
    first_effort: float = 0.05
    """Most layouts are decided within this."""
    effort_growth: int = 4
    """CP-SAT starts afresh in each turn, so turns must grow quickly."""
    fills_per_effort: int = 600
    """Subset-sum fills that take about as long as one unit of CP-SAT's effort."""
    levelling_attempts: int = 20
    """Seeded fills that look for a plan in which each robot's own work fits."""
    small_plan: int = 60
    """Up to this many pairs of operation and robot, CP-SAT levels a plan better than the fills.

    Where they found none, it gets three times as many.
    """
    levelling_effort: float = 0.02
    """A user waits for this once for each plan that is shown."""
    level_enough: Fraction = Fraction(1, 100)
    """Levelling stops within this share of a robot's time."""
    placing_effort: float = 0.3
    """For choosing the fixtures and moves of one layout, in the first turn."""
    placing_turns: int = 3
    """For a given layout's fixtures. Its price needs no proof, so the search may end undecided."""
    placing_rounds: int = 8
    """Choices that may fail on the robots' own times, before those join the program."""
    pacing_effort: float = 0.2
    """For plans that make one sequence quick. Small lines are solved to the end within it."""
    split_effort: float = 0.015
    """For sharing one cell's work among its robots."""
    narrowing_effort: float = 0.2
    """For each step that narrows a bottleneck. An undecided step only leaves it wider."""
    overtime_effort: float = 1.0
    """For the missing time, which is a minimisation and is shown to the user."""


@dataclass(frozen=True)
class SimpleLineParameters:
    """Branch, bound and remember, for a line of equal workstations."""

    most_copies: int = 1500
    """Each copy is a task of its own there, and the dominance rule compares all pairs."""
    few_copies: int = 300
    """Up to this many, a choice of tools and cells with timelines get their own methods."""
    widths: tuple[int, ...] = (200, 3_000, 20_000, 100_000, 400_000)
    """Labels in a layer of the choice of tools. The last takes about half a gigabyte."""
    cell_effort: float = 20.0
    """For cells with timelines. What is open after that goes to the layout search."""
    first_steps: int = 300
    """Of the enumeration of one workstation's loads, in the first round."""
    first_nodes: int = 200
    """In the first round. Each end of the line gets a turn, as either can be far the easier."""
    growth: int = 3
    """Of both, from round to round."""
    most_steps: int = 3_000_000
    """The clock is not looked at within one enumeration."""
    most_loads: int = 20_000
    """For one workstation."""
    task_charge: float = 0.5
    """Idle ticks that a node's rank pays for each task that it has used up."""
    most_remembered: int = 3_000_000
    """Sets of tasks, at about 250 bytes each."""
    weightings: int = 6
    """The bin-packing bounds that are checked at each node; the root tries them all."""


@dataclass(frozen=True)
class SampledParameters:
    """Judging one layout in many draws of the study's figures."""

    idle_fills: int = 8
    """Fills in a row that may settle no draw, before the open ones are solved."""
    width: int = 2048
    """Up to this many columns, a fill's time is mostly that of its calls."""
    tries: int = 64
    """The most columns of one fill that one draw gets."""
    efforts: tuple[tuple[float, float], ...] = ((0.06, 0), (0.3, 0.01), (2.0, 0.015))
    """For each draw in each round, with the share of the draws that the round may leave open."""


@dataclass(frozen=True)
class Parameters:
    beam: BeamParameters = BeamParameters()
    bounds: BoundParameters = BoundParameters()
    search: SearchParameters = SearchParameters()
    assignment: AssignmentParameters = AssignmentParameters()
    simple_line: SimpleLineParameters = SimpleLineParameters()
    sampled: SampledParameters = SampledParameters()


DEFAULTS = Parameters()
