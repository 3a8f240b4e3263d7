"""The tutorial's commands, as they are printed, and the output that it shows."""

import html
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

from tests.support import ROOT, run


def blocks():
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    return re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)


def in_this_process(block, folder):
    program, *arguments = shlex.split(block)
    assert program == "rald-analysis"
    return run(*arguments, cwd=folder)


def in_a_shell(block, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        ["sh", "-ec", block],
        cwd=folder,
        env={**os.environ, "PATH": path},
        capture_output=True,
        encoding="utf-8",
    )


def follow(steps, runner, folder):
    shutil.copytree(ROOT / "scenarios" / "tailgate", folder / "scenarios" / "tailgate")
    output = ""
    for language, block in steps:
        if language == "sh":
            done = runner(block, folder)
            assert done.returncode in (0, 1), done.stderr  # 1 is an answer too: it cannot.
            output = " ".join(done.stdout.split())
        elif language == "diff":
            study, lines = folder / "hall-2" / "study.toml", block.splitlines()
            text = study.read_text("utf-8").partition("[placeholders]")[0]
            for old, new in zip(lines[::2], lines[1::2], strict=True):
                assert text.count(old[1:]) == 1
                text = text.replace(old[1:], new[1:])
            study.write_text(text, "utf-8")
        else:
            for part in block.split("..."):
                assert " ".join(part.split()) in output


def test_the_tutorial_up_to_its_report(tmp_path):
    steps = list(takewhile(lambda step: "rald-analysis report" not in step[1], blocks()))
    assert {language for language, _ in steps} == {"sh", "diff", "text"}
    follow(steps, in_this_process, tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX shell")
def test_the_tutorial(tmp_path):
    follow(blocks(), in_a_shell, tmp_path)
    page = html.unescape((tmp_path / "tailgate.html").read_text("utf-8"))
    assert 'Retrofit the line "Today" for 120.0 kEUR' in page
