"""Real processes, each with a cache of its own."""

import os
import subprocess
import sys

import pytest

from tests.hunt import parts
from tests.support import ROOT, few_by_default, wait_until

WAIT_FOR_A_LOOP = """
import time
from rald_analysis.solving.compiled import dominance, loading
while not loading.compiled(dominance.first_dominators):
    with loading.slow_path():
        time.sleep(0.05)
from rald_analysis.solving.compiled import cache
print(cache.lasting_folder())
"""


def python(code, cache, **settings):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "RALD_COMPILE": "", **settings}
    command = [sys.executable, "-c", code]
    return subprocess.Popen(command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, text=True)


def output(process):
    text, _ = process.communicate(timeout=200)
    assert process.returncode == 0
    return text.strip()


def test_a_small_study_needs_no_compiler(tmp_path):
    code = (
        "import sys, rald_analysis as r; r.solve(r.load_study('mixed-line')); print([*sys.modules])"
    )
    modules = output(python(code, tmp_path))
    assert "'numpy'" in modules
    assert "'numba'" not in modules


@pytest.mark.slow
def test_processes_that_start_together_share_one_cache(tmp_path):
    folders = {output(each) for each in [python(WAIT_FOR_A_LOOP, tmp_path) for _ in range(2)]}
    assert folders == {str(folder) for folder in (tmp_path / "rald-analysis").iterdir()}
    # A file that a full disk cut short heals, and a new container finds the same folder.
    [code] = tmp_path.rglob("*first_dominators*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    renamed = "import platform; platform.node = lambda: 'another'" + WAIT_FOR_A_LOOP
    assert {output(python(renamed, tmp_path))} == folders
    assert code.stat().st_size > 100


@pytest.mark.slow
def test_without_a_place_for_the_cache_nothing_is_left_behind(tmp_path):
    (tmp_path / "file").touch()
    (temporary := tmp_path / "tmp").mkdir()
    assert output(python(WAIT_FOR_A_LOOP, tmp_path / "file", TMPDIR=str(temporary))) == "None"
    wait_until(lambda: not list(temporary.iterdir()), 20)


@pytest.mark.parametrize("seed", few_by_default(range(10), 2))
def test_both_paths_give_the_same_line(seed):
    assert list(parts.both_paths(seed))
