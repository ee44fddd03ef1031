"""The one route from a source to its units."""

import dataclasses
from typing import Any

from bayes_oi._utils.mends import flags
from bayes_oi.errors import InputError
from bayes_oi.reading.choice import decide
from bayes_oi.reading.column_types import is_dates
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.identifiers import drop_repeats, with_one_identifier
from bayes_oi.reading.layout import find_data
from bayes_oi.reading.refusals import DataRefused
from bayes_oi.reading.request import Request
from bayes_oi.reading.reshape import stack_histories
from bayes_oi.reading.sources import open_source
from bayes_oi.reading.spellings import join_spellings
from bayes_oi.reading.tallying import tally
from bayes_oi.reading.units import Units

_MOST_DATES = 40


def _check_groups(grid: Grid) -> None:
    """Dates make a group of each day, which is seldom what was meant."""
    for column in filter(is_dates, grid.by_columns):
        call = f"read_captures(..., time={column.key!r}).by('year')"
        mend = f"use {flags(time=column.key, per='year')} in place of --by (in Python: {call})"
        doubt = f"Column {column} holds {len(column.texts):,} dates, each a group of its own."
        if len(column.texts) > _MOST_DATES:
            raise DataRefused(f"{grid.label}: {doubt} For one group a year, {mend}.")
        grid.doubts.append(f"{doubt} For one group a year, {mend}.")


def _read_table(grid: Grid, request: Request, strata: bool) -> Units:
    request = dataclasses.replace(request, **grid.settled)
    find_data(grid, request)
    if not (request.count or request.frequency):
        stack_histories(grid)
    for column in grid.columns if request.join_spellings else ():
        join_spellings(column)
    grid.group_by(grid.find_all(request.by))
    grid.time_columns = grid.find_all(request.time)
    grid.list_column = None if request.lists is None else grid.find(request.lists)
    request = with_one_identifier(grid, request)
    if request.id is not None and request.join_spellings:
        join_spellings(grid.find(request.id), is_identifier=True)
    if request.event is not None:
        drop_repeats(grid, request)
    shape = decide(grid, request)
    if shape.id and request.join_spellings:
        join_spellings(shape.id, is_identifier=True)
    if shape.kind == "captures":
        _check_groups(grid)
    units = Units(grid, shape, tally(grid, shape, request, strata), request, strata)
    units.tables()  # A sheet counts as read only if it makes a valid table.
    return units


def read_source(source: Any, request: Request, strata: bool = False) -> Units:
    """Read the only table of a source that holds data.

    With ``strata``, rows are wanted for their covariates, so several may share a count.
    """
    found = {}
    errors = {}
    for grid in open_source(source, request):
        try:
            found[grid.label] = _read_table(grid, request, strata or bool(request.responses))
        except InputError as error:
            errors[grid.label] = error
    # A sheet with a bad cell holds data too, so another sheet must not stand in for it.
    refused = {label: error for label, error in errors.items() if isinstance(error, DataRefused)}
    if len(found) + len(refused) > 1:
        sheets = "; ".join([*found, *refused])
        raise InputError(f"Several sheets hold data: {sheets}. Choose one with --sheet (sheet=).")
    if found:
        return found.popitem()[1]
    worst = next(iter((refused or errors).values()))
    if len(errors) > 1:
        raise InputError(f"{worst}\nThere are other sheets too; --sheet (sheet=) chooses one.")
    raise worst
