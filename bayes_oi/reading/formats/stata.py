"""Stata's .dta files."""

import io
import re
import warnings

import pandas as pd

from bayes_oi.reading.formats.stored_dates import with_dates
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid

SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")


def read(label: str, content: bytes) -> Grid:
    """Read the one table, with its value labels beside it."""
    reader = pd.read_stata(io.BytesIO(content), iterator=True)
    with reader, warnings.catch_warnings(action="ignore"):  # Of text that is not in UTF-8
        frame = reader.read(convert_categoricals=False, convert_dates=False)
        sets = reader.value_labels()
    # pandas has no public list of the columns' formats, or of their sets of labels.
    formats = dict(zip(frame, vars(reader)["_fmtlist"], strict=True))
    labels = dict(zip(frame, map(sets.get, vars(reader)["_lbllist"]), strict=True))
    return from_frame(label, with_dates(frame, formats, "stata").reset_index(drop=True), labels)
