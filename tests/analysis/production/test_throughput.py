"""A mix, through the public functions."""

import json

import pytest

import rald_analysis as rald
from tests.support import CASES, layout, run, run_json, study, task

ON_PLATFORMS = {"weld": {"kinds": ["geometry", "finishing"], "platform_cost": 20}}


def pair(light=4, heavy=8, **rest):
    """On one robot, A takes 80 and B 120, with a cycle time of 100."""
    tasks = {"spots": task(models="AB")}
    tasks["spots"]["work"] = {
        m: {"copies": n, "duration": 10} for m, n in (("A", light), ("B", heavy))
    }
    return study(tasks, **{"equipment": ON_PLATFORMS, "layouts": {"Old": layout("- w -")}} | rest)


HALVES = pair().with_changes({"models.A.share": "50%", "models.B.share": 50})


def test_the_pace_of_a_sequence_and_of_a_mix():
    assert rald.throughput(pair(), "Old", sequence="A*3, B").cycle_time == 90
    result = rald.throughput(pair(), "Old", mix="A=1, B=3")
    assert (result.cycle_time, result.bound, result.meets_demand) == (110, 110, False)
    assert (result.bottleneck, result.stations[1].working) == (2, pytest.approx(1))
    assert result.orders[0].name == "evenly mixed"


def test_plans_put_one_models_slack_where_the_other_needs_it():
    # Levelled alone, each model takes 90 and 70. The pace is 80 only if they lean opposite ways.
    tasks = {"a": task(duration=50, models="AB"), "b": task(duration=30, models="AB")}
    subject = study(tasks, equipment=ON_PLATFORMS)
    line = [s.model_copy(update={"buffer": 2}) for s in layout("- w - w -")]
    assert rald.throughput(subject, line, sequence="A, B", outages=False).cycle_time == 80


def test_breakdowns_are_held_against_the_demand_itself():
    changes = {"line.mtbf": 10_000, "line.mttr": 100, "time_unit": "s"}
    changes |= {"line.units_per_hour": 36, "line.availability": "80%"}
    net = rald.throughput(pair().with_changes(changes), "Old", sequence="A").with_breakdowns
    assert (net.demand, net.meets_demand) == (100, True)
    assert 80 < net.low < net.cycle_time < net.high < 82.5


def test_single_points_of_failure_come_first():
    subject = study({"a": task(copies=12), "b": task("stud")}, max_robots_per_cell=3)
    found = rald.throughput(subject, layout("2: wws -")).outages
    assert [(o.station, o.tool, o.stops, o.tasks) for o in found] == [
        (2, "stud", True, ("b",)),
        (3, "", True, ()),
        (2, "weld", False, ()),
        (1, "", False, ()),
    ]
    assert (found[2].output.cycle_time, found[3].loss) == (160, 0)


def test_volumes_are_made_in_one_shift():
    mistaken = rald.load_study(CASES / "shop-floor/model-volumes")
    assert "cannot all be met in one shift" in " ".join(
        rald.check(mistaken).to_dict()["assumptions"]
    )
    own = {"units_per_shift": None, "volume": 240}
    right = mistaken.with_changes(
        {"models": {"Car": own, "Van": own}, "line.units_per_shift": None}
    )
    volumes = rald.check(right).volumes
    assert (volumes.verdict, round(volumes.hours, 1)) == ("infeasible", 14.7)
    assert rald.solve(right).cost == 400


def test_a_light_model_can_make_up_for_a_heavy_one():
    volumes = {"models.A.volume": 144, "models.B.volume": 144, "line.shift_hours": 8}
    result = rald.check(pair().with_changes(volumes | {"time_unit": "s"}))
    assert (result.verdicts["B"], result.volumes.verdict) == ("infeasible", "feasible")


def test_a_line_for_the_mix(tmp_path):
    result = rald.solve(HALVES, for_mix=True)
    assert (result.status, result.cost, result.cycle_time) == ("optimal", 62, 100)
    assert (result.for_mix.any_order_cost, result.for_mix.saving) == (82, 20)
    assert rald.solve(pair(), for_mix=True, sequence="A, B*2").cost == 82
    assert rald.retrofit(HALVES, for_mix=True).cost == 0
    result.save(file := tmp_path / "r.json")
    assert rald.load_result(file) == result
    file.write_text(json.dumps(result.to_dict() | {"cycle_time": 99}))
    with pytest.raises(rald.InputError, match="its pace is not"):
        rald.load_result(file)


@pytest.mark.parametrize(("price", "cost"), [(None, 125), (1, 106), (30, 125)])
def test_the_average_is_no_proof_of_pace_but_a_buffer_can_make_it_so(price, cost):
    work = {"A": {"copies": 4, "duration": 10}, "B": {"copies": 8, "duration": 10}}
    tasks = {
        "a": task("geometry") | {"work": work},
        "b": task("geometry", after="a") | {"work": work},
    }
    subject = study(tasks, equipment=ON_PLATFORMS).with_changes({"costs.buffer": price})
    result = rald.solve(subject, for_mix=True, sequence="A, B")
    assert result.bound <= 105 or result.status == "optimal"
    assert result.cost <= cost
    assert rald.throughput(subject, result.layout, sequence="A, B").cycle_time <= 100


def test_the_matrix_sensitivity_and_sweeps_know_the_mix():
    assert rald.crossfeasibility(HALVES).row("Old").output.cycle_time == 100
    a, b = rald.sensitivity(HALVES, layout="Old", parts="shares").share_ranges
    assert ((a.lowest, a.highest), (b.lowest, b.highest)) == ((0.5, 1), (0, 0.5))
    grid = rald.sweep(HALVES, "Mixed", layout="Old", vary={"models.B.share": [0, 50, 150]})
    assert grid["pace"].values.tolist() == [[80, 100, 110]]
    assert grid["output"].values[0, 1] == 10


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sequence": "A, C"}, 'no model "C"'),
        ({"sequence": "A*0"}, "above zero"),
        ({"sequence": "A*" + "9" * 5000}, "over 5,000 parts"),
        ({"sequence": ""}, "empty"),
        ({"mix": "A=-1, B=2"}, "negative"),
        ({"mix": "A=0"}, "above zero"),
        ({"mix": "A=lots"}, "not a number"),
        ({"mix": "A=1", "sequence": "A"}, "not both"),
    ],
)
def test_bad_mixes_are_refused(options, words):
    with pytest.raises(rald.InputError, match=words):
        rald.throughput(pair(), **options)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"models.A.share": 1}, "other models have a share"),
        ({"models.A.share": 1, "models.B.volume": 1}, "keep one"),
        ({"models.A.volume": 1, "models.B.volume": 1}, "length of a shift"),
        ({"line.mtbf": 100}, "go together"),
    ],
)
def test_bad_keys_are_refused(changes, words):
    with pytest.raises(rald.InputError, match=words):
        pair().with_changes(changes)


def test_the_command(tmp_path):
    subject = HALVES.with_changes({"line.mtbf": 9000, "line.mttr": 90, "line.changeover_time": 2})
    rald.save_study(subject, file := tmp_path / "s.xlsx")
    result = run_json("throughput", file, "--sequence", "A*2, B", "--out", "r.json", cwd=tmp_path)
    assert result["sequence"] == ["A", "A", "B"]
    assert {"cycle_time", "low", "high"} < result["with_breakdowns"].keys()
    assert rald.load_result(tmp_path / "r.json").cycle_time == result["cycle_time"]
    files = "--out", "r.xlsx", "--report", "r.html"
    text = run("throughput", file, "--details", *files, cwd=tmp_path).stdout
    assert all(words in text for words in ("evenly mixed", "Blocked", "With breakdowns"))
