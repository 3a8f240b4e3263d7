"""Today's balance of the installed line, and the moves of a retrofit."""

from __future__ import annotations

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.today import TodaysPlan
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import counted
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import stations_today
from rald_analysis.reporting.content.blocks import Table, Value, in_time, number, percent, printed
from rald_analysis.wording.names import model_list, task_list

_MOST_MOVES = 8


def today_table(result: Check) -> Table:
    """Show each station's time today, beside its time after rebalancing."""
    plans = {model: plan for model, plan in (result.today or {}).items() if plan.times}
    columns = [f"{model}, {when}" for model in plans for when in ("today", "rebalanced")]
    rows: list[list[Value]] = [
        [
            station.title,
            *(
                number(times[row], 1)
                for p in plans.values()
                for times in (p.times, p.rebalanced_times)
            ),
        ]
        for row, station in enumerate(result.layout)
        if station.robots and plans
    ]
    if plans:
        cycles = (
            printed(Figure.at_most(time, proven=not plan.hurried), number)
            for plan in plans.values()
            for time in (plan.cycle_time, plan.rebalanced_cycle_time)
        )
        rows.append(["Cycle time", *cycles])
    return Table(
        in_time(result.study, "Time of a part at each station"), ["Station", *columns], rows
    )


def today_sentence(result: Check) -> str:
    """Say what rebalancing gains for each model, or why it has no times."""

    def gain(model: str, plan: TodaysPlan) -> str:
        if not plan.cycle_time or not plan.rebalanced_cycle_time:
            return f"{model}: {plan.reason}"
        if plan.rebalanced_cycle_time == plan.cycle_time:
            return f"{model}: no quicker balance was found."
        more = percent(plan.cycle_time / plan.rebalanced_cycle_time - 1).text
        return f"{model}: moving tasks gives {'at least ' * plan.hurried}{more} more units."

    today, study = result.today or {}, result.study
    said = [gain(*each) for each in today.items()]
    only_with_moves = [
        model
        for model, plan in today.items()
        if result.verdicts[model] == "feasible"
        and not plan.hurried
        and (plan.cycle_time or 0) > float(study.cycle_time(model))
    ]
    if only_with_moves:
        said.append(f"The line builds {model_list(only_with_moves, 4)} only if tasks move.")
        said += ["The retrofit command gives the price of those moves."] * bool(
            study.costs.move_task
        )
    return " ".join(said)


def moves_table(study: Study, upgrade: Upgrade) -> Table:
    """List the moves, for the robot programmers."""
    rows: list[list[Value]] = [
        [
            move.task,
            study.tasks[move.task].description,
            move.origin,
            move.to,
            move.way,
            ", ".join(move.models),
        ]
        for move in upgrade.moves or ()
    ]
    return Table("Moves", ["Task", "Description", "From", "To", "Move", "Models"], rows, keys=6)


def moves_sentence(
    study: Study, upgrade: Upgrade, installed: Layout, most: int = _MOST_MOVES
) -> str:
    """Say which tasks a retrofit moves, or why all tasks count as free to move."""
    if upgrade.moves is None:
        has_fixtures = StandingLine.of(installed).fixtures.is_binding
        free = "All tasks but the joins" if has_fixtures else "All tasks"
        cause = (
            "this is not the installed line"
            if stations_today(study)
            else "the study has no `current station`"
        )
        return f"{free} are taken to be free to move, since {cause}."
    each = [f"task {study.task_title(move.task)}, {move.way}" for move in upgrade.moves]
    text = "No task moves."
    if each:
        more = f"; and {len(each) - most} more" * (len(each) > most)
        price = "" if study.costs.move_task else ", for which the study has no price"
        text = f"{counted(len(each), 'move')} to teach{price}: {'; '.join(each[:most])}{more}."
    used = {entry.task for plan in upgrade.assignments.values() for entry in plan}
    fitted = StandingLine.of(upgrade.layout).fixtures.by_task.keys()
    if joins := [
        t for t, task in study.tasks.items() if task.kind == GEOMETRY and t in used - fitted
    ]:
        tasks = task_list(map(study.task_title, joins), 5)
        text += f" The price leaves out the new fixtures for {tasks}."
    return text
