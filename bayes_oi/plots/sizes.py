"""Curves over the population size."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import percent, size, span
from bayes_oi._utils.types import Floats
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


def _draws_and_name(result: object) -> tuple[Floats, str]:
    if isinstance(result, Comparison) and (len(result.fits) > 1 or result.allowance):
        return result.average(), "averaged over models"
    is_one = isinstance(result, Comparison)
    fit = require(result.best if is_one else result, Fit, "a fit or a comparison")  # type: ignore[attr-defined]
    return fit.draws["N"].ravel(), literal(f"under {fit.specification.title}")


def posterior(result: Any, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The posterior of N, on a log scale if its tail is long.

    Parameters
    ----------
    result : Fit or Comparison, or a list of them, or a dict by label
        A comparison gives the model average. Several are overlaid.
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    given = result.values() if isinstance(result, dict) else result
    is_several = isinstance(result, list | tuple | dict) and len(result) > 0
    each, names = zip(*map(_draws_and_name, given if is_several else [result]), strict=True)
    ranges = np.array([median_and_interval(own, 1 - (1 - probability(level)) / 5) for own in each])
    log = needs_log(ranges[:, 1].min(), ranges[:, 2].max())
    ax = axes(ax)
    tallest = 0.0
    for place, (draws, (_, low, high)) in enumerate(zip(each, ranges, strict=True)):
        # Bins hold equally many whole numbers, or the histogram would be a comb.
        step = math.ceil((high - low + 1) / _BINS)
        starts = (
            np.geomspace(low, high + 1, _BINS) if log else np.arange(low, high + 2 * step, step)
        )
        edges = np.unique(np.floor(starts)) - 0.5
        widths = np.diff(np.log10(edges) if log else edges)
        heights = np.histogram(draws, edges)[0] / len(draws) / widths
        tallest = max(tallest, heights.max())
        median, lower, upper = median_and_interval(draws, level)
        if is_several:
            name = literal(str(list(result)[place])) if isinstance(result, dict) else names[place]
            label = f"{name}: {size(median)} ({span(lower, upper)})"
            style: dict[str, Any] = {
                "color": f"C{place}",
                "linestyle": ("-", "--", ":", "-.")[place % 4],
            }
            ax.stairs(heights, edges, label=label, linewidth=1.5, **style)
            continue
        label = f"{percent(level)} interval {span(lower, upper)}"
        ax.stairs(heights, edges, fill=True, color=SKY)
        ax.stairs(heights, edges.clip(lower - 0.5, upper + 0.5), fill=True, color=BLUE, label=label)
        ax.axvline(median, color=ORANGE, ymax=0.72, label=f"median {size(median)}")
    title = f"N, with medians and {percent(level)} intervals" if is_several else f"N, {names[0]}"
    top = (1.35 + 0.1 * len(each)) * tallest
    ax.set(yticks=[], ylabel="Posterior density", ylim=(0, top), title=title)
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
