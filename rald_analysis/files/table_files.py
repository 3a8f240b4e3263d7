"""Finds a table in a file of any format."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from rald_analysis.files.cells import Findings
from rald_analysis.files.decoding import decode
from rald_analysis.files.disk import read_bytes
from rald_analysis.files.sheets import HEADER_ROWS, HeaderScore, Sheet, named_sheet
from rald_analysis.files.spreadsheets import is_workbook, read_workbook
from rald_analysis.files.text_tables import read_delimited
from rald_analysis.line.errors import listed, quoted, refuse


def file_and_sheet(path: Path) -> tuple[Path, str]:
    """Split `book.xlsx#Sheet` into the file and the sheet."""
    match = re.fullmatch(r"(.*?\.(?:xls[xm]?|ods))#(.+)", str(path), re.IGNORECASE)
    return (Path(match[1]), match[2]) if match and not os.path.exists(path) else (path, "")


def read_sheets(path: Path, score: HeaderScore, findings: Findings) -> list[Sheet]:
    if is_workbook(data := read_bytes(path), path):
        return read_workbook(data, str(path))
    text = decode(data, str(path), findings.assume, findings.directions.encoding)
    return [read_delimited(text, str(path), score)]


def sheet_score(sheet: Sheet, score: HeaderScore) -> int:
    return max((score(cells) for _, cells in sheet.rows[:HEADER_ROWS]), default=0)


def best_sheets(sheets: Sequence[Sheet], score: HeaderScore) -> list[Sheet]:
    """Return the sheets with the best header. Among equals, shown ones beat hidden ones."""
    scores = [(sheet_score(sheet, score), not sheet.hidden) for sheet in sheets]
    return [
        sheet for sheet, own in zip(sheets, scores, strict=True) if own == max(scores) and own[0]
    ]


def read_table(given: Path, score: HeaderScore, findings: Findings) -> tuple[Sheet, list[Sheet]]:
    """Return the one table of a file, and the file's other sheets."""
    path, name = file_and_sheet(given)
    sheets = read_sheets(path, score, findings)
    tables = [named_sheet(sheets, name)] if name else best_sheets(sheets, score)
    if len(tables) > 1:
        cause = f"the sheets {listed(quoted(table.name) for table in tables)} could each be meant."
        raise refuse(cause, f"name one, as in {path.name}#{tables[0].name}.", file=str(path))
    table = (tables or [sheet for sheet in sheets if sheet.rows] or sheets)[0]
    return table, [sheet for sheet in sheets if sheet is not table]
