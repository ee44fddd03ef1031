"""A result as plain arrays and JSON, ready to be exported or saved."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.errors import FitWarning
from bayes_oi.problems.counts import CountProblem
from bayes_oi.problems.problem import Problem, Run
from bayes_oi.storage.designs import design_parts, register_parts
from bayes_oi.storage.records import Record, to_record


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
    said = "\n".join(str(own.public()) for own in warnings)
    return {"seed": seed if seed < 2**63 else str(seed), "warnings": said}


def observed(contents: Contents, data: Counts) -> Contents:
    """Add the frequency table."""
    counts, units = (column.astype(np.int64) for column in columns(data))
    contents.groups["observed_data"] = {"frequency": (("count",), units)}
    contents.labels["count"] = counts
    contents.record["data"] = to_record(data)
    return contents


def fit_contents(
    problem: Problem, draws: Mapping[str, Floats], run: Run, warnings: Sequence[FitWarning]
) -> Contents:
    """The contents of one fit."""
    priors = problem.priors
    attributes = {
        "model": problem.model.name,
        "priors": json.dumps({key: repr(prior) for key, prior in priors.items()}),
        "sampler": run.method.sampler,
        **common_attributes(run.method.schedule.seed, warnings),
    }
    record = {
        "kind": "fit",
        "model": to_record(problem.key),
        "priors": to_record(priors),
        "method": to_record(run.method),
        "algorithm": run.algorithm,
        "warnings": to_record(warnings),
        "evidence": to_record(list(run.evidence.values())),
        "variables": list(draws),
    }
    groups = {
        "posterior": draws,
        "sample_stats": run.stats,
        "unconstrained_posterior": run.coordinates,
    }
    variables = {name: over_draws(arrays) for name, arrays in groups.items()}
    if isinstance(problem, CountProblem):
        record["captures"] = problem.captures
    elif problem.register:
        record["histories"] = to_record(problem.register.histories)
        record["register"], variables["constant_data"] = register_parts(problem.register)
    elif problem.design:
        record["regression"], variables["constant_data"] = design_parts(problem.design)
    labels = {f"{key}_term": names for key, names in problem.axes.items()}
    return observed(Contents(attributes, record, variables, labels), problem.data)
