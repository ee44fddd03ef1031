"""A regression's design as JSON and arrays, and the way back."""

from typing import Any

from bayes_oi.data.design import Columns, Design, Factor
from bayes_oi.storage.records import Record


def design_record(design: Design) -> Record:
    """The design's words."""
    return {
        "formula": design.formula,
        "inflation": design.inflation,
        "terms": design.terms,
        "inflation_terms": design.inflation_terms,
        "factors": {name: factor.levels for name, factor in design.factors.items()},
        "pooled": {name: factor.levels for name, factor in design.pooled.items()},
        "columns": design.columns,
        "references": design.references,
        "remarks": design.remarks,
        "exposure": design.exposure,
        "open_top": design.open_top,
        "occasions": design.occasions,
        "occasion_totals": design.occasion_totals,
        "dispersion": design.dispersion and [design.dispersion.formula, design.dispersion.terms],
    }


def design_arrays(design: Design) -> dict[str, tuple[tuple[str, ...], Any]]:
    """The design's numbers, with the names of their axes."""
    arrays: dict[str, tuple[tuple[str, ...], Any]] = {
        "x": (("pattern", "term"), design.x),
        "offset": (("pattern",), design.offset),
        "z": (("pattern", "inflation_term"), design.z),
        "to_beta": (("term", "term_or_shift"), design.to_beta),
        "to_gamma": (("inflation_term", "inflation_term_or_shift"), design.to_gamma),
        "row_pattern": (("row",), design.row_pattern),
        "row_count": (("row",), design.row_count),
        "row_units": (("row",), design.row_units),
    }
    if design.dispersion:
        arrays["w"] = (("pattern", "dispersion_term"), design.dispersion.values)
        axes = ("dispersion_term", "dispersion_term_or_shift")
        arrays["to_delta"] = (axes, design.dispersion.to_original)
    if design.row_number is not None:
        arrays["row_number"] = (("row",), design.row_number)
    for i, factor in enumerate(design.factors.values()):
        arrays[f"factor_{i}"] = (("row",), factor.codes)
    for i, factor in enumerate(design.pooled.values()):
        arrays[f"pooled_{i}"] = (("pattern",), factor.codes)
    return arrays


def design_from(record: Record, arrays: dict[str, Any]) -> Design:
    """Rebuild a saved design. Format 1 lacks the keys that have a default here."""

    def factors(levels: dict[str, list[str]], prefix: str) -> dict[str, Factor]:
        each = enumerate(levels.items())
        return {name: Factor(own, arrays[f"{prefix}_{i}"]) for i, (name, own) in each}

    dispersion = None
    if record.get("dispersion"):
        formula, terms = record["dispersion"]
        dispersion = Columns(formula, terms, arrays["w"], arrays["to_delta"])
    return Design(
        formula=record["formula"],
        inflation=record["inflation"],
        terms=record["terms"],
        inflation_terms=record["inflation_terms"],
        x=arrays["x"],
        offset=arrays["offset"],
        z=arrays["z"],
        to_beta=arrays["to_beta"],
        to_gamma=arrays["to_gamma"],
        row_pattern=arrays["row_pattern"],
        row_count=arrays["row_count"],
        row_units=arrays["row_units"],
        row_number=arrays.get("row_number"),
        factors=factors(record["factors"], "factor"),
        pooled=factors(record.get("pooled", {}), "pooled"),
        columns=record.get("columns"),
        references=record.get("references", {}),
        remarks=record.get("remarks", []),
        exposure=record.get("exposure"),
        open_top=record.get("open_top", False),
        occasions=record.get("occasions"),
        occasion_totals=record.get("occasion_totals", []),
        dispersion=dispersion,
    )
