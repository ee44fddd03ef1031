"""SAS data sets and transport files."""

import io
import re

import pandas as pd

from bayes_oi.reading.formats.opening import optional_library
from bayes_oi.reading.formats.stored_dates import WIDTH, with_dates
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid

SIGNATURE = re.compile(rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB")


def read(label: str, content: bytes) -> Grid:
    """Read the one table."""
    library = optional_library("pyreadstat", label)
    reader = library.read_xport if content.startswith(b"HEADER") else library.read_sas7bdat
    # The library counts DTDATE9 in days, though it is in seconds, and so fails on the whole file.
    frame, facts = reader(io.BytesIO(content), disable_datetime_conversion=True)
    for name, form in facts.original_variable_types.items():
        if re.match(f"(TIME(AMPM)?|HHMM|TOD|([EB]|IS)8601TM){WIDTH}", form or ""):
            frame[name] = pd.to_datetime(frame[name], unit="s").dt.time
    return from_frame(label, with_dates(frame, facts.original_variable_types, "sas"))
