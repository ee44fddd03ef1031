"""Estimates of N with their intervals, one to a row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.text import chance, label_text, listing, percent, size
from bayes_oi._utils.types import Floats
from bayes_oi.data.keys import Keys, keys_of
from bayes_oi.errors import InputError
from bayes_oi.plots.labels import legible
from bayes_oi.plots.style import BLUE, GREY, ORANGE, axes, literal, needs_log, require, size_axis
from bayes_oi.plots.trends import ROWS_IN_A_PANEL, panels, trend
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def _lines(labels: Sequence[str]) -> int:
    """Rows are evenly spaced, so the tallest label sets the room for each."""
    tallest = max((label.count("\n") for label in labels), default=0)
    return round(len(labels) * (1 + 0.4 * tallest))


def rows_of(keys: Keys) -> int:
    """The rows for which the plot of some groups needs room."""
    if keys.time is not None:
        return ROWS_IN_A_PANEL * panels(keys)[0]
    return _lines(legible(list(map(label_text, keys.values))).labels)


def _forest(
    ax: Axes | None, labels: Sequence[str], values: Any, title: str, special: int | None = None
) -> Axes:
    sizes = np.asarray(values, dtype=float)
    shown = legible(labels)
    ax = axes(ax, _lines(shown.labels))
    known = sizes[np.isfinite(sizes).all(axis=1)]
    # One endless interval must not squash the rest.
    edge = max(100 * np.median(known[:, 2]), 10 * known[:, 0].max()) if len(known) else 1.0
    for row, (median, lower, upper) in enumerate(sizes):
        colour, marker = (ORANGE, "D") if row == special else (BLUE, "o")
        if np.isnan(median):
            ax.text(
                0.02,
                row,
                "no estimate",
                color=GREY,
                va="center",
                transform=ax.get_yaxis_transform(),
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
    ax.set_yticks(
        range(len(labels)), shown.labels, parse_math=False, usetex=False, family=shown.fonts
    )
    ax.set(ylim=(len(labels) - 0.4, -0.6))
    heading = legible([title])
    ax.set_title(
        "N by group" if heading.key else heading.labels[0], parse_math=False, family=heading.fonts
    )
    ax.grid(axis="x", color="#E5E5E5")
    size_axis(ax, known.size > 0 and needs_log(known.min(), known.max()))
    return ax


def _with_key(ax: Axes, key: str) -> Axes:
    below = {"xycoords": ax.xaxis.label, "xytext": (0, -4), "textcoords": "offset points"}
    ax.annotate(key, (0.5, 0), ha="center", va="top", size="small", color=GREY, **below)  # type: ignore[arg-type]
    return ax


def _table(given: Any, extra: list[str], source: str) -> pd.DataFrame:
    table = getattr(given, "table", given)
    if "N" in getattr(table, "columns", ()):  # A classical estimate
        table = table.rename(columns={"N": "median"})
    if not {*ESTIMATE_COLUMNS, *extra} <= set(getattr(table, "columns", ())):
        raise InputError(f"This plot takes the result of {source}.")
    return table


def models(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """N under each model, with its probability, and the average.

    Parameters
    ----------
    result : Comparison
        Of `estimate`, only the models that matter are shown.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = require(result, Comparison, "the result of estimate or compare").table.loc[
        list(result.probabilities)
    ]
    if result.is_estimate:
        table = (
            table[table["probability"] >= 0.01]
            .head(7)
            .rename(lambda name: result.fits[name].specification.title)
        )
    labels = [f"{name} ({chance(value)})" for name, value in table["probability"].items()]
    average = median_and_interval(result.average(), result.level)
    values = [*table[ESTIMATE_COLUMNS].to_numpy(), average]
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
        f"{kind}{' ~' if setting.endswith(')') else ':'} {setting}"
        for kind, setting in zip(kinds, table["setting"], strict=True)
    ]
    ax = _forest(
        ax,
        labels,
        table[ESTIMATE_COLUMNS],
        "Sensitivity of N",
        kinds.index("baseline") if "baseline" in kinds else None,
    )
    for row in range(1, len(kinds)):
        if kinds[row] != kinds[row - 1]:
            ax.axhline(row - 0.5, color="#CCCCCC", linewidth=0.8)
    return ax


def groups(result: Any, *, ax: Axes | None = None, min_seen: int = 0) -> Axes:
    """N in each group; over years, as a trend with a panel for each subgroup.

    Parameters
    ----------
    result : Groups or pandas.DataFrame
        From `bayes_oi.estimate_groups` or `bayes_oi.compare_groups`, or from a regression's
        ``population``.
    ax : matplotlib.axes.Axes, optional
    min_seen : int
        As in `bayes_oi.publish`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    level = f"{percent(result.level)} " if hasattr(result, "level") else ""
    if not isinstance(result, Groups):
        if min_seen:
            raise InputError("min_seen needs the Groups themselves, and not their table.")
        table = _table(result, [], "compare_groups or population")
        keys = keys_of(table.index, [str(name or "group") for name in table.index.names])
        return draw_groups(keys, table[ESTIMATE_COLUMNS].to_numpy(float), level, ax=ax)
    table = result.protected(min_seen).summary()
    values = table[ESTIMATE_COLUMNS]
    return draw_groups(result.keys, values.to_numpy(float), level, result.incomplete, ax=ax)


def draw_groups(
    keys: Keys, values: Floats, level: str, incomplete: Sequence[str] = (), *, ax: Axes | None
) -> Axes:
    """``values`` has each group's median and limits."""
    title = f"N by {listing(keys.names)}"
    if keys.time is None:
        ax = _forest(ax, list(map(label_text, keys.values)), values, title)
        return _with_key(ax, f"Dots are estimates, and bars their {level}intervals.")
    ax = trend(ax, keys, dict(zip(keys.values, values, strict=True)), incomplete)
    ax.set_title(literal(title))
    note = "\n* Open dots: the records cover only a part of that time." * bool(incomplete)
    return _with_key(ax, f"Dots are estimates, and bands their {level}intervals.{note}")
