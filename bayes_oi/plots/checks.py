"""Plots that show whether a model fits and its chains mix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._text import percent, size
from bayes_oi._validate import choice
from bayes_oi.data.counts import Counts
from bayes_oi.inference import arviz_bridge, graphs
from bayes_oi.inference.result import Fit
from bayes_oi.plots.style import BLUE, GREY, ORANGE, SKY, axes, needs_log, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def rootogram(fit: Fit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Observed frequencies against predictive bands, on a square-root scale.

    Parameters
    ----------
    fit : Fit
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table, ax = require(fit, Fit, "a fit").check(level=level).table, axes(ax)
    places, root = np.arange(len(table)), np.sqrt(table)
    ax.bar(
        places,
        root["upper"] - root["lower"],
        0.8,
        root["lower"],
        color=SKY,
        label=f"{percent(level)} predictive band",
    )
    ax.hlines(root["expected"], places - 0.4, places + 0.4, color=BLUE, label="expected")
    ax.plot(
        places, root["observed"], "o", color=ORANGE, markersize=4, label="observed", clip_on=False
    )
    shown = places[:: 1 + len(table) // 13]
    ax.set_xticks(shown, table.index[shown], rotation=40 if table.index.str.len().max() > 5 else 0)
    top = 1.05 * root.to_numpy().max()
    ticks = np.unique(
        [float(f"{value:.2g}") for value in np.rint((top * np.linspace(0, 0.95, 7)) ** 2)]
    )
    ax.set_yticks(np.sqrt(ticks), [size(value) for value in ticks])
    ax.set(
        xlabel="Times seen",
        ylabel="Units (square-root scale)",
        ylim=(0, top),
        title=f"Fit of {fit.model}",
    )
    ax.legend(frameon=False)
    return ax


def ratio(source: Counts | Fit, *, ax: Axes | None = None) -> Axes:
    """Ratios of neighbouring frequencies, with 95% intervals.

    They are level for a Poisson base and rise in a line for the others. A low first point is
    one-inflation.

    Parameters
    ----------
    source : Counts or Fit
        A fit adds the model's own ratios.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    data = source.data if isinstance(source, Fit) else require(source, Counts, "counts or a fit")
    (k, ratios, factor), ax = graphs.observed_ratios(data), axes(ax)
    ax.errorbar(
        k,
        ratios,
        [ratios - ratios / factor, ratios * factor - ratios],
        fmt="o",
        color=ORANGE,
        elinewidth=1,
        label="observed, 95% interval",
    )
    if isinstance(source, Fit):
        ax.plot(*graphs.fitted_ratios(source, k.max(initial=2)), color=BLUE, label=source.model)
    ax.set(
        xlabel="Times seen, k",
        ylabel="(k + 1) f(k + 1) / f(k)",
        title="Ratio plot",
        ylim=(0, 1.6 * ratios.max(initial=1)),
    )
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, loc="upper left")
    return ax


def qq(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Observed counts against the model's quantiles, which shows a tail that is off.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    (predicted, observed), ax = graphs.quantile_pairs(require(fit, Fit, "a fit")), axes(ax)
    ends = [0.5, 1.05 * max(predicted.max(initial=1), observed.max(initial=1))]
    scale = "log" if ends[1] > 200 else "linear"
    ax.plot(ends, ends, color=GREY, linestyle="--", label="perfect fit")
    ax.plot(predicted, observed, "o", color=BLUE, markersize=4, label="each count seen")
    ax.set(
        xlabel=f"Count expected under {fit.model}",
        ylabel="Count observed",
        title="QQ plot",
        xscale=scale,
        yscale=scale,
    )
    ax.legend(frameon=False, loc="lower right")
    return ax


def trace(fit: Fit, name: str = "N", *, ax: Axes | None = None) -> Axes:
    """One quantity's chains, drawn by ArviZ.

    Parameters
    ----------
    fit : Fit
    name : str
        A row of ``fit.summary()``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    scalars = require(fit, Fit, "a fit")._scalars()
    values, ax = scalars[choice(name, scalars, "quantity")], axes(ax)
    log = bool(
        values.min() > 0 and name in ("N", "n0", "r") and needs_log(np.median(values), values.max())
    )
    arviz_bridge.plot_trace(np.log10(values) if log else values, ax)
    for line, colour in zip(
        ax.lines, (BLUE, ORANGE, "#009E73", "#CC79A7") * len(ax.lines), strict=False
    ):
        line.set(color=colour, linestyle="-", linewidth=0.6, alpha=0.6)
    ax.set_xlabel("Draw", size="medium")
    ax.set_ylabel(f"log10 of {name}" if log else name, parse_math=False, size="medium")
    ax.set_title(f"Chains of {fit.model}", size="large")
    ax.tick_params(labelsize="medium")
    return ax
