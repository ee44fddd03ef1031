"""The one module that knows how ArviZ 0.23 and 1.x differ."""

import contextlib
import functools
import importlib
import math
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats

_FILTERS = threading.RLock()  # Warning filters are global, and groups are fitted on threads.
_FEWEST_TO_SMOOTH = 25  # Fewer leave no tail to fit: ArviZ 0.23 gives k = inf, and 1.x fails.


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """ArviZ warns of its own future, of constant arrays, and of what we report ourselves."""
    with _FILTERS, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@functools.cache
def _arviz() -> Any:
    with _quiet():
        import arviz
    return arviz


def _is_legacy() -> bool:
    return bool(_arviz().__version__.startswith("0."))


@contextlib.contextmanager
def _default_settings() -> Iterator[None]:
    """Set aside the user's ``rcParams``, which can turn an elpd into a deviance."""
    home = importlib.import_module("arviz.rcparams" if _is_legacy() else "arviz_base.rcparams")
    defaults = {
        key: value
        for key, (value, _) in home.defaultParams.items()
        if key.startswith(("stats.", "plot.", "data."))
        and value != home.rcParams[key]
        and key != "plot.backend"
    }
    with _quiet(), home.rc_context(defaults):
        yield


def container(groups: Mapping[str, Any], attrs: Mapping[str, Any]) -> Any:
    """Gather xarray data sets in whatever the installed ArviZ uses."""
    import xarray as xr

    if _is_legacy():
        return _arviz().InferenceData(attrs=dict(attrs), **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def mixing(draws: Floats) -> tuple[float, float, float]:
    """Bulk ESS, tail ESS and R-hat of (chain, draw) values; NaN where they are undefined."""
    if draws.min() == draws.max():
        return math.nan, math.nan, math.nan
    az = _arviz()
    with _default_settings():
        bulk = az.ess(draws)
        tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
        return float(bulk), float(tail), float(az.rhat(draws)) if len(draws) > 1 else math.nan


def hdi(draws: Floats, level: float) -> tuple[float, float]:
    """The shortest interval that holds this share of the draws."""
    with _default_settings():
        low, high = _arviz().hdi(draws.ravel(), level)
    return float(low), float(high)


def _loo(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats, float]:
    import xarray as xr

    values = xr.Dataset({"y": (("chain", "draw", "unit"), log_likelihood)})
    with _default_settings():
        data = container({"posterior": values.isel(unit=0), "log_likelihood": values}, {})
        result = _arviz().loo(data, pointwise=True, reff=efficiency)
    each = result.loo_i if _is_legacy() else result.elpd_i
    return np.array(each), np.array(result.pareto_k), float(result.se)


def psis_loo(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats]:
    """Each observation's elpd and Pareto k, from (chain, draw, observation) values."""
    from scipy.special import logsumexp

    draws = log_likelihood[..., 0].size
    if draws < _FEWEST_TO_SMOOTH:
        unsmoothed = math.log(draws) - logsumexp(-log_likelihood, axis=(0, 1))
        return unsmoothed, np.full_like(unsmoothed, math.inf)
    return _loo(log_likelihood, efficiency)[:2]


@functools.cache
def loo_ddof() -> int:
    """Whether this ArviZ's error of the elpd divides by n or by n - 1; its releases differ."""
    each, _, error = _loo(np.random.default_rng(0).normal([-1, -3], 0.1, (1, 200, 2)), 1.0)
    return int(error**2 > 3 * each.var())


def plot_trace(values: Floats, ax: Any) -> None:
    """Draw one variable's chains on matplotlib axes."""
    import xarray as xr

    chains, draws = values.shape
    posterior = xr.Dataset(
        {"value": (("chain", "draw"), values)},
        {"chain": np.arange(chains), "draw": np.arange(draws)},
    )
    data = container({"posterior": posterior}, {})
    az = _arviz()
    with _default_settings():
        if _is_legacy():
            from matplotlib.figure import Figure

            spare = Figure().subplots()  # ArviZ 0.23 insists on a density beside the trace.
            az.plot_trace(data, axes=np.array([[spare, ax]]), compact=False, backend="matplotlib")
            return
        viz = xr.DataTree.from_dict(
            {
                "/": xr.Dataset({"figure": np.array(ax.figure, dtype=object)}),
                "plot": xr.Dataset({"value": np.array(ax, dtype=object)}),
            }
        )
        colours = [f"C{chain}" for chain in range(chains)]
        collection = az.PlotCollection(
            posterior, viz, backend="matplotlib", aes={"color": ["chain"]}, color=colours
        )
        az.plot_trace(data, plot_collection=collection, backend="matplotlib")
