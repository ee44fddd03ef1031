"""Estimates of N over time, with a line and a band for each subgroup."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.text import label_text, listing, size
from bayes_oi._utils.types import Floats
from bayes_oi.data.grouped import as_years
from bayes_oi.data.keys import Keys
from bayes_oi.plots.labels import legible
from bayes_oi.plots.style import BLUE, ORANGE, SIZE_LABEL, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^v<>P"
_MOST_NAMED = 24


def trend(ax: Axes | None, keys: Keys, sizes: Mapping[Any, Floats]) -> Axes:
    """``sizes`` has each group's median and limits, and perhaps its limit with the allowance."""
    assert keys.time is not None
    times = sorted({values[keys.time] for values in keys.values.values()}, key=str)
    places = np.array(as_years(times) or range(len(times)))
    lines = keys.by(keys.but(keys.time))
    names = legible([label_text(subgroup) for subgroup in lines])
    styles = itertools.cycle(itertools.product(_MARKERS, _COLOURS))
    ax = axes(ax)
    for labels, name, (marker, colour) in zip(lines.values(), names.labels, styles, strict=False):
        values = np.full((len(times), 4), np.nan)
        for label in labels:
            values[times.index(keys.values[label][keys.time]), : len(sizes[label])] = sizes[label]
        median, lower, upper, wider = values.T
        ax.fill_between(places, lower, upper, color=colour, alpha=0.16, linewidth=0)
        ax.vlines(places, lower, upper, color=colour, alpha=0.5, linewidth=1)
        ax.plot(places, median, marker=marker, color=colour, markersize=5, label=literal(name))
        ax.plot(places, wider, ":", color=colour, linewidth=1)

    every = 1 + len(times) // (9 if as_years(times) else 6)
    ax.set_xticks(places[::every], list(map(str, times[::every])))
    medians, uppers = np.array([(own[0], own[2]) for own in sizes.values()]).T
    if np.nanmax(uppers, initial=0) > 10 * np.nanmax(medians, initial=0):
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(lambda value, _: size(value))
    ax.grid(axis="y", color="#E5E5E5")
    time = "year" if as_years(times) else keys.names[keys.time]
    others = [keys.names[place] for place in keys.but(keys.time)]
    ax.set(xlabel=time.capitalize(), ylabel=SIZE_LABEL)
    ax.set_title(literal(f"N by {listing([time, *others])}"))
    if 1 < len(lines) <= _MOST_NAMED:
        font = {"family": names.fonts, "size": "small" if len(lines) < 13 else "xx-small"}
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), prop=font)
    return ax
