"""`publish`, and what it gives."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_oi._utils.card import Shown
from bayes_oi._utils.files import replacing
from bayes_oi._utils.table import csv_text
from bayes_oi._utils.text import listing
from bayes_oi.data.keys import Keys, Row, parts_of
from bayes_oi.errors import InputError, require_settled
from bayes_oi.publication.page import write_readers_page
from bayes_oi.publication.revisions import revisions_table
from bayes_oi.publication.tables import changes_table, every_row
from bayes_oi.publication.words import Tables
from bayes_oi.publication.workbook import write_workbook
from bayes_oi.report.methods import as_analysis
from bayes_oi.results.denominators import denominators
from bayes_oi.results.groups import Groups, by_year
from bayes_oi.results.subgroups import columns_of
from bayes_oi.results.suppression import MIN_SEEN
from bayes_oi.results.tables import ALL, key_columns, published_table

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
        Each year's total, each key alone, each pair, and so on up to all keys crossed; a key that
        is summed over is "all". It has the keys, ``seen``, and the rounded ``median``, ``lower``
        and ``upper``. With residents it also has ``residents``, ``median_per_1000``,
        ``lower_per_1000`` and ``upper_per_1000``; and if the records cover a year only in part,
        ``incomplete``. A blank row's figures are NaN. One where nobody was seen has no estimate.
    changes : pandas.DataFrame
        For the total and each key alone: the ``change`` ("year on year", "first to last" or "mean
        yearly") from ``first`` to ``second``, as a ``percent`` with its ``lower`` and ``upper``
        limits, and the ``probability_of_rise``.
    flows : pandas.DataFrame or None
        If the years were linked: `Groups.flows`, rounded.
    revisions : pandas.DataFrame or None
        With ``previous``: each row that it had, with today's figures, ``previous_seen``,
        ``previous_median``, ``previous_lower``, ``previous_upper`` and ``revision_percent``.
    warnings : list of FitWarning
        In fixed sentences, which quote no record.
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


def _cells(result: Any, by: list[str] | None) -> Groups:
    """Groups that have the keys that are wanted, and perhaps others."""
    found = as_analysis(result)
    if not isinstance(found, Groups):
        register = found.best.register
        if register and register.per:
            return by_year(found, [name for name in by or () if name != register.per])
        if not by:
            raise InputError("One year has no tables without subgroups. Name them with by (--by).")
        return found.population(by=by)
    if found.analysis and by is not None:
        return found.population(by=by)
    if absent := [name for name in by or () if name not in found.key_names]:
        raise InputError(
            f"This result has no {listing(absent)}: its groups are by {found.heading}. "
            "Name it in --formula or --by when you estimate (in Python: formula= or captures.by)."
        )
    return found


def _rows(cells: Groups, by: list[str] | None) -> dict[Row, list[Any]]:
    """Every margin of the keys that are wanted; but groups that overlap have none."""
    keys = cells.keys
    margins = keys.margins()
    if cells.overlap:
        margins = margins[-1:]
    wanted = {*(keys.names if by is None else by)}
    margins = [own for own in margins if {keys.names[place] for place in own} <= wanted]
    if not margins:
        raise InputError(f"These groups have no total to publish. {cells.sharing}")
    return every_row(keys, margins)


def publish(
    result: Any,
    *,
    by: str | Sequence[str] | None = None,
    residents: Any = None,
    min_seen: int = MIN_SEEN,
    title: str | None = None,
    population: str = "individuals",
    previous: Any = None,
) -> Publication:
    """Make every table, rate and change from one result. Nothing is fitted again.

    Parameters
    ----------
    result : Groups, Comparison or Fit
        Of years together or apart, or of one year with a formula.
    by : str or list of str, optional
        The keys beside the year. By default, those that the result's groups have.
    residents : path or data frame, optional
        A column for each key, and one of residents. It may be finer than the keys, may lack
        the year, and may hold totals.
    min_seen : int
        A row with fewer units seen is left blank, and so is any from which it could be worked out.
        All the tables of one result are safe together.
    title : str, optional
    population : str
        Who is counted, in the plural, such as "people who use opioids".
    previous : path, data frame or Publication, optional
        An earlier table or workbook, whose figures are set beside today's.

    Returns
    -------
    Publication
        With ``table``, ``changes`` and ``write(path)``.
    """
    by = None if by is None else columns_of(by)
    cells = _cells(result, by)
    cells.require_publishable()
    require_settled(own for own in cells.warnings if own.code == "outside-formula")
    if any(ALL in map(str, parts_of(label)) for label in cells.seen):
        raise InputError(f"The tables use the word {ALL!r} themselves. Rename that level.")
    cells = cells.protected(min_seen)
    rows = _rows(cells, by)
    people = None
    if residents is not None:
        keys = Keys(cells.key_names, {row: row for row in rows})
        people = list(denominators(residents, keys, cells.whole_cross).values())
    table = published_table(cells, rows, people)
    changes = changes_table(cells, rows)
    summed = [name for name in key_columns(cells.key_names) if (table[name] == ALL).all()]
    table = table.drop(columns=summed)
    changes = changes.drop(columns=summed)
    names = list(table.columns[: table.columns.get_loc("seen")])
    revisions = None if previous is None else revisions_table(table, names, previous)
    caveats = list(dict.fromkeys(own.public() for own in cells.warnings))
    title = title or f"The number of {population}, seen and unseen"
    return Publication(table, changes, revisions, cells, min_seen, caveats, title, population)
