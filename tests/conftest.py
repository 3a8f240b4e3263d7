import gc
import os
import pickle

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import rald_analysis as rald
from rald_analysis.runtime.allocator import keep_freed_memory
from tests.support import run_process

# The settings of the command. They hold from the start, whichever test runs it first.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)
keep_freed_memory()
# Or each process that a test starts would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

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
def main_job(tmp_path_factory):
    """The README's first command in a process of its own, and the file with its result.

    The first xdist worker that needs it runs it, and the others read what it left.
    """
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    result, record = folder / "case-matrix.json", folder / "main-job.pickle"
    with FileLock(folder / "main-job.lock"):
        if not record.exists():
            record.write_bytes(pickle.dumps(run_process("crossfeasibility", "--out", result)))
    return pickle.loads(record.read_bytes()), result


@pytest.fixture(scope="session")
def case_matrix(main_job):
    done, result = main_job
    assert done.returncode == 0, done.stderr
    return rald.load_result(result)


@pytest.fixture(params=["never", "always"], ids=["numpy", "compiled"])
def either_path(request, monkeypatch):
    monkeypatch.setenv("RALD_COMPILE", request.param)
