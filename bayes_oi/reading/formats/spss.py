"""SPSS's .sav and .zsav files."""

import io
import re

from bayes_oi.reading.raw import Raw, from_frame, optional_library

SIGNATURE = re.compile(rb"\$FL[23]")


def read(label: str, content: bytes) -> list[Raw]:
    """Labelled values are read as their labels, and those declared missing as missing."""
    library = optional_library("pyreadstat", label, "an SPSS file")
    frame = library.read_sav(
        io.BytesIO(content), apply_value_formats=True, formats_as_category=False
    )[0]
    return [from_frame(label, frame)]
