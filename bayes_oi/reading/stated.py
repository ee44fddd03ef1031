"""The readings that options state."""

from bayes_oi.errors import InputError
from bayes_oi.reading.column_types import (
    is_history,
    is_serial,
)
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import COUNT, EITHER, FREQUENCY
from bayes_oi.reading.occasions import find_histories, state_columns
from bayes_oi.reading.proposals import headed_as, unambiguous, weights_and_counts, with_identifier
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape, only


def _require_usable(grid: Grid, given: list[Column], counts: list[Column]) -> None:
    if len({*given, *grid.by_columns}) < len(given) + len(grid.by_columns):
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    spare = counts if any(any(c.texts) for c in counts) else []  # Some occasions may be.
    for column in (c for c in given if not any(c.texts) and c not in spare):
        raise InputError(f"{grid.label}: column {column} is empty. Fill it in, or name another.")


def _unstated_counts(grid: Grid, others: list[Column], states: bool) -> list[Column]:
    """The occasions or the count, beside a frequency. With none, it holds f1, f2, ... in order."""
    is_row_number = len(others) == 1 and grid.header and others[0].name in ("", "row name")
    if is_row_number and is_serial(others[0]):
        return []
    if found := (states and state_columns(others)) or find_histories(grid, others):
        return found
    count = only([c for c in others if c.role in (COUNT, EITHER)] or others, "count")
    return [count] if count else []


def stated(grid: Grid, columns: list[Column], request: Request) -> Shape:
    """The reading that the options state, completed from the headers."""
    identifier = None if request.id is None else grid.find(request.id)
    counts = grid.find_all(request.count)
    frequencies = grid.find_all(request.frequency)
    _require_usable(grid, [*filter(None, [identifier]), *counts, *frequencies], counts)
    if identifier and frequencies:
        reason = "a row is a unit, a capture or a class. Use count with id"
        raise InputError(f"id and frequency do not go together: {reason}.")
    if request.layout == "columns" and len(counts) > 1:
        return Shape(beside=counts)
    if identifier and request.layout == "captures":
        return Shape(id=identifier)
    if identifier and not counts:
        return with_identifier(grid, identifier, columns, given=True)

    states = request.layout == "states"
    counts = counts or _unstated_counts(grid, [c for c in columns if c not in frequencies], states)
    if not counts:
        return Shape(frequency=frequencies[0])
    if len(frequencies) > 1:
        return Shape(count=counts[0], beside=frequencies)
    are_histories = len(counts) > 1 or states or is_history(counts[0])
    if not (frequencies or identifier or request.layout == "units"):
        others = [column for column in columns if column not in counts]
        frequencies = unambiguous(headed_as(others, FREQUENCY))
        if are_histories and not frequencies:
            weights, own_counts = weights_and_counts(grid, others, counts)
            frequencies = [column for column in weights if column not in own_counts]
    frequency = only(frequencies, "frequency")
    if are_histories:
        return Shape(id=identifier, histories=counts, frequency=frequency, states=states)
    return Shape(identifier, counts[0], frequency, may_repeat=bool(request.frequency or identifier))
