"""`init --from` reads a table rightly, asks about it, or refuses it for the true cause."""

import datetime
import io
import os
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import rald_analysis as rald
from tests.files.tasks.support import DIAMOND, ods, read, shape, xls, xlsx
from tests.support import CASES, COMMAND, run

pytestmark = pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")

CLEAN = "Task,Time (s),Predecessors\nA,30,\nB,45,A\nC,12,A\nD,90,B C"
READ = [
    "benchmark-to-init",
    "carriage-return",
    "fullwidth-decimal",
    "hidden-sheet",
    "ods-tab",
    "ods-time-format",
    "padded-format",
    "precedence-matrix",
    "sheet-per-model",
    "space-separated",
    "spaces-and-semicolon",
    "strict-xlsx",
    "struck-through",
    "tasks-across",
    "times-per-robot",
    "two-models-and-pairs",
]
ASKED = {
    "extra-number-column": '"Hoist needed" = "ignore"',
    "hidden-guess-in-refusal": '"Crane" = "ignore"',
    "total-above-tasks": '"Whole door" = "ignore"',
    "two-time-columns": '"New time (s)" = "duration"',
}


def case(name):
    return next((CASES / "reading" / name).glob("input.*"))


def imported(folder, content, name="plan.csv", answers=()):
    """The study that `init` makes, once the `#` is taken off each of `answers`."""
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    rald.init(folder / "line", table=folder / name)
    file = folder / "line/study.toml"
    for answer in answers:
        with pytest.raises(rald.InputError, match=re.escape(answer)):
            rald.load_study(file)
        text = file.read_text("utf-8")
        assert f"# {answer}" in text
        file.write_text(text.replace(f"# {answer}", answer), "utf-8")
    return rald.load_study(file)


def edited(table, edit):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Tasks=table)))
    edit(book.active)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("name", [*READ, *ASKED])
def test_each_case_gives_its_clean_table(name, tmp_path):
    answers = [ASKED[name]] if name in ASKED else []
    study = imported(tmp_path, case(name).read_bytes(), case(name).name, answers)
    (tmp_path / "line/clean.csv").write_bytes(case(name).with_name("clean.csv").read_bytes())
    text = (tmp_path / "line/study.toml").read_text("utf-8")
    text = re.sub(r"tasks = .*", 'tasks = "clean.csv"', text)
    text = re.sub(r"\[(columns|sheets|rows)\]\n(.+\n)*", "", text)
    (tmp_path / "line/clean.toml").write_text(text, "utf-8")
    assert study.tasks == rald.load_study(tmp_path / "line/clean.toml").tasks


@pytest.mark.parametrize(
    ("name", "words"),
    [("formula-never-computed", "E3.*never computed.*save it"), ("markup-named-xls", "web page")],
)
def test_a_refusal_gives_the_true_cause(name, words, tmp_path):
    with pytest.raises(rald.InputError, match=f"(?s){words}"):
        rald.init(tmp_path, table=case(name))
    assert not list(tmp_path.iterdir())


def test_a_refusal_names_its_guesses(tmp_path):
    with pytest.raises(rald.InputError, match=r'(?s)negative.*guesses: "Kesto" = "duration"'):
        imported(tmp_path, "Task,Kesto\nA,3\nB,-4")


def test_hidden_rows_count_and_are_named(tmp_path):
    study = imported(tmp_path, case("hidden-rows").read_bytes(), "plan.xlsx")
    assert "old-step" in study.tasks
    assert 'hidden, but read like the rest: row 8 ("old-step")' in " ".join(study.assumptions)


def test_the_rear_floor_as_typed(tmp_path):
    book = (CASES / "reading/rear-floor/as-typed.xlsx").read_bytes()
    study = imported(tmp_path, book, "plan.xlsx", ['"Geo spot" = "geometry"'])
    work = [task.work for task in study.tasks.values()]
    totals = {m: sum(each[m].copies for each in work if m in each) for m in study.models}
    assert totals == {"Sedan": 228, "Wagon": 254, "EV": 284}  # The sheet's own last row.
    [unused] = [text for text in study.assumptions if "ignored" in text]
    assert not any(name in unused for name in ("Volumes", "Line today", "Current station"))
    for name in ("Remarks", "Floor pan", "Total joints"):
        assert unused.count(f'"{name}"') == 1
    joins = sum(task.kind == "geometry" for task in study.tasks.values())
    assert joins > 0
    assert f"The study has {joins} joins" in str(rald.validate(study))


@pytest.mark.skipif(sys.platform == "win32", reason="It has no pseudo-terminals.")
def test_a_terminal_gets_a_prompt(tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"7\n2\n")
    command = [*COMMAND, "init", tmp_path, "--from", case("extra-number-column")]
    assert subprocess.run(command, stdin=terminal, stdout=terminal, timeout=120).returncode == 0
    assert b"Type a number from 1 to 2" in os.read(keyboard, 10_000)
    assert rald.load_study(tmp_path).tasks["clamp"].work["Model"].copies == 0
    os.close(keyboard), os.close(terminal)


def test_no_analysis_runs_while_a_question_is_open(tmp_path):
    assert "answers 1 question" in run("init", tmp_path, "--from", case("total-above-tasks")).stdout
    done = run("solve", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize("kind", ["geo", "Geo spot", "GEO-Punkt", "Geometrie", "geomtry"])
def test_a_kind_that_is_nearly_geometry(kind, tmp_path):
    table = f"task,kind,duration\na,{kind},3\nb,respot,4"
    study = imported(tmp_path, table, answers=[f'"{kind}" = "geometry"'])
    assert [task.kind for task in study.tasks.values()] == ["geometry", "respot"]
    listed = f'[equipment.own]\nkinds = ["{kind}", "respot"]\nplatform_cost = 1'
    assert "too cheap" in str(rald.validate(read(tmp_path, table, tables=listed)))


@pytest.mark.parametrize(
    "table",
    [
        "Task,Time,A,B,C,D\nA,30,,,,\nB,45,x,,,\nC,12,x,,,\nD,90,,x,x,",
        "Task,Time,1,2,3,4\n1,30,0,1,1,0\n2,45,0,0,0,1\n3,12,0,0,0,1\n4,90,0,0,0,0",
        "Door\nOperation;1;2;3;4\nDuration (min);0,5;0,75;0,2;1,5\nSuccessors;2 3;4;4;",
        "Task Time Predecessors\nA 30\nB 45 A\nC 12 A\nD 90 B C",
        "Door\n\nTask name   After   Time (s)\nA                   30\nB           A       45\n"
        "C           A       12\nD           B C     90",
        "1 30\n2 45 1\n3 12 1\n4 90 2 3",
        "Task,Sec / joint,No. of joints,After\nA,３,１０,\nB,3,15,A\nC,3,4,A\nD,3,30,B C",
    ],
)
def test_other_shapes(table, tmp_path):
    imported(tmp_path, table)
    assert shape(rald.load_study(tmp_path / "line", {"time_unit": "s"})) == DIAMOND


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("Task,Time,After,Score\nA,30,,2\nB,45,A,3\nC,12,A,2\nD,90,B C,5", ['"Score" = "ignore"']),
        (
            "Task,T1,T2,After\nA,30,31,\nB,45,46,A\nC,12,13,A\nD,90,91,B C",
            ['"T1" = "duration"', '"T2" = "ignore"'],
        ),
        (
            "task,duration,copies,New time,After\nA,1,1,30,\nB,1,1,45,A\nC,1,1,12,A\nD,1,1,90,B C",
            ['"New time" = "duration"'],
        ),
        (
            "Task,Time,After\nFront,75,\nA,30,\nB,45,A\nRear,102,\nC,12,A\nD,90,B C",
            ['"Front" = "ignore"', '"Rear" = "ignore"'],
        ),
    ],
)
def test_two_readings_are_asked_about(table, answers, tmp_path):
    assert shape(imported(tmp_path, table, "times.csv", answers)) == DIAMOND


@pytest.mark.parametrize("write", [xlsx, xls, ods])
class TestWorkbooks:
    def test_versions_of_a_table_are_not_taken_for_models(self, write, tmp_path):
        book = write(**{"Rev A": CLEAN.replace("30", "31"), "Rev B": CLEAN})
        answers = ['"Rev B" = "tasks"']
        assert shape(imported(tmp_path, book, "t.xls", answers)) == DIAMOND

    def test_each_models_sheet_has_its_own_order(self, write, tmp_path):
        van = "Task,Time (s),Predecessors\nA,3,B\nB,4,\nC,5,A\nE,6,C"
        study = imported(tmp_path, write(Car=CLEAN, Van=van), "t.xls")
        after = {
            m: {n: set(t.after(m)) for n, t in study.tasks.items() if m in t.work}
            for m in study.models
        }
        assert after["Car"] == {"A": set(), "B": {"A"}, "C": {"A"}, "D": {"B", "C"}}
        assert after["Van"] == {"A": {"B"}, "B": set(), "C": {"A"}, "E": {"C"}}

    @pytest.mark.parametrize(
        "links",
        ["A -> B\nA -> C\nB -> D\nC -> D", ",A,B,C,D\nA,0,1,1,0\nB,0,0,0,1\nC,0,0,0,1\nD,0,0,0,0"],
    )
    def test_precedence_on_its_own_sheet(self, write, links, tmp_path):
        book = write(Times="Task,Time\nA,30\nB,45\nC,12\nD,90", Precedence=links)
        assert shape(imported(tmp_path, book, "t.xls")) == DIAMOND


def test_names_keep_their_slash(tmp_path):
    table = "Task,Time Model AX/2,Time Model T-5\nA,3,4"
    assert list(imported(tmp_path, table).models) == ["Model AX/2", "Model T-5"]


WITH_A_SEALER = "Task,Time (s),Predecessors\nA,30,\nS,99,A\nB,45,S\nC,12,A\nD,90,B C"


@pytest.mark.parametrize("cells", [["A3"], ["A3", "B3", "C3"]])
def test_the_order_passes_through_a_struck_task(cells, tmp_path):
    def strike(sheet):
        for cell in cells:
            sheet[cell].font = Font(strike=True)

    assert shape(imported(tmp_path, edited(WITH_A_SEALER, strike), "t.xlsx")) == DIAMOND


def test_a_struck_value_is_never_read(tmp_path):
    def strike(sheet):
        sheet["B2"].font = Font(strike=True)
        sheet["C5"] = CellRichText("B ", TextBlock(InlineFont(strike=True), "C"))

    with pytest.raises(rald.InputError, match=r"B2.*struck through"):
        read(tmp_path, edited(CLEAN, strike), name="t.xlsx")


def test_struck_and_hidden_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    for name, table in {"Old": CLEAN.replace("30", "31"), "Now": WITH_A_SEALER}.items():
        sheet = book.add_sheet(name)
        sheet.visibility = name == "Old"
        for down, row in enumerate(table.split("\n")):
            style = xlwt.easyxf("font: struck_out on" * row.startswith("S"))
            for across, value in enumerate(row.split(",")):
                sheet.write(down, across, value, style)
    book.save(buffer := io.BytesIO())
    assert shape(imported(tmp_path, buffer.getvalue(), "t.xls")) == DIAMOND


def with_times(*times):
    def edit(sheet):
        for row, time in enumerate(times, 2):
            sheet.cell(row, 2, datetime.time(*time)).number_format = "h:mm"

    return edited(CLEAN, edit)


def test_hidden_seconds_show_that_all_times_are_true(tmp_path):
    study = imported(tmp_path, with_times((0, 0, 30), (0, 2), (0, 1), (0, 1, 30)), "t.xlsx")
    assert [work for _, [work] in shape(study)] == [30, 120, 60, 90]


def test_whole_minutes_are_asked_about(tmp_path):
    book = with_times((0, 30), (0, 45), (0, 12), (1, 30))
    assert shape(imported(tmp_path, book, "t.xlsx", ['"Time (s)" = "duration (m:ss)"'])) == DIAMOND


def test_what_the_open_document_standard_allows(tmp_path):
    def row(*cells, attributes=""):
        return f"<t:table-row {attributes}>{''.join(cells)}</t:table-row>"

    def cell(text="", attributes=""):
        return f"<t:table-cell {attributes}><p:p>{text}</p:p></t:table-cell>"

    def time(stored, shown):
        return cell(shown, f'o:value-type="time" o:time-value="{stored}"')

    header = row(cell("Task"), cell("Time"), cell("After"))
    comment = "<t:table-cell><o:annotation><p:p>Z</p:p></o:annotation><p:p>A</p:p></t:table-cell>"
    rows = [
        row(cell("shown", 'o:value-type="string" o:string-value="A"'), time("PT30S", "00:30")),
        row(*(cell(text, 't:style-name="gone"') for text in ("S", "9", "A"))),
        row(cell("B"), cell("rounded", 'o:value-type="float" o:value="45"'), comment),
        row(cell("C"), time("P0DT0H0M12.0S", "0"), cell("S"), attributes='t:visibility="collapse"'),
        row(cell("D"), time("PT1M30S", "00:01"), cell("<p:span>B</p:span><p:line-break/>C")),
    ]
    body = f"""<o:automatic-styles>
      <s:style s:name="struck"><s:text-properties s:text-line-through-style="solid"/></s:style>
      <s:style s:name="gone" s:parent-style-name="struck"/>
      <s:style s:name="away"><s:table-properties t:display="false"/></s:style>
      </o:automatic-styles><o:body><o:spreadsheet>
      <t:table t:name="Old" t:style-name="away">{header}{rows[0]}</t:table>
      <t:table t:name="Now"><t:table-header-rows>{header}</t:table-header-rows>
      <t:table-row-group>{"".join(rows)}</t:table-row-group></t:table></o:spreadsheet></o:body>"""
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in {"o": "office", "t": "table", "p": "text", "s": "style"}.items()
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<o:document-content {spaces}>{body}</o:document-content>")
    study = imported(tmp_path, buffer.getvalue(), "t.ods")
    assert shape(study) == DIAMOND
    assert 'hidden, but read like the rest: row 5 ("C")' in " ".join(study.assumptions)


def test_a_process_column_of_kinds_is_not_taken_for_descriptions(tmp_path):
    rows = "Operation;Process;Time\n10;geometry;3\n20;stud;2\n30;geometry;4\n40;stud;1\n"
    (sheet := tmp_path / "sheet.csv").write_text(rows)
    rald.init(tmp_path / "study", table=sheet, ask=lambda question, answers: 0)
    tasks = rald.load_study(tmp_path / "study").tasks
    assert [task.kind for task in tasks.values()] == ["geometry", "stud"] * 2
