"""The times in one column."""

import copy

from bayes_oi._utils.types import Ints
from bayes_oi.data.dates import AmbiguousDates, BadTime, Times
from bayes_oi.data.times import parse_times
from bayes_oi.reading.cells import is_missing
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.request import Request

_NO_TIME = ("nat", "0000-00-00", "00/00/0000")


def read_times(grid: Grid, column: Column, request: Request, rows: Ints | slice) -> Times:
    """The times of some rows. Only the texts that they hold are read."""
    own = copy.copy(column).keep(rows)
    absent = {text for text in own.texts if is_missing(text) or text.casefold() in _NO_TIME}
    texts = ["" if text in absent or request.calls_missing(text) else text for text in own.texts]
    try:
        times = parse_times(texts, request.date_format)
    except BadTime as error:
        grid.refuse(column.equals(own.texts[error.place]), column, error.problem)
        raise
    except AmbiguousDates as error:
        raise AmbiguousDates(f"{grid.label}, column {column}: {error}", error.orders) from None
    return times._replace(values=times.values[own.codes])
