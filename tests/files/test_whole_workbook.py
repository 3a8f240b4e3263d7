"""`init --from` on a workbook with sheets on the line and on the volumes."""

import openpyxl
import pytest

import rald_analysis as rald

pytestmark = pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")
TASKS = [
    ["Task", "Kind", "Station", "Predecessors", "Duration", "Car copies", "Van copies"],
    [10, "geometry", "OP 10", None, 3, 4, 5],
    [20, "respot", "OP 20", 10, 2, 9, 9],
    [30, "rivet", "new", 10, 4, 0, 3],
]
LINE = [
    ["Station", "Guns robots", "Buffer after", "Area"],
    ["OP 10", 2, 1, 40],
    ["OP 20", 1, 0, 35],
]
TIME = [[], ["Working days", 200], ["Shifts per day", 2], ["Hours per shift", 7.5], ["OEE", 0.8]]
ACROSS = [
    ["Model", 2030, 2031],
    ["Car", 90_000, 80_000],
    ["Van", None, 40_000],
    ["Total", 90_000, 120_000],
]
DOWN = [["Year", "Car", "Van"], [2030, 90_000, 0], [2031, 80_000, 40_000]]


def started(tmp_path, **sheets):
    book, said = openpyxl.Workbook(), []
    for name, rows in {"Tasks": TASKS, **sheets}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    rald.init(tmp_path / "line", table=tmp_path / "plant.xlsx", say=said.append)
    return rald.load_study(tmp_path / "line"), " ".join(said)


@pytest.mark.parametrize("volumes", [ACROSS, DOWN], ids=["across", "down"])
def test_the_line_the_volumes_and_the_equipment(volumes, tmp_path):
    study, said = started(tmp_path, Line=LINE, Plan=[*volumes, *TIME])
    line = [(s.name, s.robots_per_cell, s.buffer) for s in study.layouts[study.installed]]
    assert line == [("", 1, 0), ("OP 10", 2, 1), ("", 1, 0), ("OP 20", 1, 0), ("", 1, 0)]
    assert [set(tool.kinds) for tool in study.equipment.values()] == [
        {"geometry", "finishing", "respot"},
        {"rivet"},
    ]
    assert (study.cycle_time(), study.with_scenario("2030").mix) == (72, {"Car": 1})
    assert [task.current_station for task in study.tasks.values()] == [("OP 10",), ("OP 20",), ()]
    assert '"Area" are not used' in said
    assert "line.cycle_time" not in study.placeholders


def test_without_those_sheets_there_are_stubs(tmp_path):
    study, _ = started(tmp_path)
    text = (tmp_path / "line" / "study.toml").read_text("utf-8")
    assert study.installed is None
    assert all(stub in text for stub in ("# installed =", "# [layouts]", "# volume =", "# mtbf ="))


@pytest.mark.parametrize(
    ("volumes", "words"),
    [
        ([["Volumes in thousands", 2030], ["Car", 90], ["Van", 5]], "in thousands"),
        ([["Model", 2030], ["Car", 90], ["Vann", 5]], 'no model "Vann"'),
        ([["Model", 2030], ["Car", "many"], ["Van", 5]], "for Car in 2030"),
    ],
)
def test_unclear_volumes_are_left_out_with_the_reason(volumes, words, tmp_path):
    study, said = started(tmp_path, Plan=volumes)
    assert not study.mix
    assert words in said
