"""The cells of data that are already in memory."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.data.frames import as_pandas
from bayes_oi.errors import InputError
from bayes_oi.reading.raw import Raw, from_frame


def in_memory(source: Any) -> Raw:
    """The cells of a frame, a column, an array or a list."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = pd.DataFrame({name: source[name] for name in source.dtype.names})
    elif isinstance(source, np.ma.MaskedArray):
        source = source.tolist()  # What is masked becomes None.
    elif isinstance(source, np.ndarray) and source.dtype.kind in "fM" and 1 <= source.ndim <= 2:
        return Raw("the array", pd.DataFrame(source))
    if isinstance(source, np.ndarray | list | tuple):
        if 1 <= (cells := np.array(source, dtype=object)).ndim <= 2:
            return Raw("the array", pd.DataFrame(cells))
    elif (frame := as_pandas(source)) is not None:
        return from_frame("the data frame", frame)
    raise InputError(
        f"Cannot read counts from a {type(source).__name__}. "
        "Give a path, a file, a data frame or an array."
    )
