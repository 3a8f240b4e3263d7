"""The tutorial's commands, as they are printed, and the output that it shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX shell")
def test_the_tutorial(tmp_path):
    shutil.copytree(ROOT / "scenarios" / "tailgate", tmp_path / "scenarios" / "tailgate")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    page, output = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            done = subprocess.run(
                ["sh", "-ec", block],
                cwd=tmp_path,
                env={**os.environ, "PATH": path},
                capture_output=True,
                encoding="utf-8",
            )
            assert done.returncode in (0, 1), done.stderr  # 1 is an answer too: it cannot.
            output = " ".join(done.stdout.split())
        elif language == "diff":
            study, lines = tmp_path / "hall-2" / "study.toml", block.splitlines()
            text = study.read_text("utf-8").partition("[placeholders]")[0]
            for old, new in zip(lines[::2], lines[1::2], strict=True):
                assert text.count(old[1:]) == 1
                text = text.replace(old[1:], new[1:])
            study.write_text(text, "utf-8")
        else:
            for part in block.split("..."):
                assert " ".join(part.split()) in output
    assert "Retrofit Today for 120.0 kEUR" in (tmp_path / "tailgate.html").read_text("utf-8")
