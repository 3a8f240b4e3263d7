"""Runs the real command from the working tree, or from the last release, and times it whole."""

from __future__ import annotations

import compileall
import contextlib
import functools
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
LAST_RELEASE = "a6e7170"


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    result: dict[str, Any]
    log: str


@functools.cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    for tree in (Path(folder.name), ROOT):  # As an installer would.
        compileall.compile_dir(tree / "rald_analysis", quiet=1)
    return folder


def last_release() -> Path:
    return Path(_unpacked().name)


def timed(tree: Path, *arguments: object) -> Timed:
    """The command's JSON, with the peak memory of all its processes."""
    command = [sys.executable, "-m", "rald_analysis", *map(str, arguments), "--json"]
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(folder, "out").open("w+") as output,
        Path(folder, "log").open("w") as log,
    ):
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=output, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(0.2)
        seconds = time.perf_counter() - started
        output.seek(0)
        return Timed(seconds, peak / 2**20, json.load(output), Path(folder, "log").read_text())
