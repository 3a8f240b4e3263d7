"""`init`: a commented study to start from."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from rald_analysis.files.disk import write_files
from rald_analysis.files.importing import Ask, import_table
from rald_analysis.files.protection import same_file
from rald_analysis.files.studies import AnyPath, bundled_studies, load_study
from rald_analysis.files.table_files import file_and_sheet
from rald_analysis.files.workbook_writing import study_workbook
from rald_analysis.line.errors import Fault, InputError, refuse


def init(
    directory: AnyPath,
    *,
    excel: bool = False,
    table: AnyPath | None = None,
    encoding: str = "",
    say: Callable[[str], object] | None = None,
    ask: Ask | None = None,
) -> list[Path]:
    """Write a commented study to start from. Nothing is overwritten.

    Args:
        directory: The folder to write it into.
        excel: Whether to write the example as one workbook.
        table: Your own task table, around a copy of which the study is made. By default, it is a
            small example.
        encoding: The code page of that table, if it is not Unicode.
        say: A function that gets each line of what was understood of the table.
        ask: A function that gets each question about the table with the possible answers, and
            returns the position of one. Without it, the study holds them as comments.

    Returns:
        The files that were written.

    Example:
        >>> import rald_analysis as rald
        >>> sorted(file.name for file in rald.init("my-line"))
        ['current.csv', 'study.toml', 'tasks.csv']
    """
    folder, summary = Path(directory), []
    if table is None:
        files = _example(folder, excel=excel)
    elif excel:
        raise refuse("a study around your own table is a TOML file.", "leave out --excel.")
    else:
        found, original = import_table(Path(table), encoding, ask), file_and_sheet(Path(table))[0]
        files = {folder / name: data for name, data in found.files.items()}
        files = {file: data for file, data in files.items() if not same_file(file, original)}
        summary = found.summary
    if taken := [file for file in files if os.path.lexists(file)]:
        fix = "choose another folder, or move it away."
        raise InputError(*(Fault("the file already exists.", fix, file=str(f)) for f in taken))
    write_files(files)
    if say:
        for line in summary:
            say(line)
    return list(files)


def _example(folder: Path, *, excel: bool) -> dict[Path, bytes]:
    starter = bundled_studies()["starter"]
    if excel:
        path = folder / "study.xlsx"
        return {path: study_workbook(load_study(starter, {"line.robot_loads": "scheduled"}), path)}
    files = (starter, *sorted(starter.parent.glob("*.csv")))
    written = {folder / file.name: file.read_bytes() for file in files}
    toml = folder / starter.name
    return written | {toml: written[toml].replace(b'= "pooled"   ', b'= "scheduled"')}
