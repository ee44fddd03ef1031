"""Draw histories from a model of dates or lists."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.validate import real
from bayes_oi.data.captures import Captures
from bayes_oi.data.histories import MOST_PERIODS, marks_of
from bayes_oi.errors import InputError
from bayes_oi.models.links import to_link
from bayes_oi.registers.histories.likelihood import HistoryLikelihood
from bayes_oi.registers.histories.model import HistoryModel, require_model_for

KEYS = {"effort": True, "lists": False}
"""Those of ``params`` that give the efforts, with whether their periods have an order."""


def check_params(model: HistoryModel, params: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse parameters that are missing, foreign or out of range."""
    names = [parameter.name for parameter in model.parameters]
    key = "lists" if "lists" in params else "effort"
    if set(params) != {*names, key} or np.ndim(params[key]) != 1:
        raise InputError(
            f"params for {model.name} must be a dict with the keys "
            f"{', '.join([*names, 'effort'])}, the last being a list of the average unit's rate in "
            "each period. For lists, which have no order, give their rates under 'lists' instead."
        )
    rates = [real(rate, f"A rate in {key}") for rate in params[key]]
    if not 2 <= len(rates) <= MOST_PERIODS or min(rates) <= 0:
        raise InputError(f"{key} must hold from 2 to {MOST_PERIODS} positive rates.")
    require_model_for(model, KEYS[key], len(rates))
    values = {name: real(params[name], name) for name in names}
    for parameter in model.parameters:
        value = values[parameter.name]
        if value < 0 or (parameter.link == "logit" and value > 1):
            limits = "from 0 to 1" if parameter.link == "logit" else "positive"
            raise InputError(f"{parameter.name} is {value:g}; it must be {limits}.")
    return {**values, key: rates}


def simulate_histories(
    rng: Generator, model: HistoryModel, size: int, params: Mapping[str, Any]
) -> Captures:
    """The histories of the identities seen, over evenly spaced periods."""
    key = "lists" if "lists" in params else "effort"
    periods = len(params[key])
    cells = np.arange(1, 2**periods)
    others = [to_link(np.array(params[p.name]), p.link).clip(-40, 40) for p in model.parameters]
    point = np.array([[*np.log(params[key]), *others]])
    middles = np.linspace(0, 1, periods)[:, None]
    with np.errstate(all="ignore"):
        at = HistoryLikelihood(model, periods, cells, mean_one=True)(point, middles)
    seen, share = min(at.seen[0], 1.0), at.share[0]
    if not (np.isfinite(at.chances).all() and share < 1):
        raise InputError("No unit could be seen twice under these parameters. Raise the rates.")
    if model.has_ghosts:
        identities = rng.binomial(size, seen) + rng.poisson(size * seen * share / (1 - share))
    else:  # A once-only class is always seen.
        identities = rng.binomial(size, seen / (1 - share + share * seen))
    units = rng.multinomial(identities, at.chances[:, 0] / at.chances.sum())
    return Captures.from_histories(marks_of(cells, periods), units, KEYS[key])
