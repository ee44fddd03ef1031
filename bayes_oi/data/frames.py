"""Data frames and columns of any library, through narwhals."""

from typing import Any

import pandas as pd


def as_pandas(source: Any) -> pd.DataFrame | None:
    """A pandas, polars or Arrow frame or column as a pandas frame; None for anything else."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source if isinstance(source, pd.DataFrame) else source.to_frame()
    import narwhals

    found: Any = narwhals.from_native(source, allow_series=True, pass_through=True)
    if isinstance(found, narwhals.LazyFrame):
        found = found.collect()
    # Python's own lists keep nulls and long integers whole, and need no other library.
    kinds: dict[str, Any] = {}
    if isinstance(found, narwhals.DataFrame):
        columns = found.to_dict(as_series=False)
        for name, kind in found.schema.items():
            if kind == narwhals.Enum:
                kinds[name] = pd.CategoricalDtype(kind.categories)
            elif kind in (narwhals.Categorical, narwhals.Float32):
                kinds[name] = "float32" if kind == narwhals.Float32 else "category"
    elif isinstance(found, narwhals.Series):
        columns = {found.name or 0: found.to_list()}
    elif hasattr(source, "to_pydict"):
        columns = source.to_pydict()
    elif hasattr(source, "to_pylist"):
        columns = {0: source.to_pylist()}
    else:
        return None
    return pd.DataFrame(columns, dtype=object).astype(kinds)
