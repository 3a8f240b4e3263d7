"""Nothing is lost, and a failure of the machine has an exit code of its own."""

import errno
import json
import os
import subprocess
import sys
from unittest import mock

import pytest

import rald_analysis as rald
from rald_analysis.line.errors import StorageError
from tests.support import COMMAND, run, study, task

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses links, limits and /dev/full")


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "st", "--out", "st/tasks.csv"],
        ["solve", "st", "--save-layout", "st/../st/current.csv"],
        ["check", "st", "--out", "soft.csv"],
        ["validate", "st", "--out", "hard.csv"],
        ["retrofit", "starter", "--layout", "st/current.csv", "--save-layout", "./st/current.csv"],
    ],
)
def test_no_output_lands_on_an_input(arguments, tmp_path):
    before = {file: file.read_bytes() for file in rald.init(tmp_path / "st")}
    (tmp_path / "soft.csv").symlink_to(tmp_path / "st/tasks.csv")
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "st/tasks.csv")
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, "would replace it" in done.stderr) == (2, True)
    assert {file: file.read_bytes() for file in before} == before


@pytest.mark.parametrize(
    ("changes", "words"), [({"notes": ["x" * 32_768]}, "32,767"), ({"name": "a\uffff"}, "U.FFFF")]
)
def test_a_workbook_holds_its_text_whole_or_is_refused(changes, words, tmp_path):
    with pytest.raises(rald.InputError, match=words):
        rald.save_study(study({"a": task()}).with_changes(changes), tmp_path / "s.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_full_disk_keeps_the_journal(tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (34_000, 34_000))

    grid = ["sweep", "starter", "-m", "Estate", "--dead-time", "18", "--workers", "1"]
    done = subprocess.run(
        [*COMMAND, *grid], cwd=tmp_path, capture_output=True, text=True, preexec_fn=small_disk
    )
    assert done.returncode == 4
    assert done.stderr.splitlines()[-1].startswith("Failed: sweep.nc: cannot write it")
    assert "Reusing 1 of 1" in run(*grid, cwd=tmp_path).stderr


def test_a_sweep_that_cannot_be_written_keeps_its_cells(tmp_path, capsys):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    subject, grid = study({"a": task()}), {"dead_time": [18], "out": tmp_path / "s.nc"}
    with mock.patch("os.fsync", disk_full), pytest.raises(StorageError, match="cannot write it"):
        rald.sweep(subject, **grid)
    rald.sweep(subject, **grid, progress=True)
    assert "Reusing 1 of 1" in capsys.readouterr().err


def test_the_result_is_saved_when_nobody_listens(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", "starter", "--out", "r.json"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 4
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "optimal"


def test_a_failure_to_print_is_one_plain_line():
    with open("/dev/full", "w") as full:
        command = [*COMMAND, "validate", "starter"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 4
    assert done.stderr == "Failed: the answer could not be printed: No space left on device.\n"
