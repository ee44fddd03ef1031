"""Whether the dates, or the lists, agree with a model that sees only the counts."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.random import check_seed, stream
from bayes_oi._utils.types import Floats
from bayes_oi.checks import shuffles
from bayes_oi.checks.shuffles import Deck
from bayes_oi.data.captures import Captures
from bayes_oi.data.histories import MOST_LISTS
from bayes_oi.data.records import Records
from bayes_oi.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_CAPTURES = 10_000
"""Beyond this many, a sample of the units is tested."""
FALSE_ALARMS = 0.01
"""The chance that any check of one register fails by luck."""
_MOST_OF_ONE_UNIT = 300  # Shuffling costs the square of a unit's captures.
_SWAPS = 1_000_000
CHECKS = ("same-day repeats", "short gaps", "mean gap", "time of the singletons")


class Finding(NamedTuple):
    """One check."""

    name: str
    observed: float
    expected: float
    p: float


class Findings(NamedTuple):
    """All the checks of some captures."""

    rows: list[Finding]
    is_sample: bool

    @property
    def failed(self) -> list[Finding]:
        """Those that luck does not explain, the clearest first."""
        limit = FALSE_ALARMS / max(len(self.rows), 1)
        return sorted((row for row in self.rows if row.p < limit), key=lambda row: row.p)


def _sample(rng: Generator, records: Records) -> tuple[Records, bool]:
    """Each unit apart, with its known times; or some of the units, if there are very many."""
    records = records.take(~np.isnan(records.time))
    counts = np.bincount(records.unit)
    copies = np.where(counts <= _MOST_OF_ONE_UNIT, records.copies, 0).astype(np.int64)
    share = MOST_CAPTURES / max(int(counts @ copies), 1)
    if share < 1:
        copies = rng.binomial(copies, share)
    rows = np.repeat(np.arange(len(records.unit)), copies[records.unit])
    own_copy = np.arange(len(rows)) - np.searchsorted(rows, rows)
    unit = (np.cumsum(copies) - copies)[records.unit[rows]] + own_copy
    return Records(unit, records.time[rows], np.ones(copies.sum())), bool(share < 1)


def _deck(records: Records, once_a_day: bool) -> Deck:
    days, day = np.unique(records.time, return_inverse=True)
    keys = records.unit * len(days) + day
    unit, day = np.divmod(np.unique(keys) if once_a_day else np.sort(keys), len(days))
    on_each_day = np.bincount(day, minlength=len(days))
    rank = (np.cumsum(on_each_day) - on_each_day / 2) / len(day)
    starts = np.searchsorted(unit, np.arange(unit[-1] + 2))
    return Deck(starts, unit, day, rank, once_a_day)


def _test(rng: Generator, deck: Deck, measure: Callable[[Deck], Floats]) -> tuple[Floats, Floats]:
    """The statistics of the data, and those of many shuffles as (shuffle, statistic)."""
    observed = measure(deck)
    shuffles.shuffle(rng, deck, 20)
    # Where most units are seen on most occasions, few swaps are allowed.
    is_dense = deck.once_a_day and len(deck.day) > 0.15 * len(deck.rank) * (len(deck.starts) - 1)
    found = []
    for _ in range(int(np.clip(_SWAPS // len(deck.day), 100, 500))):
        shuffles.shuffle(rng, deck, 3 if is_dense else 1)
        found.append(measure(deck))
    return observed, np.array(found)


def _finding(name: str, observed: float, shuffled: Floats, is_count: bool) -> Finding:
    """A two-sided p, from a Student law fitted to the shuffles, so that it can be very small."""
    from scipy import special

    expected = float(shuffled.mean())
    gap = max(abs(observed - expected) - (0.5 if is_count else 1e-12), 0.0)
    spread = max(float(shuffled.std(ddof=1)), 0.3 if is_count else 1e-12)
    p = 2 * special.stdtr(len(shuffled) // 3, -gap / spread)
    if is_count and expected < 10 and observed > expected:  # A rare event has a longer tail.
        p = max(p, 2 * special.gammainc(observed, expected + 1 / len(shuffled)))
    as_far = np.mean(abs(shuffled - expected) >= abs(observed - expected) - 1e-12)
    return Finding(name, float(observed), expected, float(min(max(p, as_far), 1.0)))


def _of_times(rng: Generator, records: Records) -> list[Finding]:
    def findings(deck: Deck) -> list[Finding]:
        observed, shuffled = _test(rng, deck, shuffles.measure)
        counts = (shuffles.REPEATS, shuffles.SHORT_GAPS)
        return [_finding(n, observed[i], shuffled[:, i], i in counts) for i, n in enumerate(CHECKS)]

    free = _deck(records, once_a_day=False)
    if shuffles.measure(free)[shuffles.REPEATS] == 0:  # So the file may allow none.
        return findings(_deck(records, once_a_day=True))
    repeats, *others = findings(free)
    if repeats.p < FALSE_ALARMS:  # Look past them, or they would fail every check.
        others = findings(_deck(records, once_a_day=True))[1:]
    return [repeats, *others]


def _of_lists(rng: Generator, records: Records, names: tuple[str, ...]) -> list[Finding]:
    used = [names[int(place)] for place in np.unique(records.time)]
    pairs = list(itertools.combinations(range(len(used)), 2))
    upper = np.triu_indices(len(used), 1)

    def on_both(deck: Deck) -> Floats:
        marks = np.zeros((len(deck.starts) - 1, len(used)), np.float32)
        marks[deck.unit, deck.day] = 1
        return np.asarray((marks.T @ marks)[upper], dtype=float)

    observed, shuffled = _test(rng, _deck(records, once_a_day=True), on_both)
    return [
        _finding(f"{used[a]} and {used[b]}", observed[i], shuffled[:, i], True)
        for i, (a, b) in enumerate(pairs)
    ]


def run_checks(captures: Captures, seed: int) -> Findings:
    """The checks that suit the data."""
    rng = stream(seed, "timing")
    records = captures.records
    if captures.are_dates:
        records = records._replace(time=np.floor(records.time))
    records, is_sample = _sample(rng, records)
    if len(records.unit) == 0:
        return Findings([], is_sample)
    if captures.ordered:
        return Findings(_of_times(rng, records), is_sample)
    if len(captures.columns) > MOST_LISTS:
        raise InputError(f"There are {len(captures.columns)} lists; the limit is {MOST_LISTS}.")
    return Findings(_of_lists(rng, records, captures.columns), is_sample)


def check_timing(captures: Captures, seed: int | None = None) -> pd.DataFrame:
    """Test whether a capture changes the chance of the next, which the counts cannot show.

    The times are shuffled among the captures, so changes in effort and unequal units cause no
    alarm. Of more than 10,000 captures, a sample of the units is tested.

    Parameters
    ----------
    captures : Captures
    seed : int, optional

    Returns
    -------
    pandas.DataFrame
        By ``check``: what was ``observed``, what the shuffles ``expected``, and a two-sided ``p``.
        The checks are the same-day repeats, the short gaps between a unit's captures, the mean
        gap, and the mean time of the units seen once; the last two as shares of all captures.
        For lists they are the units on each pair.

    Examples
    --------
    >>> from bayes_oi import Captures
    >>> ids = [unit for unit in range(100) for _ in range(2)]
    >>> table = check_timing(Captures.from_records(ids, ids), seed=1)
    >>> int(table.loc["same-day repeats", "observed"])
    100
    """
    import pandas as pd

    if not isinstance(captures, Captures):
        raise InputError(
            f"check_timing takes Captures, not a {type(captures).__name__}. "
            "Read the file with read_captures."
        )
    rows = run_checks(captures, check_seed(seed)).rows
    return pd.DataFrame(rows, columns=["check", "observed", "expected", "p"]).set_index("check")
