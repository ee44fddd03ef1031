"""Curves over the population size."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import percent, size, span
from bayes_oi._utils.validate import probability
from bayes_oi.data.counts import Counts
from bayes_oi.models.model import find_model
from bayes_oi.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    axes,
    literal,
    needs_log,
    require,
    size_axis,
)
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 80


def posterior(result: Fit | Comparison, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The posterior of N, on a log scale if its tail is long.

    Parameters
    ----------
    result : Fit or Comparison
        A comparison gives the model average.
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(result, Comparison) and (len(result.fits) > 1 or result.allowance):
        draws = result.average()
        title = "averaged over models"
    else:
        fit = (
            result.best
            if isinstance(result, Comparison)
            else require(result, Fit, "a fit or a comparison")
        )
        draws = fit.draws["N"].ravel()
        title = literal(f"under {fit.specification.title}")
    median, lower, upper = median_and_interval(draws, probability(level))
    _, low, high = median_and_interval(draws, 1 - (1 - level) / 5)
    log = needs_log(low, high)
    ax = axes(ax)
    # Bins hold equally many whole numbers, or the histogram would be a comb.
    step = math.ceil((high - low + 1) / _BINS)
    starts = (
        np.floor(np.geomspace(low, high + 1, _BINS))
        if log
        else np.arange(low, high + 2 * step, step)
    )
    edges = np.unique(starts) - 0.5
    heights = (
        np.histogram(draws, edges)[0] / len(draws) / np.diff(np.log10(edges) if log else edges)
    )
    ax.stairs(heights, edges, fill=True, color=SKY)
    cuts = edges.clip(lower - 0.5, upper + 0.5)
    ax.stairs(
        heights,
        cuts,
        fill=True,
        color=BLUE,
        label=f"{percent(level)} interval {span(lower, upper)}",
    )
    ax.axvline(median, color=ORANGE, ymax=0.72, label=f"median {size(median)}")
    ax.set(
        yticks=[], ylabel="Posterior density", ylim=(0, 1.45 * heights.max()), title=f"N, {title}"
    )
    size_axis(ax, log)
    ax.legend(frameon=False, loc="upper right", fontsize="small")
    return ax


def profile(data: Counts, model: str, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The profile log-likelihood of N, with the cut that gives its interval.

    Parameters
    ----------
    data : Counts
    model : str
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    from bayes_oi.classical.profile import Profile  # These load formulaic and SciPy.
    from bayes_oi.classical.solvers import solver_for

    curve = Profile(solver_for(data, find_model(model)), data, find_model(model))
    cut = curve.cut(probability(level))
    (lower, upper) = curve.interval(level)
    (low, high) = curve.interval(1 - (1 - level) / 20)
    if math.isinf(high):
        high = 1000 * lower if math.isinf(upper) else 10 * upper
    sizes = np.unique(np.rint(np.geomspace(low, max(high, low + 3), 150)))
    ax = axes(ax)
    ax.plot(sizes, [curve(value) for value in sizes], color=BLUE)
    ax.axhline(
        cut, color=GREY, linestyle="--", label=f"{percent(level)} interval {span(lower, upper)}"
    )
    if low <= curve.peak <= high:
        ax.plot(curve.peak, 0, "o", color=ORANGE, label=f"maximum at {size(curve.peak)}")
    ax.set(ylabel="Log-likelihood below its maximum", title=f"Profile likelihood under {model}")
    size_axis(ax, needs_log(low, high))
    ax.legend(frameon=False, loc="lower center")
    return ax
