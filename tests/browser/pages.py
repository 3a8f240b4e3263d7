"""What the browser tests ask of any page."""

import re

MARKS = "svg g.role-mark > :is(path, line)"

# All that lies outside the screen or its own frame, and all text that is drawn too small to read.
UNREADABLE = """() => {
  const faults = [];
  const shown = (selector) => [...document.querySelectorAll(selector)].filter(
    (each) => each.checkVisibility() && each.getBoundingClientRect().width);
  const note = (fault, node) => faults.push(`${fault}: ${node.textContent.slice(0, 60)}`);
  for (const frame of shown("html, .scroll, .chart, .sketch"))
    if (frame.scrollWidth > frame.clientWidth + 1) note("cut", frame);
  for (const text of shown(".chart text")) {
    const box = text.getBoundingClientRect();
    const frame = text.closest(".chart").getBoundingClientRect();
    const { a, b } = text.getScreenCTM();
    const { fontSize, opacity } = getComputedStyle(text);
    if (opacity === "0") continue;
    if (box.left < frame.left - 1 || box.right > frame.right + 1) note("cut", text);
    if (parseFloat(fontSize) * Math.hypot(a, b) < 8.9) note("small", text);
  }
  return faults;
}"""


def settled(page):
    """Wait until the page has answered the last event, and drawn its charts."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done, 50)))")
    page.wait_for_selector("html[data-charts=ready]")
    return page


def open_appendix(page):
    page.evaluate("document.querySelectorAll('.part').forEach((part) => (part.open = true))")
    return settled(page)


def assert_sound(page):
    """Each chart is drawn, and is named by its title. Nothing is too wide, or says NaN."""
    charts = open_appendix(page).locator(".chart").all()
    assert charts
    assert all(chart.locator(MARKS).count() for chart in charts)
    titles = page.locator("figure:has(.chart) h3").all_text_contents()
    assert [chart.get_attribute("aria-label") for chart in charts] == titles
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not re.search(r"\b(NaN|undefined|None(?! [a-z])|null)\b", page.inner_text("main"))


def assert_readable(page):
    """With all its parts and tables open, nothing is cut off, and no chart's text is tiny."""
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    assert settled(page).evaluate(UNREADABLE) == []


def choose_cell(page, line, model):
    """Choose a cell of the matrix by its names, and return its panel."""
    cell(page, line, model).click()
    return settled(page).locator(".panel:visible")


def cell(page, line, model):
    row = page.locator(".matrix th[scope=row] span").all_text_contents().index(line)
    column = page.locator(".matrix th.model").all_text_contents().index(model)
    return page.locator(f"[aria-controls=cell-{row + 1}-{column + 1}]")


def matrix_rows(page):
    """Return the name, the remark and the price of each row of the matrix."""
    parts = ("th span", "th small", "[data-cost]")
    columns = (page.locator(f".matrix tbody {part}").all_text_contents() for part in parts)
    return list(zip(*columns, strict=True))


def notes(figure):
    """Return what stands at the end of each bar of a chart, by the name of the bar's row."""
    return figure.locator(".chart").evaluate(
        """(chart) => Object.fromEntries([...chart.querySelectorAll("text")]
          .map((text) => text.__data__.datum)
          .filter((piece) => piece.form === "note")
          .map((piece) => [piece.row, piece.text.replace("\\n", " ")]))"""
    )
