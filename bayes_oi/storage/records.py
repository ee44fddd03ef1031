"""The small parts of a result as JSON, and the way back.

A record has the fields of its class, and is read by their annotations. So the names of those fields
are part of the file format. One that an older format lacks takes its default.
"""

import dataclasses
import functools
import types
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import Counts, with_source, with_warnings
from bayes_oi.errors import FitWarning
from bayes_oi.models.bases import BASES
from bayes_oi.models.bases.base import Base
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import Model
from bayes_oi.models.own import from_outline, outline
from bayes_oi.models.priors import FAMILIES, FromSciPy, Prior, arguments

Record = dict[str, Any]
T = TypeVar("T")

_OF_COUNTS = ("frequencies", "open_top", "occasions", "occasion_totals", "source", "warnings")
_OWN = "own model"
_fields_of: Callable[[Any], dict[str, Any]] = functools.cache(get_type_hints)


def to_record(value: Any) -> Any:
    """A value as JSON. One of SciPy's priors goes by its name and arguments."""
    if isinstance(value, Counts):
        return {name: to_record(getattr(value, name)) for name in _OF_COUNTS}
    if isinstance(value, FitWarning):
        return [value.code, value.public().message, value.kind]
    if isinstance(value, Model):
        return {_OWN: to_record([outline(value.base), outline(value.mechanism)])}
    if isinstance(value, Prior):
        return [type(value).__name__, *arguments(value)]
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: to_record(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_record(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _counts_from(record: Record) -> Counts:
    data = Counts(record["frequencies"], open_top=record["open_top"], occasions=record["occasions"])
    data = with_source(data, record["source"], record["occasion_totals"])
    return with_warnings(data, from_record(list[FitWarning], record.get("warnings", [])))


def _prior_from(family: str, *values: Any) -> Prior:
    if family == "FromSciPy":
        return FromSciPy(values[0], tuple(values[1]), values[2])
    return FAMILIES[family](*values)


def _model_from(base: Any, mechanism: Any) -> Model:
    for part in (own for own in (base, mechanism) if isinstance(own, dict)):
        part["parameters"] = [(name, _prior_from(*prior)) for name, prior in part["parameters"]]
    return Model(from_outline(Base, base, BASES), from_outline(Mechanism, mechanism, MECHANISMS))


def from_fields(kind: type[T], record: Record | list[Any], **known: Any) -> T:
    """Build a class from its record, and from the fields that are ``known`` otherwise.

    Up to format 4, a named tuple was a list of its fields.
    """
    fields = _fields_of(kind)
    stored = record if isinstance(record, dict) else dict(zip(fields, record, strict=False))
    wanted = (stored.keys() & fields.keys()) - known.keys()
    return kind(**{name: from_record(fields[name], stored[name]) for name in wanted}, **known)


def from_record(kind: Any, stored: Any) -> Any:
    """The inverse of `to_record`, for a value with the annotation ``kind``."""
    origin = get_origin(kind)
    inner = get_args(kind)
    if stored is None:
        return None
    if isinstance(stored, dict) and _OWN in stored:
        return _model_from(*stored[_OWN])
    if kind is Counts:
        return _counts_from(stored)
    if kind is FitWarning:
        return FitWarning(*stored)
    if kind == Prior:
        return _prior_from(*stored)
    if kind in (Floats, Ints):
        return np.array(stored, float if kind == Floats else np.int64)
    if origin in (types.UnionType, Union):  # Of a class and None
        return from_record(inner[0], stored)
    if origin is dict:
        return {key: from_record(inner[1], item) for key, item in stored.items()}
    if origin in (list, tuple):
        return origin(from_record(inner[0], item) for item in stored)
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        return from_fields(kind, stored)
    return stored
