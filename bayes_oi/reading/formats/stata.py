"""Stata's .dta files."""

import io
import re

import pandas as pd

from bayes_oi.reading.raw import Raw, from_frame

SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")


def read(label: str, content: bytes) -> list[Raw]:
    """Labelled values are read as their labels, unless two labels are the same."""
    try:
        frame = pd.read_stata(io.BytesIO(content))
    except ValueError:
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    return [from_frame(label, frame.reset_index(drop=True))]
