"""Maximum likelihood for the twelve models, and the test of inflation."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from bayes_oi._types import Floats
from bayes_oi._validate import choice, probability, real
from bayes_oi.classical.estimate import LikelihoodEstimate, Recipe, criteria
from bayes_oi.classical.likelihoods import Problem
from bayes_oi.classical.optimise import (
    POISSON_LIMIT,
    Optimum,
    conditional,
    is_identified,
    solve,
    solve_each,
)
from bayes_oi.classical.profile import Profile
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.bases import base_at, natural
from bayes_oi.models.catalogue import Model, find_model, require_whole_counts
from bayes_oi.models.likelihood import Tally, tally
from bayes_oi.models.mechanisms import AVOIDANCE, GHOSTS, ONCE_ONLY, PLAIN


@dataclass(frozen=True)
class InflationTest:
    """A likelihood-ratio test of no inflation.

    Attributes
    ----------
    statistic : float
    pvalue : float
        From an equal mixture of zero and a chi-square with one degree of freedom.
    """

    statistic: float
    pvalue: float


def pose(data: Counts, model: Model, deflation: bool = False) -> tuple[Problem, Tally]:
    """Pack a model and data for the optimiser, or say why they have no estimate."""
    require_whole_counts(model, require_recaptures(data))
    if deflation and not model.inflated:
        raise InputError(
            f"deflation=True frees the inflation's weight, which {model.name} does not have."
        )
    problem, table = Problem(model.base, model.mechanism, bool(deflation), math.nan), tally(data)
    if not is_identified(problem, table):
        raise InputError(
            f"{model.name} is undefined here: every recaptured unit is in the open top class."
        )
    return problem, table


def convert_omega(omega: float, zero_probability: float, *, to: str) -> float:
    """Map the weight of one mechanism to that of the other with the same likelihood.

    Parameters
    ----------
    omega : float
        The inflated share under the other mechanism.
    zero_probability : float
        f(0) of the base.
    to : {"ztoi", "oizt"}

    Returns
    -------
    float

    Examples
    --------
    >>> convert_omega(0.5, 0.75, to="ztoi")
    0.2
    """
    omega, seen = real(omega, "omega"), 1 - probability(zero_probability, "zero_probability")
    factor = seen if choice(to, ("ztoi", "oizt"), "weight") == "ztoi" else 1 / seen
    if omega > 1 or 1 - omega + factor * omega <= 0:
        raise InputError(
            f"omega is {omega:g}, which has no counterpart; give a share of at most 1."
        )
    return _scale_odds(omega, factor)


def _scale_odds(share: float, factor: float) -> float:
    return factor * share / (1 - share + factor * share)


def _parameters(model: Model, best: Optimum, log_rest: float, full: bool) -> dict[str, float]:
    base = base_at(model.base, best.log_r, best.x)
    weight, log_mean = -math.expm1(log_rest) + 0.0, base.log_mean
    if model.mechanism == ONCE_ONLY and not full:
        weight = _scale_odds(weight, math.exp(base.log_seen))
    if model.mechanism == GHOSTS:
        # The base fitted is that of the true captures; users see the one before misreading.
        all_over_true = max(1 + math.expm1(-log_rest) * math.exp(base.log_seen - log_mean), 1e-300)
        weight = 1 - 1 / all_over_true
        base = base_at(model.base, best.log_r, best.x + math.log(all_over_true))
    params = {model.rate: natural(model.base, base)}
    if model.has_r and best.log_r == POISSON_LIMIT:
        params = {"p": 1.0, "r": math.inf, "lam": math.exp(base.log_mean)}
    elif model.has_r:
        params["r"] = 0.0 if math.isinf(best.size) and best.log_r < -10 else math.exp(best.log_r)
    return params | ({model.weight: weight} if model.inflated else {})


def _note(model: Model, size: float, params: dict[str, float]) -> str:
    notes = []
    if math.isinf(size):
        cause = "r" if params.get("r") == 0 else "the capture rate"
        notes.append(
            f"N is unbounded: the likelihood is highest as {cause} tends to 0. Report the lower "
            "limit."
        )
    elif params.get("r") == math.inf:
        notes.append("r tends to infinity, so this is the Poisson answer.")
    if params.get(model.weight) == 0 and math.isfinite(size):
        notes.append(f"{model.weight} is at its boundary of 0, so this is the uninflated answer.")
    return " ".join(notes)


def _repeat(
    problem: Problem, full: bool, open_top: bool, counts: Floats, tables: Floats
) -> tuple[Floats, Floats]:
    out = np.empty((2, len(tables)))
    solve_each(problem, full, open_top, counts, tables, out)
    return out[0], out[1]


def mle(
    data: Counts,
    model: str,
    *,
    likelihood: str = "conditional",
    deflation: bool = False,
    level: float = 0.95,
) -> LikelihoodEstimate:
    """Estimate N by maximum likelihood.

    Parameters
    ----------
    data : Counts
    model : str
        Any of the twelve model names.
    likelihood : {"conditional", "unconditional"}
        Conditional on being seen, with a Horvitz-Thompson N; or with N as a parameter.
    deflation : bool
        Whether omega or eps may be negative, which gives the zero-one-truncated estimator.
    level : float
        The confidence of the interval, which is from the profile likelihood of N in both cases.

    Returns
    -------
    Estimate
        With ``params``, ``loglik``, ``aic``, ``aicc`` and ``bic`` besides.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> round(mle(load_dataset("dice_snakes"), "ztoi-geo").N, 1)
    127.1
    """
    chosen, level = find_model(model), probability(level)
    full = choice(likelihood, ("conditional", "unconditional"), "likelihood") == "unconditional"
    if full and chosen.mechanism == GHOSTS:
        raise InputError(
            f"{chosen.name} has only a conditional likelihood here; `fit` uses the exact one."
        )
    problem, table = pose(data, chosen, deflation)
    best, log_rest = solve(problem, table, full)
    params = _parameters(chosen, best, log_rest, full)
    lower, upper = Profile(problem, table).interval(level)
    ghosts = max(-data.n * math.expm1(log_rest), 0.0) if chosen.mechanism == GHOSTS else None
    return LikelihoodEstimate(
        best.size,
        (min(lower, best.size), max(upper, best.size)),
        level,
        f"{chosen.name}, {likelihood} maximum likelihood{' with deflation' * bool(deflation)}",
        _note(chosen, best.size, params),
        Recipe(data, functools.partial(_repeat, problem, full, data.open_top), ghosts),
        params,
        *criteria(best.loglik, len(chosen.parameters) + full, data.n),
    )


def inflation_test(data: Counts, model: str) -> InflationTest:
    """Test for one-inflation by the likelihood ratio, which is the same for every mechanism.

    Parameters
    ----------
    data : Counts
    model : str
        The base: ``poi``, ``geo`` or ``nb``, or any model built on it.

    Returns
    -------
    InflationTest
        With ``statistic`` and ``pvalue``.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> round(inflation_test(load_dataset("dice_snakes"), "geo").pvalue, 3)
    0.042
    """
    base = find_model(model).base
    inflated, log_rest = solve(*pose(data, Model(base, AVOIDANCE)), False)
    statistic = 2 * (inflated.loglik - conditional(*pose(data, Model(base, PLAIN))).loglik)
    if log_rest == 0 or statistic <= 0:
        return InflationTest(0.0, 1.0)
    return InflationTest(statistic, math.erfc(math.sqrt(statistic / 2)) / 2)
