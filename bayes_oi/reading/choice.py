"""Take the one reading that explains a table, or refuse and list those that are possible."""

import dataclasses
import itertools
import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_oi._utils.text import several
from bayes_oi.errors import InputError
from bayes_oi.reading import cells, headers
from bayes_oi.reading.column_types import (
    is_dates,
    is_history,
    is_numeric,
    is_serial,
    is_table,
    is_whole,
)
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import COUNT, EITHER, FREQUENCY, ID, role
from bayes_oi.reading.leftovers import leftovers
from bayes_oi.reading.marks import is_binary
from bayes_oi.reading.objections import objections, to_rows_as_units
from bayes_oi.reading.occasions import occasion_columns, state_columns
from bayes_oi.reading.proposals import propose, side_by_side
from bayes_oi.reading.refusals import DataRefused, Doubt, LastRowUnclear
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.stated import stated, with_states, with_units_in_columns
from bayes_oi.reading.tallying import tally

_MOST_COLUMNS = 6
_MOST_READINGS = 10
Reading = dict[str, Any]


def _free_columns(grid: Grid, request: Request) -> list[Column]:
    """Those that no group or formula has claimed."""
    free = [
        c
        for c in grid.columns
        if c not in grid.by_columns and c is not grid.timing and c.name not in request.covariates
    ]
    if not free:
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    return free


def _with_response(grid: Grid, request: Request) -> Request:
    """The left of a formula names the count, if it is a column and rows are not captures."""
    named = [column for column in grid.columns if column.name in request.responses]
    captures = request.id is not None and grid.has_repeats(grid.find(request.id))
    if request.count or not named or captures:
        return request
    return dataclasses.replace(request, count=(named[0].name,))


def _shape(grid: Grid, request: Request) -> Shape:
    """A reading, if nothing that it leaves out speaks strongly against it."""
    shape = _first_reading(grid, request)
    if request.layout == "captures" and (shape.count or shape.histories or not shape.id):
        raise InputError(f"{grid.label}: layout 'captures' needs id (--id), and no other column.")
    if request.count or request.layout in ("captures", "transposed"):
        return shape
    for leftover in leftovers(grid, shape, _free_columns(grid, request)):
        if leftover.is_strong:
            raise Doubt(leftover.reason)
        grid.doubts.append(leftover.reason[0].upper() + leftover.reason[1:])
    return shape


def _first_reading(grid: Grid, request: Request) -> Shape:
    columns = _free_columns(grid, request)
    request = _with_response(grid, request)
    if request.layout == "transposed":
        return with_units_in_columns(grid, columns, request)
    if any(not left.isidentifier() and "(" in left for left in request.responses):
        weights = grid.find_all(request.frequency) or [
            c for c in columns if role(c.name) == FREQUENCY and not headers.is_vague(c.name)
        ]
        return Shape(frequency=next(iter(weights), None))  # The formula computes the count.
    if request.id is not None or request.count or request.frequency:
        shape = stated(grid, columns, request)
        if shape.count and not (
            shape.id or shape.frequency or shape.beside or request.layout == "units"
        ):
            for doubt in to_rows_as_units(
                grid, shape.count, [c for c in columns if c is not shape.count]
            ):
                raise Doubt(doubt)
        return shape
    if request.layout == "columns" or (request.grouped and not grid.by):
        if beside := side_by_side(grid, columns):
            return beside
        raise InputError(
            f"{grid.label} has no count columns side by side. "
            "Name the column that holds the groups with by (--by)."
        )
    if request.layout == "states" and (states := with_states(grid, columns)):
        return states
    shape = propose(grid, columns)
    shape.states = request.layout == "states"
    for doubt in objections(grid, shape, columns):
        raise Doubt(doubt)
    return shape


def _candidates(grid: Grid, columns: list[Column]) -> Iterator[Reading]:
    """Options for every reading that the columns' types allow, the likelier first."""
    whole = sorted(
        (c for c in columns[:200] if is_whole(grid, c)),
        key=lambda c: role(c.name) not in (COUNT, EITHER),
    )[:_MOST_COLUMNS]
    counts = [c for c in whole if role(c.name) != ID]
    labels = [
        c
        for c in columns[:200]
        if not is_dates(c)
        and (role(c.name) == ID or not is_numeric(c) or len(columns) == 1 or c is columns[0])
    ]
    labels = [c for c in labels if role(c.name) in (ID, None)]
    labels = sorted(
        filter(grid.has_repeats, labels), key=lambda c: (role(c.name) != ID, -len(c.texts))
    )[:3]
    occasions = occasion_columns(columns)
    weights = [c for c in counts if not is_serial(c)]
    numbered = [c for c in occasions if headers.stem(c.name)]
    binary = list(filter(is_binary, columns[:200]))
    with_traits = [c for c in columns if c in occasions or c in binary]
    counts = [c for c in counts if c not in binary or len(binary) == 1]
    weights = [c for c in weights if c not in binary]
    for histories in (
        *([c] for c in columns[:200] if is_history(c)),
        *(h for h in (numbered, occasions, with_traits) if len(h) > 1),
    ):
        yield {"count": histories}
        yield from ({"count": histories, "frequency": [c]} for c in weights if c not in histories)
    states = state_columns(columns)
    has_gaps = all(c.where(lambda text: text in ("0", "", ".", "-")).any() for c in states)
    if has_gaps and any(c not in occasions for c in states):
        yield {"layout": "states"}
    beside = side_by_side(grid, columns)
    if beside and not any(role(c.name) == ID for c in labels):
        yield {"layout": "columns"}
    for count, frequency in itertools.permutations(counts, 2):
        is_key = count.is_distinct or role(count.name) in (COUNT, EITHER)
        if (
            is_key
            and np.nanmin(count.each(lambda text: cells.count_class(text)[0]), initial=np.inf) <= 3
            and not (beside and count in beside.beside and not is_table(grid, count, frequency, 1))
        ):
            yield {"count": [count], "frequency": [frequency]}
    for count in counts:
        if not (is_serial(count) and len(columns) > 1 and len(grid.rows) > 2):
            yield {"count": [count]}
            yield {"count": [count], "layout": "units"}
    if len(columns) == 1:
        yield {"frequency": columns}
    # A list of pairs may begin with one more number, that of the occasions.
    first_count = len(grid.rows) % 2 if len(grid.rows) > 1 else 0
    if len(columns) == 1 and columns[0][first_count] in ("1", "2"):
        yield {"layout": "pairs"}
    for identifier in labels:
        yield {"id": [identifier]}
        yield {"id": [identifier], "layout": "captures"}
        summed = dict.fromkeys([*binary[:2], *counts[:2]])
        yield from ({"id": [identifier], "count": [c]} for c in summed if c is not identifier)


def as_pairs(grid: Grid, request: Request) -> tuple[Grid, Shape, Request]:
    """SpadeR's list: each count and then its frequency, perhaps after the number of occasions."""
    if len(grid.columns) > 1 or len(grid.rows) < 2:
        raise InputError(f"{grid.label}: layout 'pairs' needs one row or one column of numbers.")
    column = grid.columns[0]
    skip = len(grid.rows) % 2
    count, frequency = (Column(i + 1, column.texts, column.codes[skip + i :: 2]) for i in (0, 1))
    if skip:
        request = dataclasses.replace(
            request, occasions=request.occasions or int(np.nan_to_num(cells.number(column[0])))
        )
    paired = dataclasses.replace(grid, columns=[count, frequency], rows=grid.rows[skip::2])
    if not (np.diff(paired.numbers(count)) > 0).all():
        raise InputError(
            f"{grid.label}: every other number should be a count, "
            "in rising order, for layout 'pairs'."
        )
    return paired, Shape(count=count, frequency=frequency), request


def _describe(grid: Grid, request: Request, options: Reading) -> tuple[str, str] | None:
    """What some options would give, as the flags to type and in words; None if they would fail."""
    keys = {
        name: [c.key for c in value] if isinstance(value, list) else [value]
        for name, value in options.items()
    }
    fields: Reading = {
        name: tuple(values) if name in ("count", "frequency") else values[0]
        for name, values in keys.items()
    }
    trial = grid.copy()
    changed = dataclasses.replace(request, **fields)
    try:
        trial, shape, _ = (
            as_pairs(trial, changed)
            if changed.layout == "pairs"
            else (trial, _shape(trial, changed), changed)
        )
        entries = tally(trial, shape, changed, bool(request.responses)).entries
    except LastRowUnclear:
        return _describe(grid, dataclasses.replace(request, last_row="data"), options)
    except (InputError, Doubt):
        return None
    flags = " ".join(
        f"--{name} {shlex.quote(','.join(map(str, values)))}" for name, values in keys.items()
    )
    python = ", ".join(
        f"{name}={values[0] if len(values) == 1 else values!r}" for name, values in keys.items()
    )
    found = (
        f"{several(int(entries.units.sum()), 'unit')}, "
        f"{several(int(entries.units @ entries.least), 'capture')}"
    )
    return (
        flags,
        f"{shape}: {found} (in Python: {'read_groups with ' if shape.beside else ''}{python})",
    )


def refusal(grid: Grid, request: Request, doubt: str) -> InputError:
    """An error that shows the first rows, and the options of each reading that would work."""
    readings: dict[str, tuple[str, str]] = {}
    for options in itertools.islice(
        _candidates(grid, _free_columns(grid, request)), 4 * _MOST_READINGS
    ):
        if len(readings) < _MOST_READINGS and (found := _describe(grid, request, options)):
            readings.setdefault(found[1].partition(" (in Python")[0], found)
    lines = [f"{grid.label}: {doubt} It begins:", *(f"    {line}" for line in grid.first_lines())]
    if not readings:
        lines.append(
            "No reading fits every row. "
            "Name the columns to see which cell is at fault: --id for one row a capture, "
            "--count for one row a unit, or --count and --frequency for a table (in Python: id=, "
            "count=, frequency=)."
        )
    else:
        lines.append("Add the options of the right reading, if there is one:")
        lines += [
            line
            for flags, words in readings.values()
            for line in (f"    {flags}", f"        {words}")
        ]
    return (DataRefused if readings else InputError)("\n".join(lines))


def decide(grid: Grid, request: Request) -> Shape:
    """The one reading that the options, the headers or the contents allow."""
    try:
        shape = _shape(grid, request)
        if shape.beside and request.grouped is False:
            raise Doubt(
                "there are several count columns side by side: "
                "choose one, or take each as a group with read_groups."
            )
    except Doubt as doubt:
        raise refusal(grid, request, str(doubt)) from None
    if (
        grid.header_is_open
        and shape.id
        and not (shape.count or shape.histories or shape.id.begins_like_the_rest)
    ):
        lines = [
            f"{grid.label}: the first row could be a header or a capture. It begins:",
            *(f"    {line}" for line in grid.first_lines()),
        ]
        lines += [
            "Add the options of the right reading:",
            "    --header",
            "        it names the columns (in Python: header=True)",
        ]
        raise InputError(
            "\n".join(
                [*lines, "    --no-header", "        it is a capture (in Python: header=False)"]
            )
        )
    return shape
