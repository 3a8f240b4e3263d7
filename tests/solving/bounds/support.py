"""The pieces of the search, built for one small study."""

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Mode, Problem
from rald_analysis.solving.bounds.completion import Completion
from rald_analysis.solving.bounds.labels import explore
from rald_analysis.solving.bounds.lagrangian import LagrangianBound
from rald_analysis.solving.bounds.relaxation import ModelRelaxation, Relaxation
from rald_analysis.solving.parameters import DEFAULTS
from rald_analysis.solving.problem.fluid import fluid_of


class Pieces:
    def __init__(self, study, fine=False):
        self.problem = Problem(study, list(study.models))
        self.fluid = fluid = [fluid_of(load) for load in self.problem.workloads]
        self.totals = Relaxation([ModelRelaxation(each, 0) for each in fluid])
        self.forward, self.backward = (
            Relaxation(
                [
                    ModelRelaxation(each, DEFAULTS.most_gates, backward=end, fine=fine)
                    for each in fluid
                ]
            )
            for end in (False, True)
        )

    def prices(self, cutoff):
        return LagrangianBound(self.problem, self.totals, self.problem.longest(cutoff))

    def completion(self, cutoff, *passes, backward=False):
        priced = self.prices(cutoff).completion(backward=backward)
        return Completion(priced, passes, self.totals.owners)

    def explore(self, relaxation, cutoff, width=100):
        completion = self.completion(cutoff, backward=relaxation.backward)
        return explore(self.problem, relaxation, completion, cutoff, width, Clock())

    def choices(self, layout):
        def row(station):
            options = self.problem.options(station.station)
            robots = [station.robots.get(tool, 0) for tool in self.problem.tools]
            same = (options.modes == Mode.of(station)) & (options.robots == robots).all(axis=1)
            [found] = np.flatnonzero(same)
            return found

        return np.array([[*map(row, layout)]])

    def admits(self, layout, relaxation):
        return relaxation.admits(self.problem, self.choices(layout), Clock())[0]
