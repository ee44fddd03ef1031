"""The conditional and the full likelihood, with the inflation profiled out in closed form.

The best weight matches the share of singletons exactly, which leaves the zero-one-truncated
likelihood (Böhning 2022). Where that would need deflation, the plain model's is left.
"""

import math
from typing import NamedTuple

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import log_add, log_binomial, log_rising
from bayes_oi.models.singletons import LowCounts, Singletons


class Objective(NamedTuple):
    """What to maximise."""

    singletons: Singletons
    deflation: bool
    size: float  # N, or NaN for the conditional likelihood


@kernel
def _log_choose(size: float, chosen: float) -> float:
    return log_rising(size - chosen + 1.0, chosen) - math.lgamma(chosen + 1.0)


@kernel
def _saturated(hits: float, trials: float) -> float:
    return log_binomial(hits, math.log(hits / trials), trials - hits, math.log1p(-hits / trials))


@kernel
def _log_not_once(low: LowCounts) -> float:
    return log_add(low.log_f0, low.log_seen + low.log_again)


@kernel
def best_log_rest(problem: Objective, n: float, singles: float, low: LowCounts) -> float:
    """log(1 - s), or under the once-only full likelihood log(1 - omega); positive if deflated."""
    if not problem.singletons.inflated:
        return 0.0
    if problem.singletons.always_seen and not math.isnan(problem.size):
        free = math.log1p(-singles / problem.size) - _log_not_once(low)
    else:
        free = math.log1p(-singles / n) - low.log_again
    return free if problem.deflation else min(free, 0.0)


@kernel
def _log_real_units(problem: Objective, singles: float, repeaters: float, low: LowCounts) -> float:
    """Under ghosts, singletons tell of N only if there are fewer than N alone would give."""
    others = problem.size - repeaters
    log_twice = low.log_seen + low.log_again
    log_once = low.log_seen + low.log_once
    log_few = log_add(low.log_f0, log_once)
    total = _log_choose(problem.size, repeaters) + log_binomial(
        repeaters, log_twice, others, log_few
    )
    if not problem.deflation and singles < others * math.exp(log_once - log_few):
        total += log_binomial(singles, log_once - log_few, others - singles, low.log_f0 - log_few)
        total -= _saturated(singles, others)
    return total


@kernel
def log_likelihood(problem: Objective, n: float, singles: float, low: LowCounts) -> float:
    """The log-likelihood at the best inflation, but for the counts of those seen again."""
    total = 0.0
    size = problem.size
    repeaters = n - singles
    full = not math.isnan(problem.size)
    if full and problem.singletons.spurious:
        return total + _log_real_units(problem, singles, repeaters, low)
    inflated = best_log_rest(problem, n, singles, low) != 0.0
    if full and inflated and problem.singletons.always_seen:
        total += (
            _log_choose(size, n) + _saturated(singles, size) - (size - singles) * _log_not_once(low)
        )
        return total + log_binomial(repeaters, low.log_seen + low.log_again, size - n, low.log_f0)
    if inflated:
        total += _saturated(singles, n)
    else:
        total += log_binomial(singles, low.log_once, repeaters, low.log_again)
    if full:
        total += _log_choose(size, n) + log_binomial(n, low.log_seen, size - n, low.log_f0)
    return total


@kernel
def horvitz_thompson(mechanism: Singletons, n: float, low: LowCounts, log_rest: float) -> float:
    """The units seen, plus those missed by the ones that follow the base."""
    ordinary = n * math.exp(log_rest) if mechanism.always_seen or mechanism.spurious else n
    return (ordinary if mechanism.spurious else n) + ordinary * math.exp(low.log_f0 - low.log_seen)


@kernel
def far_size(n: float, singles: float) -> float:
    """An N so large that the profile has reached its limit."""
    return 1e8 * n * max(n / (n - singles), 1.0)
