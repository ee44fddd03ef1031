"""Regressions that look only at some counts: Chao's, Zelterman's and the zero-one-truncated ones.

Each fits the base to the units whose count lies in a window, given that it does. Such a unit
stands for f(0) / P(window) unseen ones (Böhning, Vidal-Diez and others 2013).
"""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.likelihood import truncate_each
from bayes_oi.models.regression.model import Predictors, Regression


class Window(NamedTuple):
    """An estimator."""

    base: str
    least: int
    is_pair: bool  # Whether the window ends at the next count
    counts_all: bool = False  # Zelterman's way: every unit seen stands for f(0) / (1 - f(0)).


WINDOWS = {
    "chao": Window("poi", 1, is_pair=True),
    "zelterman": Window("poi", 1, is_pair=True, counts_all=True),
    "modified-chao": Window("poi", 2, is_pair=True),
    **{f"zot-{base}": Window(base, 2, is_pair=False) for base in ("poi", "geo", "nb")},
}


def holds(window: Window, counts: Floats) -> Floats:
    """Whether each count is in the window."""
    most = window.least + 1 if window.is_pair else np.inf
    return ((counts >= window.least) & (counts <= most)).astype(float)


def require_window(name: str, window: Window, regression: Regression) -> None:
    """Refuse data in which the window's counts are hidden or absent."""
    design = regression.design
    if 0 < design.top <= window.least + window.is_pair:
        raise InputError(f"{name} is undefined: the open top class hides the counts that it needs.")
    for count in (window.least, window.least + 1) if window.is_pair else ():
        if count not in design.data.frequencies:
            raise InputError(f"{name} is undefined: no unit has count {count}.")


def window_terms(
    window: Window, regression: Regression, at: Predictors, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each unit's log-likelihood, the unseen that it stands for, and the variance of that."""
    base = regression.model.base
    points = regression.points(at)
    inside = holds(window, counts)
    law = truncate_each(base, points, counts, regression.design.top)
    log_f0, log_seen, _, log_window = law.low.T
    if window.is_pair:
        pair = base.log_pmf(points, window.least + np.arange(2.0))
        log_window = np.logaddexp(*pair.T) - log_seen
    loglik = np.where(inside, law.log_chances - log_window, 0.0)
    if window.counts_all:
        odds = np.exp(log_f0 - log_seen)
        return loglik, odds, odds * (1 + odds)
    odds = inside * np.exp(np.minimum(log_f0 - log_seen - log_window, 300))
    return loglik, odds, inside * -np.expm1(log_window + log_seen) * (1 + odds) ** 2
