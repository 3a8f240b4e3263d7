"""Results as JSON, CSV, workbooks and data frames."""

from __future__ import annotations

import json
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from rald_analysis.analysis.core.result import Result
from rald_analysis.files.disk import require_writable, write_bytes
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.studies import TABLE_SUFFIXES
from rald_analysis.files.tasks.writing import task_rows
from rald_analysis.files.writing import LONGEST_CELL, Rows, as_delimited, as_workbook
from rald_analysis.line import limits
from rald_analysis.line.errors import refuse
from rald_analysis.reporting.content import study_view
from rald_analysis.reporting.content.blocks import Paragraph, in_money, in_time
from rald_analysis.reporting.views import view_of

if TYPE_CHECKING:
    import pandas as pd

RESULT_SUFFIXES = (".json", *TABLE_SUFFIXES)


def main_frame(result: Result) -> pd.DataFrame:
    import pandas as pd

    header, *rows = view_of(result).main_rows()
    keys = 3 if header[:3] == ["Table", "Row", "Column"] else 1
    return pd.DataFrame(rows, columns=list(header)).set_index(list(header[:keys]))


def _cells_of(paragraph: str) -> list[str]:
    """Split a paragraph that is too long for one cell over several."""
    width = LONGEST_CELL // 2  # Excel counts some letters twice.
    return textwrap.wrap(paragraph, width) if len(paragraph) > width else [paragraph]


def _workbook(result: Result) -> list[tuple[str, Rows]]:
    view, study = view_of(result), result.study
    lines = view.lines
    said = [
        f"{b.lead} {b.text}".strip() for b in view.blocks(details=True) if isinstance(b, Paragraph)
    ]
    said.append(f"Written by rald-analysis {result.version}, format {result.format}.")
    bill = [[line.name, i.item, i.quantity, i.price, i.cost] for line in lines for i in line.bill]
    robots = [
        [
            line.name,
            model,
            load.station,
            load.equipment,
            robot.robot,
            task,
            copies,
            robot.load,
            robot.available,
        ]
        for line in lines
        for model, loads in line.loads.items()
        for load in loads
        for robot in load.robots
        for task, copies in robot.tasks.items()
    ]
    goes = [
        [
            line.name,
            model,
            load.station,
            load.equipment,
            robot.robot,
            *dict(go).values(),
            load.order,
        ]
        for line in lines
        for model, loads in line.loads.items()
        for load in loads
        for robot in load.robots
        for go in robot.timeline
    ]
    whose = ["Layout", "Model", "Station", "Tool", "Robot", "Task", "Copies"]
    span = in_time(study, "Start"), in_time(study, "End"), "The cell's timeline"
    times = in_time(study, "Robot's load"), in_time(study, "Robot's time")
    sheets: list[tuple[str, Rows]] = [
        ("Summary", [[part] for text in said for part in _cells_of(text)]),
        *((name, table.values()) for name, table in view.sheets().items()),
        (
            "Bill of equipment",
            [["Layout", "Item", "Quantity", "Price", in_money(study, "Cost")], *bill],
        ),
        *(
            (f"Layout {n.name}", layout_rows(n.layout, study.equipment))
            for n in (*lines, *view.alternatives())
        ),
        ("Robot tasks", [[*whose, *times], *robots]),
        ("Timelines", [[*whose, *span], *goes]),
        ("Input line", study_view.settings_table(study).values()),
        ("Input equipment", study_view.equipment_table(study).values()),
        ("Input tasks", task_rows(study)),
    ]
    return [(name, rows) for name, rows in sheets if len(rows) > 1]


def as_json(result: Result) -> str:
    """Write a result as JSON in plain ASCII, so that it survives any console."""
    return json.dumps(result.to_dict(), indent=1, allow_nan=False)


def save_result(result: Result, given: str | os.PathLike[str]) -> None:
    require_writable(path := Path(given), RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        data = (as_json(result) + "\n").encode()
        if len(data) > limits.RESULT_BYTES:
            cause = f"past {limits.RESULT_BYTES / 1e6:g} MB, the result could not be opened again."
            raise refuse(cause, "print it with --json, or take fewer models.", file=str(path))
    elif path.suffix.lower() == ".xlsx":
        data = as_workbook(path, _workbook(result))
    else:
        data = as_delimited(path, view_of(result).main_rows())
    write_bytes(path, data)
