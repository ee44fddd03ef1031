"""Occasions on which capture was unequally easy, as in Rasch's model.

If occasion t multiplies every unit's odds of capture by w_t, the probability of count k is
multiplied by e_k(w) / C(T, k), where e_k sums the products of k of the weights. Given the counts,
the captures on each occasion tell of w alone, whatever the units' own chances.
"""

import functools

import numpy as np

from bayes_oi._utils.types import Floats


def _log_symmetric(log_weights: Floats) -> Floats:
    """Log e_k of the first t weights, as (t, k)."""
    size = len(log_weights)
    table = np.full((size + 1, size + 1), -np.inf)
    table[:, 0] = 0.0
    for t, log_weight in enumerate(log_weights):
        table[t + 1, 1:] = np.logaddexp(table[t, 1:], table[t, :-1] + log_weight)
    return table


def _loss(log_weights: Floats, units: Floats, totals: Floats) -> tuple[float, Floats]:
    """Minus the conditional log-likelihood for each unit, and its gradient."""
    table = _log_symmetric(log_weights)
    left = units.copy()
    expected = np.empty(len(totals))
    for t in reversed(range(len(totals))):  # Of the units with k captures so far, some had t.
        caught = left[1 : t + 2] * np.exp(
            log_weights[t] + table[t, : t + 1] - table[t + 1, 1 : t + 2]
        )
        expected[t] = caught.sum()
        left[1 : t + 2] -= caught
        left[: t + 1] += caught
    n = units.sum()
    return float(units @ table[-1] - totals @ log_weights) / n, (expected - totals) / n


@functools.lru_cache(maxsize=64)
def log_count_factors(table: tuple[tuple[int, int], ...], totals: tuple[int, ...]) -> Floats:
    """The log of that multiplier for k = 0 to T, at the conditional estimate of the weights."""
    from scipy.optimize import minimize

    size = len(totals)
    units = np.zeros(size + 1)
    for count, frequency in table:
        units[count] = frequency
    # One more singleton, shared among the occasions, keeps every weight finite.
    units[1] += 1
    captures = np.array(totals) + 1 / size
    start = np.log(captures / captures.mean())
    options = {"ftol": 1e-14, "gtol": 1e-9}
    log_weights = minimize(_loss, start, (units, captures), "L-BFGS-B", True, options=options).x
    log_weights -= np.log(np.exp(log_weights).mean())
    return np.asarray(_log_symmetric(log_weights)[-1] - _log_symmetric(np.zeros(size))[-1])
