"""The likelihood over covariate patterns, from the same bases and mechanisms as without them.

The parameters theta are the standardised coefficients of the log mean, those of logit omega,
and log r.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bayes_oi._jit import kernel
from bayes_oi._types import Floats, Ints
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, POISSON, Base, base_at, x_of_mean
from bayes_oi.models.likelihood import total_rise
from bayes_oi.models.mechanisms import from_omega, log_single
from bayes_oi.models.numerics import INF, softplus

_PER_UNIT = 32.0  # Nodes for each unit of log mean; cubic pieces then err by about 1e-8.
_FARTHEST = 200.0
_LOW, _HIGH = -15.0, 4.0  # The log means that `base_table` covers
TABLE_UNITS = 1e6  # With more units, its errors would add up to something.
Four = tuple[float, float, float, float]


class Patterns(NamedTuple):
    """The distinct rows of covariates, sorted into blocks that share omega."""

    base: int
    mechanism: int
    x: Floats
    offset: Floats
    z: Floats  # One row a block
    starts: Ints
    units: Floats
    singles: Floats
    recaptures: Floats
    values: Floats  # These three describe the whole table, as in Tally.
    value_units: Floats
    log_factorials: float
    bases: Floats  # From `base_table`


def scratch(patterns: Patterns) -> Floats:
    """Room for the nodes of `evaluate`."""
    return np.empty((len(patterns.units) // 2 + 4, 4))


@kernel
def _base(kind: int, log_r: float, log_mean: float) -> Base:
    return base_at(kind, log_r, x_of_mean(kind, log_r, log_mean))


@functools.cache
def base_table(kind: int) -> Floats:
    """What `_terms` needs of a base without r, at evenly spaced log means."""
    log_means = _LOW + (np.arange((_HIGH - _LOW) * _PER_UNIT + 4) - 1) / _PER_UNIT
    bases = [
        _base(kind, 0.0, log_mean) for log_mean in log_means.tolist() if kind != NEGATIVE_BINOMIAL
    ]
    return np.array([(b.log_c, b.log_f0, b.log_seen, b.log_once) for b in bases]).reshape(-1, 4)


@kernel
def _cubic(nodes: Floats, distance: float) -> Four:
    """Interpolate four columns at some distance past the second node."""
    i = int(distance * _PER_UNIT)
    u = distance * _PER_UNIT - i
    inner, outer = u * (u - 1.0) * (1.0 / 6.0), (u + 1.0) * (u - 2.0) * 0.5
    weights = (inner * (2.0 - u), outer * (u - 1.0), -outer * u, inner * (u + 1.0))
    a = b = c = d = 0.0
    for k in range(4):
        a += weights[k] * nodes[i + k, 0]
        b += weights[k] * nodes[i + k, 1]
        c += weights[k] * nodes[i + k, 2]
        d += weights[k] * nodes[i + k, 3]
    return a, b, c, d


@kernel
def _quick_base(kind: int, bases: Floats, log_r: float, log_mean: float) -> Base:
    if len(bases) == 0 or not _LOW < log_mean < _HIGH:
        return _base(kind, log_r, log_mean)
    (log_c, log_f0, log_seen, log_once), unused = _cubic(bases, log_mean - _LOW), math.nan
    return Base(log_c, unused, log_r, unused, unused, log_mean, log_f0, log_seen, log_once, unused)


@kernel
def _terms(mechanism: int, base: Base, logit_omega: float) -> Four:
    """The log-likelihood of a singleton, a repeater and a recapture; the odds of a miss."""
    at = from_omega(mechanism, base, logit_omega)
    odds = math.exp(at.log_unseen - at.log_seen)
    return (
        log_single(base, at.log_share, at.log_rest),
        at.log_rest + base.log_once,
        base.log_c,
        odds,
    )


@kernel
def _shared(patterns: Patterns, log_r: float) -> float:
    t = 0.0 if patterns.base == POISSON else math.exp(-softplus(log_r))
    return (
        total_rise(t, patterns.values, patterns.value_units, len(patterns.values))
        - patterns.log_factorials
    )


@kernel
def each_pattern(
    patterns: Patterns, log_r: float, log_mean: Floats, logit_omega: Floats, out: Floats
) -> None:
    """Write each pattern's log-likelihood and odds of a miss, exactly."""
    for j in range(len(log_mean)):
        single, repeater, step, odds = _terms(
            patterns.mechanism, _base(patterns.base, log_r, log_mean[j]), logit_omega[j]
        )
        singles = patterns.singles[j]
        out[0, j] = (
            singles * single
            + (patterns.units[j] - singles) * repeater
            + patterns.recaptures[j] * step
        )
        out[1, j] = odds
    out[0, 0] += _shared(patterns, log_r)


@kernel
def evaluate(patterns: Patterns, theta: Floats, odds: Floats, nodes: Floats) -> float:
    """Return the log-likelihood, and write each pattern's odds of a miss.

    Within a block all terms are smooth in the log mean, so a large block is interpolated.
    """
    kind, mechanism, x, z = patterns.base, patterns.mechanism, patterns.x, patterns.z
    offset, units, singles, recaptures = (
        patterns.offset,
        patterns.units,
        patterns.singles,
        patterns.recaptures,
    )
    log_r = theta[-1] if kind == NEGATIVE_BINOMIAL else 0.0
    total = _shared(patterns, log_r)
    for block in range(len(z)):
        first, last = patterns.starts[block], patterns.starts[block + 1]
        logit, low, high = 0.0, INF, -INF
        for i in range(z.shape[1]):
            logit += z[block, i] * theta[x.shape[1] + i]
        for j in range(first, last):
            log_mean = offset[j]
            for i in range(x.shape[1]):
                log_mean += x[j, i] * theta[i]
            odds[j], low, high = log_mean, min(low, log_mean), max(high, log_mean)
        if not -_FARTHEST < low <= high < _FARTHEST:
            return -INF
        count = int((high - low) * _PER_UNIT) + 4
        direct = 2 * count > last - first
        for i in range(0 if direct else count):
            base = _quick_base(kind, patterns.bases, log_r, low + (i - 1.0) / _PER_UNIT)
            terms = _terms(mechanism, base, logit)
            nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3] = terms
        for j in range(first, last):
            if direct:
                single, repeater, step, missed = _terms(
                    mechanism, _quick_base(kind, patterns.bases, log_r, odds[j]), logit
                )
            else:
                single, repeater, step, missed = _cubic(nodes, odds[j] - low)
            total += singles[j] * single + (units[j] - singles[j]) * repeater + recaptures[j] * step
            odds[j] = max(missed, 0.0)
    return total


@kernel
def observed_law(kind: int, mechanism: int, log_r: Floats, x: Floats, log_rest: Floats) -> None:
    """Turn (draw, cell) log means and logits of omega into the law's coordinates, in place."""
    for draw in range(x.shape[0]):
        for cell in range(x.shape[1]):
            x[draw, cell] = x_of_mean(kind, log_r[draw], x[draw, cell])
            base = base_at(kind, log_r[draw], x[draw, cell])
            log_rest[draw, cell] = from_omega(mechanism, base, log_rest[draw, cell]).log_rest
