"""The arguments and options that the commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, BadParameter, Option

from rald_analysis.cli.messages import show_steps
from rald_analysis.line import limits
from rald_analysis.line.times import in_unit

TIME_LIMIT = limits.TIME_LIMIT


def _seconds(typed: str | float) -> float:
    """Read seconds, or a time with a unit such as `2min`."""
    try:
        return float(in_unit(typed, "s"))
    except ValueError:
        raise BadParameter(f'{typed!r} is not a time. Write it like 90 or "2 min".') from None


StudyPath = Annotated[
    str | None,
    Argument(
        metavar="[STUDY]",
        help="A study file (.toml, .xlsx, .alb, .IN2), its folder, or the name of a bundled study. "
        "Left out, the bundled case study.",
        show_default=False,
    ),
]
Models = Annotated[
    list[str] | None,
    Option("--model", "-m", metavar="NAME", help="A model to build; repeatable. Default: all."),
]
Scenario = Annotated[
    list[str] | None,
    Option("--scenario", metavar="NAME", help="Apply one of the study's scenarios."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a value, as in line.dead_time=40%."),
]
TimeLimit = Annotated[
    float,
    Option(
        "--time-limit", metavar="SECONDS", parser=_seconds, help="The time limit of each solve."
    ),
]
TotalTime = Annotated[
    float | None,
    Option(
        "--total-time",
        metavar="SECONDS",
        parser=_seconds,
        help="The time limit of the whole command, which then gives the best answer so far.",
    ),
]
WorkerCount = Annotated[
    int | None,
    Option("--workers", metavar="N", help="Cores to use. Default: all."),
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Out = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Save the result: .json, .csv or .xlsx.")
]
ReportFile = Annotated[
    Path | None, Option("--report", metavar="FILE", help="Write this result as an HTML page.")
]
LayoutName = Annotated[
    str | None,
    Option("--layout", metavar="NAME|FILE", help="A layout of the study, or a layout table."),
]
SaveLayout = Annotated[
    Path | None,
    Option("--save-layout", metavar="FILE", help="Save the layout as a table: .csv or .xlsx."),
]
Explain = Annotated[
    bool,
    Option("--explain/--no-explain", help="Say why a layout fails; slower than verdicts alone."),
]
FormulationName = Annotated[
    Literal["tight", "paper"],
    Option("--formulation", help="paper: the paper's own equations, which are far slower."),
]


Verbose = Annotated[
    bool, Option("--verbose", "-v", callback=show_steps, help="Print each step to stderr.")
]


Mix = Annotated[
    str | None, Option("--mix", metavar="SHARES", help='Each model\'s share, as in "A=50, B=30".')
]
Order = Annotated[
    str | None,
    Option(
        "--sequence", metavar="MODELS", help='The repeating order of the models, as in "A*2, B".'
    ),
]
ForTheMix = Annotated[
    bool,
    Option("--for-mix", help="Keep the cycle time on average over the mix; a model may overrun."),
]


ForOutput = Annotated[
    bool,
    Option("--for-output", help="Meet the demand despite blocking, changeovers and breakdowns."),
]
Uncertain = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=RANGE",
        help='The range of an estimate, as in "tasks.*.duration=+-10%"; repeatable.',
    ),
]
ConfidenceLevel = Annotated[
    str | None,
    Option("--confidence", metavar="SHARE", help="The chance that the line must work, as in 95%."),
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the draws.")]
Year = Annotated[
    int | None, Option("--year", metavar="YEAR", help="Work on this year of the study's roadmap.")
]
Details = Annotated[
    bool,
    Option(
        "--details", help="Print everything, such as each robot's tasks, and not only the answer."
    ),
]


@dataclass(frozen=True)
class Shared:
    """The options that every command with one result has."""

    scenario: Scenario = None
    settings: Settings = None
    time_limit: TimeLimit = TIME_LIMIT
    total_time: TotalTime = None
    workers: WorkerCount = None
    details: Details = False
    as_json: AsJson = False
    out: Out = None
    report: ReportFile = None
    verbose: Verbose = False
    year: Year = None


def with_shared(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the `Shared` options, which it then gets as its first argument."""
    _, *own = inspect.signature(command).parameters.values()
    shared = inspect.signature(Shared).parameters

    @functools.wraps(command)
    def run(**given: Any) -> None:
        command(Shared(**{name: given.pop(name) for name in shared}), **given)

    every = [*own, *shared.values()]
    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
    return run
