"""Tables in the shapes of textbooks, templates and plants give the clean table's study."""

import datetime
import io
import re

import openpyxl
import pytest

import rald_analysis as rald
from tests.files.tasks.support import DIAMOND, ods, read, shape, xls, xlsx
from tests.support import CASES, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")

ROWS = "A,30,-\nB,45,A\nC,12,A\nD,90,B C\n"
PLAIN = "Task,Time\nA,30\nB,45\nC,12\nD,90\n"
CLEAN = "task,duration,predecessors\n" + ROWS
TWO_MODELS = [([], [30, 33]), ([0], [45, 0]), ([0], [12, 12]), ([1, 2], [90, 60])]

READ = [
    *(
        f"{header}\n{ROWS}"
        for header in (
            "Task,Task Time (seconds),Immediate Predecessor(s)",
            "Work Element,Performance time (sec),Must follow",
            "Activity,Time in s,Tasks that must precede",
            "TaskID,ProcessingTime,Precedence",
            "op_id,time_s,depends_on",
            "Arbeitsgang,Vorgabezeit [s],Direkte Vorgänger",
            "Operação,Tempo padrão (s),Precedência",
            "Tarea,Tiempo (seg),Predecesoras inmediatas",
            "Tâche,Durée,Antériorités",
            "İşlem,Süre (sn),Öncül işler",
            "Операция,Время (с),Предшествующие операции",
            "工序,作业时间（秒）,紧前工序",
            "作業,時間,先行作業",
        )
    ),
    'Task,Task Time (min),Predecessors,Notes\nA,0.5,None,x\nB,0.75,A,\nC,0.2,a,\nD,1.5,"B, C",y',
    "Task,Time,Predecessors\nA,0:30,N/A\nB,0:45,A\nC,00:00:12,A\nD,1:30,B and C",
    "Task,Time,Predecessors\nA,30 s,—\nB,0.75 min,A\nC,12s,A\nD,90 s,B+C",
    "Task,Time,Predecessors\n,[min],\nA,0.5,\nB,0.75,A\nC,0.2,A\nD,1.5,B C",
    'No.,Task,Time,Predecessors\n1,Fit base,30,0\n2,Left,45,1\n3,Right,12,1\n4,Roof,90,"2,3"',
    'id,name,time,predecessors\n1,Base,30,[]\n2,Left,45,[1]\n3,Right,12,[1]\n4,Roof,90,"[2, 3]"',
    "Task,Time,Immediate followers\nA,30,B C\nB,45,D\nC,12,D\nD,90,none",
    "Task,Time,Predecessor 1,Predecessor 2\nA,30,,\nB,45,A,\nC,12,A,\nD,90,B,C",
    "Task,Spots,Time per spot (s),After\nA,10,3,\nB,15,3,A\nC,4,3,A\nD,30,3,B;C",
    "Task,Time,Predecessors,Station\n1,30,,1\n2,45,1,2\n3,12,1,2\n4,90,2 3,3",
    "Door line\nOperation,30\n\n" + CLEAN + "Total work content,177,\nTakt time (s),60,\n",
    CLEAN.replace("A,30", "Underbody,,\nA,30") + ",177,\nSource: time study,,",
]
READ_AS_TWO_MODELS = [
    "Task,After,Time Model A,Time Model B\n1,,30,33\n2,1,45,0\n3,1,12,12\n4,2 3,90,60",
    "Task,After,Time (min),\n,,Car,Van\n1,,.5,.55\n2,1,.75,-\n3,1,.2,.2\n4,2 3,1.5,1",
    "Task,After,Model A,Model B\n1,,30,33\n2,1,45,\n3,1,12,12\n4,2 3,90,60",
    "Task,After,Time,Qty Car,Qty Van\n1,,3,10,11\n2,1,3,15,\n3,1,3,4,4\n4,2 3,3,30,20",
]
ASKED = [
    "Tehtävä,Kesto,Edeltäjät\n" + ROWS,
    "Task,Time,Needs\n" + ROWS,
    "Task,Cycle time,Predecessors\n" + ROWS,
    "Task,Time,Unlocks\nA,30,B C\nB,45,D\nC,12,D\nD,90,",
    "Task,Time,Precedence\nA,30,B C\nB,45,D\nC,12,D\nD,90,",
    "Task,Xq,Duration,Predecessors\nA,10,3,\nB,15,3,A\nC,4,3,A\nD,30,3,B C",
    "Task,Time,Predecessors\nA,30,\nB,45,A\nC,12,A\nD,90,B,C",
    "Nro,Kuvaus,Kesto,Ennen\n1,Pohja,30,\n2,Vasen,45,1\n3,Oikea,12,1\n4,Katto,90,2 3",
    "Linja 3\n\nTehtävä;Kesto (min);Ennen\nA;0,5;\nB;0,75;A\nC;0,2;A\nD;1,5;B,C\nYhteensä;2,95;",
    CLEAN + "Tahtiaika,60,",
    ROWS,
]


@pytest.mark.parametrize("table", READ)
def test_what_people_write_is_read(table, tmp_path):
    assert shape(read(tmp_path, table)) == DIAMOND


@pytest.mark.parametrize("table", READ_AS_TWO_MODELS)
def test_models_side_by_side(table, tmp_path):
    assert shape(read(tmp_path, table)) == TWO_MODELS


@pytest.mark.parametrize("table", ASKED)
def test_a_doubt_is_refused_with_lines_that_settle_it(table, tmp_path):
    pasted = {"columns": [], "rows": []}
    for _ in range(3):
        tables = "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in pasted.items())
        try:
            study = read(tmp_path, table, tables=tables)
        except rald.InputError as error:
            for section, line in re.findall(r"\[(columns|rows)\]\n +(.*)", str(error)):
                pasted[section].append(line)
    assert any(pasted.values())
    assert shape(study) == DIAMOND


@pytest.mark.parametrize("table", READ + ASKED)
def test_init_makes_a_valid_study_of_any_of_them(table, tmp_path):
    (source := tmp_path / "plan.csv").write_text(table, encoding="utf-8")
    rald.init(tmp_path / "line", table=source, ask=lambda question, answers: 0)
    assert (tmp_path / "line/plan.csv").read_bytes() == source.read_bytes()
    assert rald.validate(tmp_path / "line").warnings == ()
    assert shape(rald.load_study(tmp_path / "line", {"time_unit": "s"})) == DIAMOND


def test_placeholders_are_named_until_they_are_filled_in(tmp_path):
    (tmp_path / "plan.xlsx").write_bytes(xlsx(Cover="Door line", Ajat=ASKED[0]))
    said = run("init", "line", "--from", "plan.xlsx", cwd=tmp_path).stdout
    assert all(words in said for words in ('sheet "Ajat": 4 tasks', "guessed", "line.cycle_time"))
    assert "still placeholders" in run("validate", "line", cwd=tmp_path).stdout
    study = rald.load_study(tmp_path / "line")
    filled = study.with_changes(
        {key: 3 for key in study.placeholders if key != "time_unit"} | {"line.cycle_time": 99}
    )
    assert "placeholders" not in str(rald.validate(filled))
    assert "costs.platform." in str(rald.validate(filled.with_changes({"costs.platform": 25})))


@pytest.mark.parametrize(
    "header", ["Weld time,Clamp time", "Manual time,Machine time", "Time (min),Time (max)"]
)
def test_parts_of_a_time_are_not_taken_for_models(header, tmp_path):
    with pytest.raises(rald.InputError, match=r"\[columns\]"):
        read(tmp_path, f"Task,{header}\nA,3,4\nB,5,6")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('[columns]\nTme = "duration"', "no table has this header"),
        ('[columns]\nTime = "durtion"', "did you mean"),
    ],
)
def test_a_slip_under_columns(keys, words, tmp_path):
    with pytest.raises(rald.InputError, match=words):
        read(tmp_path, PLAIN, tables=keys)


def test_tasks_that_only_look_like_something_else(tmp_path):
    study = read(tmp_path, "task,duration,predecessors\n0,5,\nNone,6,0\nTotal,11,None\nc,22,")
    assert shape(study) == [([], [5]), ([0], [6]), ([1], [11]), ([], [22])]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
class TestWorkbooks:
    def test_merged_cells_hold_for_each_row(self, write, tmp_path):
        table = CLEAN.replace("C,12,A", "C,12,")
        assert shape(read(tmp_path, write([(2, 3, 2)], Tasks=table), name="t.xls")) == DIAMOND

    @pytest.mark.parametrize(
        "pairs",
        [
            "From,To\nA,B\nA,C\nB,D\nC,D",
            "Task,Predecessor\nB,A\nC,A\nD,B\nD,C",
            "A,B\nA,C\nB,D\nC,D",
        ],
    )
    def test_pairs_on_another_sheet(self, write, pairs, tmp_path):
        book = write(Precedence=pairs, Times=PLAIN)
        assert shape(read(tmp_path, book, name=f"t.{write.__name__}")) == DIAMOND

    def test_a_sheet_that_may_hold_pairs_is_asked_about(self, write, tmp_path):
        book = write(Times=PLAIN, Kaaret="x,y\nA,B\nA,C\nB,D\nC,D")
        with pytest.raises(rald.InputError, match="may hold precedence"):
            read(tmp_path, book, name="t.xls")
        assert shape(read(tmp_path, book, 'precedence = "t.xls#Kaaret"', name="t.xls")) == DIAMOND


@pytest.mark.parametrize(
    ("value", "number_format"), [(datetime.time(1, 30), "h:mm"), (datetime.time(0, 1, 30), "mm:ss")]
)
def test_a_time_counts_as_excel_shows_it(value, number_format, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Tasks=CLEAN)))
    book.active["B5"] = value
    book.active["B5"].number_format = number_format
    book.save(buffer := io.BytesIO())
    assert shape(read(tmp_path, buffer.getvalue(), name="t.xlsx")) == DIAMOND


@pytest.mark.parametrize(
    "name",
    [
        "unit-in-header",
        "merged-cells",
        "total-time-row",
        "common-headers",
        "zero-means-absent",
        "time-header",
    ],
)
def test_tables_that_were_once_misread(name):
    folder = CASES / "reading" / name
    assert rald.load_study(folder) == rald.load_study(folder / "right.toml")


def test_a_cell_past_the_header_of_a_workbook():
    with pytest.raises(rald.InputError, match=r"cell E4.*more cells than the header"):
        rald.load_study(CASES / "reading/cell-past-header")


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_each_model_of_a_long_table_has_its_own_precedence(suffix, tmp_path):
    study = rald.load_study(CASES / "reading/long-table-order")
    assert [rald.solve(study, model).cost for model in ("Car", "Van")] == [220, 390]
    rald.save_study(study, tmp_path / f"s.{suffix}")
    assert rald.load_study(tmp_path / f"s.{suffix}") == study


def test_assumptions_travel_with_the_result(tmp_path):
    read(tmp_path, "Task,Time (beats),Colour\nA,30,red")
    result = run_json("solve", tmp_path, "--out", "r.xlsx", "--report", "r.html", cwd=tmp_path)
    summary = " ".join(
        row[0] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values
    )
    for text in (
        " ".join(result["assumptions"]),
        summary,
        (tmp_path / "r.html").read_text("utf-8"),
    ):
        assert all(words in text for words in ("Colour", "are not converted", "in any order"))


def test_descriptions_and_station_names_are_shown(tmp_path):
    (tmp_path / "old.csv").write_text("station,name,weld\n1,,0\n2,OP20,1\n3,,0")
    table = "task,description,copies,duration\na,Hinge respot,7,10"
    study = read(tmp_path, table, tables='[layouts]\nOld = "old.csv"')
    text = rald.check(study).cells["Model"].explanation.text
    assert "station 2 (OP20) lack 10 s for task a (Hinge respot)" in text
    plan = rald.check(study.with_changes({"tasks.a.copies": 6}))._repr_html_()
    assert all(words in plan for words in ("OP20, platform", "a Hinge respot (6)"))
    rald.save_study(study, tmp_path / "s.xlsx")
    assert rald.load_study(tmp_path / "s.xlsx") == study


def test_code_pages(tmp_path):
    folder = CASES / "reading/code-pages"
    assert next(iter(rald.load_study(folder).tasks)).startswith("Kapı")
    with pytest.raises(rald.InputError, match=r'encoding = .*"gbk" reads'):
        rald.load_study(folder / "gbk.toml")
    table = "task,duration\n前门焊接,3".encode("gbk")
    assert list(read(tmp_path, table, 'encoding = "gbk"').tasks) == ["前门焊接"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Svařování dveří", "cp1250"),
        ("Zgrzewanie podłogi", "cp1250"),
        ("Pièce côté gauche", "cp1252"),
        ("Tür schweißen", "cp850"),
        ("Şasi kaynağı", "cp1254"),
        ("Сварка", "cp1251"),
        ("Συγκόλληση πόρτας", "cp1253"),
        ("ドア溶接", "cp932"),
        ("도어 용접", "cp949"),
        ("焊", "gbk"),
    ],
)
def test_a_code_page_comes_out_right_or_is_asked_for(name, encoding, tmp_path):
    try:
        outcome = list(read(tmp_path, f"task,duration\n{name},3".encode(encoding)).tasks)
    except rald.InputError as error:
        outcome = "asked" if "encoding =" in str(error) else error
    assert outcome in ([name], "asked")


def test_benchmark_files_are_known_by_their_content():
    folder = CASES / "reading/benchmark-files"
    assert run_json("solve", folder / "small.txt")["cost"] == 2
    assert run_json("solve", folder / "small.IN2", "--set", "line.cycle_time=9")["cost"] == 2
    assert "--set line.cycle_time" in run("solve", folder / "small.IN2").stderr


def test_errors_speak_of_what_the_user_did():
    with pytest.raises(rald.InputError, match="odd stations are transporters"):
        rald.load_study(CASES / "reading/platforms-only-layout")
    reason = rald.solve(rald.load_study(CASES / "reading/pinned-geometry")).reason
    assert "its `stations` allow only 1. Odd stations are transporters" in reason
