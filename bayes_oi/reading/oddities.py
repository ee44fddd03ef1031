"""A last look at the finished table, for what no register would really hold."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_oi._utils.mends import missing_option
from bayes_oi._utils.text import several
from bayes_oi._utils.types import Floats
from bayes_oi.reading.cells import ROUNDED
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import stem
from bayes_oi.reading.set_aside import NO_IDENTIFIER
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
_FEW = 0.1  # Rows that lose their identifiers at random are only fewer captures.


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


def _identifiers(grid: Grid, identifier: Column) -> Iterator[str]:
    if (nameless := grid.left_out[NO_IDENTIFIER]) > _FEW * len(grid.rows):
        yield (
            f"Left out {nameless:,} rows with a missing identifier, such as NA or a blank. "
            "If they are of units that are seldom identified, N is too low. Fill them in."
        )
    yield from spellings(identifier, is_identifier=True)
    if identifier.has_long_floats or identifier.share(ROUNDED.fullmatch):
        yield (
            f"Column {identifier} has identifiers too long for a number to hold, "
            "so different ones may have been rounded to the same. Export them as text."
        )


def _placeholders(identifier: Column) -> Iterator[str]:
    """An identifier that stands for no one unit collects far more captures than any that does."""
    largest = pd.Series(np.bincount(identifier.codes)).nlargest(_TAIL + 3)
    tops = largest.to_numpy(float)
    names = [identifier.texts[code] for code in largest.index]
    many = _apart(tops, short_tail=True) or _with_most_rows(tops, len(identifier.codes))
    if not many and len(tops) > 5 and tops[0] >= 1.5 * tops[1] + 3:
        forms = set(map(stem, names[1:]))
        is_odd = len(forms) == 1 and stem(names[0]) not in forms
        many = int(is_odd or bool(_PLACEHOLDER.fullmatch(names[0])))
    for name, captures in zip(names[:many], tops, strict=False):
        facts = f"has {captures:,.0f} captures, where the next has {tops[many]:,.0f}"
        mend = f"If it stands for units that were not identified, add {missing_option(name)}."
        yield f"The identifier {name!r} {facts}. {mend}"


def _codes(seen: pd.DataFrame) -> Iterator[str]:
    """Counts such as 99, which stand apart from the rest or are heaped far above it."""
    table = seen[seen.least == seen.most].groupby("least").units.sum()
    usual = table[[not _CODE.fullmatch(f"{count:.0f}") for count in table.index]]
    tops = table.index.repeat(table.clip(upper=_TAIL).astype(int)).to_numpy()[::-1]
    far = tops[: _apart(tops[: _TAIL + 3], short_tail=False)]
    for count, units in table.items() if len(usual) else ():
        is_code = count not in usual.index
        is_heaped = is_code and units >= 4 + 2 * usual[abs(usual.index / count - 1) < 0.1].sum()
        if is_heaped or (is_code and count > 3 * usual.index[-1]) or count in far:
            below = max(usual.index[usual.index < count], default=0)
            yield (
                f"The count {count:.0f}, of {several(int(units), 'unit')}, "
                f"stands apart as a code does: the next below it is {below:.0f}. "
                f"If it stands for no value, add {missing_option(f'{count:.0f}')}."
            )


def oddities(grid: Grid, shape: Shape, tally: Tally, layout: str | None) -> Iterator[str]:
    """Each thing that is odd about the units that were read."""
    seen = tally.entries[tally.entries.units > 0]
    if shape.id:
        yield from _identifiers(grid, shape.id)
    if shape.count:
        yield from _codes(seen)
    elif shape.id and shape.adds_up:
        yield from _placeholders(shape.id)
    n = int(seen.units.sum())
    if n >= 5 and seen.least.min() == seen.least.max():
        yield (
            f"All {n:,} units have the same count, {seen.least.max():.0f}. Check that the rows are "
            "captures and not occasions or items, and that the right columns were read."
        )
    if tally.captured is not None and layout is None and tally.captured.shape[1] > max(n, 5):
        yield (
            f"There are more occasions ({tally.captured.shape[1]:,}) than units ({n:,}). "
            "If the columns are the units, add --layout transposed (layout='transposed'); "
            "if the rows are, --layout units says so."
        )
