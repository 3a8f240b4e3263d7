"""`init --from`: reads a planner's own task table, and asks about what is not clear."""

from __future__ import annotations

import csv
import io
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from rald_analysis.files.alb import alb_document, in2_document, is_alb, is_in2
from rald_analysis.files.cells import BLANKS, Findings, at, label, whole_form
from rald_analysis.files.decoding import decode
from rald_analysis.files.directions import COPIED, IGNORE, Directions, OpenChoice, require_encoding
from rald_analysis.files.disk import read_bytes
from rald_analysis.files.draft import Answer, Draft, Plant
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.line_sheet import read_line_sheet
from rald_analysis.files.sheets import Sheet, folded
from rald_analysis.files.spreadsheets import is_workbook
from rald_analysis.files.studies import read_study
from rald_analysis.files.study_tables import TasksRead, read_tasks
from rald_analysis.files.table_files import file_and_sheet
from rald_analysis.files.tasks.header_rows import find_header
from rald_analysis.files.tasks.table import USUAL_KIND, TaskTable
from rald_analysis.files.tasks.vocabulary import NOT_RUNNING
from rald_analysis.files.volume_sheet import read_volume_sheet
from rald_analysis.files.writing import as_delimited
from rald_analysis.line.errors import Fault, InputError, listed, quoted
from rald_analysis.line.layout import Counts
from rald_analysis.line.numbers import counted
from rald_analysis.line.sections import GEOMETRY, SINGLE_MODEL
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.today import stations_named

Ask = Callable[[str, Sequence[str]], int]
"""Takes a question and its possible answers, and returns the position of the chosen one."""

T = TypeVar("T")
_MOST_ROUNDS = 8  # Answers on sheets raise questions on columns, and those on rows.


@dataclass(frozen=True)
class Imported:
    """`files` are to be written, by name. `summary` says what was understood."""

    files: dict[str, bytes]
    summary: list[str]


def import_table(source: Path, encoding: str = "", ask: Ask | None = None) -> Imported:
    """Draft a study around a table. Without `ask`, its questions are left open in the study."""
    original, sheet = file_and_sheet(source)
    if encoding:
        require_encoding(encoding, "--encoding")
    data, name = read_bytes(original), original.name
    if benchmark := _benchmark_as_table(data, original, encoding):
        data, name = benchmark, f"{original.stem}-tasks.csv"
    name = f"my-{name}" if name.lower() in ("study.toml", "study.xlsx") else name
    keys = {"tasks": f"{name}#{sheet}" if sheet else name} | (
        {"encoding": encoding} if encoding else {}
    )
    answers: list[Answer] = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(data)
        try:
            read = _read_by_asking(Path(folder, name), keys, answers, ask)
            table, (plant, said) = read.table, _read_plant(read, name)
            if column := _column_of_stations(table, plant):
                answers.append(Answer(column, column.options[0], is_open=False))
                table = _read_by_asking(Path(folder, name), keys, answers, ask).table
            try:
                notes = _read_back(Path(folder), original.stem, table, answers, keys, plant)
            except InputError as error:
                if not (plant.line or plant.volumes):
                    raise
                causes = " ".join(fault.cause for fault in error.faults[:3])
                said, plant = [f"Note: the line and the volumes are left out: {causes}"], Plant()
                notes = _read_back(Path(folder), original.stem, table, answers, keys, plant)
        except InputError as error:
            faults = [*error.faults, *_guesses_behind_a_refusal(answers)]
            raise InputError(*(replace(fault, file=str(original)) for fault in faults)) from None
    draft = Draft(table, [*answers, *_copied(plant)], keys, plant)
    files = _files(draft, original.stem, plant) | {name: data}
    if plant.line:
        said.append(
            f"Equipment: {'; '.join(f'{t} for {listed(k)}' for t, k in draft.tools.items())}."
        )
    remarks = [f"Note: {note}" for note in notes if not note.startswith("The meaning of")]
    placeholders = f"Placeholders to fill in: {listed(draft.placeholders, 100)}."
    return Imported(
        files,
        [*_understood(table, answers), *said, *remarks, placeholders, *_open_questions(answers)],
    )


def _files(draft: Draft, title: str, plant: Plant) -> dict[str, bytes]:
    files = {"study.toml": draft.text(title).encode()}
    if plant.line:
        rows = layout_rows(plant.line.layout, draft.tools)
        files[plant.file] = as_delimited(Path(plant.file), rows)
    return files


def _read_back(
    folder: Path,
    title: str,
    table: TaskTable,
    answers: Sequence[Answer],
    keys: dict[str, str],
    plant: Plant,
) -> tuple[str, ...]:
    """Write the draft to `folder` with all questions answered, and read it to find any fault."""
    answered = [answer._replace(is_open=False) for answer in (*answers, *_copied(plant))]
    for name, data in _files(Draft(table, answered, keys, plant), title, plant).items():
        (folder / name).write_bytes(data)
    return read_study(folder)[0].assumptions


def _copied(plant: Plant) -> Iterator[Answer]:
    for name in dict.fromkeys(part.sheet.name for part in (plant.line, plant.volumes) if part):
        yield Answer(OpenChoice("", "sheets", name, [COPIED]), COPIED, is_open=False)


def _read_plant(read: TasksRead, taken: str) -> tuple[Plant, list[str]]:
    """Find the sheets on the line and on the volumes, and say what was read from them."""
    table, said = read.table, []
    kinds = {str(task.get("kind", "")) for task in table.tasks.values()}
    sheets = [s for s in read.opened if not s.hidden and all(s is not own for own in read.read)]

    def only_one(reader: Callable[[Sheet], T | None], what: str) -> T | None:
        try:
            found = [(sheet, own) for sheet in sheets if (own := reader(sheet))]
        except InputError as error:
            said.append(f"Note: nothing is taken from the sheet on {what}: {error}")
            return None
        if found[1:]:
            names = listed(quoted(sheet.name) for sheet, _ in found)
            said.append(f"Note: the sheets {names} could each give {what}, so none is taken.")
        return found[0][1] if len(found) == 1 else None

    line = only_one(partial(read_line_sheet, kinds=kinds), "the line")
    volumes = only_one(partial(read_volume_sheet, models=list(table.models)), "the volumes")
    if volumes and volumes.period == "day":
        said.append("Note: volumes by the day are not taken. Give them by the shift or the year.")
        volumes = None
    if line:
        counts = Counts.of(StandingLine.of(line.layout).hardware)
        size = f"{counted(counts.stations, 'station')} and {counted(counts.robots, 'robot')}"
        said.append(f"Read the sheet {quoted(line.sheet.name)}: the line that stands, with {size}.")
        said += [f"Note: in that sheet, {remark}" for remark in line.remarks]
    if volumes:
        said.append(
            f"Read the sheet {quoted(volumes.sheet.name)}: the volumes for each {volumes.period}"
            + f" (the study uses those of {max(volumes.volumes)})" * (len(volumes.volumes) > 1)
            + f", and also {listed(volumes.working_time)}" * bool(volumes.working_time)
            + "."
        )
    return Plant(line, "my-line.csv" if taken.lower() == "line.csv" else "line.csv", volumes), said


def _column_of_stations(table: TaskTable, plant: Plant) -> OpenChoice | None:
    """Find a column that is headed just "Station", and whose cells are stations of the line."""
    if not plant.line or "current_station" in table.columns.fields:
        return None
    header = find_header(table.sheet, table.findings.directions)
    for column, name in enumerate(header.names):
        cells = {label(at(row, column)) for row in header.rows} - BLANKS
        running = [whole_form(cell) for cell in cells if folded(cell) not in NOT_RUNNING]
        headed = folded(name) in ("station", "workstation", "estacao", "poste")
        if headed and running and all(stations_named(plant.line.layout, cell) for cell in running):
            return OpenChoice("", "columns", name, ["current station"], obvious=True)
    return None


def _benchmark_as_table(data: bytes, path: Path, encoding: str) -> bytes | None:
    """Return the tasks of an `.alb` or `.IN2` file as CSV, and None for any other file."""
    if is_workbook(data, path):
        return None
    text, findings = decode(data, str(path), None, encoding), Findings()
    if is_alb(text, path):
        document = alb_document(text, path, findings)
    elif is_in2(text, path):
        document = in2_document(text, path, findings, cycle_time=1)
    else:
        return None
    if findings.faults:
        raise InputError(*findings.faults)
    writer = csv.writer(table := io.StringIO(), lineterminator="\n")
    writer.writerow(["task", "predecessors", "duration"])
    for name, task in document["tasks"].items():
        writer.writerow(
            [name, " ".join(task["predecessors"]), task["work"][SINGLE_MODEL]["duration"]]
        )
    return table.getvalue().encode()


def _read_by_asking(
    path: Path, keys: dict[str, str], answers: list[Answer], ask: Ask | None
) -> TasksRead:
    """Read the table as any study would, and add an answer for each question that this raises."""
    directions = Directions(keys.get("encoding", ""), asks=True)
    top = {**keys, "time_unit": "s", "equipment": {"": {"kinds": [GEOMETRY, USUAL_KIND, "stud"]}}}
    for question, value, _ in answers:
        (directions.answers[question.section] if question.section else top)[question.key] = value
    for _ in range(_MOST_ROUNDS):
        findings, read = Findings(directions=directions), None
        try:
            read = read_tasks(dict(top), path, findings)
        except InputError as error:
            findings.faults += error.faults
        if read and not findings.faults:
            return read
        known = {(answer.question.section, answer.question.key): answer for answer in answers}
        fresh = {(q.section, q.key): q for q in findings.questions}
        for key, question in fresh.items():
            if key in known:  # The answer has led to a finer question on the same thing.
                answers.remove(known[key])
            answers.append(answer := _answer(question, ask))
            (directions.answers[question.section] if question.section else top)[question.key] = (
                answer.value
            )
        if not fresh or all(key in known and known[key].question == q for key, q in fresh.items()):
            break
    raise InputError(*findings.faults)


def _answer(question: OpenChoice, ask: Ask | None) -> Answer:
    options = question.options
    if question.obvious:
        return Answer(question, options[0], is_open=False)
    if ask:
        chosen = ask(question.cause[0].upper() + question.cause[1:], [*map(question.line, options)])
        return Answer(question, options[chosen], is_open=False)
    # Reading goes on, to find the other questions. It can do without any column of copies.
    return Answer(question, IGNORE if options[0].endswith("copies") else options[0], is_open=True)


def _guesses_behind_a_refusal(answers: Sequence[Answer]) -> Iterator[Fault]:
    guesses = [a.question.line(a.value) for a in answers if a.is_open or a.question.obvious]
    if guesses:
        cause = f"this refusal rests on guesses: {listed(guesses, 50)}."
        yield Fault(cause, "if one is wrong, give that column or sheet a plainer name.")


def _understood(table: TaskTable, answers: Sequence[Answer]) -> Iterator[str]:
    sheet = (
        f", sheet {quoted(table.sheet.name)}" if table.sheet.name not in ("", *table.models) else ""
    )
    links = sum(len(task.get("predecessors", ())) for task in table.tasks.values())
    models = f" for {listed(table.models)}" if len(table.models) > 1 else ""
    yield (
        f"Read {Path(table.sheet.file).name}{sheet}: {counted(len(table.tasks), 'task')}"
        f"{models}, with {counted(links, 'precedence link')}."
    )
    remarks = {a.question.key: " (guessed: please check)" for a in answers if a.question.obvious}
    remarks |= {a.question.key: " (not yet confirmed: see below)" for a in answers if a.is_open}
    for header, meaning in table.columns.understood:
        yield f"  {quoted(header)}: {meaning}{remarks.get(header, '')}"


def _open_questions(answers: Sequence[Answer]) -> Iterator[str]:
    if questions := [answer.question for answer in answers if answer.is_open]:
        yield f"Nothing runs until study.toml answers {counted(len(questions), 'question')}:"
        for question in questions:
            yield f"  {question.cause[0].upper()}{question.cause[1:]}"
            yield f"    {quoted(question.key)}: {listed(map(quoted, question.options), last='or')}?"
