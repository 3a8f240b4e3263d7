"""Each setting of the controls, held against itself and against the plain commands."""

import itertools
import re
from fractions import Fraction

import pytest

import rald_analysis as rald
from rald_analysis.analysis.comparison.choice import cheaper
from rald_analysis.analysis.sensitivity.what_if import Quote
from rald_analysis.line.changes import quicker_by, with_fixed_handling
from tests.support import layout, study, task

# Sets the controls as a click does, and returns all that the section then shows.
ANSWER = """(positions) => {
  const all = (selector) => [...document.querySelectorAll(`#what-if ${selector}`)];
  positions.forEach((n, control) => all(`[name=control-${control}]`)[n].click());
  const shown = (selector) => all(selector).filter((each) => each.checkVisibility());
  const texts = (selector) => shown(selector).map((each) => each.textContent);
  const shapes = (tile) => document.querySelector(tile.querySelector("use").getAttribute("href"));
  const isMarked = (tile) => shapes(tile).innerHTML.includes("#FBD9BF");
  const cells = (row) => [...row.cells].map((cell) => cell.textContent);
  return {
    setting: texts("input:checked + span"),
    heading: texts("h3")[0],
    price: texts("[data-answer=cost]")[0],
    text: texts("[data-answer=text]")[0],
    against: texts("[data-answer=against]")[0],
    badge: texts(".badge")[0],
    stations: shown(".sketch li").map((tile) => tile.title),
    legend: texts(".sketch p span"),
    to_buy: shown(".sketch li").flatMap((tile, n) => (isMarked(tile) ? [n + 1] : [])),
    shopping: shown(".shopping tbody tr").map(cells),
  };
}"""


def answers(page):
    sizes = [each.locator("input").count() for each in page.locator(".controls fieldset").all()]
    return [page.evaluate(ANSWER, at) for at in itertools.product(*map(range, sizes))]


def at_setting(subject, demand, dead_time, margin):
    """Return the study that the labels of the controls describe."""
    more = Fraction(0 if demand == "as planned" else demand.rstrip("%")) / 100
    fixed = with_fixed_handling(subject)
    changes = quicker_by(fixed, 1 + more)
    changes["line"] |= {"dead_time": float(dead_time), "margin": margin.replace("none", "0%")}
    return fixed.with_changes(changes)


def robots_drawn(stations):
    """Read the drawing's tips, such as `Station 2, platform, doubled: 2 weld robots`."""
    drawn = []
    for tip in stations:
        sort, holds = tip.split(";")[0].split(": ")
        tools = [each.split()[:2] for each in holds.split(", ") if each[0].isdigit()]
        drawn.append((1 + ("doubled" in sort), "track" in sort, {t: int(n) for n, t in tools}))
    return drawn


def as_drawn(stations):
    return [(s.cells, s.track, dict(s.robots)) for s in stations]


def count_robots(drawn):
    in_a_cell = (sum(tools.values()) if n % 2 else 1 for n, (_, _, tools) in enumerate(drawn))
    return sum(cells * count for (cells, _, _), count in zip(drawn, in_a_cell, strict=True))


def number(text):
    return float(text.replace(",", ""))


def read_decision(answer, subject):
    """Return a setting's action, given that its heading, price, drawing and list all agree."""
    amount, shopping = answer["price"].removeprefix("at most "), answer["shopping"]
    assert (amount == answer["price"]) == (answer["badge"] == "✓ Proven cheapest")
    price = f"for {amount} {subject.currency}" if subject.currency else f"at a cost of {amount}"
    leads = {
        "keep": f'Keep the line "{subject.installed}": it builds',
        "retrofit": f'Retrofit the line "{subject.installed}" {price}. It then builds',
        "new": f"Build a new line {price}: it builds",
    }
    [action] = (action for action, lead in leads.items() if answer["heading"].startswith(lead))
    assert [row[-1] for row in shopping[-1:]] == [amount] * (action != "keep")
    assert sum(number(row[-1]) for row in shopping[:-1]) == number(amount)
    drawn = robots_drawn(answer["stations"])
    assert f"has {count_robots(drawn)} robot" in answer["text"]
    buying = [row for row in shopping[:-1] if action == "retrofit" and row[1][:5] != "teach"]
    assert answer["to_buy"] == [int(row[0].split()[0]) for row in buying]
    stood = count_robots(as_drawn(subject.layouts[subject.installed])) if action != "new" else 0
    items = [row[2] if action == "retrofit" else f"{row[1]} {row[0]}" for row in shopping[:-1]]
    bought = re.findall(r"(\d+) [\w-]+ (?:platform robot|transporter)", ", ".join(items))
    assert count_robots(drawn) == stood + sum(map(int, bought))
    assert ("Added or changed" in answer["legend"]) == bool(answer["to_buy"])
    teaches = action == "retrofit" and any("teach" in row[1] for row in shopping)
    assert ("The retrofit moves task" in answer["text"]) == teaches
    return action


def assert_is_the_line(answer, subject, found):
    """A setting's price and drawing are those of the line that a plain command has `found`."""
    assert (answer["badge"], found.status) == ("✓ Proven cheapest", "optimal")
    assert number(answer["price"]) == found.cost
    drawn = robots_drawn(answer["stations"])
    if drawn != as_drawn(found.layout):
        # Of equally cheap lines, the page may draw another. That one must work as well.
        stations = [
            rald.Station(station=n, cells=cells, track=track, robots=tools)
            for n, (cells, track, tools) in enumerate(drawn, 1)
        ]
        assert set(rald.check(subject, stations, explain=False).verdicts.values()) == {"feasible"}


def test_every_setting_of_the_tutorial(tailgate, tailgate_report, open_page):
    """Its retrofits take seconds each, so only the demands are solved again."""
    shown = answers(open_page(tailgate_report))
    assert {read_decision(answer, tailgate) for answer in shown} == {"keep", "retrofit"}
    by_demand = {a["setting"][0]: a for a in shown if a["setting"][1:] == ["16", "none"]}
    for answer in by_demand.values():
        subject = at_setting(tailgate, *answer["setting"])
        assert_is_the_line(answer, subject, rald.retrofit(subject, for_output=True))
    assert [by_demand[each]["price"] for each in ("-10%", "as planned", "+10%")] == [
        "0",
        "120.0",
        "240.0",
    ]
    assert by_demand["as planned"]["against"] == "This is the decision above."
    assert "120.0 kEUR less than the decision above" in by_demand["-10%"]["against"]
    assert "recommended above would not build every model" in by_demand["+10%"]["against"]


def standing_with_moves_and_a_fixture():
    """The old line has 55 of work at station 2, and an idle robot at station 4."""
    tasks = {
        "join": task("geometry", copies=2, current_station="2"),
        "spots": task(copies=7, duration=5, after=["join"], current_station="2"),
    }
    subject = study(tasks, layouts={"Old": layout("- w - w -")})
    return subject.with_changes({"installed": "Old", "costs": {"fixture": 9, "move_task": 3}})


def standing_that_no_retrofit_helps():
    """The stud must come before the join, and the old line has no room for its tool."""
    tasks = {"a": task("stud", copies=3), "b": task("geometry", copies=5, after="a")}
    subject = study(tasks, layouts={"Old": layout("w ww w")}, max_stations=3)
    return subject.with_changes({"installed": "Old"})


@pytest.mark.parametrize(
    ("subject", "actions"),
    [
        (standing_with_moves_and_a_fixture(), {"keep", "retrofit"}),
        (standing_that_no_retrofit_helps(), {"new"}),
        (study({"a": task(copies=9), "b": task("stud", copies=3, after="a")}), {"new"}),
    ],
    ids=["moves", "no retrofit helps", "no line stands"],
)
def test_every_setting_is_the_cheaper_of_retrofit_and_solve(
    subject, actions, whole_report, open_page
):
    shown, taken = answers(open_page(whole_report(subject))), set()
    assert len(shown) == 48
    for answer in shown:
        changed = at_setting(subject, *answer["setting"])
        fix, new = rald.retrofit(changed) if subject.installed else None, rald.solve(changed)
        if fix and fix.cost is not None and (new.cost is None or fix.cost <= new.cost):
            action, found = "retrofit" if fix.changes else "keep", fix
        elif new.cost is None:
            assert answer["heading"] == "No line builds A."
            assert (answer["price"], answer["stations"], answer["shopping"]) == (None, [], [])
            continue
        else:
            action, found = "new", new
        assert read_decision(answer, changed) == action
        assert_is_the_line(answer, changed, found)
        taken.add(action)
    assert actions <= taken


@pytest.mark.parametrize("left_open", ["new", "retrofit"])
@pytest.mark.parametrize(("margin", "stop"), [(0, "short_limit"), (0.1, "search_ended")])
def test_a_setting_without_an_answer_keeps_its_control(
    left_open, margin, stop, tmp_path, open_page
):
    subject = study({"a": task(copies=5)}, layouts={"Old": layout("- w -")})
    subject = subject.with_changes({"installed": "Old"} if left_open == "retrofit" else {})
    solved = rald.sensitivity(subject, parts="what-if")

    def timed_out(point):
        offers = {"new": point.new, "retrofit": None} | {left_open: Quote(status="unknown")}
        action, cost, _ = cheaper(offers["retrofit"], offers["new"])
        status = "unknown" if cost is None else "feasible"
        return point.model_copy(update=offers | {"action": action, "cost": cost, "status": status})

    points = [timed_out(p) if p.margin == margin else p for p in solved.what_if]
    stopped = solved.model_copy(update={"what_if": points, "stopped_by": stop})
    path = rald.report(stopped, tmp_path / "page.html")
    shown = answers(open_page(path))
    open_ = [answer for answer in shown if answer["badge"] == "? Not known"]
    assert (len(shown), len(open_)) == (48, 12)
    for answer in open_:
        assert answer["setting"][2] == ("10%" if margin else "none")
        assert answer["heading"] == "This setting has no answer."
        assert ("--full" in answer["text"]) == (stop == "short_limit")
        assert (answer["price"], answer["stations"], answer["shopping"]) == (None, [], [])
    compared = [answer for answer in shown if answer["against"].startswith("This ")]
    assert bool(compared) == bool(margin)
    assert not any(answer in open_ for answer in compared)
