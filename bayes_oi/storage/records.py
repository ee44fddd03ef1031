"""Results as plain arrays and JSON: the contents of a saved file, and the way back."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns, with_source
from bayes_oi.errors import FitWarning
from bayes_oi.models.priors import FAMILIES, Prior, arguments
from bayes_oi.results.plan import Method, Plan, Run
from bayes_oi.sampling.chains import Schedule

Record = dict[str, Any]


@dataclass
class Contents:
    """A result, ready to become xarray groups."""

    attributes: Record  # For people and for ArviZ
    record: Record  # Whatever else `load` needs
    groups: dict[str, dict[str, tuple[tuple[str, ...], Any]]]  # Variables with their axes' names
    labels: dict[str, Any] = field(default_factory=dict)  # Along those axes
    children: dict[str, "Contents"] = field(default_factory=dict)


def over_draws(arrays: Mapping[str, Floats]) -> dict[str, tuple[tuple[str, ...], Any]]:
    """Name the axes of arrays (chain, draw), or (chain, draw, term)."""
    return {name: (("chain", "draw", f"{name}_term")[: a.ndim], a) for name, a in arrays.items()}


def common_attributes(seed: int, warnings: Sequence[FitWarning]) -> Record:
    """What every result says of itself. NetCDF has no integers past 64 bits."""
    return {"seed": seed if seed < 2**63 else str(seed), "warnings": "\n".join(map(str, warnings))}


def counts_record(data: Counts) -> Record:
    """A table as JSON."""
    names = ("frequencies", "open_top", "occasions", "occasion_totals", "source")
    return {name: getattr(data, name) for name in names}


def counts_from(record: Record) -> Counts:
    """The inverse of `counts_record`."""
    data = Counts(record["frequencies"], open_top=record["open_top"], occasions=record["occasions"])
    return with_source(data, record["source"], record["occasion_totals"])


def priors_record(priors: Mapping[str, Prior]) -> Record:
    """Priors as JSON."""
    return {key: [type(prior).__name__, *arguments(prior)] for key, prior in priors.items()}


def priors_from(record: Record) -> dict[str, Prior]:
    """The inverse of `priors_record`."""
    return {key: FAMILIES[family](*values) for key, (family, *values) in record.items()}


def method_from(record: Record) -> Method:
    """A sampler's options from their JSON."""
    return Method(**{**record, "schedule": Schedule(**record["schedule"])})


def plan_record(plan: Plan | None) -> Record | None:
    """A plan as JSON."""
    return (
        None if plan is None else {**dataclasses.asdict(plan), "priors": priors_record(plan.priors)}
    )


def plan_from(record: Record | None) -> Plan | None:
    """The inverse of `plan_record`."""
    if record is None:
        return None
    fields: Record = {
        key: tuple(value) if isinstance(value, list) else value for key, value in record.items()
    }
    rebuilt: Record = {
        "priors": priors_from(record["priors"]),
        "method": method_from(record["method"]),
    }
    return Plan(**(fields | rebuilt))


def observed(contents: Contents, data: Counts) -> Contents:
    """Add the frequency table."""
    counts, units = (column.astype(np.int64) for column in columns(data))
    contents.groups["observed_data"] = {"frequency": (("count",), units)}
    contents.labels["count"], contents.record["data"] = counts, counts_record(data)
    return contents


def fit_contents(
    model: str,
    data: Counts,
    priors: Mapping[str, Prior],
    draws: Mapping[str, Floats],
    run: Run,
    warnings: Sequence[FitWarning],
) -> Contents:
    """The contents of one fit."""
    attributes = {
        "model": model,
        "priors": json.dumps({key: repr(prior) for key, prior in priors.items()}),
        "sampler": run.method.sampler,
        **common_attributes(run.method.schedule.seed, warnings),
    }
    record = {
        "kind": "fit",
        "priors": priors_record(priors),
        "method": dataclasses.asdict(run.method),
        "algorithm": run.algorithm,
        "captures": run.captures,
        "warnings": [warning.args for warning in warnings],
        "evidence": [dataclasses.astuple(evidence) for evidence in run.evidence.values()],
        "variables": list(draws),
    }
    groups = {
        "posterior": draws,
        "sample_stats": run.stats,
        "unconstrained_posterior": run.coordinates,
    }
    return observed(
        Contents(attributes, record, {k: over_draws(v) for k, v in groups.items()}), data
    )
