"""The commands about what is not known yet: estimates, and the years ahead."""

from dataclasses import replace
from typing import Annotated

from typer import Option, Typer

import rald_analysis as rald
from rald_analysis.cli import options as opt
from rald_analysis.cli.messages import say
from rald_analysis.line.errors import refuse

commands = Typer()


@commands.command(short_help="Show how likely each line is to work.")
@opt.with_shared
def risk(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    models: opt.Models = None,
    layout: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Judge only this layout.")
    ] = None,
    uncertain: opt.Uncertain = None,
    draws: Annotated[int, Option(metavar="N", help="How many sets of values to draw.")] = 1024,
    seed: opt.Seed = 0,
    parts: Annotated[
        list[str] | None,
        Option("--only", metavar="PART", help="builds, costs, confidence or drivers; repeatable."),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Discard the draws that --out FILE.nc holds.")
    ] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")
    ] = None,
    mix: opt.Mix = None,
) -> None:
    """Draw random values for the estimated figures, and show how often each line still works.

    --out FILE.nc keeps every draw. A rerun goes on from it, also with more --draws.
    """
    from rald_analysis.cli.running import Command

    store = shared.out if shared.out and shared.out.suffix.lower() == ".nc" else None
    command = Command(
        replace(shared, out=None) if store else shared, study, mix=mix, uncertain=uncertain
    )
    options = {"draws": draws, "seed": seed, "parts": parts, "overwrite": overwrite}
    result = command.run(rald.risk, models, layout=layout, out=store, client=scheduler, **options)
    if store:
        say(f"Wrote {store}.")
    command.deliver(result)


@commands.command(short_help="Show what to buy in which year.")
@opt.with_shared
def roadmap(shared: opt.Shared, study: opt.StudyPath = None) -> None:
    """Find the purchases that make each year's volumes at the least present cost.

    With several --scenario, it also shows what it costs to plan for one if another comes true.
    """
    from rald_analysis.cli.running import Command

    if shared.year is not None:
        raise refuse("a roadmap is about all the years.", "leave out --year.")
    scenarios = shared.scenario if len(set(shared.scenario or ())) > 1 else None
    command = Command(replace(shared, scenario=None) if scenarios else shared, study)
    result = command.run(rald.roadmap, scenarios=scenarios)
    command.deliver(result, impossible=result.status == "infeasible")
