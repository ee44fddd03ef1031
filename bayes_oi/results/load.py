"""Open a saved result, whatever its kind and format version."""

import dataclasses
import io
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from bayes_oi._utils.files import SOURCES
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.counts import Counts
from bayes_oi.data.histories import Histories
from bayes_oi.data.keys import as_years, parts_of
from bayes_oi.data.register import Register, plain_register
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.allowance import current
from bayes_oi.models.links import to_link
from bayes_oi.models.model import find_model
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.problems.counts import CountProblem
from bayes_oi.problems.problem import Problem, Run
from bayes_oi.problems.regression import RegressionProblem
from bayes_oi.registers.histories.likelihood import HistoryLikelihood
from bayes_oi.registers.histories.model import history_model
from bayes_oi.registers.linked.problem import LinkedProblem
from bayes_oi.registers.problem import RegisterProblem
from bayes_oi.results.comparison import Comparison, whole_cross
from bayes_oi.results.digest import Digest
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.suppression import Cross
from bayes_oi.storage import packing
from bayes_oi.storage.checksums import verify_checksums, without_trailer
from bayes_oi.storage.designs import design_from, register_from
from bayes_oi.storage.export import FORMAT_VERSION
from bayes_oi.storage.labels import label_from
from bayes_oi.storage.packing import StoredFit
from bayes_oi.storage.records import Record, from_fields, from_record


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


def _as_register(stored: StoredFit, histories: Histories) -> Register:
    """Up to format 4, one year's fit kept the log efforts, with mu integrated out."""
    coordinates = stored.arrays["unconstrained_posterior"]
    points = coordinates.pop("points")
    del coordinates["log_rest"]
    model = history_model(stored.attributes["model"], histories.labels)
    periods = histories.periods
    flat = points.reshape(-1, points.shape[-1]).copy()
    likelihood = HistoryLikelihood(model, periods, histories.cells[:1])
    middles = histories.middles[:, None]
    if model.mechanism.adds_identities:  # It kept their share, whose odds follow omega's.
        at_even_odds = likelihood(flat * (np.arange(flat.shape[1]) < flat.shape[1] - 1), middles)
        flat[:, -1] -= to_link(at_even_odds.share, "logit")
    flat[:, :periods] += likelihood.process(flat, likelihood.params(flat), middles)[1][:, None]
    mean = flat[:, :periods].mean(axis=1, keepdims=True)
    flat[:, :periods] -= mean
    coordinates["theta"] = np.hstack([mean + np.log(periods), flat]).reshape(*points.shape[:2], -1)
    return dataclasses.replace(plain_register(histories), mean_one=True)


def _problem(stored: StoredFit) -> Problem:
    attributes, record, arrays = stored
    name = from_record(str, record.get("model", attributes["model"]))
    priors = from_record(dict[str, Prior], record["priors"])
    if "histories" in record:
        histories = from_fields(Histories, record["histories"])
        if "register" in record:
            register = register_from(record["register"], arrays["constant_data"], histories)
        else:
            register = _as_register(stored, histories)
        if name == "linked":
            return LinkedProblem(register, priors)
        return RegisterProblem(history_model(name, histories.labels), register, priors)
    if "regression" in record:
        design = design_from(record["regression"], arrays["constant_data"])
        return RegressionProblem(Regression(find_model(name).for_data(design.data), design), priors)
    data = from_record(Counts, record["data"])
    latent = "n_star" in record["variables"]
    model = find_model(name).for_data(data)
    return CountProblem(model, data, priors, record["captures"], latent=latent)


def _fit(stored: StoredFit) -> Fit:
    _, record, arrays = stored
    evidence = {own.method: own for own in from_record(list[Evidence], record["evidence"])}
    if "laplace" in evidence:  # It stood in for the sampler's own, which could not be estimated.
        evidence["chib"] = evidence.pop("laplace")
    stats = arrays["sample_stats"]
    coordinates = arrays["unconstrained_posterior"]
    run = from_fields(Run, record, stats=stats, coordinates=coordinates, evidence=evidence)
    draws = {name: arrays["posterior"][name] for name in record["variables"]}
    return Fit(_problem(stored), draws, run, from_record(list[FitWarning], record["warnings"]))


def _upgrade_allowance(node: Any, record: Record, is_estimate: bool, has_times: bool) -> None:
    """Up to format 5 it gave only a second limit. An estimate now gets today's in its posterior."""
    if node.attrs["format_version"] <= 5:
        plan = record["plan"] or {}
        today = current(has_times, plan.get("mechanism_is_named", True))
        record["shuffled"] = True
        record["allowance"] = today if is_estimate else None
        record["plan"] = record["plan"] and plan | {"allowance": is_estimate}


def _comparison(node: Any, record: Record) -> Comparison:
    if packing.GROUP in record:
        fits = packing.unpack(record[packing.GROUP], node[packing.GROUP]["values"].to_numpy())
    else:
        fits = [_stored(node[f"fit_{i}"]) for i in range(len(record["labels"]))]
    each = zip(record["labels"], fits, strict=True)
    is_estimate = bool(record["plan"]) and record["plan"]["models"] is None
    _upgrade_allowance(node, record, is_estimate, "histories" in fits[0].record)
    return from_fields(Comparison, record, fits={k: _fit(fit) for k, fit in each})


def _upgrade_keys(record: Record) -> None:
    """Up to format 4, keys were texts joined by commas, and only a warning named a short year."""
    record["incomplete"] = re.findall(
        r"The records cover (\S+) only in part", str(record["warnings"])
    )
    heading = record.get("heading", ", ".join(record["by"]))
    labels = list(map(label_from, record["labels"]))
    parts = [own.split(", ") if isinstance(own, str) else parts_of(own) for own in labels]
    names = heading.split(", ")
    record["key_names"] = names if {len(own) for own in parts} == {len(names)} else [heading]
    if len(record["key_names"]) > 1 and isinstance(labels[0], str):
        record["labels"] = [{"type": "joined", "parts": own} for own in parts]


def _groups(node: Any, record: Record) -> Groups:
    if "key_names" not in record:
        _upgrade_keys(record)

    def by_label(name: str) -> dict[Any, Any]:
        return {label_from(label): value for label, value in record.get(name, ())}

    posterior = node["posterior"]
    sizes = posterior.get("N_without_allowance", posterior["N"]).to_numpy()
    analysis = None
    if "analysis" in node.children:
        analysis = _comparison(node["analysis"], json.loads(node["analysis"].attrs["record"]))
    digests = {
        label: from_fields(Digest, {"checked": own.get("check")} | own)  # Its name up to format 4
        for label, own in by_label("digests").items()
    }
    # Up to format 5 nothing said whether the shared units were in two groups of one year.
    is_read_by_group = len(record["key_names"]) > 1 and isinstance(record["labels"][0], dict)
    is_one_key = len(record["key_names"]) == 1 and not as_years(record["labels"])
    is_one_key &= record["key_names"][0] not in MONTHS_IN
    record.setdefault("overlap", bool(record.get("shared")) and (is_read_by_group or is_one_key))
    first = next(iter(digests.values()))
    _upgrade_allowance(node, record, first.averaged, bool(first.periods))
    return from_fields(
        Groups,
        record,
        model_draws={label_from(label): sizes[..., i] for i, label in enumerate(record["fitted"])},
        seen=dict(zip(map(label_from, record["labels"]), record["seen"], strict=True)),
        digests=digests,
        refusals=by_label("refusals"),
        ghosts=by_label("ghosts"),
        analysis=analysis,
        cross=whole_cross(analysis.best, [])
        if analysis
        else from_record(Cross, record.get("cross")),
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
        SOURCES.update(tree.attrs.get("sources", "").split())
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
