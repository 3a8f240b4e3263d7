"""Puts the tables that a study names into its document."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rald_analysis.files.cells import Findings
from rald_analysis.files.directions import COPIED, IGNORE, OpenChoice
from rald_analysis.files.forecasts import read_forecast, take_working_time
from rald_analysis.files.layout_table import is_layout_header, layout_entries
from rald_analysis.files.sheets import Sheet
from rald_analysis.files.table_files import read_table, sheet_score
from rald_analysis.files.tasks.columns import Context
from rald_analysis.files.tasks.headers import meaning_of
from rald_analysis.files.tasks.pairs import PairList
from rald_analysis.files.tasks.table import TaskTable
from rald_analysis.files.tasks.task_sheets import task_sheet_score, task_sheets
from rald_analysis.line.errors import Fault, InputError, Key, listed, quoted

NO_PAIRS = "none"


def _names(document: Mapping[str, Any], section: str) -> list[str]:
    return list(table) if isinstance(table := document.get(section), Mapping) else []


def _beside(study: Path, name: str) -> Path:
    return study.parent / name.replace("\\", "/")


def read_tables(document: dict[str, Any], path: Path, findings: Findings) -> set[Key]:
    """Read the tables that a study names into it, and return the keys of those that failed."""
    unread: set[Key] = set()
    opened: list[Sheet] = []
    read: list[Sheet] = []
    if isinstance(document.get("tasks"), str | Sheet):
        try:
            _, opened, read = read_tasks(document, path, findings)
        except InputError as error:
            findings.faults += error.faults
            document["tasks"] = {}
            unread.add(("tasks",))
    scenarios = [(name, document["scenarios"][name]) for name in _names(document, "scenarios")]
    owners = [((), document), *((("scenarios", n), s) for n, s in scenarios if isinstance(s, dict))]
    for prefix, owner in owners:
        tools = _names(document, "equipment") + _names(owner, "equipment")
        for name in _names(owner, "layouts"):
            if isinstance(source := owner["layouts"][name], str | Sheet):
                try:
                    if isinstance(source, str):
                        is_header = partial(is_layout_header, directions=findings.directions)
                        source, others = read_table(_beside(path, source), is_header, findings)
                        opened += others
                    read.append(source)
                    key = (*prefix, "layouts", name)
                    owner["layouts"][name] = layout_entries(source, findings, key, tools)
                except InputError as error:
                    findings.faults += error.faults
                    del owner["layouts"][name]
        if isinstance(roadmap := owner.get("roadmap"), dict) and ("tasks",) not in unread:
            try:
                read += _read_volumes(document, roadmap, path, findings, prefix)
            except InputError as error:
                findings.faults += error.faults
                del owner["roadmap"]
    name_unused_sheets(opened, read, findings)
    directions = findings.directions
    for section, noun in () if findings.faults else (("columns", "header"), ("sheets", "name")):
        for name in directions.answers[section]:
            if (section, name) not in directions.used:
                fix = "spell it as the table does, or remove it."
                findings.faults.append(
                    Fault(f"no table has this {noun}.", fix, f"{section}.{name}")
                )
    return unread


def _read_volumes(
    document: dict[str, Any], roadmap: dict[str, Any], path: Path, findings: Findings, prefix: Key
) -> list[Sheet]:
    """Replace a roadmap's `volumes` by the table that it names, and return that sheet."""
    if not isinstance(source := roadmap.get("volumes"), str | Sheet):
        return []
    source = _beside(path, source) if isinstance(source, str) else source
    table = read_forecast(source, _names(document, "models"), findings)
    findings.sources[*prefix, "roadmap", "volumes"] = table.sheet.file, table.sheet.place()
    # A scenario's table takes the place of the study's, so it also drops the years that it lacks.
    base = document.get("roadmap") if prefix else None
    roadmap["volumes"] = (
        dict.fromkeys(_names(base, "volumes") if isinstance(base, dict) else ()) | table.volumes
    )
    if not prefix:
        take_working_time(document, table, findings)
    return [table.sheet]


def _context(document: Mapping[str, Any]) -> Context:
    tools, kinds = _names(document, "equipment"), []
    for tool in (document["equipment"][name] for name in tools):
        own = tool.get("kinds") if isinstance(tool, Mapping) else None
        kinds += [str(kind) for kind in (own if isinstance(own, list) else [own]) if kind]
    return Context(_names(document, "models"), tools, kinds, str(document.get("time_unit", "")))


def name_unused_sheets(opened: Sequence[Sheet], read: Sequence[Sheet], findings: Findings) -> None:
    """Name each sheet of the opened workbooks that no table was read from."""
    used = {(sheet.file, sheet.name) for sheet in read}
    for sheet in opened:
        copied = findings.directions.answer("sheets", sheet.name) == COPIED
        if sheet.rows and (sheet.file, sheet.name) not in used and not copied:
            name = quoted(sheet.name) + " (hidden)" * sheet.hidden
            findings.ignore(sheet, "sheet", [name], warn=sheet in findings.spare_sheets)


class TasksRead(NamedTuple):
    """The task table, all the sheets of its workbook, and those of them that were read."""

    table: TaskTable
    opened: list[Sheet]
    read: list[Sheet]


def read_tasks(document: dict[str, Any], path: Path, findings: Findings) -> TasksRead:
    """Replace the document's `tasks`, which names a file or is a sheet, by the tasks in it."""
    source, pairs = document["tasks"], document.pop("precedence", None)
    if isinstance(source, str):
        chosen, others = task_sheets(_beside(path, source), findings)
    else:
        chosen, others = [("", source)], findings.spare_sheets
    findings.sources["tasks",] = chosen[0][1].file, chosen[0][1].place()
    context = _context(document)
    table, *more = (
        TaskTable(sheet, findings, context._replace(models=[model]) if model else context)
        for model, sheet in chosen
    )
    for other in more:
        for each in (table, other):
            each.remove_struck_tasks()
        table.add_model(other)
    if pairs is None:
        lists = _pair_lists(table, others)
    elif pairs == NO_PAIRS:
        lists = []
    else:
        sheet, beside = read_table(_beside(path, str(pairs)), lambda _: 0, findings)
        lists, others = [PairList(sheet, table)], [*others, *beside]
    for listing in lists:
        listing.add_to_tasks()
    table.remove_struck_tasks()
    if not lists and not table.has_precedence:
        table.assume("there is no predecessors column, so tasks run in any order.")
    document["tasks"] = table.tasks
    if table.ranges and isinstance(stated := document.get("uncertain", {}), Mapping):
        document["uncertain"] = {**table.ranges, **stated}
    for name in context.models:
        if name not in table.models:
            fix = f"the table has {listed(table.models)}; use one of those names."
            findings.faults.append(Fault("the task table lacks this model.", fix, f"models.{name}"))
    if isinstance(paces := document.get("models", {}), Mapping):
        document["models"] = {name: paces.get(name, {}) for name in table.models}
    read = [*(sheet for _, sheet in chosen), *(listing.sheet for listing in lists)]
    return TasksRead(table, list(others), read)


def _pair_lists(table: TaskTable, others: Sequence[Sheet]) -> list[PairList]:
    """Find the sheets of pairs beside the task table, and ask about any that may be one."""
    lists, findings = [], table.findings
    for sheet in others:
        score = partial(task_sheet_score, findings)
        is_layout = sheet_score(sheet, partial(is_layout_header, directions=findings.directions))
        ignored = findings.directions.answer("sheets", sheet.name) in (IGNORE, COPIED)
        if is_layout or ignored or sheet_score(sheet, score) > 2:
            continue
        pairs, named = PairList(sheet, table), meaning_of(sheet.name)
        called_so = named is not None and named.what in ("predecessors", "successors")
        two = len(pairs.columns) == 2
        doubtful = sheet.hidden and findings.directions.asks
        if two and (pairs.is_headed or called_so) and not doubtful:
            lists.append(pairs)
            pairs.assume("read as precedence.", warn=False)
        elif called_so or (two and (doubtful or not table.has_precedence)):
            options = [*[f"{Path(sheet.file).name}#{sheet.name}"] * two, NO_PAIRS]
            cause = (
                "this sheet may hold precedence: a pair of tasks in each row, headed from and to."
            )
            findings.ask(OpenChoice(cause, "", "precedence", options), sheet.file, sheet.place())
    return lists
