"""SPSS's .sav, .zsav and portable files."""

import io
import re

from bayes_oi.reading.formats.opening import optional_library
from bayes_oi.reading.formats.stored_dates import with_dates
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid

# A portable file has 456 letters of preamble, in lines of 80, before its tag.
SIGNATURE = re.compile(rb"\$FL[23]|(?s:.{456,470})SPSSPORT")


def read(label: str, content: bytes) -> Grid:
    """Read the one table, with its value labels. Values declared missing are missing."""
    library = optional_library("pyreadstat", label)
    reader = library.read_sav if content.startswith(b"$FL") else library.read_por
    frame, facts = reader(io.BytesIO(content))
    frame = with_dates(frame, facts.original_variable_types, "spss")
    return from_frame(label, frame, facts.variable_value_labels)
