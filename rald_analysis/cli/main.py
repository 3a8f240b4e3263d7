"""The entry point: the commands, and the exit codes for bad input and Ctrl-C."""

import io
import os
import sys
import warnings
from typing import Annotated

import typer

import rald_analysis as rald
from rald_analysis.cli import design_commands, file_commands, study_commands
from rald_analysis.cli.messages import say
from rald_analysis.line.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130
_MOST_FAULTS = 200

app = typer.Typer(
    name="rald-analysis",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (design_commands, study_commands, file_commands):
    app.add_typer(group.commands)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"rald-analysis {rald.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Design robotic welding lines: the cheapest line, the models it builds, and why not.

    Start with `rald-analysis crossfeasibility`, which runs the bundled case study.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers have the cores.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A legacy code page lacks most letters.
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}")
    try:
        app()
    except InputError as error:
        count = len(error.faults)
        say("The input has an error:" if count == 1 else f"The input has {count:,} errors:")
        for fault in error.faults[:_MOST_FAULTS]:
            say(f"- {fault}")
        if count > _MOST_FAULTS:
            say(f"... and {count - _MOST_FAULTS:,} more.")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
