"""Read a user's own file or table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.data.grouped import gathered
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.inference.screening import screen_frame, screened_tables
from bayes_oi.reading.request import Key, Request
from bayes_oi.reading.route import read_source
from bayes_oi.reading.timed import captures_by_group
from bayes_oi.reading.unit_frame import weighted_frame

_MOST_UNITS = 5 * 10**7


def read_counts(
    path: Any,
    *,
    id: Key | Sequence[Key] | None = None,
    event: Key | None = None,
    count: Key | Sequence[Key] | None = None,
    frequency: Key | Sequence[Key] | None = None,
    sheet: Key | None = None,
    encoding: str | None = None,
    occasions: int | None = None,
    layout: str | None = None,
    header: bool | None = None,
    last_row: str | None = None,
    missing: object = None,
) -> Counts:
    """Read a frequency table, one row a unit, one row a capture, or capture histories.

    Without options, a reading is taken only if it explains the whole file and no other does.
    Otherwise the error shows the first rows, and the options of each possible reading.

    Parameters
    ----------
    path : path, file, data frame, column or array
        Text, a workbook, JSON, or a MARK, Stata, SPSS, SAS, R or Parquet file; it may be
        compressed. ``"-"`` is standard input.
    id, count, frequency : str or int, optional
        Columns, by name or by position from 1. A list for ``count`` names 0/1 occasions, and
        one for ``id`` its parts. The part "year" needs no column if there are dates.
    event : str or int, optional
        A column such as a case number. A unit's rows that share it are one capture.
    sheet : str or int, optional
        A workbook's sheet, an archive's file or an R file's object, by name or position from 1.
    encoding : str, optional
        That of a text file. Without it, a legacy encoding is guessed and named in ``source``.
    occasions : int, optional
        The number of chances to be seen. Capture histories set it themselves.
    layout : {"units", "captures", "columns", "pairs", "states", "transposed", "ragged"}, optional
    header : bool, optional
    last_row : {"total", "data"}, optional
        These three settle a doubt, and the refusal that raises it says how.
    missing : str or list of str, optional
        Identifiers, counts or dates that stand for no value, such as "unmarked" or "999".

    Returns
    -------
    Counts
        Its ``source`` says in one line how the data were read. Its ``warnings`` keep what was
        doubtful, such as dates that show duplicate rows.

    Examples
    --------
    >>> import pandas as pd
    >>> read_counts(pd.DataFrame({"id": [1, 2, 3], "count": [1, 4, 1]})).frequencies
    {1: 2, 4: 1}
    """
    options = dict(locals())
    del options["path"]
    data = screened_tables(read_source(path, Request.of(**options, grouped=False)))[""]
    emit(data.warnings)
    return data


def _request(options: dict[str, Any], **fixed: Any) -> Request:
    for name in options.keys() - (read_counts.__kwdefaults__ or {}).keys():
        raise TypeError(f"Unexpected option {name!r}; see read_counts for those that exist.")
    return Request.of(**options, **fixed)


def read_groups(
    path: Any,
    *,
    by: Key | Sequence[Key] | None = None,
    id: Key | Sequence[Key] | None = None,
    count: Key | Sequence[Key] | None = None,
    frequency: Key | Sequence[Key] | None = None,
    sheet: Key | None = None,
    **options: Any,
) -> dict[str, Counts]:
    """Read one table of counts for each group. A unit counts anew in each.

    Parameters
    ----------
    path
        As in `read_counts`.
    by : str, int or list, optional
        The column that names the groups, or several, whose labels are then joined by commas.
        Without it, each of several count columns side by side is a group.
    id, count, frequency, sheet, **options
        Those of `read_counts`.

    Returns
    -------
    dict of Counts
        By group, in natural order.
    """
    columns = {"id": id, "count": count, "frequency": frequency, "sheet": sheet}
    units = read_source(path, _request(options, **columns, by=by, grouped=True))
    if not (units.grid.by or units.shape.beside):
        raise InputError("by must name the column that holds the groups.")
    tables = screened_tables(units)
    emit(gathered({name: data.warnings for name, data in tables.items()}))
    return tables


def read_units(
    path: Any,
    id: Key | Sequence[Key] | None = None,
    count: Key | Sequence[Key] | None = None,
    frequency: Key | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read a file of any shape as one row for each unit seen, for a regression.

    Parameters
    ----------
    path, id, count, frequency, **options
        As in `read_counts`.

    Returns
    -------
    pandas.DataFrame
        The covariates and ``count`` (also under the file's own name for it), indexed by the file's
        row. A column that changes between a unit's rows, such as a date, is left out with a
        warning. ``attrs["source"]`` says how the file was read.

    Examples
    --------
    >>> import pandas as pd
    >>> captures = pd.DataFrame({"id": ["a", "a", "b"], "sex": ["f", "f", "m"]})
    >>> read_units(captures)["count"].tolist()
    [2, 1]
    """
    units = read_source(
        path, _request(options, id=id, count=count, frequency=frequency, grouped=False), strata=True
    )
    frame, weights = weighted_frame(units)
    if weights:
        if (total := frame[weights].sum()) > _MOST_UNITS:
            raise InputError(
                f"{total:,} units are too many for one row each. "
                "Read the table with pandas, "
                "and give fit_regression its column of frequencies as weights."
            )
        frame = frame.iloc[np.repeat(np.arange(len(frame)), frame[weights])].drop(columns=weights)
    reasons = frame.attrs["unusable"]
    emit(
        [
            *units.warnings,
            *screen_frame(units, frame),
            *(FitWarning("reading", f"Column {k!r} is left out. {v}") for k, v in reasons.items()),
        ]
    )
    return frame


def read_captures(
    path: Any,
    id: Key | Sequence[Key] | None = None,
    time: Key | Sequence[Key] | None = None,
    date_format: str | None = None,
    ordered: bool = True,
    *,
    lists: Key | None = None,
    **options: Any,
) -> Captures:
    """Read one row a capture with its date, or capture histories, for `estimate`.

    Parameters
    ----------
    path
        As in `read_counts`.
    id, time : str or int, optional
        Columns, by name or by position from 1. The times may be dates or plain numbers. A
        list such as ``["year", "month", "day"]`` names a date in several columns.
    date_format : str, optional
        Needed only where the dates could be read in two ways: "dmy", "mdy", "ymd" or a pattern
        such as "%d/%m/%Y". For dates stored as numbers: "excel", "stata", "sas", "spss", "r",
        "unix", "unix-ms", "stata-tc" or "sas-datetime"; and "number" for numbers that only look
        like dates.
    ordered : bool
        If false, the columns of the histories are lists with no order; or ``time`` names the list
        that each row is from.
    lists : str or int, optional
        The column that names the list that each row is from. Any ``time`` then only serves to
        split the lists by year.
    **options
        Those of `read_counts`.

    Returns
    -------
    Captures
        The file's other columns are kept as its covariates.

    Examples
    --------
    >>> import pandas as pd
    >>> visits = pd.DataFrame({"id": [7, 8, 7], "date": ["3 Jul 2022", "5 Jul 2022", "9 Jan 2023"]})
    >>> read_captures(visits).counts().frequencies
    {1: 1, 2: 1}
    """
    columns = {"id": id, "time": time, "lists": lists}
    request = _request(
        options, **columns, date_format=date_format, grouped=False, keeps_columns=True
    )
    captures = captures_by_group(read_source(path, request), bool(ordered))[""]
    emit(captures.warnings)
    return captures
