"""Whole copies, timelines, level plans, and the rules of real cells."""

import json

import openpyxl
import pytest

import rald_analysis as rald
from tests.support import CASES, layout, study, task

SCHEDULED = {"line.robot_loads": "scheduled"}
ON_PLATFORMS = {"weld": {"kinds": ["geometry", "finishing"], "platform_cost": 20}}


def case(name, changes=None):
    return rald.load_study(CASES / "shop-floor" / name, changes)


def test_a_second_robot_does_not_share_one_copy():
    assert rald.retrofit(case("idle-robot-retrofit")).cost == 180
    found = rald.check(study({"a": task(duration=70)}), layout("- ww -")).cells["A"].explanation
    assert (found.shortest_cycle_time, found.bottleneck.missing_time) == (110, 10)


def test_an_old_result_that_divides_a_copy_opens_and_says_so(tmp_path):
    subject = study({"a": task(copies=2, duration=35)}, equipment=ON_PLATFORMS)
    document = rald.check(subject, layout("- ww -")).to_dict()
    document["study"]["tasks"]["a"]["work"]["A"] = {"duration": 70}
    cell = document["cells"]["A"]
    cell["assignment"][0]["copies"] = cell["loads"][0]["tasks"][0]["copies"] = 1
    del document["fingerprint"]
    (file := tmp_path / "old.json").write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="one copy of task a"):
        rald.load_result(file)
    file.write_text(json.dumps(document | {"version": "0.1.0"}))
    with pytest.warns(rald.InputNote, match="out of date"):
        assert "out of date" in rald.report(file, tmp_path / "r.html").read_text("utf-8")


def test_a_cell_without_a_timeline_warns_and_names_the_cure():
    [warning] = rald.solve(case("successor-same-station")).warnings["Model"]
    assert "needs 90 but has 50 s" in warning
    assert 'line.robot_loads = "scheduled"' in warning
    cured = rald.solve(case("successor-same-station", SCHEDULED))
    assert (cured.status, cured.cost, cured.warnings) == ("optimal", 390, {})


def test_another_plan_on_the_same_layout_is_looked_for():
    tasks = {"a": task(duration=45), "b": task(duration=45, after="a")}
    cell = rald.check(study(tasks, equipment=ON_PLATFORMS), layout("- ww - w -")).cells["A"]
    assert ([entry.station for entry in cell.assignment], cell.warnings) == ([2, 4], ())


def test_a_timeline_by_hand(tmp_path):
    tasks = {"a": task("geometry", 2, 20), "b": task(copies=2, duration=40, after="a")}
    result = rald.solve(study(tasks, equipment=ON_PLATFORMS, robot_loads="scheduled"))
    for robot in result.loads["A"][0].robots:
        assert [tuple(dict(go).values()) for go in robot.timeline] == [
            ("a", 1, 0, 20),
            ("b", 1, 20, 60),
        ]
    result.save(tmp_path / "r.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Timelines"].values)
    assert rows[2][4:] == (1, "b", 1, 20, 60, "fits")
    result.save(tmp_path / "r.json")
    assert rald.load_result(tmp_path / "r.json") == result


def test_twins_get_level_work_and_few_tasks_are_split():
    tasks = {name: task(copies=4, duration=3.5) for name in "abcd"}
    [load] = rald.check(study(tasks), layout("- ww -")).cells["A"].loads
    assert [(robot.load, len(robot.tasks)) for robot in load.robots] == [(28, 2), (28, 2)]


def test_work_moves_to_a_station_with_room():
    loads = rald.check(study({"a": task(copies=6)}), layout("- w - w -")).cells["A"].loads
    assert [load.load for load in loads] == [30, 30]


@pytest.mark.parametrize("formulation", ["tight", "paper"])
@pytest.mark.parametrize(
    ("tasks", "line", "expected"),
    [
        ({"a": task("stud"), "b": task("geometry", together="a")}, {}, "- ws -"),
        ({"a": task("geometry", 12)}, {"max_robots_at": {"2": 1}}, "- w - w -"),
        ({"a": task(copies=4)}, {"max_robots_at": {"1": 0}, "max_stations": 3}, "- - w"),
    ],
)
def test_together_and_a_short_space(tasks, line, expected, formulation):
    subject = study(tasks, **{"max_stations": 5} | line)
    found = rald.solve(subject, formulation=formulation)
    assert found.cost == rald.check(subject, layout(expected)).cost


def test_a_join_between_two_tasks_parts_them():
    tasks = {"a": task(), "b": task("geometry", after="a"), "c": task(after="b", together="a")}
    assert "cannot be together: the join b" in rald.solve(study(tasks)).reason


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_the_new_keys_survive_saving(suffix, tmp_path):
    subject = study({"a": task(), "b": task(together="a")}, max_robots_at={"2 6-8": 1})
    subject = subject.with_changes({"costs.move_robot": 5, "costs.remove_track": 0} | SCHEDULED)
    rald.save_study(subject, tmp_path / f"s.{suffix}")
    assert rald.load_study(tmp_path / f"s.{suffix}") == subject


def test_the_door_line_strands_its_hemmer_unless_a_move_has_a_price():
    plain = rald.retrofit(case("door-line"))
    assert (plain.cost, plain.idle) == (810, ('1 robot with the tool "hemmer" at station 6',))
    priced = rald.retrofit(case("door-line", {"costs.move_robot": 15}))
    assert (priced.status, priced.cost, priced.idle) == ("optimal", 650, ())
    assert 'move 1 robot with the tool "hemmer" here from station 6' in priced.changes[-2].action


@pytest.mark.parametrize(
    ("tasks", "line", "fee", "changes"),
    [
        (
            {"a": task("geometry")},
            "- s -",
            "change_tool",
            [("station 2", "replace the stud tool by the weld tool on 1 robot", 3)],
        ),
        (
            {"a": task("stud", 7, stations=[1])},
            "t:s 2:w t:",
            "remove_track",
            [("station 1", "take the transporter off its track and double the station", 27)],
        ),
        (
            {
                "a": task("geometry"),
                "b": task("stud", 12, after="a", stations=[4]),
                "c": task("geometry", 12, after="b"),
            },
            "- w - ww -",
            "insert_stations",
            [
                ("a new station after 3", "insert a platform with 2 stud robots", 41),
                ("a new station after 3", "insert a transporter", 19),
            ],
        ),
    ],
)
def test_each_kind_of_rearranging(tasks, line, fee, changes):
    subject = study(tasks, max_stations=7, parallel_stations=fee == "remove_track")
    subject = subject.with_changes({f"costs.{fee}": 1, "equipment.stud.stations": [1, 2, 4]})
    result = rald.retrofit(subject, layout(line))
    assert result.cost == sum(cost for _, _, cost in changes)
    assert sorted(c.action for c in result.changes) == sorted(action for _, action, _ in changes)
    assert result.changes[0].place.startswith(changes[0][0][:13])


@pytest.mark.parametrize(("last", "order"), [(20, "fits"), (20.1, "overloaded")])
def test_a_cell_is_called_overloaded_only_past_its_shortest_timeline(last, order):
    """Two robots with 60 each: three copies of 20 end after 40, and the last task follows."""
    subject = study({"a": task(copies=3, duration=20), "b": task(duration=last, after="a")})
    [load] = rald.check(subject, layout("- ww -")).cells["A"].loads
    scheduled = subject.with_changes({"line.robot_loads": "scheduled"})
    assert load.order == order
    assert (rald.check(scheduled, layout("- ww -")).verdicts["A"] == "feasible") == (
        order == "fits"
    )
