"""Which units move N most."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi.errors import InputError
from bayes_oi.plots.style import BLUE, GREY, ORANGE, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 10


def influence(result: Any, *, ax: Axes | None = None) -> Axes:
    """The ten units without which N would change most. Rows that change it alike are shown once.

    Parameters
    ----------
    result : Fit, Estimate or pandas.DataFrame
        A regression of either kind, or the table from its ``influence``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = result.influence() if hasattr(result, "influence") else result
    if "N_without" not in getattr(table, "columns", ()):
        raise InputError("This plot takes a regression, or the result of its influence().")
    alike = table.groupby("N_without", dropna=False)["units"].transform("sum").to_numpy()
    top = table.assign(alike=alike).drop_duplicates("N_without").head(_SHOWN)
    ax = axes(ax, _SHOWN)
    changes = top["percent"].to_numpy()
    reach = max(np.abs(changes[np.isfinite(changes)]).max(initial=0), 0.01)
    drawn = np.nan_to_num(changes, nan=0, posinf=1.2 * reach)
    bars = ax.barh(range(len(top)), drawn, 0.6, color=np.where(abs(drawn) > 10, ORANGE, BLUE))
    ax.bar_label(
        bars,
        [f"{c:+.3g}%" if np.isfinite(c) else "unbounded" for c in changes],
        padding=3,
        size="small",
    )
    labels = [
        f"row {row}, count {count}" + (f" (1 of {units:,} alike)" if units > 1 else "")
        for row, count, units in zip(top.index, top["count"], top["alike"], strict=True)
    ]
    ax.set_yticks(range(len(top)), labels, size="small")
    ax.axvline(0, color=GREY, linewidth=0.8)
    limits = (min(drawn.min(), 0) - 0.45 * reach, max(drawn.max(), 0) + 0.45 * reach)
    ax.set(
        ylim=(len(top) - 0.4, -0.6),
        xlim=limits,
        xlabel="Change in N without the unit (%)",
        title="Influence",
    )
    return ax
