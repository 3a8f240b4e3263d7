"""Finding and reading studies and layouts."""

from __future__ import annotations

import json
import logging
import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from rald_analysis.files.alb import alb_document, in2_document, is_alb, is_in2
from rald_analysis.files.cells import Findings
from rald_analysis.files.decoding import decode
from rald_analysis.files.directions import Directions, require_encoding
from rald_analysis.files.disk import read_bytes
from rald_analysis.files.layout_table import (
    LONE_LAYOUT,
    is_layout_header,
    layout_entries,
    parse_layout,
)
from rald_analysis.files.protection import same_file
from rald_analysis.files.sheets import folded
from rald_analysis.files.spreadsheets import is_workbook, read_workbook
from rald_analysis.files.study_tables import read_tables
from rald_analysis.files.table_files import read_table
from rald_analysis.files.workbook import WorkbookReader
from rald_analysis.line import limits
from rald_analysis.line.errors import Fault, InputError, listed, refuse
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.layout import Layout
from rald_analysis.line.study import Study, layout_files, with_layout_files
from rald_analysis.line.validation import parse_study

AnyPath = str | os.PathLike[str]

CASE_STUDY = "case-study"
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


class InputNote(UserWarning):
    """A warning about a file that is worth knowing, such as a column that was not used.

    Example:
        >>> import rald_analysis as rald
        >>> issubclass(rald.InputNote, UserWarning)
        True
    """


def bundled_studies() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    folder = (
        package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    )
    return {file.parent.name: file for file in sorted(folder.glob("*/study.toml"))}


def _find(given: AnyPath | None) -> Path:
    bundled = bundled_studies()
    if given is None:
        return bundled[CASE_STUDY]
    path = Path(given)
    if os.path.isdir(path):
        inside = [file for name in ("study.toml", "study.xlsx") if (file := path / name).exists()]
        if len(inside) != 1:
            held = "both study.toml and" if inside else "neither study.toml nor"
            cause = f"the folder holds {held} study.xlsx."
            raise refuse(cause, "name the study's file.", file=str(path))
        return inside[0]
    if not os.path.exists(path):
        if str(given) in bundled:
            return bundled[str(given)]
        fix = f"check the path, or name a bundled study: {listed(bundled, last='or')}."
        raise refuse("there is no such file or folder.", fix, file=str(path))
    return path


def load_study(path: AnyPath | None = None, changes: Mapping[str, Any] | None = None) -> Study:
    """Read a study, or raise `InputError` with all that is wrong with it.

    Args:
        path: A TOML file, its folder, a workbook, a benchmark file, a saved result, or the name of
            a bundled study. By default, the case study.
        changes: Values to change, as for `Study.with_changes`. An `.IN2` file needs its cycle time
            among them.

    Returns:
        A `Study`.

    Example:
        >>> import rald_analysis as rald
        >>> rald.load_study("starter")
        <Study 'My welding line': 6 tasks, 2 models>
    """
    study, notes = read_study(path, changes=changes)
    _warn(notes)
    return study.with_changes(changes) if changes else study


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, InputNote, stacklevel=3)


def read_study(
    given: AnyPath | None, *, check_layouts: bool = True, changes: Mapping[str, Any] | None = None
) -> tuple[Study, list[str]]:
    """Read a study, and return it with the notes on its files.

    Only those `changes` are applied that decide how a file is read, such as the unit of time.
    """
    path, findings = _find(given), Findings()
    logging.getLogger(__name__).info("Reading %s", path)
    changes = changes or {}
    document = _document(path, findings, changes)
    document |= {key: changes[key] for key in ("time_unit",) if changes.get(key)}
    findings.directions = Directions.taken_from(document, str(path))
    unread = read_tables(document, path, findings)
    if findings.remarks and isinstance(stated := document.get("assumptions", []), list | str):
        stated = [stated] if isinstance(stated, str) else stated
        document["assumptions"] = [*stated, *(a for a in findings.remarks if a not in stated)]
    faults: list[Fault] = []
    try:
        study = parse_study(
            Study, document, check_layouts=check_layouts and path.suffix.lower() != ".json"
        )
    except InputError as error:
        # A kind with an open question has no equipment yet. That is not a second fault.
        asked = [("kind",)] * bool(findings.questions)
        faults = [f for f in error.faults if f.key not in unread and f.key[2:] not in asked]
    else:
        try:
            Uncertainty.of(study)
        except InputError as error:
            faults += error.faults
        for scenario in study.scenarios:
            try:
                study.with_scenario(scenario)
            except InputError as error:
                faults += error.faults
    if faults or findings.faults:
        raise InputError(*findings.located(faults, str(path)))
    sources = {name: findings.sources.get(("layouts", name), [None])[0] for name in study.layouts}
    files = {name: os.path.abspath(file) for name, file in sources.items() if isinstance(file, str)}
    return with_layout_files(study, files), findings.notes


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(decode(read_bytes(path, limits.RESULT_BYTES), str(path)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise refuse(
            f"this is not valid JSON: {error}.", "save it again.", file=str(path)
        ) from None
    if not isinstance(document, dict):
        raise refuse(
            "this is neither a study nor a result.", "name a file that --out wrote.", file=str(path)
        )
    return document


def _document(path: Path, findings: Findings, changes: Mapping[str, Any]) -> dict[str, Any]:
    suffix, file = path.suffix.lower(), str(path)
    if suffix == ".json":
        document = read_json(path)
        return dict(document["study"]) if isinstance(document.get("study"), dict) else document
    fix = f"make one from it: rald-analysis init DIR --from {file}"
    table_alone = refuse("a table alone is not a study.", fix, file=file)
    if is_workbook(data := read_bytes(path), path):
        sheets = read_workbook(data, file)
        if not any(folded(sheet.name) in ("study", "equipment") for sheet in sheets):
            raise table_alone
        return WorkbookReader(sheets, findings).document
    declared = re.search(rb"""(?m)^\s*encoding\s*=\s*["']([\w-]+)""", data)
    if encoding := declared[1].decode() if declared else "":
        require_encoding(encoding, file)
    text = decode(data, file, findings.assume, encoding)
    if is_alb(text, path):
        return alb_document(text, path, findings)
    if is_in2(text, path):
        return in2_document(text, path, findings, changes.get("line.cycle_time"))
    if suffix in (".csv", ".tsv", ".xls"):
        raise table_alone
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        fix = 'put text and shares in quotes ("50%"), use a decimal point, and give each key once.'
        raise refuse(f"this is not valid TOML: {error}.", fix, file=file) from None


def load_layout(path: AnyPath, study: Study) -> Layout:
    """Read a layout, and check it against a study's rules.

    Args:
        path: A layout table, or a saved result that holds one layout.
        study: The study whose equipment and limits it must fit.

    Returns:
        A tuple of `Station`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> rald.save_layout(study.layouts["Current"], "line.csv")
        >>> len(rald.load_layout("line.csv", study))
        7
    """
    findings, path = Findings(), Path(path)
    if path.suffix.lower() == ".json":
        if not isinstance(entries := read_json(path).get("layout"), list) or not entries:
            fix = "name a layout table, or the result of solve, check or retrofit."
            raise refuse("this file holds no single layout.", fix, file=str(path))
    else:
        is_header = partial(is_layout_header, directions=findings.directions)
        sheet, _ = read_table(path, is_header, findings)
        entries = layout_entries(sheet, findings, LONE_LAYOUT, list(study.equipment))
    layout = parse_layout(entries, study, findings, str(path))
    _warn(findings.notes)
    for name, file in layout_files(study).items():
        if study.layouts.get(name) == layout and same_file(Path(file), path):
            return study.layouts[name]  # The study's own entry, which may be the installed line.
    return layout
