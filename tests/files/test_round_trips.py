"""Any valid study survives each format, and any damage gives a clear error."""

import contextlib
import copy
import functools
import itertools
import operator
import shutil
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rald_analysis as rald
from tests.support import ROOT, few_by_default, layout

pytestmark = pytest.mark.filterwarnings("ignore::rald_analysis.InputNote")

EXAMPLES = pytest.mark.parametrize("examples", few_by_default([10, 60], 1))
EVERY_RULE = ROOT / "tests" / "stored" / "format-1" / "study.toml"
AWKWARD = [
    *(
        "1",
        "2",
        "1.0",
        "1.2",
        "1,2",
        "1 2",
        "007",
        "-",
        "=A1",
        "+1",
        "@x",
        "'q",
        '"',
        "a;b",
        "Total",
    ),
    *(
        "Model",
        "task",
        "x copies",
        "duration",
        "Tür (links)",
        "車体",
        "a.b",
        "</script>",
        "#N/A",
        "50%",
    ),
]
names = st.sampled_from(AWKWARD) | st.text("abAB12 .,;'\"-=é/", min_size=1, max_size=6).map(
    lambda text: " ".join(text.split()) or "x"
)
amounts = (
    st.integers(0, 5000)
    | st.decimals(0, 50, places=3).map(Fraction)
    | st.fractions(0, 50, max_denominator=30)
    | st.floats(1e-6, 1e6)
)


def distinct(most):
    return st.lists(names, min_size=1, max_size=most, unique=True)


@st.composite
def studies(draw):
    models, tools = draw(distinct(3)), draw(distinct(2))
    kinds = [kind for kind in draw(distinct(2)) if any(map(str.isalnum, kind))] or ["spot weld"]
    stations = st.none() | st.lists(st.integers(1, 30), min_size=1, max_size=3)
    tasks = {}
    for name in draw(distinct(5)):
        earlier = (
            st.lists(st.sampled_from(list(tasks)), max_size=3, unique=True)
            if tasks
            else st.just([])
        )
        work = st.fixed_dictionaries(
            {
                "copies": st.integers(0, 2000),
                "duration": amounts,
                "duration_on": st.dictionaries(st.sampled_from(tools), amounts, max_size=1),
            }
        )
        tasks[name] = {
            "kind": draw(st.sampled_from(kinds)),
            "predecessors": draw(earlier),
            "incompatible": draw(earlier),
            "single_station": draw(st.booleans()),
            "stations": draw(stations),
            "work": draw(st.dictionaries(st.sampled_from(models), work)),
        }
    line = [{"station": 1}, {"station": 2, "robots": {tools[0]: 1}}, {"station": 3, "cells": 2}]
    pace = st.sampled_from([{"cycle_time": 90.125}, {"units_per_hour": 47}])
    overrides = [
        {},
        {"line": {"dead_time": "12.5%", "parallel_stations": False, "max_stations": 9}},
    ]
    overrides.append({"equipment": {tools[0]: {"kinds": kinds, "time_factor": 0.625}}})
    return rald.Study.from_dict(
        {
            "name": draw(names),
            "notes": draw(st.lists(names, max_size=2)),
            "currency": draw(st.just("") | names),
            "time_unit": "s",
            "line": draw(pace)
            | {"dead_time": draw(st.sampled_from([0, 1.125, "33.125%", "100/3%"]))},
            "costs": {key: draw(amounts) for key in ("platform", "track_motion", "transporter")},
            "equipment": {tool: {"kinds": kinds, "platform_cost": draw(amounts)} for tool in tools},
            "models": {model: draw(pace | st.just({})) for model in models},
            "tasks": tasks,
            "layouts": draw(st.dictionaries(names, st.just(line), max_size=2)),
            "scenarios": draw(st.dictionaries(names, st.sampled_from(overrides), max_size=2)),
        }
    )


@pytest.mark.parametrize("suffix", ["toml", "xlsx", "json"])
@EXAMPLES
def test_a_study_survives_writing_and_reading(suffix, examples):
    @settings(max_examples=examples)
    @given(study=studies())
    def check(study):
        assert_survives(study, suffix)

    check()


def assert_survives(study, suffix):
    with tempfile.TemporaryDirectory() as folder:
        rald.save_study(study, path := Path(folder, f"study.{suffix}"))
        again = rald.load_study(path)
    assert again == study
    assert (list(again.tasks), list(again.models)) == (list(study.tasks), list(study.models))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_layout_survives_writing_and_reading(suffix, starter, tmp_path):
    line = layout("t:s 2:wws 2:w - -")
    rald.save_layout(line, path := tmp_path / f"line.{suffix}")
    assert rald.load_layout(path, starter) == line


@pytest.fixture(scope="module")
def samples(starter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    rald.init(folder)
    for name in ("book.xlsx", "study.json"):
        rald.save_study(starter, folder / name)
    (folder / "line.alb").write_text(
        "<number of tasks>\n2\n<cycle time>\n9\n<task times>\n1 4\n2 5\n"
        "<precedence relations>\n1,2\n<end>"
    )
    return folder


@pytest.mark.parametrize(
    "name", ["study.toml", "tasks.csv", "current.csv", "book.xlsx", "study.json", "line.alb"]
)
@EXAMPLES
def test_a_damaged_file_reads_or_gives_a_clear_error(samples, name, examples):
    @settings(max_examples=examples)
    @given(data=st.data())
    def check(data):
        assert_damage_is_explained(samples, name, data)

    check()


def assert_damage_is_explained(samples, name, data):
    original = (samples / name).read_bytes()
    start = data.draw(st.integers(0, len(original)))
    end = data.draw(st.sampled_from([start, start + 1, start + 9, len(original)]))
    junk = data.draw(
        st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b"-", b"[", b"e99"])
    )
    (samples / name).write_bytes(original[:start] + junk + original[end:])
    try:
        rald.validate(samples / (name if not name.endswith(".csv") else "study.toml"))
    except rald.InputError as error:
        faults = error.faults
    else:
        return
    finally:
        (samples / name).write_bytes(original)
    assert faults
    assert all(fault.file and fault.cause and fault.fix for fault in faults)


ABSENT = object()
JUNK = [-1, ABSENT, None, True, 0, 1.5, float("nan"), "", "x", "?", "\x1b"]
JUNK += [[], [[]], ["x"], {}, {"x": {}}, {"": 1}]


def paths(part):
    """Every place of a document; of a list, only its ends."""
    keys = part if isinstance(part, dict) else {0, len(part) - 1} if part else ()
    for key in keys:
        yield (key,)
        if isinstance(part[key], dict | list):
            yield from ((key, *rest) for rest in paths(part[key]))


def spoiled(document, junk):
    for *parents, key in paths(document):
        place = functools.reduce(operator.getitem, parents, changed := copy.deepcopy(document))
        if junk is ABSENT:
            del place[key]
        else:
            place[key] = copy.deepcopy(junk)
        yield changed


@pytest.mark.parametrize("junk", few_by_default(JUNK, 1), ids=range(len(JUNK)))
def test_any_value_in_any_place_is_accepted_or_explained(junk):
    for document in spoiled(rald.load_study(EVERY_RULE).to_dict(), junk):
        with contextlib.suppress(rald.InputError):
            study = rald.Study.from_dict(document)
            assert rald.Study.from_dict(study.to_dict()) == study
            assert "valid" in str(rald.validate(study))
            for scenario in study.scenarios:
                study.with_scenario(scenario)


@pytest.mark.parametrize("junk", few_by_default(["x y", "", "-", "?", "-1", "1e999", "0", '"'], 1))
@pytest.mark.parametrize("name", ["study-tasks.csv", "study-layout-1-current.csv"])
def test_any_text_in_any_cell_is_accepted_or_explained(name, junk, tmp_path):
    table = shutil.copytree(EVERY_RULE.parent, tmp_path / "copy") / name
    rows = [line.split(",") for line in table.read_text(encoding="utf-8-sig").splitlines()]
    faults = []
    for row, column in itertools.product((0, 1, -1), range(len(rows[0]))):
        changed = copy.deepcopy(rows)
        changed[row][column] = junk
        table.write_text("\n".join(map(",".join, changed)))
        try:
            rald.load_study(table.with_name("study.toml"))
        except rald.InputError as error:
            faults += error.faults
    assert faults
    assert all(fault.file and fault.cause and fault.fix for fault in faults)
