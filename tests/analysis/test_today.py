"""The line as it runs today: fixtures, moves, today's loads and dead ends."""

import json

import openpyxl
import pytest

import rald_analysis as rald
from rald_analysis.analysis.risk.lineup import Contender
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.page.decision import decide, standing_name
from rald_analysis.reporting.page.dossier import Dossier
from tests.support import CASES, document, layout, study, task


def one_join(**costs):
    return rald.load_study(CASES / "fixtures/one-join").with_changes({"costs": costs})


@pytest.mark.parametrize(
    ("costs", "cost", "fixtures"),
    [
        ({}, 100, ()),
        ({"fixture": 40}, 40, ("join",)),
        ({"fixture": 150}, 100, ()),
        ({"fixture": 40, "move_task": 59}, 99, ("join",)),
        ({"fixture": 40, "move_task": 61}, 100, ()),
    ],
)
def test_a_fixture_against_a_robot(costs, cost, fixtures, tmp_path):
    found = rald.retrofit(one_join(**costs))
    assert (found.status, found.cost, found.layout[3].fixtures) == ("optimal", cost, fixtures)
    assert sum(change.cost for change in found.changes) == cost
    moves = [(m["task"], m["from"], m["to"]) for m in found.to_dict()["moves"]]
    assert moves == [("join", 2, 4)] * len(fixtures)
    found.save(tmp_path / "r.json")
    assert rald.load_result(tmp_path / "r.json") == found
    found.save(tmp_path / "r.xlsx")
    assert ("Moves" in openpyxl.load_workbook(tmp_path / "r.xlsx")) == bool(fixtures)


def test_a_new_line_pays_for_its_fixtures_and_keeps_them_when_it_is_saved(tmp_path):
    subject = one_join(fixture=150)
    found = rald.solve(subject)
    assert (found.cost, found.layout[1].fixtures) == (470, ("join",))
    assert sum(item.cost for item in found.bill if item.category == "fixture") == 150
    assert rald.solve(subject.with_changes({"tasks.join.fixture_cost": 7})).cost == 327
    rald.save_layout(found.layout, tmp_path / "line.csv")
    assert rald.load_layout(tmp_path / "line.csv", subject) == found.layout
    assert rald.check(subject, layout("- ww -")).cost == 470


def test_the_verifier_knows_fixtures_and_unpaid_moves(tmp_path):
    subject = one_join(fixture=40, move_task=1)
    found = rald.retrofit(subject)
    for key, rule in (("fixtures", "fixture"), ("taught", "move")):
        stripped = [s.model_copy(update={key: ()}) if s.station == 4 else s for s in found.layout]
        assert rule in {
            v.rule for v in rald.verify(subject, "Van", stripped, found.assignments["Van"])
        }
    document = found.to_dict()
    for station in document["layout"]:
        del station["fixtures"]
    (tmp_path / "r.json").write_text(json.dumps(document | {"cost": 1, "bound": 1}))
    with pytest.raises(rald.InputError, match="does not list its fixtures"):
        rald.load_result(tmp_path / "r.json")


def running(today, **costs):
    """Two robots with 60 each. Three tasks take 30 each, and run at the given stations."""
    tasks = {n: task(duration=30, current_station=[at]) for n, at in zip("abc", today, strict=True)}
    subject = study(tasks, layouts={"Old": layout("- w - w -")})
    return subject.with_changes({"installed": "Old", "costs": costs})


def test_moves_are_few_and_priced():
    assert rald.retrofit(running("244")).moves == ()
    assert len(rald.retrofit(running("222")).moves) == 1
    assert [rald.retrofit(running("222", move_task=price)).cost for price in (5, 25)] == [5, 20]
    choices = [
        rald.crossfeasibility(running("222", **c), explain=False).choice
        for c in ({}, {"move_task": 5})
    ]
    assert [(choice.action, choice.cost) for choice in choices] == [("keep", 0), ("retrofit", 5)]


def test_without_the_column_a_retrofit_says_that_all_is_free_to_move(starter):
    assert "All tasks are taken to be free to move" in str(rald.retrofit(starter))


def test_todays_loads_beside_rebalancing():
    today = rald.check(running("222")).today["A"]
    assert (today.times, today.cycle_time, today.rebalanced_cycle_time) == (
        (40, 130, 40, 40, 40),
        130,
        100,
    )
    assert (
        "not in production yet: task c has no current station"
        in rald.check(running("222").with_changes({"tasks.c.current_station": None}))
        .today["A"]
        .reason
    )


def test_a_dead_end_names_its_rules_and_prices_each_way_out():
    found = rald.retrofit(one_join().with_changes({"line.max_robots_per_cell": 1}))
    assert (found.status, found.dead_end.models, found.dead_end.tasks) == (
        "infeasible",
        ("Van",),
        ("join",),
    )
    ways = {way.key: way.cost for way in found.dead_end.ways_out}
    assert ways == {"line.max_robots_per_cell": 100, "costs.fixture": 0}
    assert "With 2 robots in a cell, a retrofit costs 100.0" in found.reason


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tasks.join.current_station": "OP99"}, 'no station "OP99"'),
        ({"tasks.join.current_station": "3"}, "needs a single platform"),
        ({"tasks.spots.fixture_cost": 5}, "only a join has a fixture"),
    ],
)
def test_bad_stations_are_refused(changes, words):
    with pytest.raises(rald.InputError, match=words):
        one_join().with_changes(changes)


@pytest.mark.parametrize("name", ["s.toml", "s.xlsx"])
def test_todays_stations_survive_saving(name, tmp_path):
    subject = one_join(fixture=40).with_changes(
        {"tasks.join": {"fixture_cost": 12.5, "current_station": ["2", "4"]}}
    )
    rald.save_study(subject, tmp_path / name)
    assert rald.load_study(tmp_path / name) == subject


def test_a_check_says_when_a_model_needs_tasks_to_move():
    said = [" ".join(str(rald.check(running(at, move_task=5))).split()) for at in ("222", "244")]
    assert ["line builds A only if tasks move. The retrofit command" in text for text in said] == [
        1,
        0,
    ]


@pytest.mark.parametrize(("given", "name"), [(None, "Old"), ("Old", "Old"), ("Twin", "Twin")])
def test_a_page_names_the_line_that_its_retrofits_start_from(given, name):
    """The twin has the installed line's hardware, and is another line all the same."""
    twins = dict.fromkeys(("Old", "Twin"), layout("- w -"))
    subject = study({"a": task(copies=6)}, layouts=twins).with_changes({"installed": "Old"})
    assert standing_name(rald.sensitivity(subject, layout=given, parts="margins")) == name


def test_a_page_gives_a_line_only_the_figures_of_lines_that_are_taught_the_same():
    subject = one_join(fixture=40, move_task=1)
    taught = rald.retrofit(subject).layout
    free = StandingLine.of(taught).untaught.layout
    page = Dossier(
        [
            rald.throughput(subject, free, outages=False),
            rald.sensitivity(subject, layout=free, parts="headroom"),
        ]
    )
    assert all([page.delivery_of(free), page.headroom_of(free)])
    assert (page.delivery_of(taught), page.headroom_of(taught)) == (None, [])


def test_a_kept_line_has_the_figures_of_the_installed_line_where_moves_have_a_price():
    subject = study({"a": task(copies=5, current_station=["2"])}, layouts={"Old": layout("- w -")})
    subject = subject.with_changes({"installed": "Old", "costs.move_task": 5})
    matrix = rald.crossfeasibility(subject, explain=False)
    page = Dossier([matrix, rald.sensitivity(subject, layout="Old", parts="headroom")])
    assert matrix.choice.action == "keep"
    assert {figure.key: figure.value for figure in decide(page).figures}["headroom"] == 0.2


def test_a_scenario_that_installs_another_line_teaches_the_swept_line_nothing():
    def named(text, station):
        return [dict(s) | {"name": "OP1" * (s.station == station)} for s in layout(text)]

    tasks = {name: task(copies=n, current_station=["OP1"]) for name, n in (("a", 4), ("b", 3))}
    lines = {"Old": named("- w - w -", 2), "Other": named("- - - - - ww -", 6)}
    changes = {"installed": "Old", "layouts": lines, "scenarios": {"hall": {"installed": "Other"}}}
    subject = rald.Study.from_dict(document(tasks) | changes).with_changes({"costs.move_task": 3})
    grid = rald.sweep(subject, scenarios=["base", "hall"], dead_time=[40], retrofit=True)
    assert grid["cost"].to_numpy().ravel().tolist() == [3, 0]


@pytest.mark.parametrize(
    ("goal", "copies", "fixtures"),
    [("each model", 5, 1), ("output", 5, 1), ("output", 6, 2)],
)
def test_all_analyses_count_unlisted_fixtures_alike(goal, copies, fixtures):
    """Six copies fill one station, which leaves no time for stops. Five fit it with stops."""
    tasks = {"join": task("geometry", copies), "spots": task(copies=2)}
    subject = study(tasks, layouts={"Old": layout("- w - w -")}, design_for=goal, mtbf=2000, mttr=1)
    demand = {"time_unit": "s", "line": {"cycle_time": None, "units_per_hour": 36}}
    subject = subject.with_changes({"installed": "Old", "costs.fixture": 9, **demand})
    found, grid = rald.retrofit(subject), rald.sweep(subject, layout="Old", dead_time=[40])
    worth, cell = 3 * 19 + 2 * (4 + 20) + 9 * fixtures, rald.sweep_design(grid)
    assert (found.cost, rald.check(subject, found.layout).cost, cell.cost) == (0, worth, worth)
    assert [sum(item.cost for item in each.bill) for each in (found, cell)] == [worth, worth]
    for shown in (cell, found) if goal == "each model" else (cell,):
        assert len({e.station for e in shown.assignments["A"] if e.task == "join"}) == fixtures


def test_counting_fixtures_moves_no_taught_task():
    """Both tasks are taught at one station, which they fill. So its stops miss the demand."""
    first, cell, *rest = layout("- w - w -")
    line = (first, cell.model_copy(update={"taught": ("join", "spots")}), *rest)
    tasks = {"join": task("geometry", 4), "spots": task(copies=2)}
    subject = study(tasks, design_for="output", mtbf=2000, mttr=1)
    demand = {"time_unit": "s", "line": {"cycle_time": None, "units_per_hour": 36}}
    subject = subject.with_changes({"costs": {"fixture": 9, "move_task": 1}, **demand})
    assert rald.check(subject, line).passes == "infeasible"


def test_listing_the_fixtures_for_final_costs_keeps_what_is_taught():
    first, cell, last = layout("- w -")
    line = StandingLine.of((first, cell.model_copy(update={"taught": ("join",)}), last))
    subject = study({"join": task("geometry")}).with_changes({"costs.fixture": 9})
    plans = (Plan([Placement("join", 2, "weld", 1)]),)
    listed = Contender(line, plans=plans).with_its_fixtures(subject).judged
    assert listed.fixtures.pairs == listed.taught.pairs == {("join", 2)}
