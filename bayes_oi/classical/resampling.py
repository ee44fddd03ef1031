"""The semi-parametric bootstrap (Böhning and Friedl 2021, section 8)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.progress import progress
from bayes_oi._utils.random import check_seed, stream
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability, whole
from bayes_oi.classical.estimate import Estimate, Repetition, log_normal_interval
from bayes_oi.classical.regression import RegressionEstimate
from bayes_oi.data.counts import columns
from bayes_oi.errors import InputError

_BATCH = 50  # Tables between chances for progress and Ctrl-C


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Shown, shown_by="classical.bootstrap_card"):
    """An estimator's bootstrap distribution.

    Attributes
    ----------
    N : float
        The estimate from the data.
    interval, log_normal_interval : tuple of float
        The percentile interval, and the one from ``se``.
    se, robust_se : float
        The standard deviation, and the median absolute deviation from the median.
    replicates : numpy.ndarray
        Every replicate: infinite where unbounded, NaN where undefined.
    failed, boundary : int
        Replicates that are undefined, which are left out, or at a boundary, which are kept.
    level : float
    seed : int
    """

    N: float
    interval: tuple[float, float]
    log_normal_interval: tuple[float, float]
    se: float
    robust_se: float
    replicates: Floats
    failed: int
    boundary: int
    level: float
    seed: int


def resample_tables(
    rng: np.random.Generator, recipe: Repetition, population: float, times: int
) -> Floats:
    """Tables of the units seen when the estimated population is observed again."""
    units = columns(recipe.data)[1]
    units[0] = max(units[0] - (recipe.ghosts or 0.0), 0.0)
    if population > 1e15:  # The limit of the multinomial, which also serves an unbounded N
        tables = rng.poisson(units, (times, len(units)))
    else:
        cells = np.append(units, max(population - units.sum(), 0.0))
        tables = rng.multinomial(round(cells.sum()), cells / cells.sum(), times)[:, :-1]
    tables[:, 0] += rng.poisson(recipe.ghosts or 0.0, times)
    return np.ascontiguousarray(tables, dtype=float)


def _replicator(
    estimate: object,
) -> tuple[Callable[[np.random.Generator, int], tuple[Floats, Floats]], float]:
    """How to draw some replicates, and the units known to exist."""
    if isinstance(estimate, RegressionEstimate):
        return estimate.maximum.resample, float(estimate.maximum.units.sum())
    if not isinstance(estimate, Estimate) or (recipe := estimate.recipe) is None:
        raise InputError("bootstrap takes an estimate, as in bootstrap(mle(data, 'oig')).")
    data = recipe.data
    population = estimate.N

    def replicate(rng: np.random.Generator, times: int) -> tuple[Floats, Floats]:
        return recipe.repeat(columns(data)[0], resample_tables(rng, recipe, population, times))

    maybe_ghosts = 0 if recipe.ghosts is None else data.frequencies.get(1, 0)
    return replicate, float(data.n - maybe_ghosts)


def bootstrap(
    estimate: Estimate,
    *,
    replicates: int = 1000,
    seed: int | None = None,
    level: float | None = None,
) -> Bootstrap:
    """Resample the estimated population, unseen units included, and estimate again.

    Parameters
    ----------
    estimate : Estimate
        From any estimator here. With covariates, each unit seen stands for others like it.
    replicates : int
    seed : int, optional
    level : float, optional
        By default that of the estimate.

    Returns
    -------
    Bootstrap
        With ``interval``, ``log_normal_interval``, ``se``, ``robust_se``, ``replicates``, and
        the counts ``failed`` and ``boundary``.

    Examples
    --------
    >>> from bayes_oi import classical, load_dataset
    >>> bootstrap(classical.chao(load_dataset("vancouver")), seed=1).failed
    0
    """
    replicate, known = _replicator(estimate)
    times = whole(replicates, "replicates", 2, 10**7)
    seed = check_seed(seed)
    level = estimate.level if level is None else probability(level)
    rng = stream(seed, "bootstrap")
    batches = []
    with progress("bootstrap", times) as show:
        for done in range(0, times, _BATCH):
            batches.append(replicate(rng, min(times - done, _BATCH)))
            show(done)
    sizes, boundary = np.concatenate(batches, axis=1)
    defined = sizes[~np.isnan(sizes)]
    if len(defined) < 2:
        raise InputError(
            f"{estimate.method} was undefined in {times - len(defined)} of {times} replicates. "
            "Use more."
        )
    lower, upper = (
        np.quantile(defined, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
        .clip(known)
        .tolist()
    )
    with np.errstate(invalid="ignore", over="ignore"):
        spreads = defined.std(ddof=1), np.median(abs(defined - np.median(defined)))
    se, robust = (math.inf if math.isnan(spread) else float(spread) for spread in spreads)
    smooth = log_normal_interval(known, estimate.N, se, level)
    return Bootstrap(
        estimate.N,
        (lower, upper),
        smooth,
        se,
        robust,
        sizes,
        times - len(defined),
        int(boundary.sum()),
        level,
        seed,
    )
