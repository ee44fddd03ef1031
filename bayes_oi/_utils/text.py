"""Numbers and sentences as people read them."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

WIDTH = 79
_CONTROL = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def size(value: float) -> str:
    """Format a population size."""
    if math.isnan(value):
        return "-"
    if math.isinf(value):
        return "unbounded"
    return f"{value:,.0f}" if value < 1e9 else f"{value:.3g}"


def span(low: float, high: float) -> str:
    """Format an interval of population sizes."""
    if math.isnan(low):
        return "-"
    if low < high and size(low) == size(high) and low >= 1e9:
        return f"{low:.7g} to {high:.7g}"
    return f"{size(low)} or more" if math.isinf(high) else f"{size(low)} to {size(high)}"


def number(value: float) -> str:
    """Format a parameter or a size, whichever it is."""
    if math.isinf(value):
        return "infinite"
    return size(value) if math.isnan(value) or abs(value) >= 1000 else f"{value:.4g}"


def chance(value: float) -> str:
    """Format a probability without rounding it to certainty."""
    if value > 0.99:
        return "over 99%"
    return "under 1%" if value < 0.01 else f"{value:.0%}"


def percent(level: float) -> str:
    """Format an interval's level."""
    return f"{100 * level:g}%"


def several(amount: int, noun: str) -> str:
    """Format a number of things."""
    return f"1 {noun}" if amount == 1 else f"{amount:,} {noun}s"


def listing(words: Sequence[str]) -> str:
    """Join words as a sentence would."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def label_text(label: object) -> str:
    """A group's label, which is a tuple if several columns define it."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def printable(text: str) -> str:
    """Spell out the control codes in a user's text, which a terminal would obey."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def paragraphs(parts: Iterable[object]) -> str:
    """Wrap each part to a terminal's width."""
    lines = (line for part in parts for line in printable(str(part)).split("\n"))
    return "\n".join(map(_wrap, lines))


def _wrap(line: str) -> str:
    """An indented line keeps its indent, and options to type stay on one line."""
    indent = " " * (len(line) - len(line.lstrip(" ")))
    if line.startswith("    --"):
        return line
    return textwrap.fill(line, WIDTH, subsequent_indent=indent, break_on_hyphens=False)


CASE = "letter case, spaces or a full stop"


def twins(texts: list[str], folded: list[str]) -> Iterator[tuple[str, str]]:
    """The pairs of texts that are the same once folded."""
    first: dict[str, str] = {}
    for text, own in zip(texts, folded, strict=False):
        if own and first.setdefault(own, text) != text:
            yield first[own], text


def alike_but_for_case(texts: list[str]) -> Iterator[tuple[str, str]]:
    """The pairs that differ only in letter case, spaces or a last full stop."""
    return twins(texts, ["".join(text.split()).casefold().rstrip(".") for text in texts])


def differ_only_in(what: str, pair: tuple[str, str]) -> str:
    """The end of a sentence about two labels that may be one."""
    return (
        f"has labels that differ only in {what}, such as {pair[0]!r} and {pair[1]!r}. They count "
        "as different. If they are the same, add --join-spellings (in Python, to a reader: "
        "join_spellings=True)."
    )
