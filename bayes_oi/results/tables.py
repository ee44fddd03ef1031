"""The figures of some groups and their margins, as they are published."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval, rounded
from bayes_oi.data.keys import Row
from bayes_oi.results.denominators import per_1000, require_enough_people

if TYPE_CHECKING:
    import pandas as pd

ALL = "all"
RATES = [f"{name}_per_1000" for name in ESTIMATE_COLUMNS]
CHANGES = ["change", "first", "second", "percent", "lower", "upper", "probability_of_rise"]
_OWN_COLUMNS = {"seen", "median", "residents", "incomplete", *RATES, *CHANGES}


def key_columns(names: Sequence[str]) -> list[str]:
    """The keys' names, told apart from those of the figures."""
    return [f"{name} (key)" if name in _OWN_COLUMNS else name for name in names]


def published_table(
    groups: Any, rows: Mapping[Row, list[Any]], people: Sequence[float] | None = None
) -> pd.DataFrame:
    """Some rows of protected `Groups`. Rates are of the rounded sizes, as a reader would get."""
    import pandas as pd

    records = []
    for row, labels in rows.items():
        seen = math.nan if row in groups.hidden else sum(groups.seen[label] for label in labels)
        sizes = [math.nan] * 3
        if (draws := groups.shown(row, labels)) is not None:
            sizes = rounded(seen, *median_and_interval(draws, groups.level))
        records.append([*(ALL if value is None else value for value in row), seen, *sizes])
    figures = ["seen", *ESTIMATE_COLUMNS]
    table = pd.DataFrame(records, columns=[*key_columns(groups.key_names), *figures])
    table = table.astype(dict.fromkeys(figures, float))
    if people is not None:
        require_enough_people(list(rows), people, table["median"].tolist())
        table["residents"] = people
        rates = table[ESTIMATE_COLUMNS].apply(per_1000, people=table["residents"])
        table[RATES] = rates.map(lambda rate: float(f"{rate:.3g}"))
    if groups.incomplete:
        years = table.iloc[:, groups.keys.time or 0]
        table["incomplete"] = years.astype(str).isin(groups.incomplete)
    return table
