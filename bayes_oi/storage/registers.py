"""A register as JSON and arrays, and the way back. It holds no identifier and no single date."""

from typing import Any

from bayes_oi.data.histories import Histories
from bayes_oi.data.register import Register
from bayes_oi.storage.designs import design_arrays, design_from, design_record
from bayes_oi.storage.labels import label_from, label_record
from bayes_oi.storage.records import Record


def register_record(register: Register) -> Record:
    """The register's words."""
    return {
        "design": design_record(register.design),
        "years": list(map(label_record, register.years)),
        "per": register.per,
        "power": register.power,
    }


def register_arrays(register: Register) -> dict[str, tuple[tuple[str, ...], Any]]:
    """The register's numbers, with the names of their axes."""
    return design_arrays(register.design) | {
        "row_history": (("row",), register.row_history),
        "year_of_pattern": (("pattern",), register.year_of_pattern),
        "middles": (("year", "period"), register.middles),
    }


def register_from(record: Record, arrays: dict[str, Any], histories: Histories) -> Register:
    """The inverse of those two."""
    return Register(
        design=design_from(record["design"], arrays),
        histories=histories,
        row_history=arrays["row_history"],
        year_of_pattern=arrays["year_of_pattern"],
        middles=arrays["middles"],
        years=list(map(label_from, record["years"])),
        per=record["per"],
        power=record["power"],
    )
