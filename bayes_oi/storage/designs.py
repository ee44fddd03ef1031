"""A design or a register as JSON and arrays, and the way back.

Neither holds an identifier, one unit's date, or a column that the model did not use.
"""

from typing import Any, TypeAlias

from bayes_oi.data.design import Columns, Design, Factor
from bayes_oi.data.histories import Histories
from bayes_oi.data.register import Register
from bayes_oi.storage.labels import label_from, label_record
from bayes_oi.storage.records import Record, from_fields, to_record

Variables: TypeAlias = dict[str, tuple[tuple[str, ...], Any]]
"""Arrays with the names of their axes."""

_AXES = {
    "x": ("pattern", "term"),
    "offset": ("pattern",),
    "z": ("pattern", "inflation_term"),
    "to_beta": ("term", "term_or_shift"),
    "to_gamma": ("inflation_term", "inflation_term_or_shift"),
    "row_pattern": ("row",),
    "row_count": ("row",),
    "row_units": ("row",),
    "row_number": ("row",),
    "row_history": ("row",),
    "year_of_pattern": ("pattern",),
    "middles": ("year", "period"),
    "lives": ("life", "year"),
    "life_units": ("life",),
}
"""Of the fields that are arrays."""


def _parts(whole: Design | Register, **own: Any) -> tuple[Record, Variables]:
    """The fields of either, with ``own`` in the place of those that hold arrays further down."""
    names = whole.__dataclass_fields__.keys() - own.keys()
    fields = {name: getattr(whole, name) for name in sorted(names)}
    record = {name: to_record(value) for name, value in fields.items() if name not in _AXES}
    arrays = {k: (axes, fields[k]) for k, axes in _AXES.items() if fields.get(k) is not None}
    return record | own, arrays


def design_parts(design: Design) -> tuple[Record, Variables]:
    """The design's words, and its numbers."""
    record, arrays = _parts(
        design,
        factors={name: factor.levels for name, factor in design.keys.items()},
        pooled={name: factor.levels for name, factor in design.pooled.items()},
        dispersion=design.dispersion and design.dispersion[:2],
    )
    if design.dispersion:
        arrays["w"] = (("pattern", "dispersion_term"), design.dispersion.values)
        axes = ("dispersion_term", "dispersion_term_or_shift")
        arrays["to_delta"] = (axes, design.dispersion.to_original)
    for i, factor in enumerate(design.keys.values()):
        arrays[f"factor_{i}"] = (("row",), factor.codes)
    for i, factor in enumerate(design.pooled.values()):
        arrays[f"pooled_{i}"] = (("pattern",), factor.codes)
    return record, arrays


def design_from(record: Record, arrays: dict[str, Any]) -> Design:
    """The inverse of `design_parts`."""
    known = {}
    for field, prefix in (("factors", "factor"), ("pooled", "pooled")):
        each = enumerate(record.get(field, {}).items())
        known[field] = {name: Factor(own, arrays[f"{prefix}_{i}"]) for i, (name, own) in each}
    dispersion = None
    if record.get("dispersion"):
        formula, terms = record["dispersion"]
        dispersion = Columns(formula, terms, arrays["w"], arrays["to_delta"])
    return from_fields(Design, record | arrays, dispersion=dispersion, **known)


def register_parts(register: Register) -> tuple[Record, Variables]:
    """The register's words, and its numbers. Its histories are stored apart."""
    design, design_arrays = design_parts(register.design)
    years = list(map(label_record, register.years))
    record, arrays = _parts(register, design=design, histories=None, years=years)
    return record, design_arrays | arrays


def register_from(record: Record, arrays: dict[str, Any], histories: Histories) -> Register:
    """The inverse of `register_parts`."""
    design = design_from(record["design"], arrays)
    years = list(map(label_from, record["years"]))
    stored = {"years_alike": False} | record | arrays
    return from_fields(Register, stored, design=design, histories=histories, years=years)
