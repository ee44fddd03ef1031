"""`publish`, and what it gives."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_oi._utils.card import Shown
from bayes_oi._utils.files import replacing
from bayes_oi._utils.table import csv_text
from bayes_oi._utils.text import listing
from bayes_oi.data.keys import parts_of
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.publication.page import write_readers_page
from bayes_oi.publication.tables import (
    ALL,
    CHANGES,
    RATES,
    SIZES,
    changes_table,
    every_row,
    sizes_table,
)
from bayes_oi.publication.words import Tables
from bayes_oi.publication.workbook import write_workbook
from bayes_oi.report.methods import as_analysis
from bayes_oi.results.denominators import too_few_people
from bayes_oi.results.groups import Groups, by_year, without_small_cells
from bayes_oi.results.subgroups import columns_of

_FORMS = (".xlsx", ".html", ".csv")


def require_form(path: str | os.PathLike[str]) -> str:
    """The ending of a file's name, which says what to write."""
    if (ending := Path(path).suffix.lower()) not in _FORMS:
        raise InputError(f"Cannot write {path}: its name must end in {', '.join(_FORMS)}.")
    return ending


@dataclass(eq=False, repr=False)
class Publication(Tables, Shown):
    """The result of `publish`; never built by hand.

    Attributes
    ----------
    table : pandas.DataFrame
        Each year's total, each key alone, and all keys crossed; a key that is summed over is
        "all". It has the keys, ``seen``, and the rounded ``median``, ``lower``, ``upper`` and
        ``upper_with_unreachable``. With residents it also has ``residents``, ``median_per_1000``,
        ``lower_per_1000`` and ``upper_per_1000``; and if the records cover a year only in part,
        ``incomplete``. A blank row's figures are NaN. One where nobody was seen has no estimate.
    changes : pandas.DataFrame
        For the total and each key alone: the ``change`` ("year on year", "first to last" or "mean
        yearly") from ``first`` to ``second``, as a ``percent`` with its ``lower`` and ``upper``
        limits, and the ``probability_of_rise``.
    """

    def card(self) -> Any:
        """What is printed: the answer, and the totals."""
        return self.answer()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook (.xlsx), a page for readers (.html), or the table (.csv).

        Parameters
        ----------
        path : path
            Replaced only once the new file is complete.
        """
        ending = require_form(path)
        if ending == ".html":
            write_readers_page(self, path)
            return
        with replacing(path) as scratch:
            if ending == ".xlsx":
                write_workbook(self, scratch)
            else:
                scratch.write_bytes(csv_text(self.table.convert_dtypes()))


def _summed(groups: Groups, by: list[str]) -> Groups:
    """Groups that came finished, added up over the keys that are not wanted."""
    keys = groups.keys
    if absent := [name for name in by if name not in keys.names]:
        raise InputError(
            f"This result has no {listing(absent)}: its groups are by {groups.heading}. "
            "Name it in --formula or --by when you estimate (in Python: formula= or captures.by)."
        )
    year = [] if keys.time is None else [keys.time]
    places = list(dict.fromkeys([*year, *map(keys.names.index, by)]))
    if groups.shared and keys.time is None:
        raise InputError(f"These groups have no total to publish. {groups.overlap}")
    members = {row if len(row) > 1 else row[0]: own for row, own in keys.by(places).items()}
    fitted = {label: own for label, own in members.items() if set(own) <= groups.draws.keys()}
    names = [keys.names[place] for place in places]
    return dataclasses.replace(
        groups,
        allowance=None,
        model_draws={label: groups.sum_of(own) for label, own in fitted.items()},
        seen={label: sum(map(groups.seen.__getitem__, own)) for label, own in members.items()},
        refusals={label: "" for label in members if label not in fitted},
        by=names,
        key_names=names,
    )


def _cells(result: Any, by: list[str] | None) -> Groups:
    """The finest groups of the publication, with any year as their first key."""
    found = as_analysis(result)
    if not isinstance(found, Groups):
        register = found.best.register
        if register and register.per:
            return by_year(found, [name for name in by or () if name != register.per])
        if not by:
            raise InputError("One year has no tables without subgroups. Name them with by (--by).")
        return found.population(by=by)
    if by is None or not (by or found.keys.time is not None):
        by = found.key_names
    return found.population(by=by) if found.analysis else _summed(found, by)


def publish(
    result: Any,
    *,
    by: str | Sequence[str] | None = None,
    residents: Any = None,
    min_seen: int = 0,
) -> Publication:
    """Make every table, rate and change from one result. Nothing is fitted again.

    Parameters
    ----------
    result : Groups, Comparison or Fit
        Of years together or apart, or of one year with a formula.
    by : str or list of str, optional
        The keys beside the year. By default, those that the result's groups have.
    residents : path or data frame, optional
        A column for each key, and one of residents. It may be finer than the keys, and may lack
        the year.
    min_seen : int
        A row with fewer units seen is left blank, and so is any from which it could be worked out.

    Returns
    -------
    Publication
        With ``table``, ``changes`` and ``write(path)``.
    """
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # They are masked first.
        cells = _cells(result, None if by is None else columns_of(by))
    own = {ALL, "seen", "residents", "incomplete", *SIZES, *RATES, *CHANGES}
    levels = {str(value) for label in cells.seen for value in parts_of(label)}
    for name in (own & set(cells.key_names)) | (levels & {ALL}):
        raise InputError(
            f"The tables use the word {name!r} themselves. Rename that column or level."
        )
    cells = without_small_cells(cells, min_seen)
    rows = every_row(cells.keys)
    table = sizes_table(cells, rows, residents)
    warned = list(cells.warnings)
    if residents is not None:
        by_row = table.set_index(cells.key_names)
        warned += too_few_people(by_row["residents"].to_dict(), by_row["median"].to_dict())
    emit(warning for warning in warned if warning not in result.warnings)
    return Publication(table, changes_table(cells, rows), cells, min_seen, warned)
