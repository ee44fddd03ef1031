"""One HTML page that needs no other file."""

from __future__ import annotations

import base64
import io
import os
from importlib import resources

from bayes_oi._utils.files import replacing
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.plots.style import height
from bayes_oi.report.methods import as_analysis
from bayes_oi.report.sections import Page, Picture, comparison_page, groups_page
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups, without_small_cells


def _png(picture: Picture) -> str:
    from matplotlib.figure import Figure

    figure = Figure((5.2, max(height(picture.rows), 3.6)), layout="constrained")
    image = io.BytesIO()
    picture.draw(ax=figure.subplots())
    figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def write_page(page: Page, path: str | os.PathLike[str], title: str | None) -> None:
    """Draw the plots and write the page."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters["png"] = _png
    environment.tests["warning"] = lambda note: isinstance(note, FitWarning)
    template = resources.files("bayes_oi.report").joinpath("page.html").read_text("utf-8")
    text = environment.from_string(template).render(page=page, title=title)
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")


def write_report(
    result: Fit | Comparison | Groups,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    min_seen: int = 0,
) -> None:
    """Write the answer, its warnings, tables, plots and methods as one HTML page.

    The analysis is run again under the other mechanisms, so that the page can show all three.

    Parameters
    ----------
    result : Fit, Comparison or Groups
    path : path
        Replaced only once the new file is complete.
    title : str, optional
    min_seen : int
        For `Groups`, as in `Groups.for_publication`.
    """
    analysis = as_analysis(result)
    if isinstance(analysis, Groups):
        write_page(groups_page(without_small_cells(analysis, min_seen)), path, title)
    elif min_seen:
        raise InputError("min_seen is for groups. Give the result's population(by=...).")
    else:
        write_page(comparison_page(analysis), path, title)
