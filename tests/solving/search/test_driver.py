from dataclasses import replace

import pytest

from rald_analysis import Study
from rald_analysis.solving import Request, design_line
from rald_analysis.solving.compiled.loading import SETTING
from tests.hunt.parts import EVERY_STEP, medium_study
from tests.support import few_by_default


@pytest.mark.parametrize("seed", few_by_default(range(4), 1))
@pytest.mark.parametrize("path", ["never", "always"])
@pytest.mark.parametrize("level", ["pooled", "scheduled"])
@pytest.mark.parametrize("work", [{"copies": 0, "duration": 1}, {"copies": 1, "duration": 0}])
def test_a_model_with_next_to_no_work_changes_nothing_in_any_step(
    work, level, path, seed, monkeypatch
):
    monkeypatch.setenv(SETTING, path)
    parameters = replace(EVERY_STEP, heuristics=False)
    alone = medium_study(seed, tasks=(3, 5), stations=(7,))
    document = alone.with_changes({"line.robot_loads": level}).to_dict()
    document["models"]["Idle"] = {}
    for entry in document["tasks"].values():
        if entry["work"].get("M0", {}).get("copies"):
            entry["work"]["Idle"] = work
    subject = Study.from_dict(document)
    both = design_line(Request(subject, ("Idle", "M0"), parameters=parameters))
    expected = design_line(Request(subject, ("M0",)))
    assert (both.status, both.cost) == (expected.status, expected.cost)
