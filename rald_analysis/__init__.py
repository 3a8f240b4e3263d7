"""Design robotic welding lines. What `__all__` lists is public; submodules are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.check import Check, check
    from rald_analysis.analysis.comparison.compare import Comparison, compare
    from rald_analysis.analysis.comparison.crossfeasibility import (
        CrossFeasibility,
        crossfeasibility,
    )
    from rald_analysis.analysis.comparison.validate import Validation, validate
    from rald_analysis.analysis.core.plans import Assignment
    from rald_analysis.analysis.design.retrofit import Retrofit, retrofit
    from rald_analysis.analysis.design.solve import Solution, solve
    from rald_analysis.analysis.design.throughput import throughput
    from rald_analysis.analysis.production.throughput import Throughput
    from rald_analysis.analysis.risk.result import Risk
    from rald_analysis.analysis.risk.run import risk
    from rald_analysis.analysis.roadmap.result import Roadmap
    from rald_analysis.analysis.roadmap.run import roadmap
    from rald_analysis.analysis.saved.loading import load_result
    from rald_analysis.analysis.sensitivity.run import Sensitivity, sensitivity
    from rald_analysis.analysis.sweep.dataset import sweep_design
    from rald_analysis.analysis.sweep.run import sweep
    from rald_analysis.dashboard.report import report
    from rald_analysis.files.saving import save_layout, save_study
    from rald_analysis.files.studies import (
        InputNote,
        load_layout,
        load_study,
    )
    from rald_analysis.files.template import init
    from rald_analysis.line.errors import InputError
    from rald_analysis.line.layout import Station
    from rald_analysis.line.study import Study
    from rald_analysis.line.verify import verify
    from rald_analysis.reporting import charts

__version__ = "0.4.0"
__all__ = [
    "Assignment",
    "Check",
    "Comparison",
    "CrossFeasibility",
    "InputError",
    "InputNote",
    "Retrofit",
    "Risk",
    "Roadmap",
    "Sensitivity",
    "Solution",
    "Station",
    "Study",
    "Throughput",
    "Validation",
    "charts",
    "check",
    "compare",
    "crossfeasibility",
    "init",
    "load_layout",
    "load_result",
    "load_study",
    "report",
    "retrofit",
    "risk",
    "roadmap",
    "save_layout",
    "save_study",
    "sensitivity",
    "solve",
    "sweep",
    "sweep_design",
    "throughput",
    "validate",
    "verify",
]

# Each name is imported on first use, so that `--help` need not load a solver.
_MODULES = {
    "analysis.comparison.check": ("Check", "check"),
    "analysis.comparison.compare": ("Comparison", "compare"),
    "analysis.comparison.crossfeasibility": ("CrossFeasibility", "crossfeasibility"),
    "analysis.design.retrofit": ("Retrofit", "retrofit"),
    "analysis.design.throughput": ("throughput",),
    "analysis.production.throughput": ("Throughput",),
    "analysis.risk.result": ("Risk",),
    "analysis.risk.run": ("risk",),
    "analysis.roadmap.result": ("Roadmap",),
    "analysis.roadmap.run": ("roadmap",),
    "analysis.core.plans": ("Assignment",),
    "analysis.sensitivity.run": ("Sensitivity", "sensitivity"),
    "analysis.design.solve": ("Solution", "solve"),
    "analysis.sweep.dataset": ("sweep_design",),
    "analysis.sweep.run": ("sweep",),
    "analysis.comparison.validate": ("Validation", "validate"),
    "files.studies": ("InputNote", "load_layout", "load_study"),
    "files.saving": ("save_layout", "save_study"),
    "files.template": ("init",),
    "line.errors": ("InputError",),
    "line.layout": ("Station",),
    "line.study": ("Study",),
    "line.verify": ("verify",),
    "analysis.saved.loading": ("load_result",),
    "dashboard.report": ("report",),
}


def __getattr__(name: str) -> Any:
    if name == "charts":
        return import_module("rald_analysis.reporting.charts")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"rald_analysis.{module}"), name)
    raise AttributeError(f"module 'rald_analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
