import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import rald_analysis as rald
from rald_analysis.line.memory import keep_freed_memory

# The settings of the command. They hold from the start, whichever test runs it first.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)
keep_freed_memory()

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def case_study():
    return rald.load_study()


@pytest.fixture(scope="session")
def starter():
    return rald.load_study("starter")


@pytest.fixture(scope="session")
def case_matrix(case_study):
    return rald.crossfeasibility(case_study)


@pytest.fixture(params=["never", "always"], ids=["numpy", "compiled"])
def either_path(request, monkeypatch):
    monkeypatch.setenv("RALD_COMPILE", request.param)
