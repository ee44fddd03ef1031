"""One HTML page that needs no other file."""

from __future__ import annotations

import base64
import functools
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from bayes_oi import plots
from bayes_oi._card import Card
from bayes_oi._files import replacing
from bayes_oi.errors import FitWarning
from bayes_oi.inference.comparison import Comparison
from bayes_oi.plots.style import height
from bayes_oi.report.methods import CITATIONS, methods


class Picture(NamedTuple):
    """A plot that is yet to be drawn."""

    draw: Callable[..., Any]
    caption: str
    rows: int = 0


@dataclass
class Page:
    """What a report holds."""

    title: str
    source: str
    answer: Card
    methods: str
    pictures: list[Picture]
    sections: list[tuple[str, Card]] = field(default_factory=list)


def group_picture(table: Any) -> Picture:
    """Estimates by group."""
    return Picture(
        functools.partial(plots.groups, table),
        "The size of each group, with its interval.",
        len(table),
    )


def comparison_page(title: str, source: str, result: Comparison, answer: Card) -> Page:
    """The page for one data set."""
    best, level = result._best, result.level
    pictures = [
        Picture(
            functools.partial(plots.posterior, result, level=level),
            "How likely each population size is.",
        ),
        Picture(
            functools.partial(plots.models, result),
            "Each model's estimate and interval. The average weights them by probability.",
        ),
        Picture(
            functools.partial(plots.rootogram, best, level=level),
            "Dots outside their bands are counts that the model does not explain.",
        ),
        Picture(
            functools.partial(plots.ratio, best),
            "A first point below the line of the others is a sign of one-inflation.",
        ),
        Picture(
            functools.partial(plots.qq, best),
            "Points off the diagonal show a tail that is too light or too heavy.",
        ),
        Picture(
            functools.partial(plots.trace, best), "Chains that have mixed overlap, with no drift."
        ),
    ]
    if len(result.fits) == 1:
        del pictures[1]
    entries = [(fit._model, fit.priors) for fit in result.fits.values()]
    r_update = next((fit._r_update for fit in result.fits.values() if fit._r_update), None)
    text = methods(entries, best._schedule, best.sampler, r_update)
    return Page(
        title,
        source,
        answer,
        text,
        pictures,
        [(f"The data, and what {best.model} predicts", best.check(level=level)._card())],
    )


def _png(picture: Picture) -> str:
    from matplotlib.figure import Figure

    figure, image = (
        Figure((5.2, max(height(picture.rows), 3.6)), layout="constrained"),
        io.BytesIO(),
    )
    picture.draw(ax=figure.subplots())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The tables hold any label that the font lacks.
        figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def write(page: Page, path: Path) -> None:
    """Draw the plots and write the page."""
    import jinja2

    def of_kind(notes: Sequence[object], warned: bool) -> list[object]:
        return [note for note in notes if isinstance(note, FitWarning) == warned]

    template = resources.files("bayes_oi.report").joinpath("page.html").read_text("utf-8")
    text = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        page=page,
        warnings=of_kind(page.answer.notes, True),
        remarks=of_kind(page.answer.notes, False),
        pictures=[(_png(picture), picture.caption) for picture in page.pictures],
        citations=CITATIONS,
    )
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")
