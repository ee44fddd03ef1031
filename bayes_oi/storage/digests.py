"""A group's digest as JSON, and the way back."""

from typing import Any

from bayes_oi.checks.predictive import Check
from bayes_oi.results.digest import Digest, ModelRow, Periods
from bayes_oi.storage import records
from bayes_oi.storage.records import Record

_ROW = (
    "label",
    "model",
    "title",
    "prior_weight",
    "probability",
    "median",
    "lower",
    "upper",
    "priors",
    "algorithm",
    "covariates",
)
"""The order in which a model's row is stored."""

_PERIODS = ("number", "ordered", "labels", "span", "per", "power")
"""Likewise. Format 3 has only the first two."""


def digest_record(digest: Digest) -> Record:
    """A digest as JSON."""
    check = digest.check
    return {
        "data": records.counts_record(digest.data),
        "pooled_from": digest.pooled_from,
        "models": [[getattr(row, name) for name in _ROW] for row in digest.models],
        "method": records.method_record(digest.method),
        "averaged": digest.averaged,
        "mechanism": digest.mechanism,
        "inflation_probability": digest.inflation_probability,
        "check": {"rows": check.rows, "pvalue": check.pvalue, "level": check.level},
        "remarks": digest.remarks,
        "codes": digest.codes,
        "periods": digest.periods and [getattr(digest.periods, name) for name in _PERIODS],
        "seen": digest.seen,
    }


def _periods_from(values: list[Any]) -> Periods:
    periods = Periods(**dict(zip(_PERIODS, values, strict=False)))
    return periods._replace(labels=tuple(periods.labels))


def digest_from(record: Record) -> Digest:
    """The inverse of `digest_record`."""
    check = record["check"]
    return Digest(
        data=records.counts_from(record["data"]),
        pooled_from=record["pooled_from"],
        models=[ModelRow(**dict(zip(_ROW, row, strict=True))) for row in record["models"]],
        method=records.method_from(record["method"]),
        averaged=record["averaged"],
        mechanism=record["mechanism"],
        inflation_probability=record["inflation_probability"],
        checked=Check(check["rows"], check["pvalue"], check["level"]),
        remarks=record["remarks"],
        codes=record["codes"],
        periods=_periods_from(record["periods"]) if record.get("periods") else None,
        seen=record.get("seen", {}),
    )
