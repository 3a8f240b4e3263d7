"""The commands that start and check a study's files."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer, echo, prompt

import rald_analysis as rald
from rald_analysis.cli import options as opt
from rald_analysis.cli.messages import printable

commands = Typer()


def _print(line: str) -> None:
    echo(printable(line))


def _ask(question: str, answers: Sequence[str]) -> int:
    _print(question)
    numbers = [str(number) for number in range(1, len(answers) + 1)]
    for number, answer in zip(numbers, answers, strict=True):
        _print(f"  {number}  {answer}")
    while (chosen := str(prompt("Which is right?")).strip()) not in numbers:
        echo(f"Type a number from 1 to {len(answers)}.")
    return numbers.index(chosen)


@commands.command(short_help="Start a study, from an example or from your own table.")
def init(
    directory: Annotated[Path, Argument(metavar="DIR", help="The folder to write into.")],
    excel: Annotated[bool, Option("--excel", help="One workbook, not TOML and CSV.")] = False,
    table: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Your own task table: CSV, .xlsx, .xls or .ods."),
    ] = None,
    encoding: Annotated[
        str, Option(metavar="NAME", help="That table's code page, such as cp1254 or gbk.")
    ] = "",
    _verbose: opt.Verbose = False,
) -> None:
    """Write a commented study: an example, or one around your own task table."""
    ask = _ask if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() else None
    for file in rald.init(
        directory, excel=excel, table=table, encoding=encoding, say=_print, ask=ask
    ):
        echo(f"Wrote {file}")
    folder = f'"{directory}"' if " " in str(directory) else directory
    echo(f"Edit it, then run: rald-analysis {'report' if table else 'crossfeasibility'} {folder}")


@commands.command()
def validate(
    study: opt.StudyPath = None,
    scenario: opt.Scenario = None,
    settings: opt.Settings = None,
    year: opt.Year = None,
    as_json: opt.AsJson = False,
    out: opt.Out = None,
    _verbose: opt.Verbose = False,
) -> None:
    """Read a study, and show what was understood."""
    from rald_analysis.cli.running import Command

    command = Command(opt.Shared(scenario, settings, as_json=as_json, out=out, year=year), study)
    command.deliver(rald.validate(command.study))
