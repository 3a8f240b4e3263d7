"""The dashboard in a real browser."""

import io
import re

import pytest
from pypdf import PdfReader

import rald_analysis as rald
from tests.browser.pages import (
    MARKS,
    assert_readable,
    assert_sound,
    cell,
    choose_cell,
    notes,
    open_appendix,
    settled,
)
from tests.support import CASES, layout, run, run_json, study, task

HOSTILE = [
    "</script><b>x",
    "a.b[0]",
    "<!--",
    "constructor",
    "q\"'\\",
    "Überlanger Modellname " * 4 + "Z",
    "新型電気自動車",
    "سيارة",
]


def sections(page):
    parts = page.locator("section:not(#appendix), .part").all()
    return [part.get_attribute("id") for part in parts]


def bottom(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"]


def choose(page, **labels):
    for number, label in enumerate(labels.values()):
        page.locator(".controls fieldset").nth(number).get_by_text(label, exact=True).click()


def figures(page):
    shown = page.locator("[data-figure]").all()
    return {each.get_attribute("data-figure"): each.inner_text().split()[0] for each in shown}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("case") / "report.html"
    return path, {result["kind"]: result for result in run_json("report", "--out", path)["results"]}


@pytest.mark.parametrize("width", [1280, 390, 375])
def test_the_whole_report_draws(case, open_page, width):
    page = open_page(case[0], width)
    assert sections(page) == [
        "decision",
        "what-if",
        "margins",
        "matrix",
        "lines",
        "loads",
        "costs",
        "sensitivity",
        "method",
    ]
    assert_sound(page)
    assert_readable(page)
    assert case[0].read_text(encoding="utf-8").count("window.vegaEmbed=") == 1


def test_the_decision_fills_one_screen_and_the_rest_a_few_more(case, open_page):
    page = open_page(case[0])
    assert bottom(page, "#shopping") < bottom(page, "#decision") < 720
    assert page.locator("#decision .sketch li").count() == 13
    assert bottom(page, "main") < 4 * 720
    assert "with 2% longer tasks costs 649.8, which is 19.3 more" in page.inner_text("#decision")


def test_the_controls_show_the_points_that_were_solved(case, open_page):
    page, points = open_page(case[0]), case[1]["sensitivity"]["what_if"]
    assert "cost of 630.5: it builds all 3 models" in page.inner_text(".answer")
    choose(page, demand="+10%", dead_time="584", margin="5%")
    [point] = (p for p in points if (p["demand"], p["dead_time"], p["margin"]) == (1.1, 584, 0.05))
    assert page.inner_text("[data-answer=cost]") == str(point["cost"])
    assert f"cost of {point['cost']}: it builds all 3 models" in page.inner_text(".answer")
    assert "would not build every model" in page.inner_text("[data-answer=against]")
    assert ("✓ Proven" in page.inner_text(".answer")) == (point["status"] == "optimal")
    assert page.locator("#what-if .sketch:visible li").count() == len(point["new"]["layout"])


def test_the_loads_of_one_model_at_a_time(case, open_page):
    page = open_appendix(open_page(case[0]))
    first = page.locator("#loads .chart:visible").first.inner_html()
    page.select_option("#loads select", label="Model 3")
    assert settled(page).locator("#loads .chart:visible").count() == 2
    assert page.locator("#loads .chart:visible").first.inner_html() != first
    assert page.locator("#loads [data-slice]:not([hidden]) caption").text_content()[:7] == "Model 3"
    assert "As planned" in page.locator("#sensitivity .chart").first.text_content()


def test_a_line_that_stands_with_a_mix_and_breakdowns(open_page, tmp_path):
    changes = {
        "line.mtbf": 30000,
        "line.mttr": 300,
        "models.Hatchback.share": 7,
        "models.Estate.share": 3,
    }
    page = open_page(
        rald.report(rald.load_study("starter", changes), tmp_path / "r.html", workers=2)
    )
    assert (
        page.inner_text(".headline")
        == 'Retrofit the line "Current" for 175.0 kEUR. It then builds both models.'
    )
    assert page.locator(".options .chosen").get_attribute("data-option") == "retrofit"
    assert "1,680.0 kEUR" in page.inner_text("[data-option=new]")
    assert "It cannot build Estate" in page.inner_text("[data-option=keep]")
    leads = ("With breakdowns", "The cycle time, without stops", "If a robot fails")
    assert all(lead in page.inner_text("#output") for lead in leads)
    assert bottom(page, "#decision") < 720
    assert_sound(page)


def test_the_figures_equal_the_json(case, open_page):
    page, (_, results) = open_page(case[0]), case
    rows = results["crossfeasibility"]["rows"]
    optimal, _, built = results["compare"]["rows"]
    growth = min(each["task_time_growth"] for each in results["sensitivity"]["headroom"])
    assert figures(page) == {
        "cost": str(optimal["cost"]),
        "models": "3",
        "saving:As-built": str(built["saving"]),
        "output": "1,168",
        "headroom": f"{growth:.2%}",
    }
    rows = [row for row in rows if row["name"] != "Mixed"]  # It is the layout of Model 3.
    assert page.locator("[data-cost]").all_inner_texts() == [str(row["cost"]) for row in rows]
    verdicts = [button.get_attribute("class") for button in page.locator(".matrix button").all()]
    assert verdicts == [verdict for row in rows for verdict in row["verdicts"].values()]
    assert "Proven cheapest" in page.inner_text("#decision")


def test_choosing_a_cell(case, open_page):
    page, rows = open_page(case[0]), case[1]["crossfeasibility"]["rows"]
    failing = rows[0]["cells"]["Model 3"]
    page.click("[aria-controls=cell-1-3]")
    assert page.locator(".panel:visible .sketch li").count() == len(failing["retrofit"]["layout"])
    assert failing["explanation"]["text"] in page.inner_text(".panel:visible")
    assert f"costs {failing['retrofit']['cost']}" in page.inner_text(".panel:visible")
    page.locator("[aria-controls=cell-4-2]").press("Enter")
    assert page.locator(".panel:visible").count() == 1
    robots = [robot for load in rows[4]["cells"]["Model 2"]["loads"] for robot in load["robots"]]
    assert page.locator(".panel:visible tbody tr").count() == len(robots) + 1  # And station 1.


def test_just_the_cells_with_warnings_are_marked(case, open_page):
    page, rows = open_page(case[0]), case[1]["crossfeasibility"]["rows"]
    for row in (row for row in rows if row["name"] != "Mixed"):
        for model, own in row["cells"].items():
            assert ("!" in cell(page, row["name"], model).inner_text()) == bool(own["warnings"])


def test_a_plan_without_a_timeline_is_marked(open_page, tmp_path):
    """Two robots with 60 each have the time for three copies of 40, but only in sum."""
    layouts = {"Old": layout("- ww -"), "Long": layout("- ww - - -")}
    subject = study({"a": task(copies=3, duration=40)}, layouts=layouts)
    found = rald.crossfeasibility(subject)
    page = open_page(rald.report([found], tmp_path / "page.html"))
    assert cell(page, "Old", "A").inner_text() == "★! No timeline fits"
    assert cell(page, "Long", "A").inner_text() == "✓! No timeline fits"
    late = {row.split()[0] for row in notes(choose_cell(page, "Old", "A").locator("figure").last)}
    assert late == {text.split()[1][:-1] for text in found.row("Old").cells["A"].warnings} == {"2"}


def test_tooltips_and_no_jargon_above_the_method(case, open_page):
    page = open_appendix(open_page(case[0]))
    page.locator(f"#costs {MARKS}").first.hover()
    assert "Each" in page.inner_text("#vg-tooltip-element")
    text = " ".join(page.locator("section:not(#appendix), .part:not(#method)").all_inner_texts())
    assert not re.search(r"\b(Mixed|Optimal|0 tracks|than 0.0%)", text)
    assert not re.search(r"\b(SCIP|solver|MILP|bound|infeasible|incumbent|relaxation)\b", text)
    assert "stand-ins" in page.inner_text("#decision")
    assert "enter the real graph" in page.inner_text("#method")


def test_it_prints(case, open_page):
    pages = PdfReader(io.BytesIO(open_page(case[0]).pdf(prefer_css_page_size=True))).pages
    texts = ["".join(page.extract_text().split()) for page in pages]
    assert all(words in texts[0] for words in ("630.5", "Therisk", "Partsflow"))
    assert any("Appendix" in text[:12] for text in texts)
    assert "Whatmovesthecostmost" in "".join(texts)
    assert all(len(text) > 100 for text in texts)
    assert "Showthenumbers" not in "".join(texts)


def test_twelve_models_with_hostile_names(open_page, tmp_path):
    models = [*HOSTILE, "A", "B", "C", "D"]
    tasks = {
        "<img src=x>": task("geometry", models=models),
        "stud.1": task("stud", after=["<img src=x>"], models=models[::4]),
    }
    subject = study(tasks).with_changes(
        {"name": "</title><b>x", "currency": '"\\<b>', "time_unit": "</script>"}
    )
    page = open_page(rald.report(subject, tmp_path / "r.html"), 375)
    assert_sound(page)
    assert page.locator(".matrix th.model").all_text_contents() == models
    assert_readable(page)
    assert page.locator("main img, header b, #decision b").count() == 0
    assert page.title().startswith("</title><b>x")


def test_one_model_on_41_stations(open_page, tmp_path):
    joins = {str(n): task("geometry", after=[str(n - 1)][: n > 0]) for n in range(20)}
    page = open_page(rald.report(rald.solve(study(joins)), tmp_path / "r.html"))
    assert_sound(page)
    assert sections(page) == ["decision", "lines", "loads", "costs", "method"]
    assert page.locator("#decision .sketch li").last.inner_text() == "41"


def test_no_feasible_line(open_page, tmp_path):
    page = open_page(rald.report(study({"roof": task(duration=999)}), tmp_path / "r.html"))
    assert_sound(page)
    assert "No line builds A" in page.inner_text("#decision")
    assert "Task roof is too long" in page.inner_text("#decision")
    assert sections(page) == ["decision", "matrix", "method"]


def test_a_sweep_of_over_5000_cells_with_a_choice_of_slice(open_page, tmp_path):
    subject = study({"a": task(copies=5, models="A"), "b": task(copies=9, models="B")})
    grid = rald.sweep(subject, layout=layout("- w -"), dead_time="0:41:1", cycle_time="60:140:2")
    assert grid["cost"].size > 5000
    page = open_page(rald.report(grid, tmp_path / "r.html"))
    assert_sound(page)
    for model in ("A", "Mixed"):
        page.select_option("select", label=model)
        page.wait_for_selector("html[data-charts=ready]")
        ticks = page.locator("#sensitivity svg text").all_text_contents().count("✓")
        assert ticks == (grid["status"].sel(model=model) == "feasible").sum()
    assert f"builds in {(grid['status'] == 'feasible').sum().item():,}" in page.inner_text(
        "#method"
    )


def test_unproven_cells_show_their_gap(open_page, tmp_path):
    grid = rald.sweep(rald.load_study("forty-tasks"), dead_time="60%,70%", time_limit=1)
    page = open_page(rald.report(grid, tmp_path / "r.html"))
    assert_sound(page)
    first = page.locator("#sensitivity figure").first
    assert "≤ " in first.locator(".chart").text_content()
    assert f"{grid['gap'].max().item():.1%}" in first.locator("table").text_content()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["solve"], "1,680.0 kEUR"),
        (["check"], "cannot build Estate"),
        (["retrofit"], 'Retrofit the line "Current" for 175.0 kEUR'),
        (["compare"], "less than a line without doubled stations"),
        (["crossfeasibility"], 'Retrofit the line "Current" for 175.0 kEUR'),
        (["throughput", "--mix", "Hatchback=1, Estate=1"], "which keeps the cycle time"),
        (["solve", "--for-mix", "--mix", "Hatchback=4, Estate=1"], "it keeps the pace of the mix"),
        (["sensitivity", "-m", "Hatchback"], "stays the cheapest"),
        (["sweep", "--dead-time", "10,20"], "Cost against dead time"),
    ],
)
def test_each_command_reports_its_own_part(command, words, open_page, tmp_path):
    run(command[0], "starter", *command[1:], "--report", "r.html", cwd=tmp_path)
    page = open_page(tmp_path / "r.html")
    assert_sound(page)
    assert words in page.inner_text("main")


@pytest.mark.parametrize("width", [1280, 375])
def test_chances_and_years(open_page, tmp_path, width):
    cases = [rald.load_study(CASES / name) for name in ("risk/one-cell", "roadmap/three-steps")]
    for result, part in ((rald.risk(cases[0]), "chances"), (rald.roadmap(cases[1]), "years")):
        page = open_page(rald.report([result], tmp_path / f"{part}.html"), width)
        assert sections(page)[:2] == ["decision", part]
        assert page.locator(f"#{part} .chart").count() >= 2
        assert_sound(page)
        assert_readable(page)
