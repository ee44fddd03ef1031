"""A data frame that prints every column."""

import pandas as pd


class WholeTable(pd.DataFrame):  # type: ignore[misc]
    """As any other, but no limit of an interval hides behind "..." when it is printed."""

    def __repr__(self) -> str:
        with pd.option_context("display.max_columns", None, "display.float_format", _plain):
            return str(pd.DataFrame.__repr__(self))


def _plain(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def whole_table(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame as a `WholeTable`."""
    return WholeTable(frame)
