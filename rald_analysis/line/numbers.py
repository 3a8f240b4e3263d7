"""Exact numbers: times and prices are fractions from the moment that they are read."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Real

from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, quoted

_MOST_DIGITS = 60


def exact(value: object) -> Fraction:
    """Read a number, or text such as `1.5` or `1/30`.

    A float means the decimal that it prints as.
    """
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return _from_text(str(value))
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise _not_a_number(value)
    if not isinstance(value, Fraction):
        return _from_text(str(value))
    if abs(value) > limits.NUMBER:
        raise _out_of_range(value)
    return value


@functools.lru_cache(maxsize=4096)  # A large table repeats few numbers.
def _from_text(text: str) -> Fraction:
    top, slash, bottom = text.partition("/")
    divisor = _decimal(bottom, text) if slash else 1
    if not divisor:
        raise BadValueError(f"{quoted(text)} divides by zero.", "give a finite number.")
    if abs(number := _decimal(top, text) / divisor) > limits.NUMBER:
        raise _out_of_range(text)
    return number


def _decimal(text: str, value: object) -> Fraction:
    try:
        number = Decimal(text.replace("_", "?"))
    except InvalidOperation:
        raise _not_a_number(value) from None
    if not number.is_finite():
        raise BadValueError(f"{quoted(value)} is not a finite number.", "give a finite number.")
    if abs(number.adjusted()) > _MOST_DIGITS or len(text) > 3 * _MOST_DIGITS:
        raise _out_of_range(value)
    return Fraction(number)


def _not_a_number(value: object) -> BadValueError:
    return BadValueError(f"{quoted(value)} is not a number.", "write a number such as 12 or 4.5.")


def _out_of_range(value: object) -> BadValueError:
    return BadValueError(
        f"{quoted(value)} is out of range.",
        f"keep numbers within {limits.NUMBER:.0e} and {_MOST_DIGITS} digits; change the unit.",
    )


def with_point(text: str) -> str:
    """Turn the decimal comma of a typed number into a point. `1,234` is refused as unclear."""
    if re.fullmatch(r"\s*[+-]?[1-9][0-9]{0,2},[0-9]{3}\s*", text):
        whole, fraction = text.replace(",", ""), text.replace(",", ".")
        raise BadValueError(
            f"{quoted(text)} could be {whole} or {fraction}.", "write one of those."
        )
    return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text


def plain(number: Fraction) -> int | float | str:
    """Return the simplest JSON or TOML value that `exact` reads back unchanged."""
    if number.denominator == 1:
        return number.numerator
    return float(number) if Fraction(repr(float(number))) == number else str(number)


def common_unit(numbers: Iterable[Fraction]) -> Fraction:
    """Return the largest number of which all are whole multiples."""
    distinct = set(numbers)
    top = math.gcd(*(number.numerator for number in distinct))
    return Fraction(top or 1, math.lcm(*(number.denominator for number in distinct)))


def shown(number: float | Fraction, decimals: int = 2) -> str:
    """Return a number for people: no trailing zeros, and never a false zero."""
    value = float(number)
    if value and abs(value) < 1:
        decimals = max(decimals, 2 - math.floor(math.log10(abs(value))))
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def shown_up(number: float | Fraction) -> str:
    """Write a least value, rounded up, so that it still works when it is typed in."""
    return _shown_rounded(number, math.ceil)


def shown_down(number: float | Fraction) -> str:
    """Write a greatest value or an "at least", rounded down, so that it stays true."""
    return _shown_rounded(number, math.floor)


def _shown_rounded(number: float | Fraction, rounded: Callable[[Fraction], int]) -> str:
    value = Fraction(str(number))
    scale = 100 if abs(value) >= 1 or not value else 10 ** (2 - math.floor(math.log10(abs(value))))
    return shown(Fraction(rounded(value * scale), scale))


def money(amount: float | Fraction) -> str:
    text = shown(amount)
    return text if "." in text or abs(float(amount)) >= 10_000 else f"{text}.0"


def priced(amount: float | Fraction, currency: str) -> str:
    """Write an amount of money with its currency, if the study names one."""
    return f"{money(amount)} {currency}".strip()


def gap_of(cost: float, bound: float) -> float:
    """Return the share of a cost that a better answer could save, given a proven lower bound."""
    return 1 - bound / cost if cost else 0


COST_TOLERANCE = 1e-9
"""A share of a cost: far above the rounding error of a sum of prices, and below any real price."""


def just_below(cost: float | Fraction, step: float | Fraction = 0) -> float:
    """Return a float that separates the costs below `cost` from all others.

    Give a `step` if every cost is a whole multiple of it. An infinite cost stays as it is.
    """
    return min(float(cost) - float(step) / 2, float(cost) * (1 - COST_TOLERANCE))


def is_proven(cost: float | Fraction | None, bound: float) -> bool:
    """Tell whether a lower `bound` rules out all that is cheaper than `cost`.

    With no cost, it must rule out everything. The slack is for bounds that were added up as floats.
    """
    return bound >= (math.inf if cost is None else just_below(cost))


def shown_loss(share: float | Fraction) -> str:
    """Write a share in percent, and never round a loss to nothing."""
    return f"{shown(round(100 * share, 1), 1)}%" if share >= 0.001 else "under 0.1%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Span:
    """A time, given outright or as a share of the line's cycle time."""

    amount: Fraction
    relative: bool = False

    @classmethod
    def parse(cls, value: object) -> Span:
        if isinstance(value, Span):
            return value
        if isinstance(value, str) and value.strip().endswith("%"):
            return cls(exact(value.strip()[:-1]) / 100, relative=True)
        return cls(exact(value))

    def of(self, cycle_time: Fraction) -> Fraction:
        return self.amount * cycle_time if self.relative else self.amount

    def plain(self) -> int | float | str:
        return f"{plain(self.amount * 100)}%" if self.relative else plain(self.amount)
