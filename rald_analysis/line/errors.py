"""Bad input, described so that its author can mend it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `key` is its path in the study."""

    cause: str
    fix: str
    place: str = ""
    file: str = ""
    key: Key = ()

    def __str__(self) -> str:
        place = self.place or ".".join(map(str, self.key))
        where = ", ".join(part for part in (self.file, place) if part)
        return f"{where + ': ' if where else ''}{self.cause}\n  Fix: {self.fix}"


class InputError(ValueError):
    """The input cannot be used.

    Attributes:
        faults: All that is wrong with it. Each has a `file`, a `place`, a `cause` and a `fix`.

    Example:
        >>> import rald_analysis as rald
        >>> try:
        ...     rald.solve(rald.load_study("starter"), "Coupe")
        ... except rald.InputError as error:
        ...     print(error.faults[0].cause)
        the study has no model "Coupe".
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class StorageError(InputError):
    """The disk failed or is full. The path itself was good."""


class BadValueError(ValueError):
    """A bad value, raised where its place is not known."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(cause, fix)
        self.cause, self.fix = cause, fix

    def at(self, place: str = "", file: str = "", key: Key = ()) -> Fault:
        return Fault(self.cause, self.fix, place, file, key)


def refuse(cause: str, fix: str, place: str = "", file: str = "") -> InputError:
    """Return the error for a single fault."""
    return InputError(Fault(cause, fix, place, file))


def quoted(value: object) -> str:
    """Return a user's value for a message, cut where it would flood the screen."""
    text = str(value)
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(names: Iterable[str], most: int = 12, last: str = "and") -> str:
    """Join names as prose: `a, b and c`."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the fix for a name that is not among `known`."""
    names = list(known)
    folded = {name.casefold(): name for name in names[:500]}
    if close := difflib.get_close_matches(word.casefold()[:200], folded, n=1, cutoff=0.75):
        return f"did you mean {quoted(folded[close[0]])}?"
    return f"use {listed(map(quoted, names), 16, 'or')}." if names else "remove it."


def require_seed(seed: int) -> None:
    """Refuse a number that cannot seed random draws."""
    if not 0 <= seed < 2**63:
        raise refuse(f"{seed} is no seed.", "give a whole number of 0 or more.", "seed")
