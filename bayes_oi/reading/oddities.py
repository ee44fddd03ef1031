"""A last look at the finished table, for what no register would really hold."""

import math
import re
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.mends import missing_option
from bayes_oi._utils.text import several
from bayes_oi._utils.types import Floats
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import stem
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.spellings import spellings
from bayes_oi.reading.tallying import Tally

_CODE = re.compile(r"9{1,5}[6-9]|8{2,6}|7{2,6}|90{2,5}")
_PLACEHOLDER = re.compile(
    r"-1|0+|-?9{2,}|x+"
    r"|.*(unk|unm|unid|untag|unband|unring|anon|new|none|other|test|tbd|no.?(id|tag)).*",
    re.IGNORECASE,
)
_TAIL = 30  # The largest counts, from which the weight of the tail is judged
_SHORT_TAIL = 30
_BY_CHANCE = 0.001


def _apart(tops: Floats, short_tail: bool) -> int:
    """How many of some falling counts lie further above the rest than their own tail explains.

    In a power-law tail, i log(x_i / x_(i+1)) are independent exponentials (Hill 1975).
    """
    spacings = np.arange(1, len(tops)) * -np.diff(np.log(tops))
    for many in (3, 2, 1):
        rest = spacings[many:]
        if len(rest) < 5 or tops[many - 1] < max(3 * tops[many], tops[many] + 15):
            continue
        chance = (1 + spacings[many - 1] / max(rest.sum(), 1.0)) ** -len(rest)
        if chance < _BY_CHANCE or (short_tail and tops[many] <= _SHORT_TAIL):
            return many
    return 0


def _with_most_rows(tops: Floats, rows: float) -> int:
    """How many of some falling counts, if a few far above the rest, make up most of the rows."""
    for many in (3, 2, 1) if len(tops) > _TAIL else ():
        if tops[many - 1] >= 3 * tops[many] and tops[:many].sum() > rows / 2:
            return many
    return 0


def _placeholders(identifier: Column, tally: Tally) -> Iterator[str]:
    """An identifier that stands for no one unit collects far more captures than any that does."""
    entries = tally.entries
    totals = np.bincount(identifier.codes[entries.row], entries.least).astype(float)
    codes = _largest(totals)
    tops = totals[codes]
    names = [identifier.texts[code] for code in codes[tops > 0]]
    tops = tops[tops > 0]
    many = _apart(tops, short_tail=True) or _with_most_rows(tops, totals.sum())
    if not many and len(tops) > 5 and tops[0] >= 1.5 * tops[1] + 3:
        forms = {stem(name) for name in names[1:]}
        is_odd = len(forms) == 1 and stem(names[0]) not in forms
        many = int(is_odd or bool(_PLACEHOLDER.fullmatch(names[0])))
    for name, captures in zip(names[:many], tops, strict=False):
        yield (
            f"The identifier {name!r} has {captures:,.0f} captures, "
            f"where the next has {tops[many]:,.0f}. "
            f"If it stands for units that were not identified, add {missing_option(name)}."
        )


def _largest(values: Floats) -> np.typing.NDArray[np.intp]:
    """The places of the largest values, in falling order."""
    some = np.argpartition(-values, min(_TAIL + 3, len(values) - 1))[: _TAIL + 3]
    return some[np.argsort(-values[some])]


def _codes(tally: Tally) -> Iterator[str]:
    """Counts such as 99, which stand apart from the rest or are heaped far above it."""
    entries = tally.entries
    exact = (entries.least == entries.most) & (entries.units > 0)
    counts, place = np.unique(entries.least[exact], return_inverse=True)
    units = np.bincount(place, entries.units[exact])
    is_code = np.array([bool(_CODE.fullmatch(f"{count:.0f}")) for count in counts.tolist()], bool)
    if is_code.all():
        return
    tops = np.repeat(counts[::-1], np.minimum(units[::-1], _TAIL).astype(np.int64))[: _TAIL + 3]
    far = set(tops[: _apart(tops, short_tail=False)].tolist())
    largest = counts[~is_code].max()
    for count, own, looks_like_one in zip(counts.tolist(), units, is_code, strict=True):
        near = (
            units[~is_code & (abs(counts / count - 1) < 0.1)].sum() if looks_like_one else math.inf
        )
        if (looks_like_one and count > 3 * largest) or own >= 4 + 2 * near or count in far:
            below = counts[(counts < count) & ~is_code].max(initial=0)
            yield (
                f"The count {count:.0f}, of {several(int(own), 'unit')}, "
                f"stands apart as a code does: the next below it is {below:.0f}. "
                f"If it stands for no value, add {missing_option(f'{count:.0f}')}."
            )


def oddities(grid: Grid, shape: Shape, tally: Tally, layout: str | None) -> Iterator[str]:
    """Each thing that is odd about the units that were read."""
    entries = tally.entries
    if shape.id:
        yield from spellings(shape.id, is_identifier=True)
    if shape.id and tally.unit_of_row is not None and not shape.count:
        yield from _placeholders(shape.id, tally)
    elif shape.count:
        yield from _codes(tally)

    counts = entries.least[entries.units > 0]
    n = int(entries.units.sum())
    if n >= 5 and counts.min() == counts.max():
        yield (
            f"All {n:,} units have the same count, {counts[0]:.0f}. "
            "Check that the rows are captures and not occasions or items, "
            "and that the right columns were read."
        )
    if tally.captured is not None and layout is None and tally.captured.shape[1] > max(n, 5):
        yield (
            f"There are more occasions ({tally.captured.shape[1]:,}) than units ({n:,}). "
            "If the columns are the units, add --layout transposed (layout='transposed'); "
            "if the rows are, --layout units says so."
        )
