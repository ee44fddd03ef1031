"""Print an outcome as text, JSON or CSV."""

from __future__ import annotations

import contextlib
import io
import json
import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import paragraphs, printable
from bayes_oi._utils.version import __version__
from bayes_oi.cli.inputs import Given
from bayes_oi.errors import FitWarning, InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayes_oi.report.page import Page


@dataclass
class Outcome:
    """A command's result. The costlier forms are made only when asked for."""

    cards: list[Card]
    table: Callable[[], pd.DataFrame]
    facts: dict[str, Any]
    page: Callable[[], Page] | None = None
    csv: Callable[[], pd.DataFrame] | None = None  # If not the table
    is_protected: bool = False  # Whether it is for others, so that nothing may quote the records
    refusal: InputError | None = None  # Of something more that was asked for


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows, index included."""
    return list(table.reset_index(allow_duplicates=True).to_dict("records"))


def _strict(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _print(outcome: Outcome, source: str, given: Given) -> None:
    notes = (note for card in outcome.cards for note in card.notes)
    warnings = [note for note in notes if isinstance(note, FitWarning)]
    if "json" in given:
        whole = {"version": __version__, "source": source, **outcome.facts}
        whole["table"] = records(outcome.table())
        whole["warnings"] = [{"code": own.code, "message": own.message} for own in warnings]
        click.echo(json.dumps(_strict(whole), indent=2, allow_nan=False))
    elif "csv" in given:
        from bayes_oi._utils.table import csv_text  # It loads pandas.

        table = (outcome.csv or outcome.table)()
        click.echo(csv_text(table.reset_index(allow_duplicates=True)), nl=False)
    else:
        parts = [*(card.text() for card in outcome.cards), paragraphs([source])]
        click.echo("\n\n".join(filter(None, parts)))
        return
    for line in filter(None, [source, *warnings]):
        click.echo(printable(str(line)), err=True)


def show(outcome: Outcome, source: str, given: Given) -> None:
    """Print the outcome. Beside JSON and CSV, words for people go to standard error."""
    try:
        _print(outcome, source, given)
    except BrokenPipeError:
        raise  # The reader has had enough, and click ends quietly.
    except OSError as error:
        sys.stdout = io.StringIO()  # Or Python would try the same write again as it exits.
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


def write_page(outcome: Outcome, source: str, given: Given) -> None:
    """Write what --report asks for."""
    if "report" in given and outcome.page:
        from bayes_oi.report import page as pages

        page = outcome.page()
        page.source = source
        if outcome.cards[0].rows == page.answer.rows:  # It has the reader's warnings too.
            page.answer.notes = outcome.cards[0].notes
        name = os.path.basename(given["source"])
        pages.write_page(page, given["report"], "standard input" if name == "-" else name)
        with contextlib.suppress(OSError):
            click.echo(f"Wrote {given['report']}.", err=True)
