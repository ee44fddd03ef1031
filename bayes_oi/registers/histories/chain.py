"""The probability of each history, for units that follow the model without one-inflation.

A unit that is there in period t is seen with probability 1 - exp(-rate), where

    rate = effort_t u                                  until it has been seen,
    rate = effort_t u response                         after that, and
    rate = effort_t u response pause + follow_up       if it was seen in the period before.

Given u, a history is then a product: of reaching its first capture, of going from each capture to
the next, and of never being seen after the last. Arrivals enter the first factor, and departures
all three. The innermost loops run over points, so that they compile to vector instructions.
"""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats, Ints


class Process(NamedTuple):
    """The parameters at some points. The last axis of each array is the point."""

    effort: Floats  # (period)
    u: Floats  # (node)
    weight: Floats  # (node)
    response: Floats
    pause: Floats
    no_follow_up: Floats  # exp(-follow_up)
    arrive: Floats  # (period): the share of N that is there in it for the first time
    stay: Floats  # (period): the chance of still being there in the next


class Tree(NamedTuple):
    """Some histories and all their beginnings, each after the one that lacks its last capture."""

    parent: Ints  # -1 for a single capture
    last: Ints  # The period of its last capture
    rows: Ints  # Where the histories that were asked for are


class _Factors(NamedTuple):
    """Room for the factors at one u. The last axis is the point."""

    hit: Floats  # (state, period): never seen, seen before, seen in the period before
    link: Floats  # (s, t): of next being seen in t after s; with s = t, of first being seen in t
    after: Floats  # (period): of never being seen again
    running: Floats
    reach: Floats  # (history): of all its captures, whatever follows


def tree_of(cells: Ints) -> Tree:
    """Arrange some histories, each a set of bits."""
    every = set()
    for cell in cells.tolist():
        while cell and cell not in every:
            every.add(cell)
            cell -= 1 << (cell.bit_length() - 1)
    nodes = np.array(sorted(every))
    last = np.array([node.bit_length() - 1 for node in nodes.tolist()])
    before = nodes - (1 << last)
    parent = np.where(before > 0, np.searchsorted(nodes, before), -1)
    return Tree(parent, last, np.searchsorted(nodes, cells))


@vector_kernel
def _one_minus_exp(rates: Floats) -> None:
    """Replace each rate by 1 - exp(-rate), to 1e-11, in arithmetic alone."""
    for i in range(len(rates)):
        y = min(rates[i], 32.0) * (1.0 / 256.0)
        p = y * (1.0 - y * (0.5 - y * (1.0 / 6.0 - y * (1.0 / 24.0 - y * (1.0 / 120.0)))))
        for _ in range(8):  # Each doubles the rate.
            p *= 2.0 - p
        rates[i] = p


def first_hits(process: Process) -> Floats:
    """The chance that each period sees a unit not seen before, as (period, node, point)."""
    hit = np.ascontiguousarray(process.effort[:, None] * process.u)
    _one_minus_exp(hit.reshape(-1))
    return hit


@vector_kernel
def _fill_hits(process: Process, u: Floats, hit: Floats) -> None:
    for t in range(len(process.effort)):
        effort = process.effort[t]
        never = hit[0, t]
        before = hit[1, t]
        just = hit[2, t]
        for i in range(len(u)):
            never[i] = effort[i] * u[i]
        for i in range(len(u)):
            before[i] = never[i] * process.response[i]
        for i in range(len(u)):
            just[i] = before[i] * process.pause[i]
        for state in range(3):
            _one_minus_exp(hit[state, t])
        for i in range(len(u)):
            just[i] += (1.0 - just[i]) * (1.0 - process.no_follow_up[i])


@vector_kernel
def _multiply(out: Floats, first: Floats, second: Floats) -> None:
    for i in range(len(out)):
        out[i] = first[i] * second[i]


@vector_kernel
def _miss_and_stay(running: Floats, hit: Floats, stay: Floats) -> None:
    for i in range(len(running)):
        running[i] *= (1.0 - hit[i]) * stay[i]


@vector_kernel
def _miss_then_stay_or_leave(running: Floats, gone: Floats, hit: Floats, stay: Floats) -> None:
    for i in range(len(running)):
        missed = running[i] * (1.0 - hit[i])
        gone[i] += missed * (1.0 - stay[i])
        running[i] = missed * stay[i]


@vector_kernel
def _add(out: Floats, more: Floats) -> None:
    for i in range(len(out)):
        out[i] += more[i]


@vector_kernel
def _fill(out: Floats, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@kernel
def _fill_links(process: Process, weight: Floats, factors: _Factors) -> None:
    hit, link, after, waiting, _ = factors
    periods = len(process.effort)

    # 1. The first capture. `waiting` is the chance of being there and still unseen.
    _fill(waiting, 0.0)
    for t in range(periods):
        _add(waiting, process.arrive[t])
        _multiply(link[t, t], waiting, hit[0, t])
        _miss_and_stay(waiting, hit[0, t], process.stay[t])

    # 2. From a capture in s to the next, or to none. The weight of u goes in with the latter,
    # which is summed from its parts: one minus the rest would cancel when it is small.
    for s in range(periods):
        for i in range(len(weight)):
            waiting[i] = process.stay[s, i]
            after[s, i] = 1.0 - waiting[i]
        for t in range(s + 1, periods):
            chance = hit[2 if t == s + 1 else 1, t]
            _multiply(link[s, t], waiting, chance)
            _miss_then_stay_or_leave(waiting, after[s], chance, process.stay[t])
        for i in range(len(weight)):
            after[s, i] = (after[s, i] + waiting[i]) * weight[i]


@vector_kernel
def _add_product(out: Floats, first: Floats, second: Floats) -> None:
    for i in range(len(out)):
        out[i] += first[i] * second[i]


@kernel
def _sum_over_u(
    process: Process, tree: Tree, whole: bool, factors: _Factors, out: Floats, first: Floats
) -> None:
    for node in range(len(process.u)):
        _fill_hits(process, process.u[node], factors.hit)
        _fill_links(process, process.weight[node], factors)
        for t in range(len(first)):
            _add_product(first[t], factors.link[t, t], process.weight[node])
        for h in range(len(tree.parent)):
            t = tree.last[h]
            parent = tree.parent[h]
            reach = factors.reach[h]
            if parent < 0:
                _fill(reach, 0.0)
                _add(reach, factors.link[t, t])
            else:
                _multiply(reach, factors.reach[parent], factors.link[tree.last[parent], t])
            _add_product(out[h], reach, factors.after[t] if whole else process.weight[node])


def chances(process: Process, tree: Tree, whole: bool = True) -> tuple[Floats, Floats]:
    """The probability of each history, and of a first capture in each period, by point.

    Unless ``whole``, a history stands for all that begin with its captures.
    """
    periods, points = process.effort.shape
    factors = _Factors(
        np.empty((3, periods, points)),
        np.empty((periods, periods, points)),
        np.empty((periods, points)),
        np.empty(points),
        np.empty((len(tree.parent), points)),
    )
    out = np.zeros((len(tree.parent), points))
    first = np.zeros((periods, points))
    _sum_over_u(Process(*map(np.ascontiguousarray, process)), tree, whole, factors, out, first)
    return out[tree.rows], first
