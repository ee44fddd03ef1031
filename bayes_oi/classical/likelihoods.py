"""The conditional and the full likelihood, with the inflation profiled out in closed form.

The best weight matches the share of singletons exactly, which leaves the zero-one-truncated
likelihood (Böhning 2022). Where that would need deflation, the plain model's is left.
"""

import math
from typing import NamedTuple

from bayes_oi._jit import kernel
from bayes_oi.models.bases import Base
from bayes_oi.models.likelihood import Tally, log_binomial, log_repeats
from bayes_oi.models.mechanisms import AVOIDANCE, GHOSTS, ONCE_ONLY, PLAIN
from bayes_oi.models.numerics import log_add, log_rising


class Problem(NamedTuple):
    """What to maximise."""

    base: int
    mechanism: int
    deflation: bool
    size: float  # N, or NaN for the conditional likelihood


@kernel
def _log_choose(size: float, chosen: float) -> float:
    return log_rising(size - chosen + 1.0, chosen) - math.lgamma(chosen + 1.0)


@kernel
def _saturated(hits: float, trials: float) -> float:
    return log_binomial(hits, math.log(hits / trials), trials - hits, math.log1p(-hits / trials))


@kernel
def _log_not_once(base: Base) -> float:
    return log_add(base.log_f0, base.log_seen + base.log_again)


@kernel
def best_log_rest(problem: Problem, n: float, singles: float, base: Base) -> float:
    """log(1 - s), or under the once-only full likelihood log(1 - omega); positive if deflated."""
    if problem.mechanism == PLAIN:
        return 0.0
    if problem.mechanism == ONCE_ONLY and not math.isnan(problem.size):
        free = math.log1p(-singles / problem.size) - _log_not_once(base)
    else:
        free = math.log1p(-singles / n) - base.log_again
    return free if problem.deflation else min(free, 0.0)


@kernel
def _log_real_units(problem: Problem, singles: float, repeaters: float, base: Base) -> float:
    """Under ghosts, singletons tell of N only if there are fewer than N alone would give."""
    others, log_twice = problem.size - repeaters, base.log_seen + base.log_again
    log_once = base.log_seen + base.log_once
    log_few = log_add(base.log_f0, log_once)
    total = _log_choose(problem.size, repeaters) + log_binomial(
        repeaters, log_twice, others, log_few
    )
    if not problem.deflation and singles < others * math.exp(log_once - log_few):
        total += log_binomial(singles, log_once - log_few, others - singles, base.log_f0 - log_few)
        total -= _saturated(singles, others)
    return total


@kernel
def log_likelihood(problem: Problem, data: Tally, base: Base) -> float:
    """The log-likelihood at one base and the best inflation for it."""
    n, singles, size = data.n, data.singles, problem.size
    total, repeaters, full = log_repeats(data, base), n - singles, not math.isnan(size)
    if full and problem.mechanism == GHOSTS:
        return total + _log_real_units(problem, singles, repeaters, base)
    inflated = best_log_rest(problem, n, singles, base) != 0.0
    if full and inflated and problem.mechanism == ONCE_ONLY:
        total += (
            _log_choose(size, n)
            + _saturated(singles, size)
            - (size - singles) * _log_not_once(base)
        )
        return total + log_binomial(
            repeaters, base.log_seen + base.log_again, size - n, base.log_f0
        )
    if inflated:
        total += _saturated(singles, n)
    else:
        total += log_binomial(singles, base.log_once, repeaters, base.log_again)
    if full:
        total += _log_choose(size, n) + log_binomial(n, base.log_seen, size - n, base.log_f0)
    return total


@kernel
def horvitz_thompson(mechanism: int, n: float, base: Base, log_rest: float) -> float:
    """The units seen, plus those missed by the ones that follow the base."""
    ordinary = n if mechanism == AVOIDANCE else n * math.exp(log_rest)
    return (ordinary if mechanism == GHOSTS else n) + ordinary * math.exp(
        base.log_f0 - base.log_seen
    )
