"""Rules on the source that no linter states."""

import ast
import dataclasses
import importlib.metadata
import re
import sys
import tomllib

from rald_analysis.solving.parameters import Parameters
from tests.support import ROOT


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line).group() for line in project["dependencies"]}
    declared.add("distributed")  # By the extra of dask.
    imported = {
        name.partition(".")[0]
        for file in (ROOT / "rald_analysis").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([a.name for a in node.names] if type(node) is ast.Import else [node.module])
    } - {"rald_analysis", *sys.stdlib_module_names}
    owners = importlib.metadata.packages_distributions()
    assert "numpy" in imported
    assert [
        module
        for module in imported
        if not declared & {name.lower().replace("_", "-") for name in owners[module]}
    ] == []


def test_the_analyses_name_no_option_and_print_nothing():
    for file in (ROOT / "rald_analysis" / "analysis").rglob("*.py"):
        assert not re.search(r"--[a-z]|stderr\.\w|(?<!>>> )\bprint\(", file.read_text("utf-8")), (
            file
        )


def test_nothing_switches_on_the_kind_of_a_result():
    kinds = "Solution|Retrofit|Check|CrossFeasibility|Comparison|Sensitivity|Throughput|Validation"
    for file in (ROOT / "rald_analysis").rglob("*.py"):
        assert not re.search(rf"isinstance\([^)]*\b({kinds})\b", file.read_text("utf-8")), file


def test_only_the_standing_line_says_what_a_stations_listing_means():
    """Whether fixtures bind, and which line is the installed one, is asked of a `StandingLine`."""
    reading = re.compile(r"\.(fixtures|taught) is (not )?None|\.was\b|\b(s|station)\.installed\b")
    package = ROOT / "rald_analysis"
    readers = {
        file.relative_to(package).as_posix()
        for file in package.rglob("*.py")
        if file.parent.name != "files" and reading.search(file.read_text("utf-8"))
    }
    assert readers == {"line/standing.py"}


def test_each_tuning_field_is_changed_by_some_test():
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("*.py"))
    names = [field.name for field in dataclasses.fields(Parameters)]
    assert [name for name in names if not re.search(rf'\b{name}=|\("{name}", ', tests)] == []
