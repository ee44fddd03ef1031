"""The other columns of a register, kept beside its captures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from bayes_oi._utils.types import Ints
from bayes_oi._utils.validate import choice
from bayes_oi.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MISSING = "missing"
"""The level of the units that have no value."""


class Covariates(NamedTuple):
    """Some columns, and the row of each record in them."""

    columns: Mapping[str, Callable[[], pd.Series]]  # Typed when wanted, since most never are
    rows: Ints

    def take(self, records: Any) -> Covariates:
        """Those of some of the records."""
        return Covariates(self.columns, self.rows[records])

    def require(self, name: object) -> str:
        """Refuse a name that is no column's."""
        return choice(name, list(self.columns), "column")

    def coded(self, name: str) -> Coded:
        """One column, by record."""
        import pandas as pd

        values = self.columns[self.require(name)]()
        try:
            codes, levels = pd.factorize(values, sort=True)
        except TypeError as error:
            raise InputError(f"Column {name!r} mixes values that have no order.") from error
        return Coded(codes[self.rows], levels)


class Coded(NamedTuple):
    """Distinct values in order, and the place of each record's or unit's; -1 where it has none."""

    codes: Ints
    levels: Any

    @property
    def labels(self) -> list[Any]:
        """Each level as a key, and last that of the code -1."""
        labels = self.levels.tolist()
        if all(isinstance(label, float) and label.is_integer() for label in labels):
            labels = list(map(int, labels))
        return [*labels, f"({MISSING})" if MISSING in labels else MISSING]


def first_record_remark(names: list[str], per: str) -> str:
    """Say which value a unit was given."""
    which = " and ".join(names)
    where = f" in the {per}" if per else ""
    return f"Where {which} changes within a unit, the value at its first record{where} was taken."


def from_frame(given: Any, rows: Ints, length: int, what: str) -> Covariates | None:
    """The columns of a frame that must have this length: one row for each of ``what``."""
    if given is None:
        return None
    import pandas as pd

    from bayes_oi.data.frames import as_pandas

    frame = pd.DataFrame(given) if isinstance(given, Mapping) else as_pandas(given)
    if frame is None or len(frame) != length:
        found = "is no data frame" if frame is None else f"has {len(frame):,} rows"
        raise InputError(f"covariates {found}. Give one row for each of the {length:,} {what}.")
    frame = frame.rename(columns=str).infer_objects()
    for name in frame.columns[frame.columns.duplicated()]:
        raise InputError(f"Two columns are named {name!r}. Rename one.")
    columns = frame.reset_index(drop=True).items()
    return Covariates({name: column.copy for name, column in columns}, rows)
