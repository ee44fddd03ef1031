"""Take the one reading that explains a table, or refuse and list those that are possible."""

import copy
import dataclasses
from typing import Any

from bayes_oi._utils.mends import CHOOSE, offer
from bayes_oi._utils.text import several
from bayes_oi.errors import InputError
from bayes_oi.reading.column_types import begins_like_the_rest, is_history
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import FREQUENCY
from bayes_oi.reading.occasions import state_columns
from bayes_oi.reading.proposals import propose, side_by_side
from bayes_oi.reading.readings import Readings
from bayes_oi.reading.refusals import DataRefused, Doubt, LastRowUnclear
from bayes_oi.reading.request import Request
from bayes_oi.reading.reshape import RESHAPE
from bayes_oi.reading.rules import findings
from bayes_oi.reading.rules.trial import CONFIRMED, GUESSED, ID_NAMED, NAMED, Trial
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.stated import stated
from bayes_oi.reading.tallying import tally

_MOST_TRIED = 40
_MOST_OFFERS = 3
_NAME_THEM = (
    "--id for one row a capture, --count for one row a unit, "
    "or --count and --frequency for a table (id=, count=, frequency=)."
)


def _with_response(grid: Grid, request: Request) -> Request:
    """The left of a formula names the count, if it is a column and rows are not captures."""
    named = [column for column in grid.columns if column.name in request.responses]
    captures = request.id is not None and grid.has_repeats(grid.find(request.id))
    if request.count or not named or captures:
        return request
    return dataclasses.replace(request, count=(named[0].name,))


def _said(request: Request) -> int:
    if request.layout == "captures" or (request.layout == "units" and request.count):
        return CONFIRMED
    if request.count:
        return NAMED
    return ID_NAMED if request.id is not None or request.frequency else GUESSED


def _judged(grid: Grid, request: Request) -> Shape:
    """The reading that the options, headers or contents point to, unless a rule refuses it."""
    if request.layout in RESHAPE:
        return RESHAPE[request.layout](grid, request)
    if not (columns := grid.free(request.covariates)):
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    request = _with_response(grid, request)
    shape = _first_reading(grid, columns, request)
    if request.layout == "captures" and shape.kind != "captures":
        raise InputError(f"{grid.label}: layout 'captures' needs id (--id), and no other column.")
    trial = Trial(grid, shape, columns, _said(request))
    for reason in findings(trial, "refuse"):
        raise Doubt(reason)
    grid.doubts += findings(trial, "warn")
    return shape


def _first_reading(grid: Grid, columns: list[Column], request: Request) -> Shape:
    if any("(" in left for left in request.responses):  # The formula computes the count.
        named = [column for column in columns if column.is_plainly(FREQUENCY)]
        return Shape(frequency=next(iter(grid.find_all(request.frequency) or named), None))
    states = request.layout == "states"
    has_state_columns = states and state_columns(columns) and not any(map(is_history, columns))
    if request.id is not None or request.count or request.frequency or has_state_columns:
        return stated(grid, columns, request)
    if request.layout == "columns" or (request.grouped and not grid.by):
        if beside := side_by_side(grid, columns):
            return beside
        mend = "Name the column that holds the groups with by (--by)."
        raise InputError(f"{grid.label} has no count columns side by side. {mend}")
    return dataclasses.replace(propose(grid, columns), states=states)


def _tried(grid: Grid, request: Request, options: dict[str, Any]) -> dict[str, str]:
    """The reading that some options give, with the words that offer it; empty if they fail."""
    own = copy.deepcopy(grid)
    try:
        changed = dataclasses.replace(request, **options)
        shape = _judged(own, changed)
        entries = tally(own, shape, changed, bool(request.responses)).entries
    except LastRowUnclear:
        return _tried(grid, dataclasses.replace(request, last_row="data"), options)
    except (InputError, Doubt):
        return {}
    units = several(int(entries.units.sum()), "unit")
    captures = several(int(entries.units @ entries.least), "capture")
    call = "read_groups with " if shape.beside else ""
    words = offer(f"{shape}: {units}, {captures}", call, **options)
    return {str(shape): words} if entries.units.any() else {}


def _beginning(grid: Grid) -> str:
    """The header and a few rows."""
    shown = grid.columns[:8]
    rows = [[column.name for column in shown]] if grid.header else []
    rows += [[column[row] for column in shown] for row in range(min(len(grid.rows), 4))]
    lines = (" | ".join(" ".join(cell.split())[:20] for cell in row)[:74] for row in rows)
    return "\n    ".join(["It begins:", *lines])


def _distinct_values(grid: Grid) -> str:
    shown = [f"{column.distinct:,} in {str(column)[:42]}" for column in grid.columns[:30]]
    more = f", and {len(grid.columns) - 30:,} more columns" if len(grid.columns) > 30 else ""
    return f"Distinct values by column, in {len(grid.rows):,} rows: {', '.join(shown)}{more}."


def _refusal(grid: Grid, request: Request, doubt: str) -> InputError:
    """An error that shows the columns, and the few best supported readings that work."""
    offers: dict[str, str] = {}
    for options in Readings(grid, grid.free(request.covariates)).ranked()[:_MOST_TRIED]:
        if len(offers) < _MOST_OFFERS:
            offers = offers | _tried(grid, request, options) | offers
    message = f"{grid.label}: {doubt} {_beginning(grid)}\n{_distinct_values(grid)}\n"
    if not offers:
        mend = f"Name the columns to see which cell is at fault: {_NAME_THEM}"
        return InputError(f"{message}No reading fits every row. {mend}")
    message += f"Add the options of the right reading, if there is one:{''.join(offers.values())}"
    if len(offers) == _MOST_OFFERS:
        message += f"\nOr name other columns: {_NAME_THEM}"
    return DataRefused(message)


def decide(grid: Grid, request: Request) -> Shape:
    """The one reading that the options, the headers or the contents allow."""
    try:
        shape = _judged(grid, request)
        if shape.beside and request.grouped is False:
            mend = "choose one, or take each as a group with read_groups"
            raise Doubt(f"there are several count columns side by side: {mend}.")
    except Doubt as reason:
        raise _refusal(grid, request, str(reason)) from None
    is_open = grid.header_is_open and shape.kind == "captures" and request.layout != "ragged"
    if is_open and shape.id and not begins_like_the_rest(shape.id):
        doubt = f"the first row could be a header or a capture. {_beginning(grid)}"
        mends = offer("it names the columns", header=True) + offer("it is a capture", header=False)
        raise InputError(f"{grid.label}: {doubt}\n{CHOOSE}{mends}")
    return shape
