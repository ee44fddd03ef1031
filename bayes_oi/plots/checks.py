"""Plots that show whether a model fits and its chains mix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils import arviz_bridge
from bayes_oi._utils.text import percent
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice
from bayes_oi.checks.predictive import Check
from bayes_oi.data.counts import Counts
from bayes_oi.plots.style import BLUE, GREY, ORANGE, SKY, axes, literal, needs_log, require
from bayes_oi.results import plot_data
from bayes_oi.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOISY = 1.6  # The factor that spans a ratio's interval


def rootogram(fit: Fit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """How far each frequency lies from the expected one, against its predictive band.

    The scale is the difference of square roots, on which a misfit shows in small and large classes
    alike (Tukey's suspended rootogram).

    Parameters
    ----------
    fit : Fit
    level : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = draw_check(require(fit, Fit, "a fit").check(level=level), ax=ax)
    ax.set_title(literal(f"Fit of {fit.specification.title}"))
    return ax


def draw_check(check: Check, *, ax: Axes | None = None) -> Axes:
    """The rootogram of a finished check."""
    table = check.table
    ax = axes(ax)
    gaps = np.sqrt(table).sub(np.sqrt(table["expected"]), axis=0)
    places = np.arange(len(table))
    band = f"{percent(check.level)} predictive band"
    ax.bar(places, gaps["upper"] - gaps["lower"], 0.8, gaps["lower"], color=SKY, label=band)
    ax.axhline(0, color=GREY, linewidth=0.8)
    outside = ~table["observed"].between(table["lower"], table["upper"]).to_numpy()
    for rows, style, colour, label in (
        (~outside, "o", BLUE, "observed"),
        (outside, "D", ORANGE, "outside"),
    ):
        if rows.any():
            ax.plot(
                places[rows], gaps["observed"][rows], style, color=colour, markersize=5, label=label
            )
    worst = int(np.argmax(abs(gaps["observed"].to_numpy()) * outside))
    if outside[worst]:
        text = (
            f"{table['observed'].iloc[worst]:,} seen, {table['expected'].iloc[worst]:,.0f} expected"
        )
        side = -1 if worst > len(table) / 2 else 1
        spot = (worst, gaps["observed"].iloc[worst])
        align = "left" if side > 0 else "right"
        ax.annotate(
            text,
            spot,
            (7 * side, 0),
            textcoords="offset points",
            ha=align,
            va="center",
            size="small",
        )
    shown = places[:: 1 + len(table) // 13]
    reach = max(abs(gaps).to_numpy().max(), 0.5)
    ax.set_xticks(shown, table.index[shown], rotation=40 if table.index.str.len().max() > 5 else 0)
    ax.set(
        xlabel="Times seen",
        ylabel="\u221aobserved \u2212 \u221aexpected",
        ylim=(-1.15 * reach, 1.45 * reach),
        title="Fit to the counts",
    )
    ax.legend(
        frameon=False,
        ncols=3,
        loc="upper center",
        fontsize="small",
        columnspacing=1,
        handletextpad=0.4,
    )
    return ax


def ratio(source: Counts | Fit, *, ax: Axes | None = None) -> Axes:
    """Ratios of neighbouring frequencies, with 95% intervals.

    They are level for a Poisson base and rise in a line for the others. A low first point is
    one-inflation. The tail is left out from where the ratios are too noisy to read.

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
    (k, ratios, factor) = plot_data.observed_ratios(data)
    ax = axes(ax)
    noisy = np.flatnonzero((factor > _NOISY) & (np.arange(len(k)) >= 3))
    k, ratios, factor = (
        values[: noisy[0] if len(noisy) else None] for values in (k, ratios, factor)
    )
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
        ax.plot(
            *plot_data.fitted_ratios(source, k.max(initial=2)),
            color=BLUE,
            label=literal(source.specification.title),
        )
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
    (predicted, observed, band) = plot_data.quantile_pairs(require(fit, Fit, "a fit"))
    ax = axes(ax)
    ends = [0.5, 1.05 * max(predicted.max(initial=1), observed.max(initial=1))]
    scale = "log" if ends[1] > 200 else "linear"
    # A count stands for the unit around it, so the band reaches half a count further.
    ax.fill_between(
        predicted, (band[0] - 0.5).clip(0.5), band[1] + 0.5, color=SKY, label="95% predictive band"
    )
    ax.plot(ends, ends, color=GREY, linestyle="--", label="perfect fit")
    ax.plot(predicted, observed, "o", color=BLUE, markersize=4, label="each count seen")
    ax.set(
        xlabel="Count expected",
        ylabel="Count observed",
        title="QQ plot",
        xscale=scale,
        yscale=scale,
    )
    ax.legend(frameon=False, loc="upper left")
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
    scalars = require(fit, Fit, "a fit").quantities
    values = scalars[choice(name, scalars, "quantity")]
    return draw_trace(values, name, f"Chains under {fit.specification.title}", ax=ax)


def draw_trace(values: Floats, name: str, title: str, *, ax: Axes | None) -> Axes:
    """Draws as (chain, draw)."""
    ax = axes(ax)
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
    ax.set_title(literal(title), size="medium", wrap=True)
    ax.tick_params(labelsize="medium")
    return ax
