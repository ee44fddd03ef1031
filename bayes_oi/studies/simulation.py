"""Simulate a register: from a model and its parameters, or from a result's posterior."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.random import check_seed, stream
from bayes_oi._utils.validate import whole
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.effort import check_effort, occasions_at, shifted
from bayes_oi.models.model import all_models, find_model
from bayes_oi.models.points import points_at
from bayes_oi.models.simulation import MAX_SIZE, check_params, simulate_counts
from bayes_oi.registers.histories import simulation as histories
from bayes_oi.registers.histories.model import history_model
from bayes_oi.registers.histories.rates import LAWS
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit


class Scenario(NamedTuple):
    """A checked request to simulate."""

    model: str
    N: int
    params: dict[str, Any]

    def simulate(self, rng: Generator) -> Counts | Captures:
        """One register."""
        if self.params.keys() & histories.KEYS:
            return histories.simulate_histories(rng, history_model(self.model), self.N, self.params)
        return simulate_counts(rng, find_model(self.model), self.N, self.params)


def check_scenario(model: Any, size: object, params: object) -> Scenario:
    """A name such as "lognormal" is of histories if the parameters give efforts."""
    has_efforts = isinstance(params, Mapping) and bool(params.keys() & histories.KEYS)
    has_law = str(model).partition("+")[0] in LAWS and model not in all_models()
    if has_efforts or has_law:
        values = histories.check_params(
            history_model(model), params if isinstance(params, Mapping) else {}
        )
    else:
        chosen = find_model(model)
        values = check_params(chosen, params)
    return Scenario(model, whole(size, "N", 1, MAX_SIZE), values)


def _params_at(fit: Fit, at: tuple[int, ...], effort: float) -> dict[str, Any]:
    """One draw's parameters, with every rate multiplied by the effort."""
    if fit.design and not (fit.register and fit.register.is_plain):
        raise InputError(
            "A result with covariates or several years cannot be simulated. "
            "Use its extrapolate(effort), or give a result without a formula."
        )
    if register := fit.register:
        model = fit.specification
        values = {p.name: fit.draws[p.name][at] for p in model.parameters}
        mu, *deltas = fit.run.coordinates["theta"][at][: 1 + register.histories.periods]
        if not register.mean_one:  # A simulation takes the average unit's rates.
            mu += (
                LAWS[model.law].nodes({k: np.array([v]) for k, v in values.items()}, 1).log_mean[0]
            )
        rates = effort * np.exp(mu + np.array(deltas)) / len(deltas)
        return {**values, "effort" if register.histories.ordered else "lists": rates.tolist()}
    base = fit.specification.base
    params = {name: fit.draws[name][at] for name in fit.specification.parameters}
    if base.needs_occasions:
        return params | {"occasions": round(occasions_at(base, effort))}
    changed = base.values(shifted(points_at(base, params), effort))
    return params | {name: own[0] for name, own in changed.items()}


def scenario_from(rng: Generator, result: Fit | Comparison, effort: object) -> Scenario:
    """One draw of a result's posterior, at a multiple of its rates."""
    fit = result
    if isinstance(fit, Comparison):
        weights = fit.probabilities
        fit = fit.fits[list(weights)[rng.choice(len(weights), p=list(weights.values()))]]
    at = tuple(int(rng.integers(length)) for length in fit.draws["N"].shape)
    multiple = check_effort(effort, fit.specification.mechanism)
    params = _params_at(fit, at, multiple)
    size = fit.draws["N"][at]
    if fit.specification.mechanism.always_seen and multiple < 1:
        # A simulated once-only class is always seen, so those whom less effort misses are left out.
        kept = 1 - params["omega"] * (1 - multiple)
        size = max(rng.binomial(whole(size, "N", 1, MAX_SIZE), kept), 1)
        params["omega"] *= multiple / kept
    return check_scenario(fit.model, size, params)


def simulate(
    model: str | Fit | Comparison,
    N: int | None = None,
    params: Mapping[str, Any] | None = None,
    *,
    effort: float = 1,
    seed: int | None = None,
) -> Any:
    """Simulate what a register would hold.

    Parameters
    ----------
    model : str, Fit or Comparison
        Any model's name; or a result, one of whose draws then gives the model, N and parameters.
    N : int
        The true size of the population, at most 10^9.
    params : dict
        A value for each of its parameters, such as ``p`` and ``omega`` for ``oig``; and
        ``occasions`` for a base that needs them. A model of dates, such as ``gamma+turnover``,
        also needs ``effort``: the average unit's rate in each period. One of lists has those
        under ``lists``.
    effort : float
        For a result: the multiple of its rates, or of its occasions.
    seed : int, optional

    Returns
    -------
    Counts, or for dates and lists Captures
        The units seen at least once.

    Examples
    --------
    >>> simulate("oip", N=500, params={"lam": 1.0, "omega": 0.2}, seed=1).n < 500
    True
    """
    rng = stream(check_seed(seed), "simulate")
    if not isinstance(model, Fit | Comparison):
        if effort != 1:
            raise InputError("effort scales a result's rates. For a named model, change params.")
        return check_scenario(model, N, params).simulate(rng)
    if N is not None or params is not None:
        raise InputError("A result gives N and params itself. Leave them out.")
    return scenario_from(rng, model, effort).simulate(rng)
