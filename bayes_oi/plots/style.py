"""What the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from bayes_oi._utils.text import size
from bayes_oi.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")
BLUE = "#0072B2"
ORANGE = "#D55E00"
SKY = "#A6CFE8"
GREY = "#666666"
"""From Okabe and Ito's palette, which colour-blind readers can tell apart."""
SIZE_LABEL = "Population size N"
_LOG_FROM = 5.0


def axes(ax: Axes | None, rows: int = 0) -> Axes:
    """The given axes or new ones, tall enough for some rows, without their box."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, height(rows)), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def height(rows: int) -> float:
    """Inches for a plot with this many labelled rows."""
    return min(1.4 + 0.32 * rows, 40.0) if rows else 3.6


def needs_log(low: float, high: float) -> bool:
    """Whether sizes span too much for a linear axis."""
    return bool(high > _LOG_FROM * low)


def size_axis(ax: Axes, log: bool) -> None:
    """Label the horizontal axis in population sizes, after its limits are known."""
    from matplotlib import ticker

    if log:
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        ax.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,), numticks=6)
        )
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    if not log or ax.get_xlim()[1] < 1e7:
        ax.xaxis.set_major_formatter(lambda value, _: size(value))
    ax.set_xlabel(SIZE_LABEL + (" (log scale)" if log else ""))


def literal(text: str) -> str:
    """Text that may hold a user's label, whose $ matplotlib would take for mathematics."""
    return text.replace("$", r"\$")


def require(value: Any, kind: type[T], what: str) -> T:
    """Refuse the wrong kind of result."""
    if not isinstance(value, kind):
        raise InputError(f"This plot takes {what}, not a {type(value).__name__}.")
    return value
