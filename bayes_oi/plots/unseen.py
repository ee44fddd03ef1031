"""What the register did not show: the latent counts, and the units that more effort would find."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import percent, size
from bayes_oi._utils.validate import probability, real
from bayes_oi.errors import InputError
from bayes_oi.plots.style import BLUE, GREY, ORANGE, SKY, axes, require
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COUNTS = 15


def latent(fit: Fit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The units with each latent count Y*, against those with each observed count.

    Parameters
    ----------
    fit : Fit
        From `bayes_oi.fit` with ``latent=True``.
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if "n_star" not in require(fit, Fit, "a fit").draws:
        raise InputError("This plot takes a fit that was made with latent=True.")
    exact = max(fit.data.frequencies) - fit.data.open_top
    counts = np.arange(min(exact, _MOST_COUNTS) + 1)
    tallies = (fit.draws["n_star"][..., count] for count in counts)
    median, lower, upper = np.transpose(
        [median_and_interval(t, probability(level)) for t in tallies]
    )
    ax = axes(ax)
    observed = [fit.data.frequencies.get(count, 0) for count in counts.tolist()]
    ax.bar(counts, observed, color=SKY, label="observed, Y")
    label = f"latent, Y*, with its {percent(level)} interval"
    errors = [median - lower, upper - median]
    ax.errorbar(counts, median, errors, fmt="o", markersize=4, color=ORANGE, label=label)
    ax.set(xlabel="Times seen", ylabel="Units", title="Latent and observed counts", xticks=counts)
    ax.yaxis.set_major_formatter(lambda value, _: size(value))
    ax.legend(frameon=False)
    return ax


def accumulation(
    result: Fit | Comparison, *, effort: float = 3, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """The units that would have been seen, against the effort.

    Parameters
    ----------
    result : Fit or Comparison
    effort : float
        The largest multiple of the rates to show.
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(result, Comparison):
        sizes = result.average()
    else:
        sizes = require(result, Fit, "a fit or a comparison").draws["N"]
    if not real(effort, "effort") > 1:
        raise InputError(f"effort is {effort:g}; the plot needs a multiple above 1, such as 3.")
    ax = axes(ax)
    for efforts, style, label in (
        (np.linspace(0.1, 1, 7), "-", "with less effort"),
        (np.linspace(1, effort, 9), "--", "with more"),
    ):
        each = (result.extrapolate(multiple) for multiple in efforts.tolist())
        median, lower, upper = np.transpose(
            [median_and_interval(d, probability(level)) for d in each]
        )
        ax.fill_between(efforts, lower, upper, color=SKY, linewidth=0)
        ax.plot(efforts, median, style, color=BLUE, label=label)
    ax.plot(1, median[0], "o", color=ORANGE, label=f"seen: {size(median[0])}")
    whole = median_and_interval(sizes, level)[0]
    ax.axhline(whole, color=GREY, linestyle=":", label=f"N: about {size(whole)}")
    ax.set(xlabel="Effort, as a multiple of what it was", ylabel="Units seen in all")
    ax.set(xlim=(0, effort), ylim=(0, None), title=f"Accumulation, with its {percent(level)} band")
    ax.yaxis.set_major_formatter(lambda value, _: size(value))
    ax.legend(frameon=False, loc="lower right")
    return ax
