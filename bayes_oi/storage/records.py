"""Results as plain arrays and JSON: the contents of a saved file, and the way back.

Every key is written out, so that renaming a field cannot change the format.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns, with_source, with_warnings
from bayes_oi.errors import FitWarning
from bayes_oi.models.allowance import Allowance
from bayes_oi.models.priors import FAMILIES, FromSciPy, Prior, arguments
from bayes_oi.results.plan import Plan, Run
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.method import Method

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
    third = {name: "latent_count" if name == "n_star" else f"{name}_term" for name in arrays}
    return {name: (("chain", "draw", third[name])[: a.ndim], a) for name, a in arrays.items()}


def common_attributes(seed: int, warnings: Sequence[FitWarning]) -> Record:
    """What every result says of itself. NetCDF has no integers past 64 bits."""
    return {"seed": seed if seed < 2**63 else str(seed), "warnings": "\n".join(map(str, warnings))}


def counts_record(data: Counts) -> Record:
    """A table as JSON."""
    return {
        "frequencies": data.frequencies,
        "open_top": data.open_top,
        "occasions": data.occasions,
        "occasion_totals": data.occasion_totals,
        "source": data.source,
        "warnings": warnings_record(data.warnings),
    }


def counts_from(record: Record) -> Counts:
    """The inverse of `counts_record`."""
    data = Counts(record["frequencies"], open_top=record["open_top"], occasions=record["occasions"])
    data = with_source(data, record["source"], record["occasion_totals"])
    return with_warnings(data, warnings_from(record.get("warnings", ())))


def priors_record(priors: Mapping[str, Prior]) -> Record:
    """Priors as JSON. One of SciPy's goes by its name and arguments."""
    return {key: [type(prior).__name__, *arguments(prior)] for key, prior in priors.items()}


def priors_from(record: Record) -> dict[str, Prior]:
    """The inverse of `priors_record`."""
    priors: dict[str, Prior] = {}
    for key, (family, *values) in record.items():
        if family == "FromSciPy":
            priors[key] = FromSciPy(values[0], tuple(values[1]), values[2])
        else:
            priors[key] = FAMILIES[family](*values)
    return priors


def warnings_record(warnings: Sequence[FitWarning]) -> list[list[str]]:
    """Warnings as JSON."""
    return [[warning.code, warning.message] for warning in warnings]


def warnings_from(pairs: Sequence[Sequence[str]]) -> list[FitWarning]:
    """The inverse of `warnings_record`."""
    return [FitWarning(code, message) for code, message in pairs]


def allowance_record(allowance: Allowance) -> Record:
    """The allowance's two figures as JSON."""
    return {"share": allowance.share, "scale": allowance.scale}


def allowance_from(record: Record | None) -> Allowance:
    """The inverse of `allowance_record`. Format 2 kept none, and had these figures."""
    if record is None:
        return Allowance(share=0.8, scale=0.21)
    return Allowance(share=record["share"], scale=record["scale"])


def method_record(method: Method) -> Record:
    """A sampler's options as JSON."""
    schedule = method.schedule
    return {
        "schedule": {
            "draws": schedule.draws,
            "chains": schedule.chains,
            "tune": schedule.tune,
            "thin": schedule.thin,
            "seed": schedule.seed,
            "salt": schedule.salt,
        },
        "sampler": method.sampler,
        "r_update": method.r_update,
        "sweep": method.sweep,
    }


def method_from(record: Record) -> Method:
    """The inverse of `method_record`. Format 1 had no salt."""
    stored = record["schedule"]
    schedule = Schedule(
        draws=stored["draws"],
        chains=stored["chains"],
        tune=stored["tune"],
        thin=stored["thin"],
        seed=stored["seed"],
        salt=stored.get("salt", 0),
    )
    return Method(schedule, record["sampler"], record["r_update"], record["sweep"])


def plan_record(plan: Plan | None) -> Record | None:
    """A plan as JSON."""
    if plan is None:
        return None
    return {
        "models": plan.models,
        "mechanism": plan.mechanism,
        "priors": priors_record(plan.priors),
        "model_priors": plan.model_priors,
        "method": method_record(plan.method),
        "level": plan.level,
        "periods": plan.periods,
        "mechanism_is_named": plan.mechanism_is_named,
        "effects": plan.effects,
    }


def plan_from(record: Record | None) -> Plan | None:
    """The inverse of `plan_record`."""
    if record is None:
        return None
    return Plan(
        models=record["models"] and tuple(record["models"]),
        mechanism=record["mechanism"],
        priors=priors_from(record["priors"]),
        model_priors=record["model_priors"] and tuple(record["model_priors"]),
        method=method_from(record["method"]),
        level=record["level"],
        periods=record.get("periods"),
        mechanism_is_named=record.get("mechanism_is_named", True),
        effects=record.get("effects", {}),
    )


def observed(contents: Contents, data: Counts) -> Contents:
    """Add the frequency table."""
    counts, units = (column.astype(np.int64) for column in columns(data))
    contents.groups["observed_data"] = {"frequency": (("count",), units)}
    contents.labels["count"] = counts
    contents.record["data"] = counts_record(data)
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
        "method": method_record(run.method),
        "algorithm": run.algorithm,
        "captures": run.captures,
        "warnings": warnings_record(warnings),
        "evidence": [[e.value, e.se, e.method] for e in run.evidence.values()],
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
