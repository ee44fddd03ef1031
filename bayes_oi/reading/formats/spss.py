"""SPSS's .sav, .zsav and portable files."""

import io
import re
import tempfile
from pathlib import Path

from bayes_oi.reading.formats.stored_dates import with_dates
from bayes_oi.reading.raw import Raw, from_frame, optional_library

# A portable file has 456 letters of preamble, in lines of 80, before its tag.
SIGNATURE = re.compile(rb"\$FL[23]|(?s:.{456,470})SPSSPORT")


def read(label: str, content: bytes) -> list[Raw]:
    """Read the one table, with its value labels. Values declared missing are missing."""
    library = optional_library("pyreadstat", label, "an SPSS file")
    if content.startswith(b"$FL"):
        frame, facts = library.read_sav(io.BytesIO(content))
    else:
        with tempfile.TemporaryDirectory() as folder:  # This reader takes only a path.
            path = Path(folder) / "data.por"
            path.write_bytes(content)
            frame, facts = library.read_por(str(path))
    frame = with_dates(frame, facts.original_variable_types, "spss")
    return [from_frame(label, frame, facts.variable_value_labels)]
