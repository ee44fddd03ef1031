"""Open a saved result, whatever its kind and format version."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from bayes_oi.errors import InputError
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.histories import HistoryFit
from bayes_oi.results.plan import Run
from bayes_oi.results.register import RegisterFit
from bayes_oi.results.regression import RegressionFit
from bayes_oi.storage import packing, records
from bayes_oi.storage.checksums import verify_checksums, without_trailer
from bayes_oi.storage.designs import design_from
from bayes_oi.storage.digests import digest_from
from bayes_oi.storage.export import FORMAT_VERSION
from bayes_oi.storage.histories import histories_from
from bayes_oi.storage.labels import label_from
from bayes_oi.storage.packing import StoredFit
from bayes_oi.storage.records import Record
from bayes_oi.storage.registers import register_from


def _stored(node: Any) -> StoredFit:
    """A fit that has groups of its own, in the current format."""
    arrays = {
        group: {name: values.to_numpy() for name, values in child.data_vars.items()}
        for group, child in node.children.items()
    }
    record = json.loads(node.attrs["record"])
    if node.attrs["format_version"] == 1:
        _upgrade_format_1(node, record, arrays["unconstrained_posterior"])
    return StoredFit(node.attrs, record, arrays)


def _upgrade_format_1(node: Any, record: Record, coordinates: dict[str, Any]) -> None:
    """Fill in what format 2 records. Format 1 held single fits of the papers' models."""
    seen = node["observed_data"]
    sampler = node.attrs["sampler"]
    table = dict(zip(seen["count"].values.tolist(), seen["frequency"].values.tolist(), strict=True))
    record["kind"] = "fit"
    record["data"] = {
        "frequencies": table,
        "open_top": bool(seen.attrs["open_top"]),
        "occasions": None,
        "occasion_totals": (),
        "source": record["source"],
    }
    record["method"] = {
        "schedule": record["schedule"],
        "sampler": sampler,
        "r_update": record["r_update"] or "metropolis",
        "sweep": "paper" if sampler == "gibbs" else "improved",
    }
    record["captures"] = sum(count * units for count, units in table.items())
    if "regression" in record:
        record["algorithm"] = "elliptical"
    else:
        record["algorithm"] = "gibbs" if sampler == "gibbs" else "tabulated"
        coordinates["points"] = np.stack([coordinates.pop("x"), coordinates.pop("log_r")], axis=-1)


def _fit(stored: StoredFit) -> Fit:
    attributes, record, arrays = stored
    evidence = {method: Evidence(value, se, method) for value, se, method in record["evidence"]}
    if "laplace" in evidence:  # It stood in for the sampler's own, which could not be estimated.
        evidence["chib"] = evidence.pop("laplace")
    run = Run(
        records.method_from(record["method"]),
        record["algorithm"],
        arrays["sample_stats"],
        arrays["unconstrained_posterior"],
        record["captures"],
        evidence,
    )
    fields = (
        attributes["model"],
        records.counts_from(record["data"]),
        records.priors_from(record["priors"]),
        {name: arrays["posterior"][name] for name in record["variables"]},
        run,
        records.warnings_from(record["warnings"]),
    )
    if "register" in record:
        histories = histories_from(record["histories"])
        register = register_from(record["register"], arrays["constant_data"], histories)
        return RegisterFit(*fields, histories=histories, register=register)
    if "histories" in record:
        return HistoryFit(*fields, histories=histories_from(record["histories"]))
    if "regression" not in record:
        return Fit(*fields)
    return RegressionFit(*fields, design=design_from(record["regression"], arrays["constant_data"]))


def _comparison(node: Any, record: Record) -> Comparison:
    if packing.GROUP in record:
        fits = packing.unpack(record[packing.GROUP], node[packing.GROUP]["values"].to_numpy())
    else:
        fits = [_stored(node[f"fit_{i}"]) for i in range(len(record["labels"]))]
    return Comparison(
        {label: _fit(fit) for label, fit in zip(record["labels"], fits, strict=True)},
        tuple(record["prior_weights"]),
        record["level"],
        records.counts_from(record["data"]),
        records.plan_from(record["plan"]),
        record["remarks"],
        records.warnings_from(record["warnings"]),
        records.allowance_from(record.get("allowance")),
        record.get("counts_alone") and tuple(record["counts_alone"]),
    )


def _groups(node: Any, record: Record) -> Groups:
    labels = list(map(label_from, record["labels"]))
    sizes = node["posterior"]["N"].to_numpy()
    analysis = node.children.get("analysis")
    return Groups(
        {name: sizes[..., i] for i, name in enumerate(map(label_from, record["fitted"]))},
        dict(zip(labels, record["seen"], strict=True)),
        record["by"],
        record["level"],
        {label_from(name): digest_from(digest) for name, digest in record["digests"]},
        records.plan_from(record["plan"]),
        record["disjoint"],
        {label_from(name): note for name, note in record["refusals"]},
        records.warnings_from(record["warnings"]),
        record.get("heading", ", ".join(record["by"])),
        records.allowance_from(record.get("allowance")),
        record.get("shared", 0),
        {label_from(name): median for name, median in record.get("ghosts", ())},
        None if analysis is None else _comparison(analysis, json.loads(analysis.attrs["record"])),
    )


def load(path: str | os.PathLike[str]) -> Any:
    """Open a file written by a result's ``save``. Nothing in it is run as code.

    It always reads what the file holds now. ``arviz.from_netcdf`` may not: while an object that it
    opened is alive, opening the same path again gives the old contents, even after a new ``save``.

    Parameters
    ----------
    path : path

    Returns
    -------
    Fit, Comparison or Groups
        Whichever was saved, with the same draws, tables and warnings.
    """
    import xarray as xr

    if not os.path.isfile(os.path.expanduser(path)):
        raise InputError(f"There is no file {path}.")
    try:
        # From bytes: given a path, xarray may reuse the handle of a file since replaced.
        content = io.BytesIO(without_trailer(Path(path).expanduser().read_bytes()))
        with xr.open_datatree(content, engine="h5netcdf") as tree:
            tree.load()
        if (version := tree.attrs["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, from a newer bayes-oi. Upgrade to open it."
            )
        verify_checksums(tree)
        record = json.loads(tree.attrs["record"])
        if record.get("kind") == "comparison":
            return _comparison(tree, record)
        if record.get("kind") == "groups":
            return _groups(tree, record)
        return _fit(_stored(tree))
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a fit saved by bayes-oi, or it is damaged ({error!r})."
        ) from error
