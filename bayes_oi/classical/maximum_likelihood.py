"""Maximum likelihood for any model, and the test of inflation."""

import functools
import math
from dataclasses import dataclass

from bayes_oi._utils.validate import choice, probability, real
from bayes_oi.checks.fit import capped_counts
from bayes_oi.classical.estimate import LikelihoodEstimate, Repetition, criteria
from bayes_oi.classical.profile import Profile
from bayes_oi.classical.solvers import Solution, solver_for
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.mechanisms import AVOIDANCE, PLAIN
from bayes_oi.models.model import Model, find_model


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
    omega = real(omega, "omega")
    seen = 1 - probability(zero_probability, "zero_probability")
    factor = seen if choice(to, ("ztoi", "oizt"), "weight") == "ztoi" else 1 / seen
    if omega > 1 or 1 - omega + factor * omega <= 0:
        raise InputError(
            f"omega is {omega:g}, which has no counterpart; give a share of at most 1."
        )
    return _scale_odds(omega, factor)


def _scale_odds(share: float, factor: float) -> float:
    return factor * share / (1 - share + factor * share)


def _parameters(model: Model, best: Solution, full: bool) -> dict[str, float]:
    weight = best.eps if model.singletons.spurious else -math.expm1(best.log_rest) + 0.0
    if model.singletons.always_seen and not full:
        weight = _scale_odds(weight, math.exp(best.log_seen))
    return best.params | ({model.weight: weight} if model.weight else {})


def _note(model: Model, data: Counts, size: float, params: dict[str, float]) -> str:
    notes = []
    weight = model.weight
    if math.isinf(size):
        cause = (
            "r"
            if params.get("r") == 0
            else "the capture rate" + (" of some units" if model.base.family is None else "")
        )
        notes.append(
            f"N is unbounded: the likelihood is highest as {cause} tends to 0. "
            "Even the lower limit holds only if this base is right."
        )
    elif params.get("r") == math.inf:
        notes.append("r tends to infinity, so this is the Poisson answer.")
    if weight and params[weight] == 0 and math.isfinite(size):
        notes.append(f"{weight} is at its boundary of 0, so this is the uninflated answer.")
    if any(capped_counts(model, data)):
        notes.append(
            f"It ignores that no count can pass {data.occasions}, so N may be far too high."
        )
    return " ".join(notes)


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
        Any model's name.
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
    chosen = find_model(model)
    level = probability(level)
    full = choice(likelihood, ("conditional", "unconditional"), "likelihood") == "unconditional"
    if full and chosen.singletons.spurious:
        raise InputError(
            f"{chosen.name} has only a conditional likelihood here; `fit` uses the exact one."
        )
    solver = solver_for(data, chosen, deflation)
    best = solver.solve(full)
    params = _parameters(chosen, best, full)
    (lower, upper) = Profile(solver, data, chosen).interval(level)
    ghosts = max(-data.n * math.expm1(best.log_rest), 0.0) if chosen.singletons.spurious else None
    return LikelihoodEstimate(
        best.size,
        (min(lower, best.size), max(upper, best.size)),
        level,
        f"{chosen.name}, {likelihood} maximum likelihood{' with deflation' if deflation else ''}",
        _note(chosen, data, best.size, params),
        Repetition(data, functools.partial(solver.solve_each, full), ghosts),
        params,
        *criteria(best.loglik, len(chosen.parameters) + full, data.n),
    )


def inflation_test(data: Counts, model: str) -> InflationTest:
    """Test for one-inflation by the likelihood ratio, which is the same for every mechanism.

    Parameters
    ----------
    data : Counts
    model : str
        The base: such as ``geo``, or any model built on it.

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
    inflated, plain = (
        solver_for(data, Model(base, each)).solve(False) for each in (AVOIDANCE, PLAIN)
    )
    statistic = 2 * (inflated.loglik - plain.loglik)
    if inflated.log_rest == 0 or statistic <= 0:
        return InflationTest(0.0, 1.0)
    return InflationTest(statistic, math.erfc(math.sqrt(statistic / 2)) / 2)
