"""The law of a count given that it is not zero, for any base, at many points at once."""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.bases.base import Base
from bayes_oi.models.numerics import log_add, log_split, log_sum
from bayes_oi.models.singletons import LowCounts

_HEAD = 31  # Counts up to here are evaluated together, whether or not they occur.


class Truncated(NamedTuple):
    """A base at some points, seen through a register."""

    low: Floats  # One `LowCounts` a row
    log_chances: Floats  # Log P(Y = k | Y >= 1) as (point, count)


@kernel
def low_counts(low: Floats, row: int) -> LowCounts:
    """One row of `Truncated.low`."""
    return LowCounts(low[row, 0], low[row, 1], low[row, 2], low[row, 3])


@kernel
def _fill_low(head: Floats, log_twice: Floats, low: Floats) -> None:
    for i in range(len(low)):
        low[i, 0] = head[i, 0]
        low[i, 1] = log_add(head[i, 1], log_twice[i])
        low[i, 2], low[i, 3] = log_split(head[i, 1] - log_twice[i])


def _low(head: Floats) -> Floats:
    """The low counts from sums of `Base.log_head`, since 1 - f(0) - f(1) would cancel."""
    log_twice = log_sum(head[:, 2:]) if head.shape[1] > 3 else head[:, 2]
    low = np.empty((len(head), 4))
    _fill_low(np.ascontiguousarray(head), np.ascontiguousarray(log_twice), low)
    return low


def _head(base: Base, points: Floats, top: int) -> tuple[Floats, Floats]:
    head = base.log_head(points, top)
    return head, _low(head)


def _shared(base: Base, counts: Floats) -> int:
    """How many of some rising counts are evaluated together."""
    return len(counts) if base.all_counts_at_once else int(np.searchsorted(counts, _HEAD, "right"))


def truncate(base: Base, points: Floats, counts: Floats, open_top: bool) -> Truncated:
    """The probabilities of some rising counts, the last of which may mean "or more"."""
    shared = _shared(base, counts)
    ends_open = open_top and shared == len(counts)
    head, low = _head(base, points, max(int(counts[:shared].max(initial=0)) + (not ends_open), 2))
    parts = [head[:, counts[:shared].astype(np.int64)]]
    if len(large := counts[shared : len(counts) - open_top]):
        parts.append(base.log_pmf(points, large))
    if open_top and not ends_open:
        parts.append(base.log_tail(points, int(counts[-1]))[:, None])
    with np.errstate(invalid="ignore"):
        return Truncated(low, np.hstack(parts) - low[:, 1:2])


def truncate_each(base: Base, points: Floats, counts: Floats, top: float) -> Truncated:
    """As `truncate`, with one count for each point. A count of ``top`` means "or more"."""
    head, own = base.log_each(points, counts, top)
    low = _low(head)
    with np.errstate(invalid="ignore"):
        return Truncated(low, own - low[:, 1])


def tail_chances(base: Base, points: Floats, edges: Floats) -> Floats:
    """P(Y >= k | Y >= 1) as (point, edge) for rising edges."""
    shared = _shared(base, edges)
    head, low = _head(base, points, max(int(edges[:shared].max(initial=0)), 2))
    tails = np.exp(head[:, :0:-1] - low[:, 1:2]).cumsum(axis=1)[:, ::-1]
    far = [np.exp(base.log_tail(points, int(edge)) - low[:, 1]) for edge in edges[shared:]]
    return np.column_stack([tails[:, edges[:shared].astype(np.int64) - 1], *far])
