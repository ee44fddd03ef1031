"""Stata's .dta files."""

import io
import re
import warnings

import pandas as pd

from bayes_oi.reading.formats.stored_dates import with_dates
from bayes_oi.reading.raw import Raw, from_frame

SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_JOIN = "\x1f"


def _labels(content: bytes) -> dict[str, dict[object, str]]:
    """Each column's labels. pandas says which set a column has only by applying it."""
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        sets = reader.value_labels()
        if not sets:
            return {}
        for labels in sets.values():  # With its value in it, no label is a duplicate.
            for value in labels:
                labels[value] = f"{value}{_JOIN}{labels[value]}"
        with warnings.catch_warnings(action="ignore"):
            frame = reader.read(convert_dates=False)
    found: dict[str, dict[object, str]] = {}
    for name, column in frame.select_dtypes("category").items():
        pairs = (text.partition(_JOIN) for text in column.cat.categories if isinstance(text, str))
        found[name] = {int(value): label for value, _, label in pairs}
    return found


def read(label: str, content: bytes) -> list[Raw]:
    """Read the one table, with its value labels beside it."""
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        with warnings.catch_warnings(action="ignore"):  # Of %tC, which it leaves as objects
            frame = reader.read(convert_categoricals=False).infer_objects()
        # pandas misses some kinds of date, and has no public list of formats.
        formats = dict(zip(frame.columns, getattr(reader, "_fmtlist", ()), strict=False))
    frame = with_dates(frame, formats, "stata")
    return [from_frame(label, frame.reset_index(drop=True), _labels(content))]
