"""Files as people really save them give the clean file's study; ambiguous ones are refused."""

import csv
import datetime
import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

import rald_analysis as rald
from rald_analysis.line import limits
from tests.support import layout

pytestmark = pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")

STUDY = """
tasks = "tasks.csv"
name = "Linha de solda São José"
[line]
cycle_time = 100
dead_time = "40%"
max_robots_per_cell = 2
[costs]
platform = 4
track_motion = 10
transporter = 19
[equipment.weld]
kinds = ["geometry", "finishing"]
platform_cost = 20
transporter_cost = 30
[equipment.stud]
kinds = ["stud"]
platform_cost = 18
"""
HEADER = "task,kind,predecessors,copies,duration\n"
CLEAN = """task,kind,predecessors,Sedã copies,Sedã duration,Coupé copies,Coupé duration
1,geometry,,8,5.5,6,5.5
2,finishing,1,4,3.25,0,
3,stud,1 2,2,7,3,7.5
"""
TABLE_A9 = """Task,Kind,Predecessors,Sedã,,Coupé,
,,,Copies,Duration,Copies,Duration
""" + CLEAN.partition("\n")[2]
LONG = """model,task,kind,predecessors,copies,duration
Sedã,1,geometry,,8,5.5
Sedã,2,finishing,1,4,3.25
Sedã,3,stud,1 2,2,7
Coupé,1,,,6,5.5
COUPÉ,3,Stud,2;1,3,7.5
"""
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def reader(tasks, study=STUDY, name="tasks.csv", **files):
        study = study.replace("tasks.csv", name) if isinstance(study, str) else study
        for file, content in {name: tasks, "study.toml": study, **files}.items():
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        return rald.load_study(tmp_path)

    return reader


def errors(load, *arguments, **options):
    with pytest.raises(rald.InputError) as caught:
        load(*arguments, **options)
    assert all(fault.file and fault.fix for fault in caught.value.faults)
    return str(caught.value)


def workbook(text, **cells):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(text)):
        book.active.append([float(v) if re.fullmatch(r"[\d.]+", v) else v or None for v in row])
    for place, value in cells.items():
        book.active[place] = value
    if text is TABLE_A9:
        for cell_range in ("A1:A2", "D1:E1", "F1:G1"):
            book.active.merge_cells(cell_range)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def patched(data, old, new):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, re.sub(old, new, source.read(name)))
    return buffer.getvalue()


def test_the_clean_table(read):
    study = read(CLEAN)
    assert list(study.models) == ["Sedã", "Coupé"]
    assert study.tasks["3"].predecessors == ("1", "2")
    assert study.tasks["2"].work["Sedã"].duration == Fraction("3.25")
    assert "Coupé" not in study.tasks["2"].work


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        GERMAN.replace("1 2", "1,2").encode("cp1252"),
        f"sep=;\n{GERMAN}",
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , ")
        .replace("copies", "COPIES")
        .replace("kind", "Kind")
        .replace("stud", "STUD"),
        "Task list, March\n\n" + CLEAN.replace("\n", "\n,,,\n"),
        "".join(f",{line},\n" for line in CLEAN.splitlines()),
        CLEAN.replace(",0,", ",-,-"),
        CLEAN.replace(",0,", ",,"),
        CLEAN.replace("1 2", '"1, 2"'),
        CLEAN.replace("1 2", "1;2"),
        re.sub(r"(?m)^(\d),", r"\1.0,", CLEAN).replace(",1,", ",1.0,"),
        CLEAN.replace("task,kind,predecessors", "Tarefa,Tipo,Vorgänger").replace(
            "duration", "Dauer (s)"
        ),
        CLEAN.replace("predecessors", "predecesors"),
        CLEAN + "Total,,,14,,9,",
        CLEAN + "Summe,stud,,14,15.75,9,13",
        CLEAN + ",,,14,,9,",
        TABLE_A9,
        LONG,
    ],
)
def test_tables_as_people_save_them(read, content):
    assert read(content) == read(CLEAN)


@pytest.mark.parametrize("text", [CLEAN, TABLE_A9, LONG])
def test_workbook_tables(read, text):
    assert read(workbook(text), name="tasks.xlsx") == read(CLEAN)


def test_table_a9_without_kinds_or_predecessors_says_what_it_assumes(read):
    with pytest.warns(rald.InputNote, match="no predecessors column"):
        study = read("Task,M1,,M2,\n,Copies,Duration,Copies,Duration\n1,8,57,0,-\n")
    assert (list(study.models), study.tasks["1"].kind) == (["M1", "M2"], "finishing")


def test_a_cyrillic_code_page(read):
    text = (
        HEADER + "Сварка пола кузова,finishing,,1,5\nУстановка шпилек,stud,Сварка пола кузова,1,5\n"
    )
    assert read(text.encode("cp1251")).tasks["Установка шпилек"].predecessors == (
        "Сварка пола кузова",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_files_in_other_encodings(read, encoding):
    assert read(CLEAN, STUDY.replace("\n", "\r\n").encode(encoding)) == read(CLEAN)


def test_no_break_spaces_pasted_into_a_study_file(read):
    assert read(CLEAN, STUDY.replace(" ", "\xa0")) == read(CLEAN)


def test_a_station_stored_with_a_decimal_point(read):
    assert read("task,duration,stations\n1,5,2.0").tasks["1"].stations == (2,)


def test_extra_columns_are_named(read):
    with pytest.warns(rald.InputNote, match='ignored columns "Remark" and "Total duration"'):
        study = read(HEADER.replace("\n", ",Remark,Total duration\n") + "1,stud,,2,3,new,6\n")
    assert list(study.models) == ["Model"]


def test_formulas_give_their_saved_values(read):
    unsaved = workbook(CLEAN, D2="=2*4")
    assert "cell D2): this formula has no saved value" in errors(read, unsaved, name="t.xlsx")
    saved = patched(unsaved, rb"<f>2\*4</f><v ?/?>(</v>)?", b"<f>2*4</f><v>8</v>")
    assert read(saved, name="t.xlsx") == read(CLEAN)


@pytest.mark.parametrize(
    ("rows", "duration"),
    [
        ("1;stud;;1;1,234\n2;stud;;1;2,5", "1.234"),
        ("1;stud;;1;1.234\n2;stud;;1;2,5", "1234"),
        ("1;stud;;1;1.234,5", "1234.5"),
        ("1;stud;;1;0,125", "0.125"),
        ("1,stud,,1,1.234", "1.234"),
        ('1,stud,,1,"1,234"\n2,stud,,1,2.5', "1234"),
    ],
)
def test_the_file_settles_its_decimal_mark(read, rows, duration):
    header = HEADER.replace(",", rows[1])
    assert read(header + rows).tasks["1"].work["Model"].duration == Fraction(duration)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEADER + '1,stud,,1,"1,234"', 'row 2 (cell E2): "1,234" could be 1234 or 1.234'),
        (HEADER.replace(",", ";") + "1;stud;;1;1.234", "could be 1234 or 1.234"),
        (CLEAN.replace("1 2", "1.2"), 'cell C4): "1.2" is not a task; it looks like a list'),
        (CLEAN.replace("1 2", "01/02/2026"), "a number or a date"),
        (CLEAN + ",,,15,,8,", "names no task"),
        ("task,copies,duration\n1,2,3\n2,3,4\n3,1,1\nEverything,6,8", "totals row"),
        (HEADER + "1,stud,,1,4,5", "more cells than the header"),
        (CLEAN.replace("kind", "kindd"), 'did you mean "kind"'),
        (CLEAN.replace("Coupé copies", "Coupé copis"), 'did you mean "copies"'),
        (CLEAN.replace(",0,", ",,4"), "a duration but no copies"),
        (CLEAN.replace(",0,", ",2,"), "cell G3): duration is missing"),
        (LONG.replace("Stud", "finishing"), "differs in kind from an earlier row"),
        (CLEAN.replace("finishing", '"finishing'), "quotation mark"),
        (CLEAN.replace("stud", ""), "row 4: kind is missing"),
        ((CLEAN + "4,stud,Peç").encode() + b"\xe1,1,1,1,1", "line 5: the file is UTF-8, but"),
        ("", "the table is empty"),
        (HEADER, "no tasks"),
        (b"\x00\x01\x02\xff" * 40, "not readable text"),
    ],
)
def test_what_is_ambiguous_is_refused(read, content, words):
    assert words in errors(read, content)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (1.2, "a list such as 1,2"),
        (datetime.date(2026, 2, 1), "into a date"),
        ("#REF!", "the error #REF!"),
    ],
)
def test_predecessors_that_excel_mangled(read, value, words):
    message = errors(read, workbook(CLEAN, C4=value), name="tasks.xlsx")
    assert "cell C4" in message
    assert words in message


def test_all_errors_come_together_with_their_places(read):
    tasks = HEADER + (
        "a,geometry,c,1,5\nb,stud,a,-2,5\nc,stud,b,1,nan\nb,stud,,1,5\nd,glue,zz,1.5,inf\n"
    )
    study = STUDY.replace('"40%"', '"100%"\nmax_station = 9').replace(
        "platform = 4", "platform = -4"
    )
    study += '[layouts]\nOld = "old.csv"\nGone = "gone.csv"\n'
    old = "station,cells,track,weld\n1,1,no,0\n2,2,yes,1\n3,1,yes,0\n"
    message = errors(read, tasks, study, **{"old.csv": old})
    for words in [
        'study.toml, line.max_station: unknown key "max_station"',
        'Fix: did you mean "max_stations"',
        "study.toml, costs.platform: -4 is negative",
        "study.toml, line.dead_time: the dead time (100) is not below the cycle time (100)",
        "tasks.csv, row 2 (cell C2): the predecessors form a cycle: a -> b -> c -> a",
        "tasks.csv, row 3 (cell D3): -2 is negative",
        'tasks.csv, row 4 (cell E4): "nan" is not a finite number',
        'tasks.csv, row 5 (cell A5): duplicate task "b"; it is already in row 3',
        'row 6 (cell B6): no equipment does kind "glue"',
        'row 6 (cell C6): unknown predecessor "zz"',
        "row 6 (cell D6): 1.5 is not a whole number",
        "old.csv, row 2: station 1 is a single transporter beside a doubled platform",
        "old.csv, row 3: station 2 is a platform with a track",
        "gone.csv: cannot read it",
    ]:
        assert words in message


def test_errors_in_a_scenario_are_found_on_reading(read):
    message = errors(read, CLEAN, STUDY + "[scenarios.fast.line]\ncycle_tme = 50\n")
    assert "scenarios.fast.line.cycle_tme: unknown key" in message


def test_the_general_sets_are_columns(read):
    study = read(
        "task,kind,copies,duration,Duration on WELD,single station,stations,incompatible\n"
        "a,finishing,1,5,4,Sim,2 6-8,b\nb,stud,1,5,,nein,,\n"
    )
    first = study.tasks["a"]
    assert (first.single_station, first.stations, first.incompatible) == (
        True,
        (2, 6, 7, 8),
        ("b",),
    )
    assert first.work["Model"].duration_on == {"weld": 4}


@pytest.mark.parametrize(
    ("demand", "unit", "cycle_time"),
    [
        ("units_per_hour = 60", "s", 60),
        ("units_per_hour = 7", "min", Fraction(60, 7)),
        ('units_per_shift = 400\nshift_hours = 8\navailability = "85%"', "s", Fraction("61.2")),
    ],
)
def test_demand_sets_the_cycle_time(read, demand, unit, cycle_time):
    text = STUDY.replace("cycle_time = 100", demand)
    study = read(CLEAN, f'time_unit = "{unit}"\n{text}')
    assert study.cycle_time() == cycle_time
    assert study.with_changes({"line.cycle_time": 9}).cycle_time() == 9
    assert "a demand needs the unit" in errors(read, CLEAN, text)


def test_layout_tables(read, tmp_path):
    study, path = read(CLEAN), tmp_path / "line.csv"
    path.write_text(
        "Old line\n Station ;CELLS;Track;Weld;Note\nS2;2,0;;2;x\nS1;1;JA;-;\nS3;2;Não;1;\n",
        "cp1252",
    )
    assert rald.load_layout(path, study) == layout("t: 2:ww 2:w")
    path.write_text("station,cells,track,weld,laser\n1,1,no,0,0\n2,1,no,1,2\n3,1,no,0,0\n")
    assert '"laser" names no equipment' in errors(rald.load_layout, path, study)


def test_a_workbook_study_with_percentages_and_loose_keys(tmp_path, starter):
    [path] = rald.init(tmp_path, excel=True)
    assert rald.load_study(tmp_path) == starter.with_changes({"line.robot_loads": "scheduled"})
    book = openpyxl.load_workbook(path)
    [row] = [row for row in book["Study"].iter_rows() if row[0].value == "line.dead_time"]
    row[0].value, row[1].value, row[1].number_format = " Dead Time ", 0.35, "0%"
    book["Equipment"]["C2"] = "120,5"
    book.save(path)
    study = rald.load_study(path)
    assert (study.dead_time, study.equipment["weld"].platform_cost) == (21, Fraction("120.5"))
    book["Equipment"]["C2"], row[0].value = -1, "line.dead_tmie"
    book.save(path)
    message = errors(rald.load_study, path)
    assert 'sheet "Equipment", row 2 (cell C2): -1 is negative' in message
    assert f'sheet "Study", row {row[0].row} (cell B{row[0].row}): unknown key' in message


ALB = (
    "<number of tasks>\n3\n\n<cycle time>\n10\n\n<order strength>\n0,268\n\n"
    "<task times>\n1 6\n2 6\n3 4\n\n<precedence relations>\n1,2\n2,3\n\n<end>\n"
)


def test_an_alb_file_counts_workstations(tmp_path):
    (path := tmp_path / "otto.alb").write_bytes(ALB.replace("\n", "\r\n").encode())
    assert rald.solve(rald.load_study(path)).cost == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<end>\n", "", "<end> is missing"),
        ("3 4\n", "", "tasks are announced"),
        ("2,3", "2,9", "line 17"),
        ("2 6", "2 x", 'line 12: "x" is not a number'),
        ("<end>", "<linked tasks>\n1,2\n<end>", "not part of simple line balancing"),
    ],
)
def test_damaged_alb_files(tmp_path, old, new, words):
    (path := tmp_path / "otto.alb").write_text(ALB.replace(old, new))
    assert words in errors(rald.load_study, path)


def test_limits(read):
    many = "".join(f"{n},stud,,1,1\n" for n in range(limits.TASKS + 1))
    assert "5,001 tasks are past the limit of 5,000" in errors(read, HEADER + many)
    assert "past the limit of 10,000" in errors(read, HEADER + "1,stud,,10001,1")
    assert "out of range" in errors(read, HEADER + "1,stud,,1,1e999999999")
    assert "past the limit of 20 MB" in errors(read, b" " * (limits.FILE_BYTES + 1))
    models = "".join(f"M{n},1,stud,,1,1\n" for n in range(limits.MODELS + 1))
    assert "models are past the limit of 100" in errors(read, f"model,{HEADER}{models}")
    assert "past the limit of 2,001" in errors(
        read, CLEAN, STUDY.replace("[line]", "[line]\nmax_stations = 2003")
    )
    bomb = patched(workbook(CLEAN), b"<sheetData>", b"<sheetData>" + b" " * limits.UNPACKED_BYTES)
    assert "unpacked, it is past the limit" in errors(read, bomb, name="tasks.xlsx")


def test_a_long_chain_and_its_cycle(read):
    chain = "".join(f"{n},stud,{n - 1 or ''},1,1\n" for n in range(1, 1001))
    assert len(read(HEADER + chain).tasks) == 1000
    assert "cycle: 1 -> 2 -> 3" in errors(
        read, HEADER + chain.replace("1,stud,,", "1,stud,1000,", 1)
    )
