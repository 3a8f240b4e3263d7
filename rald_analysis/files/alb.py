"""Scholl's and Otto's `.alb` and `.IN2` formats: simple line balancing, as a study."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from rald_analysis.files.cells import Findings, Numbers
from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, Fault, InputError, quoted, refuse
from rald_analysis.line.sections import SINGLE_MODEL

_NEEDED = ("number of tasks", "cycle time", "task times")
_KNOWN = (*_NEEDED, "order strength", "precedence relations", "end")
_NOTE = "A simple line-balancing problem: each workstation costs 1, so cost counts workstations."

Lines = list[tuple[int, str]]


def is_alb(text: str, path: Path) -> bool:
    tag = re.match(r"\s*<([^<>\n]*)>", text)
    return path.suffix.lower() == ".alb" or bool(tag and " ".join(tag[1].lower().split()) in _KNOWN)


def is_in2(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".in2" or bool(re.match(r"\s*[0-9]+ *\n\s*[0-9]+ *\n", text))


def alb_document(text: str, path: Path, findings: Findings) -> dict[str, Any]:
    return _document(_sections(text, path), path, findings)


def in2_document(text: str, path: Path, findings: Findings, cycle_time: object) -> dict[str, Any]:
    """Return the number of tasks, their times, and pairs up to `-1,-1`. It has no cycle time."""
    if cycle_time is None:
        fix = 'add --set line.cycle_time=10; in Python, changes={"line.cycle_time": 10}.'
        raise refuse("an .IN2 file holds no cycle time.", fix, file=str(path))
    lines = [(number, raw.strip()) for number, raw in enumerate(text.split("\n"), 1) if raw.strip()]
    times = list(itertools.takewhile(lambda line: not re.search(r"[\s,;]", line[1]), lines[1:]))
    if not times:
        raise refuse("no task times are listed.", "list one in each line.", file=str(path))
    rest = lines[1 + len(times) :]
    sections = {
        "number of tasks": lines[:1],
        "cycle time": [(0, "1")],
        "task times": [(number, f"{task} {time}") for task, (number, time) in enumerate(times, 1)],
        "precedence relations": list(itertools.takewhile(lambda x: x[1][:2] != "-1", rest)),
    }
    document = _document(sections, path, findings)
    document["line"]["cycle_time"] = cycle_time
    findings.sources["line", "cycle_time"] = "--set", "line.cycle_time"
    return document


def _document(sections: dict[str, Lines], path: Path, findings: Findings) -> dict[str, Any]:
    file = str(path)
    numbers = Numbers(
        word for name in _NEEDED for _, line in sections[name] for word in line.split()
    )

    def fault(number: int, cause: str, fix: str) -> None:
        findings.faults.append(Fault(cause, fix, f"line {number}", file))

    def value(number: int, word: str) -> str:
        try:
            return numbers.read(word)
        except BadValueError as error:
            fault(number, error.cause, error.fix)
            return "1"

    tasks: dict[str, Any] = {}
    for number, line in sections["task times"]:
        if len(words := line.split()) != 2:
            fault(number, f"{quoted(line)} is not a task and its time.", "write it like 3 12.")
        elif words[0] in tasks:
            fault(number, f"duplicate task {quoted(words[0])}.", "list each task once.")
        else:
            work = {SINGLE_MODEL: {"duration": value(number, words[1])}}
            tasks[words[0]] = {"kind": "work", "predecessors": [], "work": work}
            findings.sources["tasks", words[0]] = file, f"line {number}"
    for number, line in sections["precedence relations"]:
        pair = re.split(r"[\s,;]+", line)
        if len(pair) == 2 and all(name in tasks for name in pair):
            tasks[pair[1]]["predecessors"].append(pair[0])
        else:
            fault(number, f"{quoted(line)} is not a pair of listed tasks.", "write it like 3,5.")
    for name in _NEEDED[:2]:
        for number, _ in sections[name][1:]:
            fault(number, f"<{name}> has more than one value.", "keep one.")
    number, declared = sections["number of tasks"][0]
    if declared.lstrip("0") != str(len(sections["task times"])):
        cause = f"{quoted(declared)} tasks are announced, but {len(sections['task times'])} listed."
        fault(number, cause, "make the two agree.")
    number, cycle_time = sections["cycle time"][0]
    findings.sources["line", "cycle_time"] = file, f"line {number}"
    return {
        "name": path.stem[: limits.NAME_LENGTH].strip() or "Study",
        "notes": [_NOTE],
        "line": {"cycle_time": value(number, cycle_time), "parallel_stations": False},
        "costs": {"platform": 1, "track_motion": 0, "transporter": 0},
        "equipment": {"worker": {"kinds": ["work"], "platform_cost": 0}},
        "tasks": tasks,
    }


def _sections(text: str, path: Path) -> dict[str, Lines]:
    sections: dict[str, Lines] = defaultdict(list)
    current = ""
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if tag := re.fullmatch(r"<(.*)>", line):
            current = " ".join(tag[1].lower().split())
        elif line and current not in _KNOWN:
            what = f"the section <{current[:60]}>" if current else "text before the first section"
            cause = f"{what} is not part of simple line balancing."
            raise refuse(cause, "remove it, or write a study file.", f"line {number}", str(path))
        elif line and current == "end":
            raise refuse("text follows <end>.", "remove it.", f"line {number}", str(path))
        elif line:
            sections[current].append((number, line))
    missing = [name for name in _NEEDED if not sections[name]] + ["end"] * (current != "end")
    if missing:
        fix = "add it; the file may be cut short."
        raise InputError(*(Fault(f"<{name}> is missing.", fix, file=str(path)) for name in missing))
    return sections
