"""Write docs/reference.md from the docstrings: `nox -s reference`."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import rald_analysis as rald
from rald_analysis.analysis.core.result import Result
from rald_analysis.line.fields import Frozen

PAGE = Path(__file__).with_name("reference.md")
_HEAD = """# Python reference

This page is generated from the docstrings by `nox -s reference`, and its examples run as tests.
[Python](python.md) is the guide.
"""


def public_objects() -> dict[str, Any]:
    """Return every public function and class by the name that a user types."""
    found = {name: getattr(rald, name) for name in rald.__all__ if name != "charts"}
    return found | {f"charts.{name}": getattr(rald.charts, name) for name in rald.charts.__all__}


def parts_of_results() -> dict[str, type]:
    """Return the classes that stand inside results, and the classes that those extend."""
    found: dict[str, type] = {}

    def visit(annotation: Any) -> None:
        if not (isinstance(annotation, type) and issubclass(annotation, Frozen)):
            for inner in get_args(annotation):
                visit(inner)
        elif annotation.__name__ not in (*found, *rald.__all__, "Record", "Frozen"):
            found[annotation.__name__] = annotation
            visit(annotation.__base__)
            visit_fields(annotation)

    def visit_fields(record: type[Frozen]) -> None:
        for field in record.model_fields.values():
            visit(field.annotation)

    for each in public_objects().values():
        if isinstance(each, type) and issubclass(each, Result):
            visit_fields(each)
    return dict(sorted(found.items()))


def _signature(function: Any) -> str:
    own = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in own if each.name != "self"]
    return str(inspect.Signature(plain))


def _as_markdown(docstring: str) -> Iterator[str]:
    text, *sections = re.split(r"\n\n(Args|Attributes|Returns|Example):\n", docstring)
    yield text
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented)
        if title == "Example":
            yield f"```pycon\n{body}\n```"
        elif title == "Returns":
            yield f"Returns: {body}"
        else:
            yield re.sub(
                r"^([*\w]+): ", r"- `\1`: ", body.replace("\n    ", " "), flags=re.MULTILINE
            )


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if inspect.isfunction(thing):
        yield f"`{name}{_signature(thing)}`"
    yield from _as_markdown(inspect.cleandoc(thing.__doc__))
    if isinstance(thing, type) and thing.__base__ in parts_of_results().values():
        yield f"It also has the fields of `{thing.__mro__[1].__name__}`."
    for own in vars(thing) if isinstance(thing, type) and name in (*rald.__all__, "Result") else ():
        if inspect.isfunction(method := getattr(thing, own, None)) and own[0] != "_":
            yield f"`.{own}{_signature(method)}`: {' '.join((method.__doc__ or '').split())}"


def reference() -> str:
    """Return the whole page."""
    public = public_objects()
    classes = {name: thing for name, thing in public.items() if isinstance(thing, type)}
    charts = {name: thing for name, thing in public.items() if "." in name}
    groups = {
        "Functions": {name: f for name, f in public.items() if name not in classes | charts},
        "Classes": {"Result": Result, **classes},
        "Charts": charts,
        "The parts of results": parts_of_results(),
    }
    blocks = [_HEAD.strip()]
    for title, things in groups.items():
        blocks += [f"## {title}", *(block for each in things.items() for block in _entry(*each))]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
