"""R's .rds and .RData files, once unpacked. Nothing in them is run."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.reading.raw import Raw, from_frame, optional_library

SIGNATURE = re.compile(rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]")


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        return value.reset_index(drop=True)
    if hasattr(value, "to_pandas") and value.ndim in (1, 2):  # A table, or a matrix with names
        table = value.to_pandas().rename_axis(index=None)
        return table.rename("Freq").rename_axis("label").reset_index() if value.ndim == 1 else table
    return pd.DataFrame(value) if isinstance(value, np.ndarray) and value.ndim in (1, 2) else None


def read(label: str, content: bytes) -> list[Raw]:
    """One table for each data frame, matrix or vector."""
    library = optional_library("rdata", label, "an R data file")
    single = content.startswith(b"X")
    with warnings.catch_warnings(action="ignore"):
        parsed = library.parser.parse_data(content, extension=".rds" if single else ".rda")
        objects = library.conversion.convert(parsed, default_encoding="utf-8")
    named = (
        {label: objects}
        if single
        else {f"{label}, object {str(k)!r}": v for k, v in objects.items()}
    )
    return [
        from_frame(name, frame)
        for name, value in named.items()
        if (frame := _as_frame(value)) is not None
    ]
