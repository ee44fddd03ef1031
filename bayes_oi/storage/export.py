"""A result's contents as xarray groups: for ArviZ, and as a NetCDF file."""

import json
import os
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_oi._utils import arviz_bridge
from bayes_oi._utils.files import SOURCES, replacing
from bayes_oi._utils.random import stream
from bayes_oi._utils.types import Floats
from bayes_oi._utils.version import __version__
from bayes_oi.checks.predictive import replicate
from bayes_oi.data.counts import Counts, columns
from bayes_oi.errors import InputError
from bayes_oi.models.distribution import CountDistribution
from bayes_oi.models.prior_draws import draw_size
from bayes_oi.models.priors import Prior
from bayes_oi.problems.problem import PriorSide
from bayes_oi.sampling.chains import MAX_VALUES
from bayes_oi.storage import packing
from bayes_oi.storage.checksums import add_checksums, with_trailer
from bayes_oi.storage.contents import Contents, over_draws

FORMAT_VERSION = 6
_PRIVATE_GROUPS = ("unconstrained_posterior", "constant_data")
_LARGE = 50_000  # Values. Fewer would not repay being compressed.
_PACKED = {"zlib": True, "complevel": 1, "shuffle": True}
_EXACT_COUNTS = 60  # Simulated counts beyond this share classes.
_PRIOR_PREDICTIVE = 250  # Draws of each chain


def _attributes(contents: Contents) -> dict[str, Any]:
    library = {"inference_library": "bayes-oi", "inference_library_version": __version__}
    return library | contents.attributes


def _datasets(contents: Contents) -> dict[str, Any]:
    import xarray as xr

    datasets = {}
    for name, variables in contents.groups.items():
        data = xr.Dataset(variables)
        labels = {
            axis: np.arange(data.sizes[axis])
            for axis in ("chain", "draw", "unit", "latent_count")
            if axis in data.dims
        }
        labels |= {axis: names for axis, names in contents.labels.items() if axis in data.dims}
        datasets[name] = data.assign_coords(labels)
    datasets["posterior"].attrs.update(_attributes(contents))
    if "data" in contents.record:
        datasets["observed_data"].attrs["open_top"] = int(contents.record["data"]["open_top"])
    return datasets


def to_arviz(contents: Contents) -> Any:
    """Build ArviZ's container."""
    groups = {k: data for k, data in _datasets(contents).items() if k not in _PRIVATE_GROUPS}
    return arviz_bridge.container(groups, _attributes(contents))


def _tree(contents: Contents, prefix: str) -> dict[str, Any]:
    import xarray as xr

    if any("register" in child.record for child in contents.children.values()):
        index, values = packing.pack(contents.children.values())
        contents.record[packing.GROUP] = index
        contents.groups[packing.GROUP] = {"values": (("place",), values)}
        contents.children = {}
    stored = {"format_version": FORMAT_VERSION, "record": json.dumps(contents.record)}
    nodes = {prefix or "/": xr.Dataset(attrs=_attributes(contents) | stored)}
    nodes |= {f"{prefix}/{name}": data for name, data in _datasets(contents).items()}
    for name, child in contents.children.items():
        nodes |= _tree(child, f"{prefix}/{name}")
    return nodes


def save(contents: Contents, path: str | os.PathLike[str]) -> None:
    """Write the groups, with a JSON record of everything else."""
    import xarray as xr

    tree = xr.DataTree.from_dict(_tree(contents, ""))
    tree.attrs["sources"] = " ".join(sorted(SOURCES))
    add_checksums(tree)
    # In memory, since HDF5 cannot survive a write that fails: it crashes when its file is freed.
    large = {
        node.path: {name: _PACKED for name, own in node.data_vars.items() if own.size > _LARGE}
        for node in tree.subtree
    }
    with tree.to_netcdf(engine="h5netcdf", encoding=large) as view:
        content = bytes(view)  # Python 3.12 crashes in collecting a view that a traceback has kept.
    with replacing(path, private=True) as scratch:
        scratch.write_bytes(with_trailer(content))


def _require_room(data: Counts, draws: int, what: str, instead: str) -> None:
    if (values := data.n * draws) > MAX_VALUES:
        raise InputError(
            f"{what} for {data.n:,} units and {draws:,} draws needs {values * 8e-9:,.1f} GB, "
            f"above the limit of {MAX_VALUES * 8e-9:g} GB. Use {instead}, or fit with fewer draws."
        )


def _add_units(contents: Contents, data: Counts) -> None:
    counts, units = (column.astype(np.int64) for column in columns(data))
    contents.groups["observed_data"]["y"] = (("unit",), np.repeat(counts, units))


def add_log_likelihood(
    contents: Contents, law: CountDistribution, data: Counts, shape: tuple[int, ...]
) -> None:
    """Add the log-likelihood of each unit at each (chain, draw)."""
    picks = np.arange(shape[0] * shape[1])
    _require_room(data, len(picks), "A log-likelihood", "fit.loo(), which gives the same result")
    pointwise = law.log_likelihood(picks, slice(None))[:, law.unit_order()]
    contents.groups["log_likelihood"] = {
        "y": (("chain", "draw", "unit"), pointwise.reshape(*shape, -1))
    }
    _add_units(contents, data)


def unit_edges(data: Counts, draws: int) -> Floats:
    """The classes in which `add_predictive` wants its tables."""
    _require_room(data, draws, "A predictive sample", "check(), which needs no value for each unit")
    largest = max(data.frequencies)
    last = largest if data.open_top else min(4 * largest + 20, data.occasions or np.inf)
    wide = np.rint(np.geomspace(min(_EXACT_COUNTS, last), last, 30))
    return np.union1d(np.arange(1.0, min(_EXACT_COUNTS, last) + 1), wide)


def add_predictive(
    contents: Contents,
    data: Counts,
    edges: Floats,
    tables: Floats,
    seed: int,
    group: str = "posterior_predictive",
) -> None:
    """Add simulated counts ``y``, in random order, from tables (chain, draw, class)."""
    rng = stream(seed, "predictive")
    starts = edges.astype(np.int32)
    widths = np.diff(starts, append=starts[-1] + 1)
    counts = np.empty((*tables.shape[:2], data.n), np.int32)
    for index in np.ndindex(*tables.shape[:2]):
        classes = rng.permutation(np.repeat(np.arange(len(edges)), tables[index].astype(np.int64)))
        counts[index] = starts[classes]
        if widths.max() > 1:
            counts[index] += rng.integers(widths[classes], dtype=np.int32)
    contents.groups[group] = {"y": (("chain", "draw", "unit"), counts)}
    _add_units(contents, data)
    # ArviZ expects a prediction for everything that was observed.
    contents.groups["observed_data"].pop("frequency", None)


def add_prior_side(
    contents: Contents,
    rng: Generator,
    side: PriorSide,
    size_prior: Prior | None,
    data: Counts,
    seed: int,
) -> None:
    """Add the groups ``prior``, ``log_prior`` and ``prior_predictive``."""
    values, law, densities = side
    shape = next(iter(values.values())).shape[:2]
    total = shape[0] * shape[1]
    sizes = draw_size(rng, size_prior, total)
    values |= {name: own.reshape(shape) for name, own in sizes.items()}
    contents.groups["prior"] = over_draws(values)
    contents.groups["log_prior"] = over_draws(densities)
    picks = np.arange(total).reshape(shape)[:, :_PRIOR_PREDICTIVE]
    edges = unit_edges(data, picks.size)
    with np.errstate(all="ignore"):
        tables = replicate(rng, law, picks.ravel(), data, edges).simulated
    tables = tables.reshape(*picks.shape, -1)
    add_predictive(contents, data, edges, tables, seed, "prior_predictive")
