"""Puts the user's names into sentences, so that no name reads as a word of the sentence."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import counted, priced

_PROCESS = re.compile(
    r"(?i)(weld|spot|stud|rivet|clinch|screw|laser|arc|seal)(ing)?|glue|gluing|hemming|mig|mag|tig"
)
"""The trade names robots by these, as in "2 stud robots". Any other tool is named in quotes."""


def capitalised(text: str) -> str:
    """Start a text with a capital letter. Unlike `str.capitalize`, this keeps names as they are."""
    return text[:1].upper() + text[1:]


def as_name(model: str) -> str:
    """Put a model's name in quotes if it starts as a word or a number does."""
    return f'"{model}"' if model[:1].islower() or model[:1].isdigit() else model


def model_list(models: Iterable[str], most: int = 12) -> str:
    """List some models within a sentence."""
    return listed(map(as_name, models), most)


def task_list(titles: Iterable[str], most: int = 12) -> str:
    """List some tasks within a sentence, as in "tasks 10 and 20"."""
    every = list(titles)
    return f"task{'s' * (len(every) > 1)} {listed(every, most)}"


def the_line(name: str) -> str:
    """Name a layout within a sentence, as in `the line "Hall 2"`."""
    return f'the line "{name}"'


def with_tool(noun: str, *tools: str) -> str:
    """Describe a noun by its tools: "weld robots", but `robots with the tool "x"`."""
    if all(map(_PROCESS.fullmatch, tools)):
        return f"{listed(tools)} {noun}"
    names = listed((f'"{tool}"' for tool in tools), last="or")
    return f"{noun} with the tool {names}"


def tool_name(tool: str) -> str:
    """Name a tool itself, without an article: "weld tool", but `tool "x"`."""
    return f"{tool} tool" if _PROCESS.fullmatch(tool) else f'tool "{tool}"'


def robots_of(count: int, tool: str) -> str:
    """Count the robots that hold a tool."""
    number, noun = counted(count, "robot").split()
    return f"{number} {with_tool(noun, tool)}"


def item_words(label: str, count: int | None = None) -> str:
    """Turn the label of a bill's item into plain words. With a `count`, say how many there are.

    The labels themselves cannot change: saved results hold them, and are checked by them.
    """
    many, number = "s" * (count not in (None, 1)), "" if count is None else f"{count:,} "
    if found := re.fullmatch(r"(fixture|tool change)( (?:for task|from) .+)", label):
        return f"{number}{found[1]}{many}{found[2]}"
    if (tool := label.removesuffix(" tool for a transporter")) != label:
        return f"{number}transporter tool{many} ({tool})"
    found = re.fullmatch(r"(.+) (platform robot|transporter)", label)
    if found and found[1] != "handling-only":
        return number + with_tool(found[2] + many, found[1])
    return f"{number}{label}{many}"


def for_price(cost: float, currency: str) -> str:
    """Give a price after a verb. Without a currency, "for 120.0" would not read as money."""
    return f"{'for' if currency else 'at a cost of'} {priced(cost, currency)}"
