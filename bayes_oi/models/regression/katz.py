"""The fast path of the likelihood with covariates, for the Katz family."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import MANY_PATTERNS
from bayes_oi.models.katz.distribution import Family, Katz, katz_at, x_of_mean
from bayes_oi.models.katz.likelihood import frequency_table, total_rise
from bayes_oi.models.numerics import INF, cubic_weights, softplus
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.runs import (
    NODES,
    REACH,
    add_column,
    count_outside,
    sum_polynomials,
    to_polynomials,
)
from bayes_oi.models.singletons import LowCounts, Singletons, from_omega, log_single

_PER_UNIT = 32.0  # Nodes for each unit of log mean; cubic pieces then err by about 1e-8.
_FARTHEST = 200.0
# The log means that `base_table` covers
_LOW = -15.0
_HIGH = 4.0
_LEAST_RUN = 100
TABLE_UNITS = 1e6  # With more units, its errors would add up to something.
Four = tuple[float, float, float, float]


class Patterns(NamedTuple):
    """The distinct rows of covariates, in runs that share omega."""

    family: Family
    singletons: Singletons
    x: Floats  # (term, pattern)
    offset: Floats
    z: Floats  # One row a run
    starts: Ints
    units: Floats
    singles: Floats
    recaptures: Floats
    values: Floats  # These three describe the whole table, as in FrequencyTable.
    value_units: Floats
    log_factorials: float
    bases: Floats  # From `base_table`


def pack_patterns(regression: Regression) -> Patterns:
    """Pack a regression for the kernels."""
    design = regression.design
    family = regression.model.base.family
    assert family is not None
    table = frequency_table(design.data)
    firsts = np.flatnonzero(np.append(True, np.diff(design.z, axis=0).any(axis=1)))
    if len(design.x) > MANY_PATTERNS:  # They are sorted, so short runs have like log means.
        firsts = np.union1d(firsts, np.arange(0, len(design.x), min(len(design.x) // 24, 2000)))
    return Patterns(
        family,
        regression.model.singletons,
        np.array(design.x.T, order="C"),
        np.ascontiguousarray(design.offset),
        np.ascontiguousarray(design.z[firsts]),
        np.append(firsts, len(design.x)),
        design.by_pattern(),
        design.by_pattern(1.0 * (design.row_count == 1)),
        design.by_pattern(design.row_count - 1),
        table.values,
        table.units,
        table.log_factorials,
        base_table(family)[: None if table.n <= TABLE_UNITS else 0],
    )


def scratch(patterns: Patterns) -> Floats:
    """Room for the nodes of `evaluate`."""
    return np.empty((len(patterns.units) // 2 + 16, 4))


@kernel
def _base(family: Family, log_r: float, log_mean: float) -> Katz:
    return katz_at(family, log_r, x_of_mean(family, log_r, log_mean))


@functools.cache
def base_table(family: Family) -> Floats:
    """What `_terms` needs of a base without r, at evenly spaced log means."""
    log_means = _LOW + (np.arange((_HIGH - _LOW) * _PER_UNIT + 4) - 1) / _PER_UNIT
    bases = [_base(family, 0.0, log_mean) for log_mean in log_means.tolist() if not family.has_r]
    return np.array([(b.log_c, *b.low[:3]) for b in bases]).reshape(-1, 4)


@kernel
def _cubic(nodes: Floats, distance: float) -> Four:
    """Interpolate four columns at some distance past the second node."""
    i = int(distance * _PER_UNIT)
    u = distance * _PER_UNIT - i
    weights = cubic_weights(u)
    a = b = c = d = 0.0
    for k in range(4):
        a += weights[k] * nodes[i + k, 0]
        b += weights[k] * nodes[i + k, 1]
        c += weights[k] * nodes[i + k, 2]
        d += weights[k] * nodes[i + k, 3]
    return a, b, c, d


@kernel
def _quick_base(family: Family, bases: Floats, log_r: float, log_mean: float) -> Katz:
    if len(bases) == 0 or not _LOW < log_mean < _HIGH:
        return _base(family, log_r, log_mean)
    (log_c, log_f0, log_seen, log_once) = _cubic(bases, log_mean - _LOW)
    unused = math.nan
    return Katz(
        log_c,
        unused,
        log_r,
        unused,
        unused,
        log_mean,
        LowCounts(log_f0, log_seen, log_once, unused),
    )


@kernel
def _terms(mechanism: Singletons, base: Katz, logit_omega: float) -> Four:
    """The log-likelihood of a singleton, a repeater and a recapture; the odds of a miss."""
    inflation = from_omega(mechanism, base.low, logit_omega)
    odds = math.exp(inflation.log_unseen - inflation.log_seen)
    return (
        log_single(base.low, inflation),
        inflation.log_rest + base.low.log_once,
        base.log_c,
        odds,
    )


@kernel
def _shared(patterns: Patterns, log_r: float) -> float:
    t = 0.0 if patterns.family.poisson else math.exp(-softplus(log_r))
    return (
        total_rise(t, patterns.values, patterns.value_units, len(patterns.values))
        - patterns.log_factorials
    )


@kernel
def _by_table(
    patterns: Patterns, first: int, log_r: float, logit: float, values: Floats, nodes: Floats
) -> float:
    """A run's log-likelihood: directly, or if it is long from a table over its log means."""
    family = patterns.family
    mechanism = patterns.singletons
    low = INF
    high = -INF
    total = 0.0
    for log_mean in values:
        low = min(low, log_mean)
        high = max(high, log_mean)
    if not -_FARTHEST < low <= high < _FARTHEST:
        return -INF
    count = int((high - low) * _PER_UNIT) + 4
    direct = 2 * count > len(values)
    for i in range(0 if direct else count):
        base = _quick_base(family, patterns.bases, log_r, low + (i - 1.0) / _PER_UNIT)
        nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3] = _terms(mechanism, base, logit)
    for j in range(len(values)):
        if direct:
            base = _quick_base(family, patterns.bases, log_r, values[j])
            single, repeater, step, missed = _terms(mechanism, base, logit)
        else:
            single, repeater, step, missed = _cubic(nodes, values[j] - low)
        singles = patterns.singles[first + j]
        total += singles * single + (patterns.units[first + j] - singles) * repeater
        total += patterns.recaptures[first + j] * step
        values[j] = max(missed, 0.0)
    return total


@kernel
def evaluate(patterns: Patterns, theta: Floats, odds: Floats, nodes: Floats) -> float:
    """Return the log-likelihood, and write each pattern's odds of a miss."""
    family = patterns.family
    x = patterns.x
    z = patterns.z
    log_r = theta[-1] if family.has_r else 0.0
    total = _shared(patterns, log_r)
    for run in range(len(z)):
        first = patterns.starts[run]
        last = patterns.starts[run + 1]
        logit = 0.0
        for i in range(z.shape[1]):
            logit += z[run, i] * theta[len(x) + i]
        values = odds[first:last]
        offset = patterns.offset[first:last]
        for j in range(len(values)):
            values[j] = offset[j]
        for i in range(len(x)):
            add_column(values, x[i][first:last], theta[i])
        centre = 0.5 * (values[0] + values[-1])
        if (
            len(values) < _LEAST_RUN
            or not _LOW < centre < 2.0
            or count_outside(values, centre, REACH) > 0.0
        ):
            total += _by_table(patterns, first, log_r, logit, values, nodes)
            continue
        for i in range(len(NODES)):
            base = _quick_base(family, patterns.bases, log_r, centre + REACH * NODES[i])
            nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3] = _terms(
                patterns.singletons, base, logit
            )
        to_polynomials(nodes)
        units = patterns.units[first:last]
        singles = patterns.singles[first:last]
        total += sum_polynomials(
            nodes, centre, units, singles, patterns.recaptures[first:last], values
        )
    return total


@kernel
def _fill_likelihoods(
    patterns: Patterns, theta: Floats, odds: Floats, nodes: Floats, out: Floats
) -> None:
    for draw in range(len(theta)):
        out[draw] = evaluate(patterns, theta[draw], odds, nodes)


def likelihood_function(regression: Regression) -> Callable[[Floats], Floats]:
    """A function from (draw, parameter) values to their log-likelihoods."""
    patterns = pack_patterns(regression)

    def log_likelihoods(theta: Floats) -> Floats:
        out = np.empty(len(theta))
        _fill_likelihoods(patterns, theta, np.empty(len(patterns.units)), scratch(patterns), out)
        return out

    return log_likelihoods


@kernel
def _fill_odds(patterns: Patterns, theta: Floats, nodes: Floats, out: Floats) -> None:
    for draw in range(len(theta)):
        evaluate(patterns, theta[draw], out[draw], nodes)


def odds_of_a_miss(patterns: Patterns, theta: Floats) -> Floats:
    """The odds as (draw, pattern)."""
    out = np.empty((len(theta), len(patterns.units)))
    _fill_odds(patterns, np.ascontiguousarray(theta), scratch(patterns), out)
    return out
