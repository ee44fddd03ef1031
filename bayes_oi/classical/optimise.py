"""The Katz family's global maxima, by nested searches that include the limits of r."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel, owning_kernel
from bayes_oi._utils.types import Floats
from bayes_oi.classical.likelihoods import (
    Objective,
    best_log_rest,
    far_size,
    horvitz_thompson,
    log_likelihood,
)
from bayes_oi.classical.search import begin, report
from bayes_oi.models.katz.distribution import Family, katz_at
from bayes_oi.models.katz.likelihood import FrequencyTable, log_repeats, table_of
from bayes_oi.models.numerics import INF

# It holds the geometric and both limits, so no nested model can score higher.
_LOG_R = np.array([-36.0, -20, -12, -7, -4, -2.5, -1.25, 0, 1.25, 2.5, 4, 7, 12, 36])
LOG_SERIES_LIMIT = float(_LOG_R[0])
POISSON_LIMIT = float(_LOG_R[-1])
_LOW_X = -70.0
_HIGH_X = 30.0


class Optimum(NamedTuple):
    """A maximum, with N there."""

    loglik: float
    log_r: float
    x: float
    size: float


@kernel
def noise(data: FrequencyTable) -> float:
    """Differences in log-likelihood smaller than this are rounding."""
    return 1e-10 + 4e-14 * (data.n + data.log_factorials)


@kernel
def _height(
    family: Family, problem: Objective, data: FrequencyTable, log_r: float, x: float
) -> float:
    law = katz_at(family, log_r, x)
    return log_repeats(data, law) + log_likelihood(problem, data.n, data.singles, law.low)


@kernel
def _over_x(family: Family, problem: Objective, data: FrequencyTable, log_r: float) -> Optimum:
    """For a given r the likelihood is concave in the natural parameter, so has one peak."""
    search = begin(_LOW_X, math.log((data.recaptures + data.top_units) / data.n), _HIGH_X)
    while not math.isnan(search.trial):
        search = report(search, _height(family, problem, data, log_r, search.trial))
    return Optimum(search.fx, log_r, search.x, problem.size)


@kernel
def maximise(family: Family, problem: Objective, data: FrequencyTable) -> Optimum:
    """Maximise over the parameters."""
    best = _over_x(family, problem, data, 0.0)
    if not family.has_r:
        return best
    place = 0
    last = len(_LOG_R) - 1
    first_found = best
    found = best
    for i in range(last + 1):
        found = _over_x(family, problem, data, _LOG_R[i])
        if i == 0:
            first_found = found
        if found.loglik >= best.loglik:
            place = i
            best = found
    last_found = found
    if 0 < place < last:
        search = begin(_LOG_R[place - 1], _LOG_R[place], _LOG_R[place + 1])
        while not math.isnan(search.trial):
            found = _over_x(family, problem, data, search.trial)
            search = report(search, found.loglik)
            if found.loglik > best.loglik:
                best = found
    for limit in (first_found, last_found):
        if limit.loglik >= best.loglik - noise(data):
            return limit
    return best


@kernel
def conditional(family: Family, problem: Objective, data: FrequencyTable) -> Optimum:
    """The conditional maximum with its Horvitz-Thompson estimate."""
    loglik, log_r, x, _ = maximise(family, problem, data)
    low = katz_at(family, log_r, x).low
    size = horvitz_thompson(
        problem.singletons, data.n, low, best_log_rest(problem, data.n, data.singles, low)
    )
    no_rate = _height(family, problem, data, log_r, _LOW_X) >= loglik - noise(data)
    return Optimum(loglik, log_r, x, INF if no_rate or log_r == LOG_SERIES_LIMIT else size)


@kernel
def at_size(family: Family, problem: Objective, data: FrequencyTable, size: float) -> Optimum:
    """The profile likelihood at one N."""
    return maximise(family, Objective(problem.singletons, problem.deflation, size), data)


@kernel
def unconditional(
    family: Family, problem: Objective, data: FrequencyTable, least: float
) -> Optimum:
    """The maximum of the profile likelihood over whole N from ``least`` on."""
    far = at_size(family, problem, data, far_size(data.n, data.singles))
    search = begin(0.0, math.log1p(data.n), math.log(far.size))
    while not math.isnan(search.trial):
        search = report(
            search, at_size(family, problem, data, least + math.expm1(search.trial)).loglik
        )
    size = float(np.floor(least + math.expm1(search.x)))
    below = at_size(family, problem, data, size)
    above = at_size(family, problem, data, size + 1.0)
    best = above if above.loglik > below.loglik else below
    if far.loglik >= best.loglik - 1e-6 - 100.0 * noise(data):
        return Optimum(max(far.loglik, best.loglik), far.log_r, far.x, INF)
    return best


@kernel
def solve(
    family: Family, problem: Objective, data: FrequencyTable, full: bool
) -> tuple[Optimum, float]:
    """The estimate under either likelihood, and `best_log_rest` there."""
    best = (
        unconditional(family, problem, data, data.n) if full else conditional(family, problem, data)
    )
    there = Objective(
        problem.singletons,
        problem.deflation,
        min(best.size, far_size(data.n, data.singles)) if full else math.nan,
    )
    return best, best_log_rest(there, data.n, data.singles, katz_at(family, best.log_r, best.x).low)


@kernel
def is_identified(family: Family, problem: Objective, data: FrequencyTable) -> bool:
    """Whether the table has the recaptures that the model needs."""
    simple = not problem.singletons.inflated and not family.has_r
    return data.recaptures > 0.0 or (simple and data.top_units > 0.0)


@owning_kernel
def solve_each(
    family: Family,
    problem: Objective,
    full: bool,
    open_top: bool,
    counts: Floats,
    tables: Floats,
    out: Floats,
) -> None:
    """Write N and whether it lies at a boundary for each table."""
    for i in range(len(tables)):
        data = table_of(counts, tables[i], open_top)
        out[0, i] = math.nan
        out[1, i] = False
        if is_identified(family, problem, data):
            best, log_rest = solve(family, problem, data, full)
            no_inflation = problem.singletons.inflated and log_rest == 0.0
            out[0, i] = best.size
            out[1, i] = no_inflation or best.size == INF or best.log_r == POISSON_LIMIT
