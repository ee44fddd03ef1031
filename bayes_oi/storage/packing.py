"""Many small fits in one array.

A dated estimate has up to a hundred fits, and a NetCDF variable for each of their arrays would take
most of a minute to write and to read.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.storage.contents import Contents
from bayes_oi.storage.records import Record

GROUP = "packed_fits"
Arrays: TypeAlias = dict[str, dict[str, Any]]
"""By group and name."""


class StoredFit(NamedTuple):
    """A fit as a file holds it."""

    attributes: Record
    record: Record
    arrays: Arrays


def pack(fits: Iterable[Contents]) -> tuple[list[Record], Floats]:
    """An index that gives each array's start and shape, and the values of them all."""
    index = []
    parts = []
    starts: dict[int, int] = {}  # By identity, since the fits share their register's arrays
    end = 0
    for fit in fits:
        places: Arrays = {group: {} for group in fit.groups}
        for group, variables in fit.groups.items():
            for name, (_, values) in variables.items():
                if id(values) not in starts:
                    starts[id(values)] = end
                    parts.append(np.ravel(values))
                    end += values.size
                place = {"start": starts[id(values)], "shape": values.shape}
                places[group][name] = place | {"dtype": values.dtype.name}
        index.append({"model": fit.attributes["model"], "record": fit.record, "places": places})
    return index, np.concatenate(parts, dtype=float)


def unpack(index: list[Record], values: Floats) -> list[StoredFit]:
    """The inverse of `pack`."""

    def array(start: int, shape: list[int], dtype: str = "float64") -> Any:
        return values[start : start + math.prod(shape)].reshape(shape).astype(dtype, copy=False)

    fits = []
    for entry in index:
        arrays = {
            group: {name: array(**place) for name, place in places.items()}
            for group, places in entry["places"].items()
        }
        fits.append(StoredFit({"model": entry["model"]}, entry["record"], arrays))
    return fits
