"""Numbers as people write them.

Only a text such as 1,794 or 1.794 can be read in two ways, and its whole column settles which.
"""

import math
import re
from collections.abc import Iterable

UNSETTLED = "may have decimals or thousands. Write decimals with a point, and no other mark"
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([\s.,'\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
LONGEST = 400  # Longer text is no number, and would slow the patterns.


def number(text: str, decimal: str = ".") -> float:
    """A number with any usual separators, or NaN.

    ``decimal`` is the column's decimal mark: "" if it has none, and "?" if that is unsettled.
    """
    if len(text) > LONGEST:
        return math.nan
    if text.isdecimal():
        return float(text)
    text = text.replace("\u2212", "-")
    either = _EITHER.fullmatch(text)
    if either and decimal == "?":
        return math.nan
    if (grouped := _GROUPED.fullmatch(text)) and not (either and either[1] == decimal):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    """Whether some text is a number."""
    return not math.isnan(number(text))


def _mark_shown(text: str) -> str:
    """The last mark in a number is the decimal one, unless it repeats."""
    last = re.findall("[.,]", text)[-1]
    return str(last) if text.count(last) == 1 else ".,".replace(last, "")


def decimal_mark(texts: Iterable[str], delimiter: str | None) -> str:
    """Let the numbers that can be read only one way decide for those that can be read in two.

    Failing that, go by the custom of a file with this delimiter, unless a wrong guess would
    reorder the values. With None there is no custom.
    """
    numbers = list(filter(is_number, texts))
    in_doubt = {found[1] for found in map(_EITHER.fullmatch, numbers) if found}
    others = [text for text in numbers if not _EITHER.fullmatch(text)]
    shown = {_mark_shown(text) for text in others if re.search("[.,]", text)}
    custom = {";": ",", None: ""}.get(delimiter, ".")
    if len(shown) == 1:
        return shown.pop()
    if in_doubt <= {custom}:
        return custom
    if not others:
        return "."
    largest = max(abs(number(text)) for text in others)
    if not shown and (delimiter == "," or 100 <= largest < (math.inf if custom else 1000)):
        return custom
    return "?" if custom or "," in in_doubt else "."


def mark_of_counts(texts: Iterable[str], delimiter: str) -> str:
    """The same for whole numbers, whose only decimals can be zeros."""
    digits = [text for text in texts if text[:1].isdigit() and text[-1].isdigit()]
    endings = {text[-4:] for text in digits}
    if endings == {".000"}:
        return "."
    if delimiter == ";":
        return "," if endings == {",000"} and len(digits) > 1 else ""
    return "?" if any("." in text and _EITHER.fullmatch(text) for text in digits) else "."
