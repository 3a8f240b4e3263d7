"""How results read in a terminal."""

import html

import pytest

import rald_analysis as rald
from rald_analysis.line.parts import Part
from rald_analysis.reporting.charts.style import clipped
from rald_analysis.wording.names import item_words
from tests.support import EQUIPMENT, layout, study, task


def said(result):
    return " ".join(str(result).split())


def page_of(result, folder):
    page = rald.report([result], folder / "r.html").read_text(encoding="utf-8")
    return html.unescape(page.partition('<script type="application/json" id="charts">')[0])


def test_no_verdict_is_broken_over_two_lines():
    models = ["Hatchback", "Saloon", "Estate", "Van", "Pickup"]
    tasks = {"a": task(models=models[:3]), "b": task("stud", models=models[3:])}
    text = str(
        rald.crossfeasibility(study(tasks).with_changes({"currency": "kEUR"}), explain=False)
    )
    assert text.count("infeasible") == 12
    assert max(map(len, text.splitlines())) <= 80


def test_a_long_retrofit_is_summed_up():
    joins = {str(n): task("geometry", after=[str(n - 1)][: n > 0]) for n in range(4)}
    text = " ".join(
        str(rald.crossfeasibility(study(joins, layouts={"Old": layout("- w -")}))).split()
    )
    assert "A retrofit costs 129.0: 6 robots and 3 platforms, at 6 stations." in text


def test_nothing_is_counted_as_zero_or_saved_as_a_loss(starter):
    assert "1 robot and 1 station." in str(rald.solve(study({"a": task()})))
    assert "-6.7%" not in str(rald.compare(starter))


def test_a_right_to_left_name_leaves_the_next_figure_alone():
    assert "سيارة\u200e: 30.0" in str(rald.solve(study({"a": task(models=["سيارة"])})))


def test_cut_names_stay_apart():
    assert (clipped("floor-spots", 9), clipped("floor-studs", 9)) == ("floo…pots", "floo…tuds")


@pytest.fixture(scope="module")
def ordinary_words():
    """The tool is called x, the model all, and the line now. Its robot has 60, and needs 80."""
    line = [rald.Station(station=n, robots={"x": 1 - n % 2}) for n in (1, 2, 3)]
    tasks, tools = {"a": task(copies=8, models=["all"])}, {"x": {**EQUIPMENT["weld"]}}
    del tools["x"]["transporter_cost"]
    subject = study(tasks, equipment=tools, layouts={"now": line})
    return subject.with_changes({"installed": "now", "currency": "kEUR", "time_unit": "s"})


def test_names_that_are_ordinary_words_read_as_names(ordinary_words, tmp_path):
    found = rald.crossfeasibility(ordinary_words)
    text, page = said(found), page_of(found, tmp_path)
    for words in (
        'The line "now" cannot build "all"',
        'The robots with the tool "x" at station 2 lack 20 s for task a.',
        'at station 2, add 1 robot with the tool "x".',
        'Retrofit the line "now" for 20.0 kEUR. It then builds "all".',
    ):
        assert words in text
        assert words in page
    assert '<td>1 platform robot with the tool "x"</td>' in page
    assert found.choice.retrofit.changes[0].items[0].item == "x platform robot"


@pytest.mark.parametrize(
    ("part", "count", "words"),
    [
        (Part("platform robot", "weld"), 2, "2 weld platform robots"),
        (Part("platform robot", "x"), None, 'platform robot with the tool "x"'),
        (Part("transporter", "no"), 2, '2 transporters with the tool "no"'),
        (Part("transporter"), 2, "2 handling-only transporters"),
        (Part("tool", "x"), 1, "1 transporter tool (x)"),
        (Part("tool change", "x", "y"), 2, "2 tool changes from y to x"),
        (Part("fixture", task="big transporter"), 2, "2 fixtures for task big transporter"),
        (Part("task move"), 3, "3 task moves"),
    ],
)
def test_each_sort_of_item_in_words(part, count, words):
    assert item_words(part.label, count) == words


def test_missing_time_says_that_it_is_a_sum():
    """Two robots have 60 each, for 140 of work."""
    found = rald.check(study({"a": task(copies=14)}), layout("- ww -"))
    assert "lack 20 time units for task a, summed over those robots." in said(found)


def test_a_model_that_no_cycle_time_helps():
    found = rald.throughput(study({"a": task("stud")}), layout("- w -"))
    assert found.reason.startswith("It cannot build A at any cycle time.")


def test_only_a_retrofit_that_changes_hardware_has_that_in_its_legend(old_matrix, tmp_path):
    """The robot at station 2 has 60 for 70 of work, and the one at station 4 is idle."""
    tasks = {
        "a": task(copies=4, current_station="2"),
        "b": task(copies=3, current_station="2", description="Respot"),
    }
    tasks["a"]["stations"] = [2]
    subject = study(tasks, layouts={"Old": layout("- w - w -")})
    found = rald.retrofit(subject.with_changes({"installed": "Old", "costs.move_task": 3}))
    page = page_of(found, tmp_path)
    assert [change.action for change in found.changes] == ["teach task b here"]
    assert "task b (Respot), from station 2 to station 4" in page
    assert "Added or changed" not in page
    assert "Added or changed" in page_of(old_matrix, tmp_path)
    assert "Added or changed" not in rald.charts.layouts(found).to_json(validate=False)
