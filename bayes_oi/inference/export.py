"""A fit as xarray groups: for ArviZ, and as the NetCDF file that `load` reads."""

from __future__ import annotations

import dataclasses
import json
import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_oi._files import replacing
from bayes_oi._version import __version__
from bayes_oi.data.counts import Counts, columns, with_source
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.evidence.estimate import Evidence
from bayes_oi.inference import arviz_bridge
from bayes_oi.models.priors import FAMILIES, arguments
from bayes_oi.sampling.chains import MAX_VALUES, Schedule

if TYPE_CHECKING:
    from bayes_oi.inference.result import Fit

FORMAT_VERSION = 1


class Extras(NamedTuple):
    """What a regression adds."""

    labels: dict[str, list[str]]  # Of each vector among the draws
    constants: dict[str, tuple[tuple[str, ...], Any]]
    record: dict[str, Any]


def _attributes(fit: Fit) -> dict[str, Any]:
    return {
        "inference_library": "bayes-oi",
        "inference_library_version": __version__,
        "model": fit.model,
        "priors": json.dumps({key: repr(prior) for key, prior in fit.priors.items()}),
        "sampler": fit.sampler,
        "seed": fit.seed if fit.seed < 2**63 else str(fit.seed),
        "warnings": "\n".join(map(str, fit.warnings)),
    }


def _over_draws(fit: Fit, arrays: dict[str, Any], labels: dict[str, list[str]]) -> Any:
    import xarray as xr

    chains, draws = fit.draws["N"].shape
    variables = {
        name: (("chain", "draw", f"{name}_term")[: values.ndim], values)
        for name, values in arrays.items()
    }
    terms = {f"{name}_term": names for name, names in labels.items()}
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(draws), **terms})


def _groups(fit: Fit) -> dict[str, Any]:
    import xarray as xr

    counts, units = (column.astype(np.int64) for column in columns(fit.data))
    return {
        "posterior": _over_draws(fit, fit.draws, fit._extras().labels).assign_attrs(
            _attributes(fit)
        ),
        "sample_stats": _over_draws(fit, fit._stats, {}),
        "observed_data": xr.Dataset(
            {"frequency": ("count", units)}, {"count": counts}, {"open_top": int(fit.data.open_top)}
        ),
    }


def to_arviz(fit: Fit, log_likelihood: bool) -> Any:
    """Build ArviZ's container."""
    groups = _groups(fit)
    if log_likelihood:
        if (values := fit.data.n * fit.draws["N"].size) > MAX_VALUES:
            raise InputError(
                f"A log-likelihood for {fit.data.n:,} units and {fit.draws['N'].size:,} draws "
                f"needs {values * 8e-9:,.1f} GB, above the limit of {MAX_VALUES * 8e-9:g} GB. Use "
                "fit.loo(), which gives the same result, or fit with fewer draws."
            )
        order = fit._unit_order()
        pointwise = fit._pointwise(slice(None))[..., order]
        groups["log_likelihood"] = _over_draws(fit, {"y": pointwise}, {}).rename(y_term="unit")
        groups["observed_data"]["y"] = ("unit", fit._observations()[0][order].astype(np.int64))
        for name in ("log_likelihood", "observed_data"):
            groups[name] = groups[name].assign_coords(unit=np.arange(len(order)))
    return arviz_bridge.container(groups, _attributes(fit))


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Write the groups, with a JSON record of everything else."""
    import xarray as xr

    fit.log_evidence()  # Stored, so that a later release reports the very same estimate.
    extras = fit._extras()
    record = {
        "priors": {
            key: [type(prior).__name__, *arguments(prior)] for key, prior in fit.priors.items()
        },
        "schedule": dataclasses.asdict(fit._schedule),
        "r_update": fit._r_update,
        "source": fit.data.source,
        "warnings": [warning.args for warning in fit.warnings],
        "evidence": [dataclasses.astuple(evidence) for evidence in fit._evidence.values()],
        "variables": list(fit.draws),
        **extras.record,
    }
    root = xr.Dataset(
        attrs={**_attributes(fit), "format_version": FORMAT_VERSION, "record": json.dumps(record)}
    )
    groups = {
        "/": root,
        **_groups(fit),
        "unconstrained_posterior": _over_draws(fit, fit._coordinates, {}),
    }
    if extras.constants:
        groups["constant_data"] = xr.Dataset(extras.constants)
    with replacing(path) as scratch:
        xr.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Extras]:
    """Read a saved fit as the fields of `Fit`, and what a regression added."""
    import xarray as xr

    with xr.open_datatree(os.path.expanduser(path), engine="h5netcdf") as tree:
        tree.load()
    if tree.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {tree.attrs['format_version']}, from a newer bayes-oi. "
            "Upgrade to open it."
        )
    record, seen = json.loads(tree.attrs["record"]), tree["observed_data"]

    def arrays(group: str) -> dict[str, Any]:
        return {name: values.to_numpy() for name, values in tree[group].data_vars.items()}

    table = dict(zip(seen["count"].values.tolist(), seen["frequency"].values.tolist(), strict=True))
    fields = {
        "model": tree.attrs["model"],
        "data": with_source(Counts(table, open_top=bool(seen.attrs["open_top"])), record["source"]),
        "priors": {
            key: FAMILIES[kind](*values) for key, (kind, *values) in record["priors"].items()
        },
        "sampler": tree.attrs["sampler"],
        "draws": {name: tree["posterior"][name].to_numpy() for name in record["variables"]},
        "_schedule": Schedule(**record["schedule"]),
        "_r_update": record["r_update"],
        "_stats": arrays("sample_stats"),
        "_coordinates": arrays("unconstrained_posterior"),
        "warnings": [FitWarning(*pair) for pair in record["warnings"]],
        "_evidence": {
            method: Evidence(value, se, method) for value, se, method in record["evidence"]
        },
    }
    constants = tree["constant_data"].data_vars if "constant_data" in tree else {}
    return fields, Extras(
        {}, {name: (v.dims, v.to_numpy()) for name, v in constants.items()}, record
    )
