"""Ratio regression (Rocchetti, Bunge and Böhning 2011), with or without one-inflation."""

import functools
import math

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, probability
from bayes_oi.classical.estimate import Estimate, Repetition, log_normal_interval
from bayes_oi.data.counts import Counts, columns, require_recaptures
from bayes_oi.errors import InputError


def _line(
    counts: Floats, units: Floats, open_top: bool, inflated: bool
) -> tuple[Floats, float] | None:
    """The line of log(f[k + 1] / f[k]) on log(k + 1), and its AIC; None without enough ratios."""
    exact = slice(-1 if open_top else None)
    k = counts[exact][:-1]
    below = units[exact][:-1]
    above = units[exact][1:]
    pairs = (np.diff(counts[exact]) == 1) & (below > 0) & (above > 0)
    k = k[pairs]
    below = below[pairs]
    above = above[pairs]
    if len(k) < 2 + inflated or (inflated and k[0] != 1):
        return None
    root = (1 / below + 1 / above) ** -0.5
    terms = [np.ones(len(k)), np.log(k + 1)]
    if inflated:
        terms.append(1.0 * (k == 1))
    design = np.column_stack(terms) * root[:, None]
    response = np.log(above / below) * root
    coefficients = np.linalg.lstsq(design, response, rcond=None)[0]
    if len(k) == len(coefficients):  # A line through every point proves nothing.
        return coefficients[:2], math.inf
    squares = max(float(np.square(response - design @ coefficients).sum()), 1e-300)
    return coefficients[:2], len(k) * math.log(squares / len(k)) + 2 * len(coefficients)


def _size(counts: Floats, units: Floats, open_top: bool, inflated: bool, estimator: str) -> float:
    if (line := _line(counts, units, open_top, inflated)) is None:
        return math.nan
    log_ratios = line[0][0] + line[0][1] * np.log(np.arange(1, max(counts[units > 0][-1], 2) + 1))
    n = units.sum()
    singles = units[counts == 1].sum()
    if estimator == "SM":
        return float(n + units[counts == 2].sum() * np.exp(-log_ratios[0] - log_ratios[1]))
    log_over_f0 = np.cumsum(log_ratios)[inflated:]
    return float(n + (n - singles * inflated) * np.exp(-np.logaddexp.reduce(log_over_f0)))


def _repeat(
    open_top: bool, inflated: bool, estimator: str, counts: Floats, tables: Floats
) -> tuple[Floats, Floats]:
    return np.array(
        [_size(counts, table, open_top, inflated, estimator) for table in tables]
    ), np.zeros(len(tables))


def ratio_regression(
    data: Counts, *, model: str = "auto", estimator: str = "SM", level: float = 0.95
) -> Estimate:
    """Extend the ratios of neighbouring frequencies down to the unseen.

    The log of f[k + 1] / f[k] is regressed on log(k + 1) by weighted least squares.

    Parameters
    ----------
    data : Counts
    model : {"auto", "M0", "M1"}
        ``M1`` gives the first ratio a term of its own, for one-inflation; ``auto`` chooses by AIC.
    estimator : {"SM", "HT"}
        ``SM`` divides f2 by the first two fitted ratios. ``HT`` chains all the ratios into
        probabilities, and takes a Horvitz-Thompson sum.
    level : float
        The confidence of the log-normal interval, which is by the delta method for this model.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> ratio_regression(load_dataset("rotterdam")).method
    'Ratio regression M0, SM'
    """
    level = probability(level)
    (counts, units) = columns(require_recaptures(data))
    choice(estimator, ("SM", "HT"), "estimator")
    names = ["M0", "M1"] if choice(model, ("auto", "M0", "M1"), "model") == "auto" else [model]
    lines = {
        name: line for name in names if (line := _line(counts, units, data.open_top, name == "M1"))
    }
    if not lines:
        raise InputError(
            "Ratio regression is undefined: too few neighbouring counts were both seen."
        )
    chosen = min(lines, key=lambda name: lines[name][1])
    repeat = functools.partial(_repeat, data.open_top, chosen == "M1", estimator)
    # The delta method for Poisson frequencies, as for Chao's estimator
    sizes = repeat(counts, np.vstack([units, units * (1 + 1e-6 * np.eye(len(units)))]))[0]
    slopes = (sizes[1:] - sizes[0]) / (1e-6 * units) - 1
    se = math.sqrt(sizes[0] - data.n + slopes**2 @ units)
    interval = log_normal_interval(float(data.n), float(sizes[0]), se, level)
    return Estimate(
        float(sizes[0]),
        interval,
        level,
        f"Ratio regression {chosen}, {estimator}",
        "",
        Repetition(data, repeat),
    )
