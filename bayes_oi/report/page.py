"""One HTML page that needs no other file."""

from __future__ import annotations

import base64
import functools
import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, NamedTuple

from bayes_oi._utils.card import Card
from bayes_oi._utils.files import replacing
from bayes_oi._utils.text import printable
from bayes_oi.errors import FitWarning
from bayes_oi.plots.style import height


class Picture(NamedTuple):
    """A plot that is yet to be drawn."""

    draw: Callable[..., Any]
    caption: str
    rows: int = 0


class Section(NamedTuple):
    """A heading with a card, pictures, or both."""

    heading: str
    card: Card | None = None
    pictures: tuple[Picture, ...] = ()


@dataclass
class Page:
    """A whole report."""

    source: str
    answer: Card
    pictures: tuple[Picture, ...]  # Those that go with the answer
    sections: list[Section] = field(default_factory=list)
    methods: str = ""
    priors: Card | None = None
    references: list[str] = field(default_factory=list)


def picture(
    plot: Callable[..., Any], subject: Any, caption: str, rows: int = 0, **options: Any
) -> Picture:
    """A plot of something."""
    return Picture(functools.partial(plot, subject, **options), caption, rows)


def _png(picture: Picture) -> str:
    from matplotlib.figure import Figure

    figure = Figure((5.2, max(height(picture.rows), 3.6)), layout="constrained")
    image = io.BytesIO()
    picture.draw(ax=figure.subplots())
    figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def render(package: str, path: str | os.PathLike[str], **values: Any) -> None:
    """Fill in a package's template, and write it."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters["png"] = _png
    environment.tests["warning"] = lambda note: isinstance(note, FitWarning)
    template = resources.files(package).joinpath("page.html").read_text("utf-8")
    text = environment.from_string(template).render(values)
    with replacing(path) as scratch:
        scratch.write_text(printable(text), "utf-8")


def write_page(page: Page, path: str | os.PathLike[str], title: str | None) -> None:
    """Draw the plots and write the page."""
    render("bayes_oi.report", path, page=page, title=title)
