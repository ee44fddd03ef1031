"""Print an outcome as text, JSON or CSV."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_oi._card import Card
from bayes_oi._text import paragraphs
from bayes_oi._version import __version__
from bayes_oi.errors import FitWarning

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


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running a user's label as a formula."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        else cell
    )


def show(outcome: Outcome, source: str, as_json: bool, as_csv: bool) -> None:
    """Print the outcome. Beside JSON and CSV, words for people go to standard error."""
    warnings = [
        note for card in outcome.cards for note in card.notes if isinstance(note, FitWarning)
    ]
    if as_json:
        listed = [{"code": warning.code, "message": warning.message} for warning in warnings]
        whole = {
            "version": __version__,
            "source": source,
            **outcome.facts,
            "table": records(outcome.table()),
            "warnings": listed,
        }
        click.echo(json.dumps(_strict(whole), indent=2, allow_nan=False))
    elif as_csv:
        table = (
            outcome.table().reset_index(allow_duplicates=True).map(_inert).rename(columns=_inert)
        )
        click.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
    else:
        click.echo(
            "\n\n".join(
                filter(None, [*(card.text() for card in outcome.cards), paragraphs([source])])
            )
        )
        return
    for line in filter(None, [source, *warnings]):
        click.echo(line, err=True)
