"""Any table with a header, as a data frame of text."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bayes_oi.data.numbers import mark_of_counts, number
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.layout import find_data
from bayes_oi.reading.request import Request
from bayes_oi.reading.sources import open_source


def _texts(grid: Grid, column: Column) -> Any:
    """Whole numbers are written plainly, so that 2023.0 is 2023 and 26,000 is 26000."""
    mark = "" if grid.delimiter == ";" else mark_of_counts(column.texts, grid.delimiter)

    def plainly(text: str) -> str:
        value = number(text, mark)
        return text if text.isdecimal() or pd.isna(value) else f"{value:.15g}"

    return column.labelled().each(plainly)


def read_tables(source: Any, wanted: Sequence[str]) -> Iterator[pd.DataFrame]:
    """One for each sheet, indexed by the file's rows. The header should have some ``wanted``."""
    request = Request(by=tuple(wanted), header=True)
    for grid in open_source(source, request):
        find_data(grid, request)
        table = pd.DataFrame({own.name: _texts(grid, own) for own in grid.columns}, grid.rows)
        table.attrs["label"] = grid.label
        yield table
