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


def stated(grid: Grid, columns: list[Column], request: Request) -> Shape:
    """The reading that the options state, completed from the headers."""
    identifier = None if request.id is None else grid.find(request.id)
    counts = grid.find_all(request.count)
    frequencies = grid.find_all(request.frequency)
    given = [*filter(None, [identifier]), *counts, *frequencies]
    if len({*given, *grid.by_columns}) < len(given) + len(grid.by_columns):
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    # Of several occasions, some may be spare.
    spare = counts if len(counts) > 1 and any(any(c.texts) for c in counts) else []
    for column in (c for c in given if c not in spare and not any(c.texts)):
        raise InputError(f"{grid.label}: column {column} is empty. Fill it in, or name another.")
    taken = set(given)
    others = [column for column in columns if column not in taken]
    frequency = next(iter(frequencies), None)
    if identifier and frequency:
        raise InputError(
            "id and frequency do not go together: "
            "a row is a unit, a capture or a class. Use count with id."
        )
    if request.layout == "columns" and len(counts) > 1:
        return Shape(beside=counts)
    if identifier and request.layout == "captures":
        return Shape(id=identifier)
    if identifier and not counts:
        return with_identifier(grid, identifier, others, given=True)
    if not counts:
        if not others or (
            len(others) == 1
            and is_serial(others[0])
            and others[0].name in ("", "row name")
            and grid.header
        ):
            return Shape(frequency=frequency)  # f1, f2, ... down one column
        states = state_columns(others) if request.layout == "states" else []
        counts = (
            states
            or find_histories(grid, others)
            or [only([c for c in others if c.role in (COUNT, EITHER)] or others, "count")]
        )
    if len(frequencies) > 1:
        return Shape(count=counts[0], beside=frequencies)
    has_states = request.layout == "states"
    are_histories = len(counts) > 1 or has_states or is_history(counts[0])
    if not (frequency or identifier or request.layout == "units"):
        named = unambiguous(headed_as(others, FREQUENCY))
        if are_histories and not named:
            weights, own_counts = weights_and_counts(grid, others, counts)
            named = [column for column in weights if column not in own_counts]
        frequency = only(named, "frequency") if named else None
    if are_histories:
        return Shape(id=identifier, histories=counts, frequency=frequency, states=has_states)
    return Shape(
        id=identifier,
        count=counts[0],
        frequency=frequency,
        may_repeat=bool(frequencies or identifier),
    )


def with_states(grid: Grid, columns: list[Column]) -> Shape | None:
    """Histories with one column an occasion and a state in each cell."""
    if any(map(is_history, columns)) or not (occasions := state_columns(columns)):
        return None
    rest = [column for column in columns if column not in occasions]
    weights = unambiguous(headed_as(rest, FREQUENCY)) or headed_as(rest, EITHER)
    frequency = only(weights, "frequency") if weights else None
    return Shape(histories=occasions, frequency=frequency, states=True)
