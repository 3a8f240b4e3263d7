"""Reads the table that a study's `roadmap.volumes` names."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rald_analysis.files.cells import Findings
from rald_analysis.files.sheets import Sheet, named_sheet
from rald_analysis.files.table_files import file_and_sheet, read_sheets
from rald_analysis.files.volume_sheet import VolumeSheet, is_a_year, read_volume_sheet
from rald_analysis.line.errors import listed, quoted, refuse
from rald_analysis.line.numbers import shown
from rald_analysis.line.sections import LINE_PACES


def read_forecast(source: Path | Sheet, models: Sequence[str], findings: Findings) -> VolumeSheet:
    """Read volumes by year from a sheet, or from the one sheet of a file that has some."""
    if isinstance(source, Sheet):
        sheets, file = [source], source.file
    else:
        path, name = file_and_sheet(source)
        sheets, file = read_sheets(path, len, findings), str(path)
        sheets = [named_sheet(sheets, name)] if name else sheets
    tables = [read_volume_sheet(sheet, models) for sheet in sheets]
    found = [table for table in tables if table and all(map(is_a_year, table.volumes))]
    if not found:
        fix = f"give a row for each year and a column for each of {listed(models)}, or the reverse."
        raise refuse("it has no table of volumes by year and model.", fix, file=file)
    if len(found) > 1:
        cause = (
            f"the sheets {listed(quoted(table.sheet.name) for table in found)} all have volumes."
        )
        raise refuse(cause, f"name one, as in {Path(file).name}#{found[0].sheet.name}.", file=file)
    if found[0].period != "year":
        cause = f"its volumes seem to be for a {found[0].period}."
        raise refuse(cause, "give units a year.", found[0].sheet.place(), file)
    if absent := [m for m in models if not any(own[m] for own in found[0].volumes.values())]:
        findings.assume(f"{Path(file).name}: no year has a volume for {listed(absent)}.")
    return found[0]


def take_working_time(document: dict[str, Any], table: VolumeSheet, findings: Findings) -> None:
    """Fill in the hours, the availability and the demand that a study lacks, from the table."""
    roadmap, line, given = document["roadmap"], document.get("line"), table.working_time
    if not isinstance(line, dict):
        return
    where = f"from {Path(table.sheet.file).name}"
    parts = [given.get(key, 0) for key in ("shift_hours", "shifts_per_day", "days_per_year")]
    hours = given.get("hours_per_year") or parts[0] * parts[1] * parts[2]
    if hours and not {"hours_per_year", "days_per_year"} & {*roadmap, *line}:
        roadmap["hours_per_year"] = hours
        findings.assume(f"The roadmap has {shown(hours)} hours in a year, {where}.")
    if (running := given.get("availability")) and "availability" not in {*roadmap, *line}:
        roadmap["availability"] = running
        findings.assume(f"The roadmap has an availability of {shown(100 * running)}%, {where}.")
    models = document.get("models", {})
    if not line.keys() & {*LINE_PACES} and isinstance(models, dict) and not any(models.values()):
        year = max(table.volumes)
        document["models"] = {m: {"units_per_year": n} for m, n in table.volumes[year].items()}
        if "days_per_year" not in line and "hours_per_year" in roadmap:
            line.setdefault("hours_per_year", roadmap["hours_per_year"])
        findings.assume(f"The study gives no cycle time or demand, so the volumes of {year} count.")
