"""What a manager reads of the risk: the ranges, the top estimate, and the money still to spend."""

import json

import pytest

import rald_analysis as rald
from rald_analysis.reporting.content.estimates_view import ranges_text
from rald_analysis.reporting.page.chances import chance_exhibits, first_page_sentence
from rald_analysis.reporting.page.decision import decide
from rald_analysis.reporting.page.dossier import Dossier
from tests.support import layout, study, task


@pytest.fixture(scope="module")
def retrofitted():
    """One robot has 60 for 80 of work. A tool on a transporter costs 11, and the line then 73."""
    tasks = {"long": task(copies=10, duration=6), "short": task(copies=10, duration=2)}
    of = study(tasks, layouts={"Old": layout("- w -")})
    ranges = {"tasks.*.duration": {"values": ["-10%", "+10%"]}}  # Few draws differ, so it is quick.
    of = of.with_changes({"installed": "Old", "uncertain": ranges})
    return rald.risk(of, draws=128)


def test_the_first_sentence_names_the_range_and_the_top_estimate(retrofitted):
    dossier = Dossier([retrofitted])
    said = first_page_sentence(dossier, decide(dossier).line)
    assert said.startswith("With the duration of each task at -10% or +10%, the chance")
    assert "most on the duration of task long (5.4 to 6.6 time units each time)" in said


def test_a_retrofit_is_shown_at_its_own_price(retrofitted):
    row = retrofitted.row("retrofitted Old")
    assert (row.cost, row.to_spend, row.final_spend.p90) == (73, 11, 11)
    chances, costs, *_ = chance_exhibits(Dossier([retrofitted]))
    for table in (chances.table, costs.table):
        assert {(name, price) for name, price, *_ in table.texts()} == {
            ("Old, retrofitted", "11.0"),
            ("New line for A", "60.0"),  # A doubled transporter does it all.
            ("Old", "0.0"),
        }


def test_the_page_has_no_jargon_and_no_chart_of_one_point(retrofitted):
    exhibits = list(chance_exhibits(Dossier([retrofitted])))
    assert len(retrofitted.confidence.steps) == 1
    assert "What a higher chance costs" not in [each.title for each in exhibits]
    shown = [(e.title, e.caption, e.table.columns, e.chart and e.chart.to_json()) for e in exhibits]
    assert not [w for w in ("seed", "first order", "variance", "Sobol") if w in str(shown)]


def test_an_edited_price_of_the_retrofit_is_refused(retrofitted, tmp_path):
    retrofitted.save(file := tmp_path / "risk.json")
    assert rald.load_result(file).retrofit.cost == 11
    document = json.loads(file.read_text(encoding="utf-8"))
    document["rows"][-1]["to_spend"] = 2
    file.write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="to spend"):
        rald.load_result(file)


@pytest.mark.parametrize(
    ("key", "given", "words"),
    [
        ("tasks.*.duration", "±10%", "the duration of each task within ±10%"),
        ("tasks.a.A.duration", "8:12", "the duration of task a on A between 8 and 12"),
        ("line.dead_time", "8:10:14", "the dead time between 8 and 14, most likely 10"),
        ("tasks.a.copies", {"values": [1, 2]}, "the number of copies of task a at 1 or 2"),
        (
            "equipment.weld.time_factor",
            {"mean": 1, "sd": 0.04},
            "of the weld tool at 1, give or take 0.04",
        ),
    ],
)
def test_each_sort_of_range_in_words(key, given, words):
    assert words in ranges_text(study({"a": task()}).with_changes({"uncertain": {key: given}}))
