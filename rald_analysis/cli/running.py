"""What every command does around its analysis: read the input, deliver the result, exit."""

from __future__ import annotations

import contextlib
import itertools
import json
import re
import sys
import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import typer
from rich.console import Console

from rald_analysis.analysis.core.result import Result
from rald_analysis.cli.exits import IMPOSSIBLE, OUT_OF_TIME
from rald_analysis.cli.messages import say
from rald_analysis.cli.options import Shared
from rald_analysis.cli.waiting import exit_code, searching, unknowns_and_advice
from rald_analysis.files.disk import require_writable
from rald_analysis.files.protection import same_file
from rald_analysis.files.saving import save_layout
from rald_analysis.files.studies import TABLE_SUFFIXES, read_study
from rald_analysis.flow.sequences import with_mix
from rald_analysis.line.errors import InputError, quoted, refuse
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.study import Study, with_files_of
from rald_analysis.reporting.content.blocks import Block
from rald_analysis.reporting.sheets.results import RESULT_SUFFIXES, as_json
from rald_analysis.reporting.text.terminal import show
from rald_analysis.reporting.views import view_of
from rald_analysis.runtime.jobs import Workers, all_cores, allow_forking, require_workers

R = TypeVar("R", bound=Result)

PAGE_SUFFIXES = (".html", ".htm")


def open_study(
    path: str | None,
    scenarios: list[str] | None,
    settings: list[str] | None,
    mix: str | None = None,
    *,
    uncertain: list[str] | None = None,
    year: int | None = None,
) -> Study:
    study = _with_ranges(_changed_study(path, scenarios, settings, year), uncertain or ())
    return study if mix is None else with_mix(study, mix)


def _changed_study(
    path: str | None, scenarios: list[str] | None, settings: list[str] | None, year: int | None
) -> Study:
    if path is None:
        say("No study was named, so this is the bundled case study.")
    changes = {key: _value(text) for key, text in pairs(settings or (), "--set")}
    study, notes = read_study(path, changes=changes)
    for note in notes:
        say(f"Note: {note}")
    for scenario in scenarios or ():
        study = study.with_scenario(scenario)
    if year is not None:
        # Changes to the roadmap come before the year is picked. All others apply to that year.
        first = {key: changes.pop(key) for key in list(changes) if key.startswith("roadmap")}
        study = _with_settings(study, first).with_year(year)
    return _with_settings(study, changes)


def _with_settings(study: Study, changes: dict[str, Any]) -> Study:
    try:
        return study.with_changes(changes) if changes else study
    except InputError as error:
        raise InputError(*(replace(fault, file="--set") for fault in error.faults)) from None


def _with_ranges(study: Study, given: Sequence[str]) -> Study:
    """Add the ranges of `--uncertain`. A range may hold an `=` of its own, and a key may not."""
    if not given:
        return study
    typed = {key.strip(): text for key, _, text in (each.partition("=") for each in given)}
    document = study.to_dict()
    try:
        document["uncertain"] = document.get("uncertain", {}) | typed
        study = with_files_of(study, Study.from_dict(document))
        Uncertainty.of(study)
    except InputError as error:
        raise InputError(*(replace(fault, file="--uncertain") for fault in error.faults)) from None
    return study


def pairs(given: Iterable[str], option: str) -> list[tuple[str, str]]:
    found = []
    for text in given:
        key, equals, value = text.rpartition("=")
        if not (equals and key.strip()):
            raise refuse(
                f"{quoted(text)} is not KEY=VALUE.", "write it like line.dead_time=40%.", option
            )
        found.append((key.strip(), value.strip()))
    return found


def _value(text: str) -> Any:
    """Return a TOML value where it is one, nothing for `none`, and otherwise the text."""
    if text.lower() in ("", "none"):
        return None
    if re.match(r"""[\["'{]|true$|false$""", text):
        with contextlib.suppress(ValueError, ArithmeticError, RecursionError):
            return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    return text


def worker_count(asked: int | None) -> int:
    allow_forking()
    return all_cores() if asked is None else require_workers(asked)


def print_blocks(items: Iterable[Block]) -> None:
    width = None if sys.stdout.isatty() else 80
    show(Console(width=width, markup=False, highlight=False, emoji=False), items)


def print_json(document: object) -> None:
    sys.stdout.write(json.dumps(document, indent=1, allow_nan=False) + "\n")


@dataclass(frozen=True)
class Outputs:
    """Where a result goes. Creating this refuses bad destinations, before anything is solved."""

    json: bool
    out: Path | None = None
    report: Path | None = None
    layout: Path | None = None

    def __post_init__(self) -> None:
        kinds = RESULT_SUFFIXES, PAGE_SUFFIXES, TABLE_SUFFIXES
        paths = self.out, self.report, self.layout
        for path, suffixes in zip(paths, kinds, strict=True):
            if path:
                require_writable(path, suffixes)
        for one, other in itertools.combinations(filter(None, paths), 2):
            if same_file(one, other):
                raise refuse("two outputs name this file.", "give each its own.", file=str(other))

    def save(self, result: Result) -> None:
        """Write each of the files."""
        layout = getattr(result, "layout", None)
        if self.out:
            if (
                self.out.suffix.lower() in (".csv", ".tsv")
                and layout == ()
                and len(view_of(result).main_rows()) < 2
            ):
                say(f"There is no layout, so {self.out} was not written.")
            else:
                result.save(self.out)
                say(f"Wrote {self.out}.")
        if self.layout and layout:
            save_layout(layout, self.layout)
            say(f"Wrote {self.layout}.")
        elif self.layout:
            say(f"There is no layout, so {self.layout} was not written.")
        if self.report:
            from rald_analysis.dashboard.report import report

            say(f"Wrote {report([result], self.report)}.")


class Command:
    """One run of a command that has the shared options. Making it reads the study."""

    def __init__(
        self,
        shared: Shared,
        study: str | None,
        *,
        mix: str | None = None,
        layout_file: Path | None = None,
        uncertain: list[str] | None = None,
    ) -> None:
        self._shared = shared
        self._outputs = Outputs(shared.as_json, shared.out, shared.report, layout_file)
        self.study = open_study(
            study, shared.scenario, shared.settings, mix, uncertain=uncertain, year=shared.year
        )

    def run(self, analysis: Callable[..., R], *args: Any, **options: Any) -> R:
        """Run an analysis that spreads its solves over workers."""
        options |= {"time_limit": self._shared.time_limit, "progress": True}
        with searching(self._shared.total_time) as seconds:
            workers = worker_count(self._shared.workers)
            return analysis(self.study, *args, **options, total_time=seconds, workers=workers)

    def run_alone(self, label: str, analysis: Callable[..., R], *args: Any, **options: Any) -> R:
        """Run an analysis that is one solve, and show its progress under `label`."""
        job = partial(analysis, self.study, *args, **options, time_limit=self._shared.time_limit)
        pool = Workers(worker_count(self._shared.workers), progress=True)
        with searching(self._shared.total_time) as seconds, pool:
            return pool.run(label, [partial(job, total_time=seconds)])[0]

    def deliver(self, result: Result, *, impossible: bool = False) -> NoReturn:
        """Save and print the result, and end with its exit code."""
        try:
            self._outputs.save(result)
        finally:  # A file that cannot be written must not cost the user the answer.
            if self._shared.as_json:
                sys.stdout.write(as_json(result) + "\n")
            else:
                print_blocks(view_of(result).blocks(details=self._shared.details))
        if result.unanswered:
            say_what_is_unknown([result])
        raise typer.Exit(exit_code(IMPOSSIBLE if impossible else OUT_OF_TIME * result.unanswered))


def say_what_is_unknown(results: Sequence[Result]) -> None:
    """Name the open questions of some results, and say how to get their answers."""
    unknowns = (what for result in results for what in view_of(result).unknowns())
    say(unknowns_and_advice(unknowns, results[0].stopped_by))
