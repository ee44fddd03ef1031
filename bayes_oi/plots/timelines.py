"""When units were seen, against what a model expects."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from bayes_oi.data.captures import Captures
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.options import Options
from bayes_oi.plots.style import BLUE, GREY, ORANGE, axes
from bayes_oi.registers import fit_checks
from bayes_oi.registers.fit_checks import Course
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.sampling.chains import evenly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayes_oi.registers.law import RegisterLaw

_DRAWS = 400


def _fit_of(source: object) -> Fit:
    if isinstance(source, Captures) and source.ordered:
        source = run_plan(
            source, Options(draws=500, seed=0).plan(source, averaged=True), brief=True
        )
    fit = source.best if isinstance(source, Comparison) else source
    if not (isinstance(fit, Fit) and fit.histories and fit.histories.ordered):
        raise InputError(
            "This plot takes Captures whose times have an order, or the result of estimate on them."
        )
    return fit


def _draw(ax: Axes, course: Course, colour: str, marker: str, label: str) -> None:
    places = np.arange(1, len(course.observed) + 1)
    lower, upper = np.quantile(course.simulated, [0.025, 0.975], axis=0)
    ax.fill_between(places, lower, upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(places, course.expected.mean(axis=0), color=colour, linewidth=1)
    ax.plot(places, course.observed, marker, color=colour, markersize=5, label=label)


def timeline(source: Captures | Comparison | Fit, *, ax: Axes | None = None) -> Axes:
    """New and returning units by period, and below that the gaps between a unit's captures.

    Dots are the data. Lines are what the most probable model expects, with its 95% band.

    Parameters
    ----------
    source : Captures, Comparison or Fit
        For captures, a short `estimate` is run first.
    ax : matplotlib.axes.Axes, optional
        It is divided between the two panels.

    Returns
    -------
    matplotlib.axes.Axes
        The upper panel.
    """
    from matplotlib import ticker

    fit = _fit_of(source)
    law = cast("RegisterLaw", fit.distribution)
    rng = fit.run.method.schedule.stream("timeline")
    courses = fit_checks.timeline(rng, law, evenly(fit.draws["N"].size, _DRAWS))
    ax = axes(ax, rows=14)
    if (place := ax.get_subplotspec()) is not None:
        rows = place.subgridspec(2, 1, height_ratios=(3, 2))
        ax.set_subplotspec(rows[0])
        below = axes(ax.figure.add_subplot(rows[1]))
    else:
        below = axes(ax.inset_axes((0, -0.9, 1, 0.6)))

    _draw(ax, courses["new"], BLUE, "o", "new units")
    _draw(ax, courses["returning"], ORANGE, "s", "returning units")
    labels = law.data.labels
    together = f", all {fit.register.per}s" if fit.register and fit.register.per else ""
    ax.set_xticks(range(1, len(labels) + 1), labels, parse_math=False, size="small")
    if max(map(len, labels)) > 4:
        ax.set_xticklabels(labels, rotation=35, ha="right", parse_math=False)
    ax.set(xlabel="Period, by its first day or occasion", ylabel=f"Units seen{together}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    ax.set_title("Data (dots) and the best model's 95% band")
    ax.legend(frameon=False, ncols=2, loc="upper center")

    _draw(below, courses["gaps"], GREY, "o", "gaps")
    below.set(xlabel="Periods since the unit was last seen", ylabel="Returns", ylim=(0, None))
    below.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return ax
