"""Argument checks that raise InputError."""

import difflib
import math
from collections.abc import Collection
from numbers import Real

from bayes_oi.errors import InputError

_MOST_LISTED = 30


def real(value: object, what: str) -> float:
    """Return a finite number as a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        shown = "missing" if value is None or str(value) == "<NA>" else repr(value)
        raise InputError(f"{what} is {shown}; it must be a number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isnan(number):
        raise InputError(f"{what} is missing (NaN); it must be a number.")
    if math.isinf(number):
        raise InputError(f"{what} is infinite; it must be a finite number.")
    return number


def whole(value: object, what: str, low: int = 0, high: float = math.inf) -> int:
    """Return a whole number between two limits."""
    number = real(value, what)
    if not number.is_integer():
        raise InputError(f"{what} is {number!r}, a fraction; it must be a whole number.")
    if number < low:
        shown = f"negative ({number:.0f})" if number < 0 else f"{number:.0f}"
        raise InputError(f"{what} is {shown}; it must be at least {low}.")
    if number > high:
        limit = f"{high:,.0f}" if high < 1e16 else f"{high:g}"
        raise InputError(f"{what} is {number:,.15g}, above the limit of {limit}.")
    return value if isinstance(value, int) else int(number)


def probability(value: object, what: str = "level") -> float:
    """Return a number strictly between 0 and 1."""
    number = real(value, what)
    if not 0 < number < 1:
        raise InputError(f"{what} is {number:g}; it must lie between 0 and 1, such as 0.95.")
    return number


def choice(value: object, options: Collection[str], what: str) -> str:
    """Return one of the options, suggesting the nearest when the value is none of them."""
    if isinstance(value, str) and value in options:
        return value
    text = str(value).lower()
    near = difflib.get_close_matches(text, list(options), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    if len(options) > _MOST_LISTED:
        nearest = ", ".join(difflib.get_close_matches(text, list(options), 5, cutoff=0))
        raise InputError(f"Unknown {what} {value!r}.{hint} The nearest are: {nearest}.")
    raise InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(options)}.")
