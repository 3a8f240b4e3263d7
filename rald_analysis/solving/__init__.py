"""The solvers: a study goes in, a verified outcome comes out. This module is the only door."""

from rald_analysis.solving.assignment.cells import CellPlan, Finding
from rald_analysis.solving.assignment.exact import Feasibility
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.levelling import cell_plans, level_plan
from rald_analysis.solving.assignment.pacing import Lag, paced_plans, rules_out_means
from rald_analysis.solving.assignment.placing import fewest_fixtures, fewest_moves
from rald_analysis.solving.assignment.plans import find_plan
from rald_analysis.solving.assignment.timeline import timed
from rald_analysis.solving.design import (
    RULES_CONFLICT,
    Formulation,
    Outcome,
    Request,
    Status,
    design_line,
)
from rald_analysis.solving.diagnosis.bottleneck import first_to_fail, shortage
from rald_analysis.solving.diagnosis.headroom import HAIR, Dial, Limit, limit
from rald_analysis.solving.diagnosis.obstacles import obstacles, structural_cause
from rald_analysis.solving.diagnosis.overload import confine_overload
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode, Workload
from rald_analysis.solving.sampled.cycle_times import RESOLUTION, shortest_cycle_times
from rald_analysis.solving.sampled.sample import needed_models
from rald_analysis.solving.sampled.verdicts import NO, UNDECIDED, YES, judge_draws

__all__ = [
    "HAIR",
    "NO",
    "RESOLUTION",
    "RULES_CONFLICT",
    "UNDECIDED",
    "YES",
    "Bin",
    "CellPlan",
    "Dial",
    "Feasibility",
    "Finding",
    "FixedLine",
    "Flags",
    "Floats",
    "Formulation",
    "Ints",
    "Lag",
    "Limit",
    "Mode",
    "Outcome",
    "Problem",
    "Request",
    "Status",
    "Workload",
    "cell_plans",
    "confine_overload",
    "design_line",
    "fewest_fixtures",
    "fewest_moves",
    "find_plan",
    "first_to_fail",
    "judge_draws",
    "level_plan",
    "limit",
    "needed_models",
    "obstacles",
    "paced_plans",
    "rules_out_means",
    "shortage",
    "shortest_cycle_times",
    "structural_cause",
    "timed",
]
