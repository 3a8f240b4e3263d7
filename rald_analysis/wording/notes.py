"""Short reasons and notes that stand in a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from rald_analysis.line.assumptions import OUT_OF_DATE
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import shown
from rald_analysis.wording.names import as_name, capitalised, task_list

NO_LINE_IN_TIME = "Time ran out before a line was found."
NO_PLAN_IN_TIME = "Time ran out before a plan was found."
NO_WAY_ROUND_IN_TIME = "Time ran out before a plan without this robot was found."
NO_LINE_FOR_THE_PACE = "No line was found that is quick enough, and none is ruled out."
EASIER_HAS_NO_LINE = "No line exists, since none exists even with more time or less work."
NO_LINE_FOR_THE_AVERAGE = "No line can do even the average work of the mix in the time allowed."
NO_TIME_TO_WORK = "The dead time is not below the cycle time, so no time is left to work."
NO_TRACK_POSSIBLE = "Dead time and track time exceed a cycle time, so no track is possible."
NOTHING_MOVES_THE_PARTS = "No other transporter can move the parts past this station."
LENGTH_MAY_MATTER = "The limit on stations (line.max_stations) may have ruled out a better line."
EQUAL_SHARES = (
    "No mix is given, so the figures without stops are for equal shares, and each model alone "
    "must meet the demand. Set models.NAME.share, or --mix."
)
NO_LINE_FOR_THE_STATIONS = (
    "The tasks' current stations have no effect, since no layout is `installed`."
)
# Saved sweeps hold these sentences, and are read by them. So they cannot be reworded.
FAILURES = {
    "to build": "It does not build every model.",
    "to deliver": "Its output falls short.",
    "too close": "Its output is too close to the demand to tell.",
}
CELL_FAILED = "The cell failed"
CELL_PENDING = "Not solved yet."


def no_tasks(model: str) -> str:
    return f"{as_name(model)} has no tasks."


def layout_fault(name: str, cause: str) -> str:
    return f'In the layout "{name}", {cause}'


def no_pace(causes: Mapping[str, str]) -> str:
    """Say why a layout cannot build some models, however long the cycle time is."""
    return " ".join(
        f"It cannot build {as_name(model)} at any cycle time. {cause}"
        for model, cause in causes.items()
    )


def rounded_mix(mix: Mapping[str, Fraction]) -> str:
    shares = (f"{as_name(model)} {shown(100 * share, 1)}%" for model, share in mix.items())
    return f"The mix is rounded to {listed(shares)}."


def reused_cells(reused: int, every: int) -> str:
    return f"Reusing {reused:,} of {every:,} cells."


SHARED_A_COPY = "let two robots share one copy, which is now ruled out"
PRICED_ONE_FIXTURE = "priced one fixture for each join, even where the plans need more"
MISSED_A_ROADMAP = (
    "could overlook a cheaper roadmap with overtime, today's stations or a year's own changes",
    "do not rely on its proof",
)


def out_of_date(version: str, mistake: str, fault: str) -> str:
    return f"{OUT_OF_DATE} release {version} {mistake}: {fault}. Solve it again."


def doubtful_proofs(file: str, version: str) -> str:
    return (
        f"{file} is from release {version}, which could overlook a cheaper line where two tools do "
        "the same work. Solve it again before you rely on its proofs."
    )


def not_running_yet(tasks: Sequence[str]) -> str:
    return (
        f"It is not in production yet: {task_list(tasks, 4)} {'have' if tasks[1:] else 'has'} "
        "no current station."
    )


def no_line_for_a_confidence(level: float) -> str:
    return f"No line was found that is shown to work with a chance of at least {100 * level:g}%."


NO_DRIVERS = "The estimates are not ranked: the shortest cycle time is the same in all draws."
NO_TIME_FOR_DRIVERS = "Time ran out before the estimates were ranked."
NO_TIME_FOR_RETROFITS = "Time ran out before a retrofit was found for some draw."
NO_WAY_OUT = "In some draws, no retrofit and no new line can build the models."


def no_cycle_time(share: float) -> str:
    return (
        f"The estimates are not ranked: in {share:.1%} of the draws, no cycle time was found at "
        "which this line builds all the models."
    )


def how_drivers_were_found(gap: float) -> str:
    return f"Each draw's shortest cycle time is known to within {gap:.1%}, on average."


def no_line_for_a_year(year: int, cause: str) -> str:
    return f"No line can make the volumes of {year}. {capitalised(cause)}"


def no_roadmap_found(year: int | None) -> str:
    return f"No line was found for the volumes of {year}." if year else "No roadmap was found."
