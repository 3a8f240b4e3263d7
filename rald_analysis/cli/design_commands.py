"""The commands that design and check lines."""

from functools import partial
from typing import Annotated

from typer import Option, Typer

import rald_analysis as rald
from rald_analysis.cli import options as opt

commands = Typer()


@commands.command(short_help="Show which line builds which model, and why not.")
@opt.with_shared
def crossfeasibility(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    models: opt.Models = None,
    explain: opt.Explain = True,
    formulation: opt.FormulationName = "tight",
    mix: opt.Mix = None,
) -> None:
    """Check each model's cheapest line, and each given layout, against every model."""
    from rald_analysis.cli.running import Command

    command = Command(shared, study, mix=mix)
    command.deliver(
        command.run(rald.crossfeasibility, models, explain=explain, formulation=formulation)
    )


@commands.command(short_help="Find the cheapest line.")
@opt.with_shared
def solve(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    models: opt.Models = None,
    serial: Annotated[bool, Option("--serial", help="Allow no doubled stations.")] = False,
    formulation: opt.FormulationName = "tight",
    for_mix: opt.ForTheMix = False,
    for_output: opt.ForOutput = False,
    mix: opt.Mix = None,
    sequence: opt.Order = None,
    confidence: opt.ConfidenceLevel = None,
    uncertain: opt.Uncertain = None,
    seed: opt.Seed = 0,
    save_layout: opt.SaveLayout = None,
) -> None:
    """Find the cheapest line for one model, or for several at once."""
    from rald_analysis.cli.running import Command

    command = Command(shared, study, layout_file=save_layout, uncertain=uncertain)
    solving = partial(rald.solve, serial=serial, formulation=formulation)
    result = command.run_alone(
        "Designing the line",
        solving,
        models,
        for_mix=for_mix,
        for_output=for_output,
        mix=mix,
        sequence=sequence,
        confidence=confidence,
        seed=seed,
    )
    command.deliver(result, impossible=result.status == "infeasible")


@commands.command()
@opt.with_shared
def check(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    layout: opt.LayoutName = None,
    models: opt.Models = None,
    explain: opt.Explain = True,
) -> None:
    """Show which models a layout builds, and how."""
    from rald_analysis.cli.running import Command

    command = Command(shared, study)
    result = command.run(rald.check, layout, models, explain=explain)
    verdicts = list(result.verdicts.values())
    if result.passes:
        verdicts = [result.passes]
    elif result.volumes and result.delivery and not models:
        verdicts = [result.delivery.status]
    command.deliver(result, impossible="infeasible" in verdicts)


@commands.command(short_help="Find the cheapest retrofit of a layout.")
@opt.with_shared
def retrofit(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    layout: opt.LayoutName = None,
    models: opt.Models = None,
    for_mix: opt.ForTheMix = False,
    for_output: opt.ForOutput = False,
    mix: opt.Mix = None,
    sequence: opt.Order = None,
    confidence: opt.ConfidenceLevel = None,
    uncertain: opt.Uncertain = None,
    seed: opt.Seed = 0,
    save_layout: opt.SaveLayout = None,
) -> None:
    """Find the cheapest purchase that makes a layout build the models."""
    from rald_analysis.cli.running import Command

    command, label = (
        Command(shared, study, layout_file=save_layout, uncertain=uncertain),
        "Pricing the retrofit",
    )
    result = command.run_alone(
        label,
        rald.retrofit,
        layout,
        models,
        for_mix=for_mix,
        for_output=for_output,
        mix=mix,
        sequence=sequence,
        confidence=confidence,
        seed=seed,
    )
    command.deliver(result, impossible=result.status == "infeasible")


@commands.command(short_help="Set layouts side by side.")
@opt.with_shared
def compare(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    models: opt.Models = None,
    layouts: Annotated[
        list[str] | None,
        Option("--layout", metavar="FILE", help="One more layout table; repeatable."),
    ] = None,
) -> None:
    """Compare the cheapest line, the cheapest without doubled stations, and the given layouts."""
    from rald_analysis.cli.running import Command

    command = Command(shared, study)
    command.deliver(command.run(rald.compare, models, layouts=layouts or ()))
