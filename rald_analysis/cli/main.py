"""The entry point: the commands, and the exit codes for bad input, failures and Ctrl-C."""

import contextlib
import gc
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

import rald_analysis as rald
from rald_analysis.cli import design_commands, file_commands, planning_commands, study_commands
from rald_analysis.cli import options as opt
from rald_analysis.cli.exits import BAD_INPUT, FAILED, INTERRUPTED
from rald_analysis.cli.messages import log_to_stderr, say
from rald_analysis.cli.streams import PrintError, guard_streams
from rald_analysis.files.protection import protecting_inputs
from rald_analysis.line.errors import InputError, StorageError
from rald_analysis.runtime.allocator import keep_freed_memory

_MOST_FAULTS = 200


@contextlib.contextmanager
def _failures_as_exit_codes() -> Iterator[None]:
    try:
        yield
    except StorageError as error:
        [fault] = error.faults
        _fail(f"{fault.file}: {fault.cause} To go on, {fault.fix}")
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
    except PrintError as error:
        _fail(f"the answer could not be printed: {error}.")
    except ConnectionAbortedError as error:
        _fail(f"{error}.")
    except MemoryError:
        _fail("the memory ran out. Try fewer --workers, or a smaller study.")
    except Exception as error:
        logging.getLogger("rald_analysis").info("The failure in full:", exc_info=True)
        _fail(f"{type(error).__name__}: {str(error).rstrip('.')}. --verbose shows where.")


def _fail(cause: str) -> NoReturn:
    say(f"Failed: {' '.join(cause.split())}")
    sys.exit(FAILED)


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Run a command, and turn a broken connection into a failure.

        typer would end such a command with code 1, which here means "proven impossible".
        """
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:
            raise RuntimeError(f"a connection broke ({error!r})") from error


app = typer.Typer(
    name="rald-analysis",
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (design_commands, study_commands, planning_commands, file_commands):
    app.add_typer(group.commands)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"rald-analysis {rald.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    _verbose: opt.Verbose = False,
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
    gc.set_threshold(100_000)  # A large study is millions of objects, none of them garbage.
    keep_freed_memory()
    guard_streams()
    log_to_stderr()
    warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}")
    with _failures_as_exit_codes(), protecting_inputs():
        try:
            app()
        finally:
            sys.stdout.flush()
