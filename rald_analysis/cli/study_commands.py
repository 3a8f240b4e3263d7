"""The commands that study how the answer moves, and report on it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import rald_analysis as rald
from rald_analysis.cli import options as opt
from rald_analysis.cli.exits import FAILED, OUT_OF_TIME
from rald_analysis.cli.messages import say
from rald_analysis.cli.waiting import exit_code, searching, unknowns_and_advice, was_interrupted
from rald_analysis.line.numbers import counted

commands = Typer()

_VALUES = "VALUES"


@commands.command(short_help="Solve a grid of dead times, prices and more.")
def sweep(
    study: opt.StudyPath = None,
    models: Annotated[
        list[str] | None,
        Option(
            "--model",
            "-m",
            metavar="NAME",
            help="A model; repeatable. Default: each model, and one line for all.",
        ),
    ] = None,
    dead_time: Annotated[
        str | None, Option(metavar=_VALUES, help="Dead times, as in 0%:70%:10%.")
    ] = None,
    cost_ratio: Annotated[
        str | None, Option(metavar=_VALUES, help="Robot price over tool price, as in 2,1,1/30.")
    ] = None,
    cycle_time: Annotated[
        str | None, Option(metavar=_VALUES, help="Cycle times, as in 55,60,65.")
    ] = None,
    scenarios: Annotated[
        list[str] | None,
        Option(
            "--scenario", metavar="NAME", help='A scenario; repeatable. "base" is the study itself.'
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help="Vary any figure, as in tasks.14.duration=70:80:5."),
    ] = None,
    layout: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="Keep this layout fixed, and map where it works."),
    ] = None,
    retrofit: Annotated[
        bool,
        Option("--retrofit", help="Map the cost of retrofitting --layout, or the installed line."),
    ] = False,
    out: Annotated[
        Path, Option(metavar="FILE", help="The netCDF file. A rerun resumes from it.")
    ] = Path("sweep.nc"),
    overwrite: Annotated[bool, Option("--overwrite", help="Discard what the file holds.")] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")
    ] = None,
    mix: opt.Mix = None,
    settings: opt.Settings = None,
    year: opt.Year = None,
    time_limit: opt.TimeLimit = opt.TIME_LIMIT,
    total_time: opt.TotalTime = None,
    workers: opt.WorkerCount = None,
    as_json: opt.AsJson = False,
    report: opt.ReportFile = None,
    _verbose: opt.Verbose = False,
) -> None:
    """Solve a grid of dead times, prices and more; by default the paper's grid."""
    from rald_analysis.analysis.sweep.dataset import sweep_document
    from rald_analysis.cli import running
    from rald_analysis.reporting.content.sweep_view import sweep_blocks
    from rald_analysis.wording import notes

    running.Outputs(as_json, report=report)
    loaded = running.open_study(study, None, settings, mix, year=year)
    if cycle_time and (loaded.line.dead_time.relative or loaded.line.track_time.relative):
        say("Note: times that are given in percent change with the cycle time.")
    with searching(total_time) as seconds:
        dataset = rald.sweep(
            loaded,
            models,
            dead_time=dead_time,
            cost_ratio=cost_ratio,
            cycle_time=cycle_time,
            scenarios=scenarios,
            vary=dict(running.pairs(vary or (), "--vary")),
            layout=layout,
            retrofit=retrofit,
            out=out,
            overwrite=overwrite,
            time_limit=time_limit,
            total_time=seconds,
            workers=running.worker_count(workers),
            client=scheduler,
            progress=True,
        )
    say(f"Wrote {out}." + " Run the same command to resume." * was_interrupted())
    if report:
        say(f"Wrote {rald.report([dataset], report)}.")
    if as_json:
        running.print_json(sweep_document(dataset))
    else:
        running.print_blocks(sweep_blocks(dataset))
    remarks = map(str, dataset["note"].to_numpy().ravel())
    if failure := next((note for note in remarks if note.startswith(notes.CELL_FAILED)), ""):
        say(f"Failed: {failure} Run the same command to try the failed cells again.")
        raise Exit(exit_code(FAILED))
    if unknown := int((dataset["status"] == "unknown").sum()):
        say(unknowns_and_advice([counted(unknown, "cell")], dataset.attrs["stopped_by"]))
    raise Exit(exit_code(OUT_OF_TIME if unknown else 0))


@commands.command(short_help="Show how the answer moves with times and prices.")
@opt.with_shared
def sensitivity(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    models: opt.Models = None,
    parts: Annotated[
        list[str] | None,
        Option(
            "--only",
            metavar="PART",
            help="headroom, staircase, prices, tornado, margins, shares or what-if.",
        ),
    ] = None,
    layout: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE", help="Measure the headroom of this layout, not of the cheapest."
        ),
    ] = None,
    cycle_time: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="The cycle times to price. Default: 95%:105%.")
    ] = None,
    dead_time: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="The dead times to price, as in 40%:60%.")
    ] = None,
    swing: Annotated[
        str,
        Option(metavar="SHARE", help="How far each figure is moved down and up, for the tornado."),
    ] = "10%",
    new_line: Annotated[
        bool, Option("--new-line", help="Study a new line, even if the decision is a retrofit.")
    ] = False,
    mix: opt.Mix = None,
) -> None:
    """Show how much time a line has to spare, and how its cost moves with times and prices.

    The staircase is the cost at each cycle time or dead time. The tornado ranks the figures by how
    far they move the cost.
    """
    from rald_analysis.cli.running import Command

    command = Command(shared, study, mix=mix)
    options = {"cycle_time": cycle_time, "dead_time": dead_time, "new_line": new_line}
    command.deliver(
        command.run(rald.sensitivity, models, layout=layout, parts=parts, swing=swing, **options)
    )


@commands.command(short_help="Show how many units a line makes of a mix.")
@opt.with_shared
def throughput(
    shared: opt.Shared,
    study: opt.StudyPath = None,
    layout: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE", help="The layout. Default: the installed line, or the cheapest."
        ),
    ] = None,
    sequence: opt.Order = None,
    mix: opt.Mix = None,
    outages: Annotated[
        bool, Option("--outages/--no-outages", help="Show what the failure of each robot costs.")
    ] = True,
    seed: Annotated[int, Option(metavar="N", help="The seed of the simulated breakdowns.")] = 0,
) -> None:
    """Find a line's output for a mix or a sequence, with blocking, buffers and breakdowns."""
    from rald_analysis.cli.running import Command

    command = Command(shared, study)
    result = command.run(
        rald.throughput, layout, sequence=sequence, mix=mix, outages=outages, seed=seed
    )
    command.deliver(result, impossible=result.status == "infeasible")


@commands.command(short_help="Write a dashboard for management.")
def report(
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[STUDY | RESULTS...]",
            help="A study to analyse; or saved results (.json) and sweeps (.nc), and then nothing "
            "is solved. Left out, the bundled case study.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path(
        "reports/report.html"
    ),
    full: Annotated[
        bool, Option("--full", help="Search longer, and add price ranges and the paper's grid.")
    ] = False,
    models: opt.Models = None,
    scenario: opt.Scenario = None,
    mix: opt.Mix = None,
    uncertain: opt.Uncertain = None,
    settings: opt.Settings = None,
    year: opt.Year = None,
    time_limit: opt.TimeLimit = opt.TIME_LIMIT,
    total_time: opt.TotalTime = None,
    workers: opt.WorkerCount = None,
    as_json: opt.AsJson = False,
    _verbose: opt.Verbose = False,
) -> None:
    """Write a dashboard for management: one HTML file that opens offline."""
    from rald_analysis.cli import running
    from rald_analysis.dashboard.gather import gather, is_saved
    from rald_analysis.line.errors import refuse
    from rald_analysis.reporting.page.report import write_report

    running.Outputs(as_json, report=out)
    saved = [source for source in sources or () if is_saved(source)]
    studies = [source for source in sources or () if source not in saved]
    if len(studies) > 1 or (
        saved
        and not studies
        and (models or scenario or settings or mix or full or uncertain or year)
    ):
        cause = "a report is of one study, and saved results cannot be changed."
        raise refuse(cause, "name one study, or saved results without options that solve.")
    named = (
        []
        if saved and not studies
        else [
            running.open_study(
                next(iter(studies), None), scenario, settings, mix, uncertain=uncertain, year=year
            )
        ]
    )
    if mix and any(study.roadmap for study in named):
        raise refuse(
            "the roadmap already decides each year's mix.", "leave out --mix, or add --year."
        )
    with searching(total_time) as seconds:
        dossier = gather(
            [*named, *saved],
            models,
            full=full,
            time_limit=time_limit,
            total_time=seconds,
            workers=running.worker_count(workers),
            progress=True,
        )
    say(f"Wrote {write_report(dossier, out)}.")
    if as_json:
        running.print_json(dossier.to_dict())
    if open_results := [result for result in dossier.results if result.unanswered and not saved]:
        running.say_what_is_unknown(open_results)
    raise Exit(exit_code(OUT_OF_TIME if open_results else 0))
