"""Which sheets of a workbook hold the tasks: one, or one for each model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rald_analysis.files.cells import Findings, at, label
from rald_analysis.files.directions import IGNORE, OpenChoice
from rald_analysis.files.sheets import Cell, Sheet, folded, named_sheet
from rald_analysis.files.table_files import best_sheets, file_and_sheet, read_sheets, sheet_score
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks import vocabulary as words
from rald_analysis.files.tasks.header_rows import find_header, header_score, meanings_in
from rald_analysis.files.tasks.headers import meaning_of
from rald_analysis.files.tasks.reshaping import in_usual_shape
from rald_analysis.line.errors import InputError, listed, quoted, refuse


def task_sheet_score(findings: Findings, row: Sequence[Cell]) -> int:
    """Score a row as the header of a task table. Only one with durations scores 3."""
    score = header_score(row, findings.directions)
    return min(score, 2) + bool(score and "duration" in meanings_in(row, findings.directions))


def task_sheets(given: Path, findings: Findings) -> tuple[list[tuple[str, Sheet]], list[Sheet]]:
    """Return the sheets with tasks, each with its model if it has one, and the other sheets."""
    (path, name), score = file_and_sheet(given), partial(task_sheet_score, findings)
    sheets = read_sheets(path, score, findings)
    said = {sheet.name: findings.directions.answer("sheets", sheet.name) for sheet in sheets}
    models = [sheet for sheet in sheets if said[sheet.name] == "model"]
    chosen = [sheet for sheet in sheets if said[sheet.name] == "tasks"]
    if name or len(sheets) == 1:
        chosen, models = [named_sheet(sheets, name) if name else sheets[0]], []
    elif len(chosen) + bool(models) > 1:
        fix = 'give "tasks" to one sheet, or "model" to each that holds a model.'
        raise refuse("more than one sheet is marked as holding all the tasks.", fix, "sheets")
    elif not chosen:
        open_sheets = [in_usual_shape(s, findings.directions) for s in sheets if not said[s.name]]
        likely = _likeliest(open_sheets, findings)
        if models:
            likely = [s for s in likely if sheet_score(s, score) > 2 and not s.hidden]
        if len(likely) + len(models) > 1 and likely:
            _ask_about(likely, findings)
            raise InputError
        chosen = [] if models else [named_sheet(sheets, (likely or sheets)[0].name)]
    found = [*(("", sheet) for sheet in chosen), *((sheet.name, sheet) for sheet in models)]
    return found, [sheet for sheet in sheets if all(sheet is not own for _, own in found)]


def _likeliest(sheets: Sequence[Sheet], findings: Findings) -> list[Sheet]:
    """Return the sheets whose header names tasks and durations, or else that with most figures."""
    score = partial(task_sheet_score, findings)
    best = best_sheets(sheets, score)
    if best and (
        sheet_score(best[0], score) > 2 or (len(best) == 1 and not findings.directions.asks)
    ):
        return best

    def figures(sheet: Sheet) -> tuple[bool, bool, int]:
        rows = [content.filled(cells) for _, cells in sheet.rows[:500]]
        count = sum(len(cells) for cells in rows if any(map(content.is_figure, cells)))
        named = meaning_of(sheet.name)
        holds_pairs = named is not None and named.what in ("predecessors", "successors")
        return bool(count) and not holds_pairs, not sheet.hidden, count

    return sorted(sheets, key=figures, reverse=True)[:1]


def _ask_about(sheets: Sequence[Sheet], findings: Findings) -> None:
    """Ask what several sheets of tasks are.

    Sheets with the same tasks are models, unless their names sound like versions of a table.
    """

    def tasks(sheet: Sheet) -> set[str]:
        header = find_header(sheet, findings.directions)
        column = [*meanings_in(header.names, findings.directions), "task"].index("task")
        return {label(at(row, column)) for row in header.rows} - {""}

    def is_a_version(name: str) -> bool:
        words_only = re.sub(r"[0-9().]+", " ", folded(name)).strip()
        dated = re.search(r"20[0-9]{2}|[0-9][.-][0-9]|\([0-9]\)", name) or words_only in ("", "v")
        describes = meaning_of(words_only) and words.MODEL.isdisjoint(words_only.split())
        return bool(dated or describes or words.REVISION.search(words_only))

    lists = [tasks(sheet) for sheet in sheets]
    alike = 2 * len(set.intersection(*lists)) >= max(map(len, lists))
    obvious = alike and not any(is_a_version(sheet.name) for sheet in sheets)
    cause = (
        f"the sheets {listed(quoted(sheet.name) for sheet in sheets)} could each hold the tasks."
    )
    for sheet in sheets:
        options = ("model", "tasks", IGNORE)
        findings.ask(
            OpenChoice(cause, "sheets", sheet.name, options, obvious), sheet.file, sheet.place()
        )
