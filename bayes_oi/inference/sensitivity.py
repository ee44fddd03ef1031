"""How much N owes to the priors and to the mechanism."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError, codes
from bayes_oi.inference import history_sensitivity
from bayes_oi.inference.analysis import require_data, run_plan
from bayes_oi.inference.model_choice import choose_models
from bayes_oi.inference.options import Options
from bayes_oi.inference.variation import Variation
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.priors import Gamma, InverseGamma, LogNormal, Power, Prior, Rissanen
from bayes_oi.results.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

R_PRIORS = (
    Gamma(0.1, 0.1),
    Gamma(1, 1),
    InverseGamma(0.1, 0.1),
    InverseGamma(0.5, 0.5),
    InverseGamma(1, 1),
    InverseGamma(1, 2),
)
"""Those of Tuoto et al. (2022), Table 3."""
SIZE_PRIORS = (Power(0), Power(-1), Power(-2), Rissanen())


def under_mechanism(plan: Plan, name: str, drop: bool = False) -> Plan:
    """The same plan with another mechanism in its inflated models, or with ``drop`` in all."""
    mechanism = MECHANISMS[name]
    others = {p.name for each in MECHANISMS.values() for p in each.parameters}
    others -= {p.name for p in mechanism.parameters}
    priors = {key: prior for key, prior in plan.priors.items() if key not in others}
    if plan.models is None:
        return dataclasses.replace(plan, mechanism=name, priors=priors)
    models = map(find_model, plan.models)
    names = (Model(m.base, mechanism).name if m.inflated or drop else m.name for m in models)
    method = dataclasses.replace(
        plan.method, sampler="collapsed", r_update="metropolis", sweep="improved"
    )
    changed = tuple(dict.fromkeys(names))
    weights = plan.model_priors if len(changed) == len(plan.models) else None
    return Plan(changed, name, priors, weights, method, plan.level)


def _spreads(model: Model) -> Iterator[tuple[str, Prior]]:
    """Other priors for the parameters that say how much units differ."""
    for parameter in model.base.parameters[1:]:
        prior = parameter.prior if model.base.family is None else None
        if isinstance(prior, LogNormal):
            yield from ((parameter.name, LogNormal(prior.mu, f * prior.sigma)) for f in (0.5, 2))
        else:
            yield from ((parameter.name, other) for other in R_PRIORS)


def _variations(data: Counts, plan: Plan) -> Iterator[tuple[str, str, Plan]]:
    def with_priors(changes: Mapping[str, Prior]) -> Plan:
        return dataclasses.replace(plan, priors={**plan.priors, **changes})

    yield "baseline", "as given", plan
    if plan.models is None:
        bases = [model.base for model in choose_models(data, "none")[0]]
        spreads = {
            p.name: base.weak_priors.get(p.name, p.prior)
            for base in bases
            for p in base.parameters[1:]
        }
        for words, factor in (("half as wide", 0.5), ("twice as wide", 2)) if spreads else ():
            scaled = {
                k: LogNormal(p.mu, factor * p.sigma)
                for k, p in spreads.items()
                if isinstance(p, LogNormal)
            }
            yield "priors on differences", words, with_priors(scaled)
    else:
        yield from (
            (key, repr(p), with_priors({key: p})) for key, p in _spreads(find_model(plan.models[0]))
        )
    yield from (("N", repr(prior), with_priors({"N": prior})) for prior in SIZE_PRIORS)
    own = find_model(plan.models[0]).mechanism.name if plan.models else plan.mechanism
    for name in dict.fromkeys([*STANDARD, own]):
        yield "mechanism", name, under_mechanism(plan, name, drop=True)


def _changes(data: Counts | Captures, plan: Plan) -> Iterator[Variation]:
    if isinstance(data, Captures):
        return history_sensitivity.variations(data, plan)
    return (Variation(what, how, data, changed) for what, how, changed in _variations(data, plan))


def sensitivity_table(data: Counts | Captures, plan: Plan) -> pd.DataFrame:
    """The table of `sensitivity`, for the plan of one model or of `estimate`."""
    import pandas as pd

    rows: list[list[Any]] = []
    baseline = run_plan(data, plan, brief=True)
    for varied, setting, own, changed, unseen in _changes(data, plan):
        row = [varied, setting, changed.models[0] if changed.models else "average"]
        try:
            is_same = own is data and changed is plan
            result = baseline if is_same else run_plan(own, changed, brief=True)
        except InputError as error:
            rows.append([*row, *[math.nan] * 5, "", str(error)])
            continue
        # The evidence of an average is that of its best model over that one's share of it.
        best = result.best.log_evidence()
        weights = dict(zip(result.fits, result.prior_weights, strict=True))
        label, probability = next(iter(result.probabilities.items()))
        share = probability * sum(weights.values()) / weights[label]
        sizes = result.average()
        sizes = np.rint(sizes + (unseen - 1) * np.maximum(sizes - result.data.n, 0))
        evidence = [best.value - math.log(share), best.se]
        rows.append(
            [*row, *median_and_interval(sizes, plan.level), *evidence, codes(result.warnings), ""]
        )
    columns = [
        "varied",
        "setting",
        "model",
        *ESTIMATE_COLUMNS,
        "log_evidence",
        "se",
        "warnings",
        "note",
    ]
    return pd.DataFrame(rows, columns=columns)


def sensitivity(
    data: Counts | Captures,
    model: str | None = None,
    *,
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    draws: int = 5000,
    seed: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Refit under other priors and under each mechanism, one change at a time.

    Dates are also cut into other numbers of periods. Of lists, each is left out in turn, and they
    are given a dependence among them all, which no data can show.

    Parameters
    ----------
    data : Counts or Captures
    model : str, optional
        By default, the average that `estimate` gives.
    mechanism : str, optional
        That of the average; avoidance by default.
    priors : dict, optional
        The baseline from which each row departs.
    draws, seed
        As in `fit`.
    level : float
        The probability in each interval.

    Returns
    -------
    pandas.DataFrame
        What ``varied``, its ``setting``, the ``model``; N's ``median``, ``lower`` and ``upper``;
        ``log_evidence``, ``se``, ``warnings``; and a ``note`` where a row cannot be fitted.
        Evidences under different priors for N, or of different data, are not comparable.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> table = sensitivity(load_dataset("dice_snakes"), "oig", seed=1)
    >>> table.query("varied == 'mechanism'")["model"].tolist()
    ['geo', 'oig', 'ztoi-geo', 'ghost-geo']
    """
    options = Options.among({**locals(), "models": None if model is None else [model]})
    named = options.for_histories if isinstance(data, Captures) else options.for_compare
    return sensitivity_table(
        require_data(data), options.for_estimate() if model is None else named()
    )
