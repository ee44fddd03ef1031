"""What was published before, beside what is published now."""

from typing import Any

import pandas as pd

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS
from bayes_oi._utils.table import inert
from bayes_oi._utils.text import listing
from bayes_oi.errors import InputError
from bayes_oi.publication.workbook import HEADINGS
from bayes_oi.reading.tables import read_tables
from bayes_oi.results.tables import ALL

_FIGURES = ["seen", *ESTIMATE_COLUMNS]


def _earlier(previous: Any, names: list[str]) -> pd.DataFrame:
    """The rows of a table or of a workbook's sheets that have these keys, as text."""
    own_name = {heading: name for name, heading in HEADINGS.items() if name in _FIGURES}
    own_name |= {str(inert(name)): name for name in names}
    found = []
    for table in read_tables(getattr(previous, "table", previous), [*own_name, *_FIGURES]):
        table = table.rename(columns=own_name)
        if set(_FIGURES) <= set(table):
            finer = table.columns[: table.columns.get_loc("seen")].difference(names)
            table = table[(table[finer] == ALL).all(axis=1)]
            found.append(table.reindex(columns=[*names, *_FIGURES], fill_value=ALL))
    if not found:
        raise InputError(
            "previous must be a table or a workbook that publish wrote, with the columns "
            f"{listing(_FIGURES)}."
        )
    return pd.concat(found).drop_duplicates(names)


def revisions_table(table: pd.DataFrame, names: list[str], previous: Any) -> pd.DataFrame:
    """A row that is blank today shows nothing of the earlier one either."""
    earlier = _earlier(previous, names)
    before = earlier[_FIGURES].apply(pd.to_numeric, errors="coerce").add_prefix("previous_")
    before.index = pd.MultiIndex.from_frame(earlier[names].astype(str).map(inert))
    before = before.reindex(pd.MultiIndex.from_frame(table[names].astype(str).map(inert)))
    before = before.set_axis(table.index)
    both = table[[*names, *_FIGURES]].join(before.where(table["seen"].notna(), axis=0))
    both = both[before["previous_median"].notna()].reset_index(drop=True)
    if both.empty:
        raise InputError("previous has no estimate for any of these years and subgroups.")
    percent = 100 * (both["median"] / both["previous_median"] - 1)
    return both.assign(revision_percent=percent.round(1))
