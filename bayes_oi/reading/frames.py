"""Data frames and columns of any library, through narwhals."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.raw import Raw, from_frame


def as_pandas(source: Any) -> pd.DataFrame | None:
    """A pandas, polars or Arrow frame or column as a pandas frame; None for anything else."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source if isinstance(source, pd.DataFrame) else source.to_frame()
    import narwhals

    found: Any = narwhals.from_native(source, allow_series=True, pass_through=True)
    if isinstance(found, narwhals.LazyFrame):
        found = found.collect()
    # Python's own lists keep nulls and long integers whole, and need no other library.
    narrow = []
    if isinstance(found, narwhals.DataFrame):
        columns = found.to_dict(as_series=False)
        narrow = [name for name, kind in found.schema.items() if kind == narwhals.Float32]
    elif isinstance(found, narwhals.Series):
        columns = {found.name or 0: found.to_list()}
    elif hasattr(source, "to_pydict"):
        columns = source.to_pydict()
    elif hasattr(source, "to_pylist"):
        columns = {0: source.to_pylist()}
    else:
        return None
    return pd.DataFrame(columns, dtype=object).astype(dict.fromkeys(narrow, "float32"))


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
