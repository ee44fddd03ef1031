"""Read a user's own file or table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.validate import choice
from bayes_oi.data.calendar import MONTHS_IN, first_month
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, with_warnings
from bayes_oi.data.grouped import gathered, like
from bayes_oi.errors import FitWarning, InputError, as_attrs, as_warnings, emit, from_attrs
from bayes_oi.inference.screening import are_ordered, screen, screen_times
from bayes_oi.reading.request import Key, Request
from bayes_oi.reading.route import read_source
from bayes_oi.reading.timed import captures_by_group, list_column, time_column, time_columns
from bayes_oi.reading.unit_frame import weighted_frame
from bayes_oi.reading.units import Units

_MOST_UNITS = 5 * 10**7


def _tables(units: Units) -> dict[str, Counts]:
    """The counts by group, each with what its times or lists say against them."""
    tables = units.tables()
    for name, doubts in screen(units).items():
        tables[name] = with_warnings(tables[name], doubts)
    return tables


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
    year_starts: int = 1,
    date_format: str | None = None,
    join_spellings: bool = False,
    as_written: bool = False,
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
        Identifiers, counts or dates that stand for no value, such as "unmarked" or "999". In a
        list or an occasion, such a cell counts as not seen.
    year_starts : int
        The month in which identifiers or events are numbered afresh, if that is not January.
    date_format : str, optional
        As in `read_captures`. It serves where ``id`` or ``event`` needs the year of a date.
    join_spellings : bool
        Whether labels that differ only in letter case or spaces are the same; and identifiers
        that differ only in leading zeros, punctuation, or the letter O for a zero.
    as_written : bool
        Whether `estimate` is to take the file as it was read, although something in it looks odd.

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
    data = _tables(read_source(path, Request(**options, grouped=False)))[""]
    emit(data.warnings)
    return data


def _request(options: dict[str, Any], **fixed: Any) -> Request:
    for name in options.keys() - (read_counts.__kwdefaults__ or {}).keys():
        raise TypeError(f"Unexpected option {name!r}; see read_counts for those that exist.")
    return Request(**options, **fixed)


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
    tables = _tables(units)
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
    frame.attrs["warnings"] += as_attrs(screen(units)[""])
    emit(from_attrs(frame.attrs["warnings"]))
    emit(FitWarning("reading", f"Column {k!r} is left out. {v}") for k, v in reasons.items())
    return frame


def read_captures(
    path: Any,
    id: Key | Sequence[Key] | None = None,
    time: Key | Sequence[Key] | None = None,
    date_format: str | None = None,
    ordered: bool | None = None,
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
    ordered : bool, optional
        If false, the columns of the histories are lists with no order; or ``time`` names the list
        that each row is from. By default the columns' names decide.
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
    units = read_source(path, request)
    ordered = are_ordered(units) if ordered is None else bool(ordered)
    captures = captures_by_group(units, ordered)[""]
    emit(captures.warnings)
    return captures


def _says_when(units: Units) -> bool:
    """Whether the file has histories, or a time or a list for each capture."""
    captured = units.tally.captured
    if captured is not None:
        return bool(captured.shape[1] > 1)
    if units.tally.unit_of_row is None:
        return False
    return bool(list_column(units) or any(own.distinct > 1 for own in time_columns(units)))


def _as_counts(units: Units, per: str, year_starts: int, is_insisted: bool) -> Any:
    """Tables by group; or for a formula, the rows. The user who insists gets mere warnings."""
    settle = as_warnings if is_insisted else list
    if units.request.responses:
        frame, weights = weighted_frame(units)
        frame.attrs["warnings"] += as_attrs(settle(screen(units)[""]))
        frame.attrs["weights"] = weights
        return frame
    if not per:
        tables = units.tables()
        doubts = screen(units)
    else:
        spans = captures_by_group(units, units.tally.captured is None, per, year_starts)
        tables = like(spans, {label: own.counts() for label, own in spans.items()})
        key = time_column(units).key
        doubts = {k: screen_times(own, key) for k, own in spans.items() if own.ordered}
    return like(tables, {k: with_warnings(v, settle(doubts.get(k, []))) for k, v in tables.items()})


def read_data(
    path: Any,
    *,
    by: Key | Sequence[Key] | None = None,
    per: str | None = None,
    year_starts: int = 1,
    formula: Sequence[str] = (),
    counts_only: bool = False,
    time: Key | Sequence[Key] | None = None,
    date_format: str | None = None,
    ordered: bool | None = None,
    lists: Key | None = None,
    **options: Any,
) -> Any:
    """Read all that a file holds, as the commands do: any dates, lists or histories, else counts.

    Parameters
    ----------
    path, **options
        As in `read_counts`.
    by : str, int or list, optional
        As in `read_groups`.
    per : {"year", "quarter", "month"}, optional
    year_starts : int
        These two split the data too, as in `Captures.by`.
    formula : list of str, optional
        Those that will be fitted. The data are then left whole, with their covariates.
    counts_only : bool
        Whether to leave dates, lists and histories unused, except to split by ``per``.
    time, date_format, ordered, lists
        As in `read_captures`.

    Returns
    -------
    Captures, Counts, a dict of either by group, or with ``formula`` a data frame
        A frame's ``attrs["weights"]`` names any column of weights.

    Examples
    --------
    >>> import pandas as pd
    >>> read_data(pd.DataFrame({"id": [7, 8, 7], "day": [1, 2, 3]})).ordered
    True
    """
    year_starts = first_month(year_starts, per)
    per = "" if per is None else choice(per, MONTHS_IN, "period")
    is_told = any(own is not None for own in (time, ordered, lists))
    is_told |= date_format is not None and not (counts_only or "occasions" in options)
    if counts_only and is_told and not per:
        raise InputError(
            "--time, --lists and --histories do not go with a model of counts, or with "
            "--counts-only, unless --per splits the years."
        )
    columns = {"by": by, "time": time, "lists": lists, "date_format": date_format}
    request = _request(
        options, **columns, per=per, year_starts=year_starts, keeps_columns=not counts_only
    )
    lefts = {text.rpartition("~")[0].strip() for text in formula}
    if formula:
        formula = [f"~{own.rpartition('~')[2]}" if is_told or per else own for own in formula]
        request = request.for_formulas(formula)
    units = read_source(path, request)
    may_use_times = request.occasions is None and lefts <= {"", "count"}
    if counts_only or not (is_told or per or (may_use_times and _says_when(units))):
        found = _as_counts(units, per, year_starts, counts_only)
    elif request.occasions is not None:
        raise InputError("--occasions is for counts. Add --counts-only, or leave it out.")
    else:
        ordered = are_ordered(units) if ordered is None else ordered
        found = captures_by_group(units, ordered, "" if formula else per, year_starts)
    if not isinstance(found, dict):
        emit(from_attrs(found.attrs["warnings"]))
        return found
    emit(gathered({label: list(own.warnings) for label, own in found.items()}))
    return found[""] if list(found) == [""] else found
