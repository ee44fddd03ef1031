"""What the text in one cell means."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "nan",
        "<na>",
        "null",
        "none",
        "missing",
        "unknown",
        "?",
        "-",
        "--",
        ".",
        "\u2013",
        "\u2014",
    }
)
OR_MORE = r"(?:or|and|&)\s+(?:more|over|above|higher|greater|up)"
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}(([\s,'\u2019])\d{3})(\2\d{3})*(\.\d*)?")
_DOTTED = re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,0*)?")
_CLASS = re.compile(
    rf"(?:[fnx][_ .]?)?\(?(>=|=>|\u2265|>)?\s*(\d[\d,.]*?)\s*(\+|_?plus|{OR_MORE})?\)?",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand )?(total[set]?|totaal|sum|summ[ea]|(ins)?gesamt)( \(?(n|units|seen)\)?)?\W*",
    re.IGNORECASE,
)


def is_missing(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.casefold() in MISSING


def is_total(text: str) -> bool:
    """Whether a cell labels a total."""
    return bool(_TOTAL.fullmatch(text))


def number(text: str, decimal: str = "") -> float:
    """A number with any usual separators, or NaN.

    ``decimal`` is the mark that the column is known to use; "?" where 2.000 could be either.
    """
    if _DOTTED.fullmatch(text) and (decimal == "," or text.count(".") > 1):
        text = text.replace(".", "")
    elif _DOTTED.fullmatch(text) and decimal == "?":
        return math.nan
    elif (grouped := _GROUPED.fullmatch(text)) and not (decimal == ",000" and grouped[2] == ","):
        text = text.replace(grouped[2], "")
    text = text.replace(",", ".").replace("\u2212", "-")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """Settle from a whole column whether three digits after a mark are decimals or thousands."""
    digits = [text for text in texts if text[:1].isdigit() and text[-1].isdigit()]
    if all(text.endswith(".000") for text in digits):
        return "."
    if delimiter == ";":
        return ",000" if len(digits) > 1 and all(text.endswith(",000") for text in digits) else ","
    return "?"


def count_class(text: str, decimal: str = "") -> tuple[float, bool]:
    """A count written as 3, f3, 6+ or >=6, and whether it means "or more". NaN if it is none."""
    if not math.isnan(value := number(text, decimal)) or not (match := _CLASS.fullmatch(text)):
        return value, False
    return number(match[2], decimal) + (match[1] == ">"), bool(match[1] or match[3])


def is_number(text: str) -> bool:
    """Whether a cell is a number."""
    return not math.isnan(number(text))


def binary(text: str) -> float:
    """A capture history's 0 or 1, or NaN."""
    value = {"true": 1.0, "false": 0.0}.get(text.casefold(), number(text))
    return value if value in (0, 1) else math.nan
