"""Print an outcome as text, JSON or CSV."""

from __future__ import annotations

import contextlib
import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import paragraphs, printable
from bayes_oi._utils.version import __version__
from bayes_oi.cli.flags import Flags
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
    csv: Callable[[], pd.DataFrame] | None = None  # If not the table
    rates: pd.DataFrame | None = None  # By group, if denominators were given

    has_blanks: bool = False  # Then the reader's totals must not be shown either.

    def csv_table(self) -> pd.DataFrame:
        """What --csv prints, with any rates to three figures."""
        table = (self.csv or self.table)()
        if self.rates is None:
            return table
        per_1000 = self.rates.drop(columns="denominator").map(lambda rate: float(f"{rate:.3g}"))
        return table.join(self.rates["denominator"]).join(per_1000.add_suffix("_per_1000"))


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


def show(outcome: Outcome, source: str, flags: Flags) -> None:
    """Print the outcome. Beside JSON and CSV, words for people go to standard error."""
    warnings = [
        note for card in outcome.cards for note in card.notes if isinstance(note, FitWarning)
    ]
    if flags.json:
        listed = [{"code": warning.code, "message": warning.message} for warning in warnings]
        whole = {
            "version": __version__,
            "source": source,
            **outcome.facts,
            "table": records(outcome.table()),
            "warnings": listed,
        }
        click.echo(json.dumps(_strict(whole), indent=2, allow_nan=False))
    elif flags.csv:
        from bayes_oi._utils.table import csv_text  # It loads pandas.

        click.echo(csv_text(outcome.csv_table().reset_index(allow_duplicates=True)), nl=False)
    else:
        click.echo(
            "\n\n".join(
                filter(None, [*(card.text() for card in outcome.cards), paragraphs([source])])
            )
        )
        return
    for line in filter(None, [source, *warnings]):
        click.echo(printable(str(line)), err=True)


def write_page(outcome: Outcome, source: str, flags: Flags) -> None:
    """Write what --report asks for."""
    if flags.report and outcome.page:
        from bayes_oi.report import page as pages

        page = outcome.page()
        page.source = source
        if outcome.cards[0].rows == page.answer.rows:  # It has the reader's warnings too.
            page.answer.notes = outcome.cards[0].notes
        pages.write_page(
            page,
            flags.report,
            "standard input" if flags.source == "-" else os.path.basename(flags.source),
        )
        with contextlib.suppress(OSError):
            click.echo(f"Wrote {flags.report}.", err=True)
