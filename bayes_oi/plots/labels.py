"""Users' labels, in whatever script, as a plot can show them."""

import functools
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_WIDTH = 30
_LINES = 3


class Legible(NamedTuple):
    """Labels to draw."""

    labels: list[str]
    fonts: list[str]
    key: str  # What any numbers that stand for labels mean


@functools.cache
def _letters(path: str) -> frozenset[str]:
    from matplotlib import ft2font

    try:
        return frozenset(map(chr, ft2font.FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):
        return frozenset()


def _needs_shaping(letter: str) -> bool:
    """Letters that join or run right to left, which most versions of matplotlib garble."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or "\u0900" <= letter <= "\u109f"


def legible(labels: Sequence[str]) -> Legible:
    """Wrap labels and find fonts for them. A label that no font can draw becomes a number."""
    from matplotlib import font_manager

    default = font_manager.FontProperties()
    fonts = [default.get_name()]
    missing = set("".join(labels)) - set(" \n\t") - _letters(str(font_manager.findfont(default)))
    for font in sorted(font_manager.fontManager.ttflist, key=lambda f: f.name) if missing else ():
        usable = font.style == "normal" and not any(
            word in font.name for word in ("Last Resort", "Emoji")
        )
        if usable and missing & _letters(font.fname):
            missing -= _letters(font.fname)
            fonts.append(font.name)
    shown: list[str] = []
    key: list[str] = []
    for number, label in enumerate(labels, 1):
        wide = any(unicodedata.east_asian_width(letter) == "W" for letter in label)
        lines = textwrap.wrap(label, _WIDTH // (1 + wide))
        if missing & set(label) or any(map(_needs_shaping, label)):
            lines = [f"row {number}"]
            key = [*key, f"row {number} is {label}"]
        elif len(lines) > _LINES:
            lines = [*lines[: _LINES - 1], f"... (row {number})"]
            key = [*key, f"row {number} is {label}"]
        shown.append("\n".join(lines))
    return Legible(shown, fonts, (f"Key: {'; '.join(key)}." if key else ""))
