"""JSON: a list of records, one record a line, columns by name, or a table by count."""

import json
import re
from typing import Any

import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.headers import names_a_class
from bayes_oi.reading.raw import Raw, from_rows

_START = re.compile(r'\s*(\{\s*"|\[\s*([\[{"]|\d+\s*,))')


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError("A key appears twice in one JSON object; keep one entry for it.")
    return found


def _parse(label: str, text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        try:
            return [
                json.loads(line, object_pairs_hook=_unique)
                for line in text.splitlines()
                if line.strip()
            ]
        except json.JSONDecodeError:
            raise InputError(
                f"{label}, row {error.lineno}: this is not valid JSON ({error.msg})."
            ) from error


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    return {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in record.items()}


def _table(label: str, value: Any) -> Raw:
    if isinstance(value, dict):
        nested = [inner for inner in value.values() if isinstance(inner, list | dict)]
        if not nested and all(map(names_a_class, value)):
            return Raw(
                label, pd.DataFrame(list(value.items()), dtype=object), ["count", "frequency"]
            )
        if not nested:
            return Raw(label, pd.DataFrame(list(value.items()), dtype=object), [])
        if len(nested) == 1 and not (
            len(value) == 1
            and isinstance(nested[0], list)
            and not any(isinstance(v, dict | list) for v in nested[0])
        ):
            return _table(label, nested[0])  # The data, beside some facts about them
        if len(nested) == len(value) and len(set(map(len, nested))) == 1:
            return Raw(label, pd.DataFrame(value, dtype=object), list(value))
    elif all(isinstance(record, dict) for record in value):
        frame = pd.DataFrame(list(map(_flat, value)), dtype=object)
        return Raw(label, frame, list(frame.columns))
    elif not any(isinstance(record, dict) for record in value):
        return Raw(label, from_rows(label, [v if isinstance(v, list) else [v] for v in value]))
    raise InputError(
        f"{label} is JSON, but not one table. "
        'Give a list of records, such as [{"id": 1, "count": 2}].'
    )


def read(label: str, text: str) -> Raw | None:
    """The table, or None if the text is not JSON."""
    return _table(label, _parse(label, text)) if _START.match(text) else None
