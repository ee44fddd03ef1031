"""Estimates of N with their intervals, one to a row."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._text import chance, size
from bayes_oi.errors import InputError
from bayes_oi.inference.comparison import Comparison
from bayes_oi.inference.summary import CENTRE, centre
from bayes_oi.plots.style import BLUE, GREY, ORANGE, axes, needs_log, require, size_axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def _forest(
    ax: Axes | None, labels: Sequence[str], values: Any, title: str, special: int | None = None
) -> Axes:
    sizes, ax = np.asarray(values, dtype=float), axes(ax, len(labels))
    known = sizes[np.isfinite(sizes).all(axis=1)]
    # One endless interval must not squash the rest.
    edge = max(100 * np.median(known[:, 2]), 10 * known[:, 0].max()) if len(known) else 1.0
    for row, (median, lower, upper) in enumerate(sizes):
        colour, marker = (ORANGE, "D") if row == special else (BLUE, "o")
        if np.isnan(median):
            ax.text(
                0.02, row, "not fitted", color=GREY, va="center", transform=ax.get_yaxis_transform()
            )
        else:
            ax.plot([lower, min(upper, edge)], [row, row], color=colour, linewidth=2)
            if upper > edge:
                ax.plot(edge, row, ">", color=colour)
                ax.annotate(
                    f"to {size(upper)}",
                    (edge, row),
                    (0, 4),
                    textcoords="offset points",
                    ha="right",
                    size="small",
                )
            ax.plot(median, row, marker, color=colour)
    wrapped = [textwrap.fill(label, 32, max_lines=2, placeholder="...") for label in labels]
    ax.set_yticks(range(len(labels)), wrapped, parse_math=False, usetex=False)
    ax.set(ylim=(len(labels) - 0.4, -0.6))
    ax.set_title(title, parse_math=False)
    ax.grid(axis="x", color="#E5E5E5")
    size_axis(ax, known.size > 0 and needs_log(known.min(), known.max()))
    return ax


def _table(given: Any, extra: list[str], source: str) -> pd.DataFrame:
    table = getattr(given, "table", given)
    if not {*CENTRE, *extra} <= set(getattr(table, "columns", ())):
        raise InputError(f"This plot takes the result of {source}.")
    return table


def models(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """N under each model, with its probability, and the average.

    Parameters
    ----------
    result : Comparison
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = require(result, Comparison, "the result of compare").table.loc[result._ranking]
    labels = [f"{name} ({chance(value)})" for name, value in table["probability"].items()]
    values = [*table[CENTRE].to_numpy(), centre(result.average(), result.level)]
    return _forest(ax, [*labels, "average"], values, "N by model (probability)", len(labels))


def sensitivity(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """N under each prior and mechanism.

    Parameters
    ----------
    table : pandas.DataFrame
        From `bayes_oi.sensitivity`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = _table(table, ["varied", "setting"], "sensitivity")
    kinds = table["varied"].tolist()
    labels = [
        f"{kind}{' ~' if kind in ('r', 'N') else ':'} {setting}"
        for kind, setting in zip(kinds, table["setting"], strict=True)
    ]
    ax = _forest(
        ax,
        labels,
        table[CENTRE],
        "Sensitivity of N",
        kinds.index("baseline") if "baseline" in kinds else None,
    )
    for row in range(1, len(kinds)):
        if kinds[row] != kinds[row - 1]:
            ax.axhline(row - 0.5, color="#CCCCCC", linewidth=0.8)
    return ax


def groups(result: Any, *, ax: Axes | None = None) -> Axes:
    """N in each group.

    Parameters
    ----------
    result : pandas.DataFrame or Subgroups
        From `bayes_oi.compare_groups`, or from a regression's ``population``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = _table(result, [], "compare_groups or population")
    labels = [
        ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        for label in table.index
    ]
    return _forest(
        ax,
        labels,
        table[CENTRE],
        f"N by {' and '.join(str(name or 'group') for name in table.index.names)}",
    )
