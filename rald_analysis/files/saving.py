"""Writes studies and layouts. What would not read back whole is refused."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from rald_analysis.files.disk import machine_failure, require_writable, write_files
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.studies import TABLE_SUFFIXES, AnyPath, read_study
from rald_analysis.files.tasks.writing import task_rows
from rald_analysis.files.workbook_writing import study_workbook
from rald_analysis.files.writing import as_delimited, write_table
from rald_analysis.line.errors import InputError, quoted, refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.study import Study


def save_study(study: Study, path: AnyPath) -> None:
    """Write a study so that it reads back whole.

    Args:
        study: The study.
        path: A `.xlsx` or `.json` file, or a `.toml` file, whose tables are written beside it.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> rald.save_study(study, "study.xlsx")
        >>> rald.load_study("study.xlsx") == study
        True
    """
    path = Path(path)
    require_writable(path, (".toml", ".xlsx", ".json"))
    if path.suffix.lower() == ".xlsx":
        files = {path: study_workbook(study, path)}
    elif path.suffix.lower() == ".json":
        files = {path: json.dumps(study.to_dict(), indent=1).encode()}
    else:
        files = _as_toml(study, path)
    if loss := _loss_on_reading(study, path, files):
        cause = f"the study would not read back whole: {loss}"
        raise refuse(cause, "change that, or save the study as .json.", file=str(path))
    write_files(files)


def _as_toml(study: Study, path: Path) -> dict[Path, bytes]:
    import tomli_w

    document = study.to_dict()
    document["tasks"] = f"{path.stem}-tasks.csv"
    tables = {document["tasks"]: task_rows(study)}
    for number, (name, layout) in enumerate(study.layouts.items(), 1):
        slug = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40]
        document["layouts"][name] = f"{path.stem}-layout-{number}-{slug}".rstrip("-") + ".csv"
        tables[document["layouts"][name]] = layout_rows(layout, study.equipment)
    files = {path.with_name(name): as_delimited(Path(name), rows) for name, rows in tables.items()}
    try:
        return files | {path: tomli_w.dumps(document).encode()}
    except TypeError:
        cause = "a scenario removes a value, which TOML cannot express."
        raise refuse(cause, "save the study as .json.", file=str(path)) from None


def _loss_on_reading(study: Study, path: Path, files: Mapping[Path, bytes]) -> str:
    try:
        with tempfile.TemporaryDirectory() as folder:
            for file, data in files.items():
                Path(folder, file.name).write_bytes(data)
            read, _ = read_study(Path(folder, path.name), check_layouts=False)
    except InputError as error:
        return error.faults[0].cause
    except OSError as error:
        raise machine_failure(error.strerror or str(error), path) from None
    return next(_differences(_meaning(study), _meaning(read), ()), "")


def _meaning(study: Study) -> dict[str, object]:
    """Return a study's content in the form that a table gives it.

    A table has one way to say that a model lacks a task.
    """
    document = study.to_dict()
    document.pop("assumptions", None)
    for task in document["tasks"].values():
        work = task.get("work", {}).items()
        task["work"] = {m: w for m, w in work if w.get("copies") != 0 or "also_after" in w}
    for year, volumes in document.get("roadmap", {}).get("volumes", {}).items():
        document["roadmap"]["volumes"][year] = {model: n for model, n in volumes.items() if n}
    return document


def _differences(written: object, read: object, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(written, dict) and isinstance(read, dict):
        for key in written | read:
            yield from _differences(written.get(key), read.get(key), (*path, key))
    elif written != read:
        yield f"{quoted(ascii('.'.join(path))[1:-1])} would change."


def save_layout(layout: Layout, path: AnyPath) -> None:
    """Write a layout as a table, with a row for each station.

    Args:
        layout: The stations.
        path: A `.csv`, `.tsv` or `.xlsx` file.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> rald.save_layout(study.layouts["Current"], "line.csv")
        >>> rald.load_layout("line.csv", study) == study.layouts["Current"]
        True
    """
    require_writable(Path(path), TABLE_SUFFIXES)
    write_table(Path(path), "Layout", layout_rows(layout))
