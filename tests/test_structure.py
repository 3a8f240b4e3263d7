"""Rules on the source that no linter states."""

import ast
import collections
import re

from tests.support import ROOT


def test_no_two_classes_share_a_name():
    names = collections.Counter(
        node.name
        for file in (ROOT / "rald_analysis").rglob("*.py")
        for node in ast.parse(file.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []


def test_the_analyses_name_no_option_and_print_nothing():
    for file in (ROOT / "rald_analysis" / "analysis").rglob("*.py"):
        assert not re.search(r"--[a-z]|stderr\.\w|(?<!>>> )\bprint\(", file.read_text("utf-8")), (
            file
        )


def test_nothing_switches_on_the_kind_of_a_result():
    kinds = "Solution|Retrofit|Check|CrossFeasibility|Comparison|Sensitivity|Throughput|Validation"
    for file in (ROOT / "rald_analysis").rglob("*.py"):
        assert not re.search(rf"isinstance\([^)]*\b({kinds})\b", file.read_text("utf-8")), file
