import pytest

import rald_analysis as rald
from tests.support import layout, study, task


@pytest.fixture(scope="session")
def old_line():
    """The robot of the line that stands has 60. Model A needs 50 of it, and B 80."""
    tasks = {"spots": task(copies=5, models="AB"), "more": task(copies=3, models="B")}
    subject = study(tasks, layouts={"Old": layout("- w -")})
    return subject.with_changes({"installed": "Old", "currency": "kEUR", "time_unit": "s"})


@pytest.fixture(scope="session")
def old_matrix(old_line):
    return rald.crossfeasibility(old_line)
