"""Take the one reading that explains a table, or refuse and list those that are possible."""

import dataclasses
from typing import NamedTuple

from bayes_oi._utils.text import several
from bayes_oi.errors import InputError
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import FREQUENCY, VAGUE
from bayes_oi.reading.proposals import propose, side_by_side
from bayes_oi.reading.readings import Readings
from bayes_oi.reading.refusals import DataRefused, Doubt, LastRowUnclear
from bayes_oi.reading.request import Request
from bayes_oi.reading.reshape import RESHAPE
from bayes_oi.reading.rules import findings
from bayes_oi.reading.rules.trial import CONFIRMED, GUESSED, ID_NAMED, NAMED, Trial
from bayes_oi.reading.shapes import Options, Shape, flags_text, keywords, python_text
from bayes_oi.reading.stated import stated, with_states
from bayes_oi.reading.tallying import tally

_MOST_TRIED = 40
_MOST_OFFERS = 3


def _free_columns(grid: Grid, request: Request) -> list[Column]:
    """Those that no group or formula has claimed."""
    free = [
        c
        for c in grid.columns
        if c not in (*grid.by_columns, *grid.time_columns, grid.list_column)
        and c.name not in request.covariates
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


def _said(request: Request) -> int:
    if request.layout == "captures" or (request.layout == "units" and request.count):
        return CONFIRMED
    if request.count:
        return NAMED
    return ID_NAMED if request.id is not None or request.frequency else GUESSED


def _judged(readings: Readings, request: Request) -> Shape:
    """The reading that the options, headers or contents point to, unless a rule refuses it."""
    grid = readings.grid
    request = _with_response(grid, request)
    shape = _first_reading(grid, readings.columns, request)
    if request.layout == "captures" and shape.kind != "captures":
        raise InputError(f"{grid.label}: layout 'captures' needs id (--id), and no other column.")
    trial = Trial(grid, shape, readings.columns, _said(request), readings.identifiers)
    for reason in findings(trial, "refuse"):
        raise Doubt(reason)
    grid.doubts += findings(trial, "warn")
    return shape


def _first_reading(grid: Grid, columns: list[Column], request: Request) -> Shape:
    if any(not left.isidentifier() and "(" in left for left in request.responses):
        weights = grid.find_all(request.frequency) or [
            c for c in columns if c.role == FREQUENCY and not c.says(VAGUE)
        ]
        return Shape(frequency=next(iter(weights), None))  # The formula computes the count.
    if request.id is not None or request.count or request.frequency:
        return stated(grid, columns, request)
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
    return shape


class Offer(NamedTuple):
    """A reading that would work."""

    options: Options
    shape: Shape
    units: int
    captures: int

    def lines(self) -> list[str]:
        """The flags to type, and what they would give."""
        found = f"{several(self.units, 'unit')}, {several(self.captures, 'capture')}"
        python = f"{'read_groups with ' if self.shape.beside else ''}{python_text(self.options)}"
        return [
            f"    {flags_text(self.options)}",
            f"        {self.shape}: {found} (in Python: {python})",
        ]


def _tried(grid: Grid, request: Request, options: Options) -> Offer | None:
    """What some options would give; None if they would fail."""
    changed = request.with_options(keywords(options))
    own = grid.copy()
    try:
        if changed.layout in RESHAPE:
            own, shape, _ = RESHAPE[changed.layout](own, changed)
        else:
            shape = _judged(Readings(own, _free_columns(own, changed)), changed)
        entries = tally(own, shape, changed, bool(request.responses)).entries
    except LastRowUnclear:
        return _tried(grid, dataclasses.replace(request, last_row="data"), options)
    except (InputError, Doubt):
        return None
    return Offer(options, shape, int(entries.units.sum()), int(entries.units @ entries.least))


def _offers(readings: Readings, request: Request) -> list[Offer]:
    """The few best supported readings that work, each once."""
    found: dict[str, Offer] = {}
    for options in sorted(readings, key=readings.support, reverse=True)[:_MOST_TRIED]:
        if (offer := _tried(readings.grid, request, options)) and offer.units:
            found.setdefault(str(offer.shape), offer)
        if len(found) == _MOST_OFFERS:
            break
    return list(found.values())


def _refusal(readings: Readings, request: Request, doubt: str) -> InputError:
    """An error that shows the columns, and the options of the likeliest readings."""
    grid = readings.grid
    lines = [f"{grid.label}: {doubt} It begins:", *(f"    {line}" for line in grid.first_lines())]
    lines.append(grid.column_summary())
    name_them = (
        "--id for one row a capture, --count for one row a unit, "
        "or --count and --frequency for a table (id=, count=, frequency=)."
    )
    if not (offers := _offers(readings, request)):
        lines.append(
            "No reading fits every row. "
            f"Name the columns to see which cell is at fault: {name_them}"
        )
        return InputError("\n".join(lines))
    lines.append("Add the options of the right reading, if there is one:")
    lines += [line for offer in offers for line in offer.lines()]
    if len(offers) == _MOST_OFFERS:
        lines.append(f"Or name other columns: {name_them}")
    return DataRefused("\n".join(lines))


def decide(grid: Grid, request: Request) -> Shape:
    """The one reading that the options, the headers or the contents allow."""
    readings = Readings(grid, _free_columns(grid, request))
    try:
        shape = _judged(readings, request)
        if shape.beside and request.grouped is False:
            raise Doubt(
                "there are several count columns side by side: "
                "choose one, or take each as a group with read_groups."
            )
    except Doubt as doubt:
        raise _refusal(readings, request, str(doubt)) from None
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
