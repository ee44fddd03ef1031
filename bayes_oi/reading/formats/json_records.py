"""JSON: a list of records, one record a line, columns by name, or a table by count."""

import contextlib
import functools
import json
import re
from typing import Any

import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.frames import from_cells, from_frame, from_rows
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import names_a_class

_START = re.compile(r'\s*(\{\s*"|\[\s*([\[{"]|\d+\s*,))')


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError("A key appears twice in one JSON object; keep one entry for it.")
    return found


def _parse(label: str, text: str) -> Any:
    parse = functools.partial(json.loads, object_pairs_hook=_unique)
    try:
        return parse(text)
    except json.JSONDecodeError as error:
        with contextlib.suppress(json.JSONDecodeError):
            return [parse(line) for line in text.splitlines() if line.strip()]
        problem = f"this is not valid JSON ({error.msg})"
        raise InputError(f"{label}, row {error.lineno}: {problem}.") from error


def _table(label: str, value: Any) -> Grid:
    inside = list(value.values()) if isinstance(value, dict) else value
    nested = [inner for inner in inside if isinstance(inner, list | dict)]
    if isinstance(value, dict) and not nested:
        header = ["count", "frequency"] if all(map(names_a_class, value)) else []
        return from_rows(label, list(value.items()), header)
    if isinstance(value, list) and not any(isinstance(inner, dict) for inner in value):
        return from_rows(label, [row if isinstance(row, list) else [row] for row in value])
    if isinstance(value, list) and all(isinstance(inner, dict) for inner in value):
        return from_frame(label, pd.DataFrame(value, dtype=object))
    if isinstance(value, dict) and len(set(map(len, nested))) == 1:
        is_flat = not any(isinstance(cell, list | dict) for cell in nested[0])
        if len(nested) == 1 and not (len(value) == 1 and isinstance(nested[0], list) and is_flat):
            return _table(label, nested[0])  # The data, beside some facts about them
        if len(nested) == len(value):
            return from_cells(label, pd.DataFrame(value, dtype=object), list(value))
    mend = 'Give a list of records, such as [{"id": 1, "count": 2}].'
    raise InputError(f"{label} is JSON, but not one table. {mend}")


def read(label: str, text: str) -> Grid | None:
    """The table, or None if the text is not JSON."""
    return _table(label, _parse(label, text)) if _START.match(text) else None
