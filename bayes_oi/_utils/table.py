"""A data frame that prints every column."""

import pandas as pd

from bayes_oi._utils.text import printable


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


def inert(cell: object) -> object:
    """Keep a spreadsheet from running a user's label as a formula, and a terminal as a code."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{printable(cell)}"
    return printable(cell)


def csv_text(table: pd.DataFrame) -> bytes:
    """A table without its index, as CSV that is safe to open."""
    safe = table.astype(object).map(inert).rename(columns=inert)
    text = str(safe.to_csv(index=False, lineterminator="\n"))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
