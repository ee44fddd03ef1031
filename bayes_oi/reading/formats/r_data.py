"""R's .rds and .RData files, once unpacked. Nothing in them is run."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading.formats.opening import choose_parts, optional_library
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid

SIGNATURE = re.compile(rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]")
_DAY = 86_400
_DATA_TYPES = ("VEC", "LGL", "INT", "REAL", "STR", "ALTREP")


class _Labelled(NamedTuple):
    """A vector from haven."""

    values: Any
    labels: dict[Any, str]


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(getattr(values, "values", values), dtype=float), np.nan)


def _integer64(values: Any, attributes: Mapping[str, Any]) -> Any:
    """bit64 keeps each integer in the bytes of a double."""
    integers = np.ascontiguousarray(values, dtype=np.float64).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)


def _timestamps(seconds: Any) -> Any:
    """Inf, which R allows in a date, is no time."""
    known = np.where(abs(seconds) < 2.5e11, seconds, np.nan)
    return pd.DatetimeIndex(known.astype("datetime64[s]")).array


def _date(values: Any, attributes: Mapping[str, Any]) -> Any:
    return _timestamps(_DAY * np.floor(_floats(values)))


def _date_and_time(values: Any, attributes: Mapping[str, Any]) -> Any:
    """By the clock of the zone that the vector names.

    Without one, times at one or two hours of the day, an hour apart, are some clock's midnights.
    """
    seconds = _floats(values)
    if zone := str(next(iter(attributes.get("tzone", ())), "")):
        with contextlib.suppress(LookupError, ValueError, OSError):  # R takes any text as a zone.
            return _timestamps(seconds).tz_localize("UTC").tz_convert(zone)
    of_day = np.unique((seconds[np.isfinite(seconds)] + _DAY / 2) % _DAY)
    if 0 < len(of_day) <= 2 and np.ptp(of_day) in (0, 3600) and of_day[0] % 900 == 0:
        # Midnight in New Zealand is at 11 or 12 o'clock of the day before.
        seconds = _DAY * np.floor((seconds + 13 * 3600) / _DAY)
    return _timestamps(seconds)


def _as_column(values: Any, rows: int) -> Any:
    """A list, matrix or frame inside a frame becomes lists, which nothing can use."""
    if isinstance(values, list) and all(getattr(cell, "shape", 0) == (1,) for cell in values):
        return [cell[0] for cell in values]
    if isinstance(values, list | dict) or np.ndim(values) != 1:
        return pd.Series([[]] * rows, dtype=object).array
    if isinstance(values, np.ma.MaskedArray):
        return pd.array(values.tolist(), object)  # As floats, long integers would be rounded.
    return values


def _labelled(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    """Values that SPSS declared missing become missing."""
    column = pd.Series(np.ma.asarray(values).tolist())
    absent = column.isin(np.asarray(attributes.get("na_values", ())).tolist())
    if "na_range" in attributes:
        absent |= column.between(*np.asarray(attributes["na_range"]).tolist())
    named = attributes.get("labels")
    labels = {}
    if named is not None and hasattr(named, "coords"):
        labels = dict(zip(named.values.tolist(), named[named.dims[0]].values.tolist(), strict=True))
    return _Labelled(column.mask(absent).to_numpy(), labels)


def _capthist(array: Any, attributes: Mapping[str, Any]) -> Any:
    """Secr keeps (animal, occasion, detector). Several sessions are a list, which is passed by."""
    if np.ndim(array) < 2:
        return None
    seen = np.atleast_3d(np.asarray(array) != 0).any(axis=2)
    return pd.DataFrame(seen.astype(int), columns=[f"t{i + 1}" for i in range(seen.shape[1])])


def _data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    labelled = {name: own for name, own in columns.items() if isinstance(own, _Labelled)}
    plain = {**columns, **{name: vector.values for name, vector in labelled.items()}}
    rows = max((len(own) for own in plain.values() if not isinstance(own, dict)), default=0)
    frame = pd.DataFrame({str(name): _as_column(own, rows) for name, own in plain.items()})
    frame.attrs["labels"] = {str(name): vector.labels for name, vector in labelled.items()}
    return frame


_CLASSES = {
    "data.frame": _data_frame,
    "capthist": _capthist,
    "integer64": _integer64,
    "Date": _date,
    "POSIXct": _date_and_time,
    "haven_labelled": _labelled,
    "labelled_spss": _labelled,
}


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, _Labelled):
        return pd.DataFrame({0: value.values})
    if isinstance(value, pd.api.extensions.ExtensionArray):  # A factor, for one
        return pd.DataFrame({0: value})
    if hasattr(value, "to_pandas") and value.ndim in (1, 2):  # A table, or a matrix with names
        table = value.to_pandas().rename_axis(index=None)
        return table.rename("Freq").rename_axis("label").reset_index() if value.ndim == 1 else table
    return pd.DataFrame(value) if isinstance(value, np.ndarray) and value.ndim in (1, 2) else None


def _objects(workspace: Any) -> Iterator[tuple[Any, Any]]:
    """The name and value of each object that could be data. Functions are passed by."""
    node = workspace
    while node.info.type.name == "LIST":
        value, rest = node.value
        if value.info.type.name in _DATA_TYPES:
            yield node.tag, value
        node = rest


def read(label: str, content: bytes, sheet: str | int | None) -> Iterator[Grid]:
    """One table for each data frame, matrix or vector, or for the one that is named."""
    rdata = optional_library("rdata", label)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, **_CLASSES}
    single = content.startswith(b"X")

    def convert(part: Any) -> Any:
        alone = dataclasses.replace(parsed, object=part)
        return rdata.conversion.convert(alone, classes, default_encoding="utf-8")

    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(content, extension=".rds" if single else ".rda")
        parts = [(None, parsed.object)] if single else _objects(parsed.object)
        frames = {str(convert(tag)) if tag else label: _as_frame(convert(x)) for tag, x in parts}
    tables = {name: frame for name, frame in frames.items() if frame is not None}
    if not tables:
        raise InputError(
            f"{label} holds no data frame, matrix or vector. Turn any list or three-way array "
            "into a data frame, as with as.data.frame(), and save that."
        )
    for name in choose_parts(list(tables), sheet, list(tables)):
        where = label if single else f"{label}, object {name!r}"
        yield from_frame(where, tables[name], tables[name].attrs.get("labels"))
