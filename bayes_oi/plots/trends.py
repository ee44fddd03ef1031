"""Estimates of N over time, with a panel for each subgroup."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.text import label_text, percent, size
from bayes_oi._utils.types import Floats
from bayes_oi.data.keys import Keys, as_years
from bayes_oi.plots.labels import legible
from bayes_oi.plots.style import BLUE, ORANGE, SIZE_LABEL, axes, require
from bayes_oi.results.groups import Groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROWS_IN_A_PANEL = 5
"""The room that it needs, in the rows of `style.height`."""


def panels(keys: Keys) -> tuple[int, int]:
    """Their rows and columns."""
    number = len(keys.by(keys.but(keys.time)))
    columns = min(number, 2 if number < 5 else 3)
    return math.ceil(number / columns), columns


def _panel(ax: Axes, times: list[Any], values: Floats, is_whole: Any, ticks: int) -> None:
    places = np.array(as_years(times) or range(len(times)))
    median, lower, upper = values.T
    ax.fill_between(places, lower, upper, color=BLUE, alpha=0.16, linewidth=0)
    ax.vlines(places, lower, upper, color=BLUE, alpha=0.5, linewidth=1)
    ax.plot(places, median, "o-", color=BLUE, markersize=4)
    ax.plot(places[~is_whole], median[~is_whole], "o", color=BLUE, mfc="white", markersize=5)
    labels = [f"{time}{'' if own else '*'}" for time, own in zip(times, is_whole, strict=True)]
    every = math.ceil(len(times) / (ticks if as_years(times) else 0.6 * ticks))
    ax.set_xticks(places[::-every], labels[::-every])
    ax.set_xlim(places[0] - 0.3, places[-1] + 0.3)
    if np.nanmax(upper, initial=0) > 10 * np.nanmax(median, initial=0):
        ax.set_yscale("log")
    elif np.isnan(median).all():
        ax.set_yticks([])
        ax.text(0.5, 0.5, "not shown", ha="center", size="small", transform=ax.transAxes)
    else:
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(lambda value, _: size(value))
    ax.grid(axis="y", color="#E5E5E5")


def trend(
    ax: Axes | None, keys: Keys, sizes: Mapping[Any, Floats], incomplete: Collection[str]
) -> Axes:
    """``sizes`` has each group's median and limits.

    With subgroups, the axes only frame their panels.
    """
    assert keys.time is not None
    times = sorted({values[keys.time] for values in keys.values.values()}, key=str)
    is_whole = np.array([str(time) not in incomplete for time in times])
    lines = keys.by(keys.but(keys.time))
    names = legible([label_text(subgroup) for subgroup in lines])
    rows, columns = panels(keys)
    ax = axes(ax, ROWS_IN_A_PANEL * rows * (columns > 1))
    for number, labels in enumerate(lines.values()):
        values = np.full((len(times), 3), np.nan)
        for label in labels:
            values[times.index(keys.values[label][keys.time])] = sizes[label]
        own = ax
        if columns > 1:
            row, column = divmod(number, columns)
            box = ((column + 0.27) / columns, 1 - (row + 0.84) / rows, 0.7 / columns, 0.66 / rows)
            own = axes(ax.inset_axes(box))
            own.set_in_layout(False)  # Its box leaves room, and measuring so many is slow.
            own.tick_params(labelsize="x-small")
            own.set_title(names.labels[number], size="small", parse_math=False, family=names.fonts)
        _panel(own, times, values, is_whole, 9 // columns)
    if columns > 1:
        ax.set(xticks=[], yticks=[], frame_on=False)
    time = "year" if as_years(times) else keys.names[keys.time]
    ax.set(xlabel=time.capitalize(), ylabel=SIZE_LABEL)
    return ax


def flows(result: Groups, *, ax: Axes | None = None) -> Axes:
    """How many entered the population in each year, and how many left it.

    Parameters
    ----------
    result : Groups
        Of linked years, from `bayes_oi.estimate_groups`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = require(result, Groups, "the result of estimate_groups").flows
    places = np.arange(len(table))
    ax = axes(ax)
    for name, shift, style in (("entered", -0.1, (BLUE, "o")), ("left", 0.1, (ORANGE, "s"))):
        ax.vlines(places + shift, table[f"{name}_lower"], table[f"{name}_upper"], color=style[0])
        ax.plot(places + shift, table[name], style[1], color=style[0], label=name)
    ax.set_xticks(places, [f"{own}{'*' * (str(own) in result.incomplete)}" for own in table.index])
    title = f"Entering and leaving, with {percent(result.level)} intervals"
    ax.set(xlabel="Year", ylabel="Units", ylim=(0, 1.15 * ax.get_ylim()[1]), title=title)
    ax.legend(frameon=False, ncols=2, loc="upper center")
    return ax
