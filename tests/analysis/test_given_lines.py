"""A given line: whether it is the one that stands, what it costs, and what it is held against."""

import json
import shutil

import pytest
import xarray as xr

import rald_analysis as rald
from tests.support import CASES, ROOT, layout, run, run_json, study, task

ANSWERS = CASES / "answers"
SAME_ROBOTS = ANSWERS / "solve-then-check-same-robots"
STORED = ROOT / "tests" / "stored" / "release-0.3.0"


def case(name, **changes):
    return rald.load_study(ANSWERS / name).with_changes(changes)


def stations(line):
    return [station.model_dump(mode="json") for station in line]


@pytest.mark.parametrize("goal", [{"for_output": True}, {"for_mix": True, "for_output": True}])
def test_a_pass_with_free_moves_is_no_pass_where_moves_have_a_price(goal):
    found = rald.retrofit(case("moves-report-crash"), **goal)
    assert (found.cost, len(found.moves), found.delivery.verdict) == (25, 1, "meets")


@pytest.mark.slow
def test_the_report_of_a_retrofit_that_only_moves_a_task(tmp_path):
    done = run("report", ANSWERS / "moves-report-crash", "--out", tmp_path / "page.html")
    assert done.returncode == 0, done.stderr
    assert "at a cost of 25.0" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_check_accepts_what_solve_saves(tmp_path):
    saved = run_json("solve", SAME_ROBOTS, "--save-layout", tmp_path / "new.csv")
    assert saved["layout"] == stations(rald.load_study(SAME_ROBOTS).layouts["Line"])
    found = run_json("check", SAME_ROBOTS, "--layout", tmp_path / "new.csv")
    assert (found["verdicts"], "today" in found) == ({"Car": "feasible", "Van": "feasible"}, False)


def test_every_way_to_name_the_installed_line_means_that_line(tmp_path):
    subject = rald.load_study(SAME_ROBOTS).with_changes({"line.dead_time": 10})
    named = rald.check(subject, explain=False)
    named.save(tmp_path / "check.json")
    own = subject.layouts["Line"], SAME_ROBOTS / "line.csv", named.layout, tmp_path / "check.json"
    for given in (None, "Line", *own):
        assert rald.check(subject, given, explain=False).verdicts["Van"] == "infeasible", given
    twin = subject.with_changes({"layouts.Twin": stations(subject.layouts["Line"])})
    matrix = rald.crossfeasibility(twin, explain=False)
    assert [matrix.row(name).builds for name in ("Line", "Twin")] == [("Car",), ("Car", "Van")]


def test_a_new_line_with_todays_robots_and_fixtures_pays_for_no_moves():
    tasks = {"join": task("geometry", current_station=["2"])}
    tasks |= {name: task(duration=35, current_station=["2"]) for name in "ab"}
    subject = study(tasks, layouts={"Old": layout("- w - w -")}, max_robots_per_cell=1)
    subject = subject.with_changes({"installed": "Old", "costs": {"move_task": 5, "fixture": 7}})
    standing = rald.check(subject).layout
    twin = [station.model_copy(update={"installed": False}) for station in standing]
    assert [rald.retrofit(subject, line).cost for line in (standing, twin)] == [5, 0]


def test_a_layout_without_fixtures_is_priced_with_those_that_it_needs(tmp_path):
    subject = case("layout-cheaper-than-optimum")
    matrix = rald.crossfeasibility(subject)
    row = matrix.row("Line")
    assert (row.cost, matrix.row("Van").cost, row.verdicts["Van"]) == (470, 470, "optimal")
    assert [item.quantity for item in row.bill if item.category == "fixture"] == [2]
    checked = rald.check(subject)
    assert (checked.cost, rald.check(subject, models="Car").cost) == (470, 430)
    assert rald.compare(subject).rows[-1].saving == 0
    grid = rald.sweep(subject, layout="Line", dead_time=[10])
    assert grid["cost"].to_numpy().ravel().tolist() == [430, 470, 470]
    design = rald.sweep_design(grid, model="Van", dead_time=10)
    assert design.cost == sum(item.cost for item in design.bill) == 470
    for result in (matrix, checked, rald.throughput(subject, "Line", outages=False)):
        result.save(tmp_path / "r.json")
        assert rald.load_result(tmp_path / "r.json") == result
    assert result.cost == 470


def test_models_share_their_fixtures_where_they_can():
    """Alone, A would join at station 2. B can only join at station 4, and so can A."""
    tasks = {
        "first": task(models="B", stations=[2]),
        "join": task("geometry", after=["first"], models="AB"),
    }
    subject = study(tasks).with_changes({"costs.fixture": 1000})
    found = rald.check(subject, layout("- w - w -"))
    assert [item.quantity for item in found.bill if item.category == "fixture"] == [1]
    joins = {a.station for c in found.cells.values() for a in c.assignment if a.task == "join"}
    assert joins == {4}


def test_a_line_pays_for_the_fixtures_with_which_it_delivers():
    """One fixture builds the join in 60 s, and with stops that misses the demand. Two do not."""
    line = {"units_per_hour": 60, "mtbf": 3000, "mttr": 100, "design_for": "output"}
    changes = {"line": line, "tasks.join.work": {"Van": {"copies": 10, "duration": 5}}}
    changes |= {"tasks.spots.work": {"Car": {"copies": 0}, "Van": {"copies": 0}}}
    subject = case("layout-cheaper-than-optimum", **changes)
    matrix = rald.crossfeasibility(subject, explain=False)
    checked, row = rald.check(subject), matrix.row("Line")
    assert (checked.passes, checked.cost) == (row.passes, row.cost) == ("feasible", 470)
    assert [*checked._faults(), *matrix._faults()] == []
    assert rald.check(subject.with_changes({"line.design_for": None})).cost == 430


def test_a_saved_price_must_cover_the_fixtures_of_its_plans(tmp_path):
    document = rald.check(case("layout-cheaper-than-optimum")).to_dict()
    for cost, words in ((430, "costs 470, not 430"), (510, "does not add up")):
        (tmp_path / "r.json").write_text(json.dumps(document | {"cost": cost}))
        with pytest.raises(rald.InputError, match=words):
            rald.load_result(tmp_path / "r.json")


def test_the_volumes_and_the_stated_demand_each_get_their_own_verdict():
    done = run("check", ANSWERS / "hours-that-fit")
    said = " ".join(done.stdout.split())
    assert "It makes all 280 units in a shift of 7.5 hours. They take 4.4 hours" in said
    assert ("misses the demand of 70," in said, done.returncode) == (True, 1)
    more = rald.check(case("hours-that-fit", **{"models.B.volume": 400}))
    assert (more.volumes.verdict, more.delivery.status) == ("infeasible", "infeasible")


def test_the_third_release_is_read_as_it_was_meant(tmp_path, capsys):
    matrix = rald.load_result(STORED / "crossfeasibility-moves.json")
    assert (matrix.choice.action, matrix.choice.cost) == ("retrofit", 25)
    file = shutil.copy(STORED / "sweep-moves.nc", tmp_path)
    assert len(rald.sweep_design(xr.load_dataset(file), dead_time=15).moves) == 1
    rald.sweep(matrix.study, retrofit=True, dead_time=[15, 16], out=file, progress=True)
    assert "Reusing 1 of 2 cells" in capsys.readouterr().err
    with pytest.warns(rald.InputNote, match="priced one fixture for each join"):
        assert rald.load_result(STORED / "check-one-fixture.json").cost == 430
