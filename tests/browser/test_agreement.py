"""The parts of a page agree with each other, on a screen, on a phone and on paper."""

import io

import pytest
from pypdf import PdfReader

import rald_analysis as rald
from tests.browser.pages import (
    assert_readable,
    assert_sound,
    cell,
    choose_cell,
    matrix_rows,
    notes,
    open_appendix,
    settled,
)
from tests.support import CASES, layout, study, task


def assert_only_op10_is_over(loads, timeline):
    """The two robots of OP10 need 46.1 s for the Van, after 16 s of dead time."""
    over = {row: note for row, note in notes(loads).items() if "Over" in note}
    assert over == {"2 (OP10) · weld": "Over 62.1"}
    assert "cycle time of 61.71 s: station 2 (OP10) takes 62.1 s" in loads.inner_text()
    assert {row[:8] for row in notes(timeline)} == {"2 (OP10)"}


def test_the_matrix_and_the_appendix_name_the_lines_of_the_decision(tailgate_report, open_page):
    page = open_appendix(open_page(tailgate_report))
    assert page.locator("#decision").bounding_box()["height"] < 720 - 60
    rows = matrix_rows(page)
    assert rows[:2] == [
        ("Today", "installed", "0"),
        ("Today, retrofitted", "recommended", "120.0"),
    ]
    assert [(name, cost) for name, _, cost in rows[2:]] == [
        ("New line for Hatchback", "1,795.0"),
        ("New line for Estate", "1,915.0"),
        ("New line for Van", "2,035.0"),
    ]
    assert page.locator(".matrix .best").count() == 1
    assert "To spend" in page.inner_text(".matrix thead")
    names = {name for name, _, _ in rows}
    assert set(page.locator("#lines h3").all_text_contents()) == names
    assert (
        set(page.locator("#costs figure").nth(1).locator("td:first-child").all_text_contents())
        == names
    )
    assert page.locator("#costs td:first-child").last.text_content() == "Today"
    plan = choose_cell(page, "Today, retrofitted", "Van").locator("table").text_content()
    assert plan == page.locator("#loads [data-slice='2'] table").text_content()
    assert_sound(page)


def test_a_failing_cell_draws_its_overload(tailgate_report, open_page):
    page = open_page(tailgate_report)
    panel = choose_cell(page, "Today", "Van")
    assert "It needs a cycle time of 62.1 s" in panel.inner_text()
    assert_only_op10_is_over(*panel.locator("figure.drawn").all())
    assert_sound(page)


def test_the_page_of_a_check_draws_the_overload_and_recommends_nothing(
    tailgate, open_page, tmp_path
):
    rald.check(tailgate).save(tmp_path / "check.json")
    page = open_appendix(open_page(rald.report(tmp_path / "check.json", tmp_path / "r.html")))
    assert_only_op10_is_over(*choose_cell(page, "Today", "Van").locator("figure.drawn").all())
    page.select_option("#loads select", label="Van")
    assert_only_op10_is_over(*settled(page).locator("#loads figure:visible").all())
    assert "recommended" not in page.inner_text("main")


@pytest.mark.parametrize(
    ("level", "note", "words"),
    [
        ("scheduled", "Bottleneck 80", "the busiest of a station's robots"),
        ("per-robot", "Bottleneck 80", "the busiest of a station's robots"),
        ("pooled", "Bottleneck 70", "the average of a station's robots"),
    ],
)
def test_the_loads_say_which_robot_they_show(level, note, words, open_page, tmp_path):
    """Two robots share three copies of 20, after a dead time of 40."""
    subject = study({"a": task(copies=3, duration=20)}, robot_loads=level)
    found = rald.check(subject, layout("- ww -"))
    page = open_appendix(open_page(rald.report(found, tmp_path / "r.html")))
    loads = page.locator("#loads figure").first
    assert notes(loads)["2 · weld"] == note
    assert words in loads.inner_text()


def test_back_and_forward_keep_the_choices_and_what_they_show(tailgate_report, open_page):
    page = open_appendix(open_page(tailgate_report))
    page.select_option("#loads select", label="Van")
    page.get_by_text("+10%", exact=True).first.click()
    page.goto("about:blank")
    for steps in ([page.go_back], [page.go_forward, page.go_back]):
        for step in steps:
            step()
        open_appendix(settled(page))
        assert page.locator("#loads option:checked").inner_text() == "Van"
        assert page.locator("#loads figure:visible h3").first.inner_text()[:12] == "Loads of Van"
        assert page.locator("#loads figure:visible caption").text_content()[:4] == "Van:"
        assert page.locator(".controls input:checked + span").first.inner_text() == "+10%"
        assert page.inner_text("[data-answer=cost]") == "240.0"


def test_paper_has_the_loads_of_every_model(tailgate_report, open_page):
    pages = PdfReader(io.BytesIO(open_page(tailgate_report).pdf(prefer_css_page_size=True))).pages
    text = "".join("".join(page.extract_text().split()) for page in pages)
    for model in ("Hatchback", "Estate", "Van"):
        title = f'of{model}ontheline"Today,retrofitted"'
        assert all(chart + title in text for chart in ("Loads", "Timeline"))
    assert text.count("Timeintothecycle") == text.count("Timeofthebusiestrobot") == 3


def test_a_phone_shows_all_of_the_tutorial(tailgate_report, open_page):
    page = open_page(tailgate_report, 390)
    choose_cell(page, "Today", "Van")
    assert_readable(page)
    named = page.locator("#what-if .cards tbody tr").first.locator("td")
    assert named.nth(1).get_attribute("data-name") == "Dead time (s)"


@pytest.mark.parametrize("models", ["AB", "ABCDEFGHIJ"])
def test_a_phone_shows_every_chance(models, open_page, tmp_path):
    """The last model alone is too much for the line, so the first column would mislead."""
    tasks = {"a": task(copies=4, models=models), "b": task(copies=4, models=models[-1])}
    subject = study(tasks, layouts={"Old": layout("- w -")})
    subject = subject.with_changes({"uncertain": {"line.dead_time": "±10%"}})
    found = rald.risk(subject, layout="Old", draws=256, parts="builds")
    page = open_page(rald.report(found, tmp_path / "r.html"), 390)
    figure = page.locator("#chances figure").first
    cells = figure.locator(".role-mark text:visible, td:visible").all_text_contents()
    assert sum(text.startswith("under") for text in cells) == 2
    assert sum(text.startswith("over") for text in cells) == len(models) - 1
    assert_readable(page)


def test_a_line_that_only_needs_moves(open_page, tmp_path):
    found = rald.crossfeasibility(
        rald.load_study(CASES / "answers" / "moves-report-crash", {"line.dead_time": 15})
    )
    page = open_page(rald.report(found, tmp_path / "r.html"))
    assert matrix_rows(page)[:2] == [
        ("Line", "installed; some tasks must move", "-"),
        ("Line, retrofitted", "recommended", "25.0"),
    ]
    assert cell(page, "Line", "Car").inner_text() == "✓ If tasks move"


def test_a_retrofit_for_the_mix_shows_the_model_that_overruns(open_page, tmp_path):
    """Two robots have 120 for a part. B takes 130, but only one part in five is a B."""
    tasks = {"a": task(copies=8, models="AB"), "b": task(copies=5, models="B")}
    shares = {"A": {"share": 4}, "B": {"share": 1}}
    subject = study(tasks, models=shares, layouts={"Old": layout("- w -")}, design_for="mix")
    found = rald.crossfeasibility(subject.with_changes({"installed": "Old"}))
    page = open_page(rald.report(found, tmp_path / "r.html"))
    assert page.inner_text("[data-figure=models]") == "1 of 2"
    assert cell(page, "Old, retrofitted", "B").inner_text() == "✕ Overruns"
    loads = choose_cell(page, "Old, retrofitted", "B").locator("figure").first
    assert any("Over" in note for note in notes(loads).values())
