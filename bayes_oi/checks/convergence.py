"""Whether the chains have mixed."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi._utils.types import Floats
from bayes_oi.checks.subject import Fitted, Sampled, name_of
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.sampling.chains import ess_from_holding_times

_ENOUGH_ESS = 400
_WORST_RHAT = 1.01
_SETTLED = 0.1  # The share by which a limit may move with the seed, at two standard errors
_MANY_DRAWS = 10_000  # Enough for long batches


def _effective_batches(draws: Floats) -> float:
    """The least effective draws at the median and in either tail, from batch means."""
    cuts = np.quantile(draws.ravel()[:: 1 + draws.size // 2000], [0.05, 0.5, 0.95])
    sides = [1.0 * (draws <= cut) for cut in cuts if cut < draws.max()]
    return min((side.var() / batch_error(side) ** 2 for side in sides), default=0.0)


def _plainly_mixed(run: Sampled, quantities: Mapping[str, Floats]) -> bool:
    """A quick look, which in the usual case spares the import of ArviZ."""
    draws = next(iter(quantities.values())).size
    if run.algorithm in ("tabulated", "tempered", "elliptical"):
        ess = ess_from_holding_times(run.stats["accepted"])
    elif run.algorithm == "gibbs" and draws >= _MANY_DRAWS:
        ess = min(map(_effective_batches, quantities.values()))
    else:
        return False
    return ess > max(0.3 * draws, 2 * _ENOUGH_ESS)


def lack_of_mixing(run: Sampled, quantities: Mapping[str, Floats], averaged: bool = False) -> str:
    """The effective draws and R-hat in words, if they show that the chains have not mixed."""
    if _plainly_mixed(run, quantities):
        return ""
    enough: float = _ENOUGH_ESS
    worst_rhat = _WORST_RHAT
    if averaged:  # A model's draws are then in proportion to its weight.
        draws = next(iter(quantities.values())).size
        enough = min(_ENOUGH_ESS, 0.1 * draws)
        # Chance alone gives short chains an R-hat of up to about this.
        worst_rhat = max(worst_rhat + 0.02, 1 + 30 / draws)
    if averaged and run.algorithm == "tempered":
        ess, rhat = ess_from_holding_times(run.stats["accepted"]), math.nan
    else:
        each = np.array([mixing(values) for values in quantities.values()])
        ess, rhat = np.fmin.reduce(each[:, :2], axis=None), np.fmax.reduce(each[:, 2])
    if ess >= enough and not rhat > worst_rhat:
        return ""
    found = f"{np.nan_to_num(ess):,.0f} effective draws"
    return found if math.isnan(rhat) else f"{found}, R-hat {rhat:.3f}"


def convergence(
    fit: Fitted, averaged: bool = False, judged: Mapping[str, Floats] | None = None
) -> Iterator[FitWarning]:
    """Warn if the chains have not mixed in the ``judged`` draws; by default, in every quantity."""
    if not (found := lack_of_mixing(fit.run, judged or fit.quantities, averaged)):
        return
    mend = "Raise draws and thin (--draws, --thin)"
    if not averaged:
        mend += ", or in Python lengthen the chains with the fit's extend(draws)"
    if fit.run.algorithm == "gibbs":
        mend += ", or use sampler='collapsed' (--sampler collapsed)"
    yield FitWarning(
        "convergence",
        f"The chains of {name_of(fit, averaged)} have not mixed ({found}), "
        f"so neither N nor the evidence can be trusted. {mend}.",
    )


def unsettled_limit(each: list[tuple[Floats, float]], average: Floats, level: float) -> list[str]:
    """Say how far another seed may move the upper limit, from each model's draws and weight."""
    tail = (1 + level) / 2
    upper = np.quantile(average, tail)
    error = math.hypot(
        *(weight * batch_error(np.where(sizes <= upper, 1.0, 0.0)) for sizes, weight in each)
    )
    low, high = np.quantile(average, np.clip([tail - 2 * error, tail + 2 * error], 0, 1))
    moves = math.sqrt(high / max(low, 1)) - 1
    if moves < _SETTLED:
        return []
    return [
        f"With another seed the upper limit may move by {moves:.0%}. "
        "Four times the draws (--draws) would halve that."
    ]
