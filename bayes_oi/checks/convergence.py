"""Whether the chains have mixed."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi._utils.types import Floats
from bayes_oi.checks.subject import Fitted, name_of
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.sampling.chains import ess_from_holding_times

_ENOUGH_ESS = 400
_WORST_RHAT = 1.01
_MANY_DRAWS = 10_000  # Enough for long batches


def _effective_batches(draws: Floats) -> float:
    """The least effective draws at the median and in either tail, from batch means."""
    cuts = np.quantile(draws.ravel()[:: 1 + draws.size // 2000], [0.05, 0.5, 0.95])
    sides = [1.0 * (draws <= cut) for cut in cuts if cut < draws.max()]
    return min((side.var() / batch_error(side) ** 2 for side in sides), default=0.0)


def _plainly_mixed(fit: Fitted) -> bool:
    """A quick look, which in the usual case spares the import of ArviZ."""
    draws = fit.draws["N"].size
    if fit.run.algorithm in ("tabulated", "tempered", "elliptical"):
        ess = ess_from_holding_times(fit.run.stats["accepted"])
    elif fit.run.algorithm == "gibbs" and draws >= _MANY_DRAWS:
        ess = min(map(_effective_batches, fit.quantities.values()))
    else:
        return False
    return ess > max(0.3 * draws, 2 * _ENOUGH_ESS)


def _diagnose(fit: Fitted, averaged: bool, judged: Iterable[Floats] | None) -> tuple[float, float]:
    """The least effective draws, and the largest R-hat if it is known."""
    if averaged and fit.run.algorithm == "tempered":
        return ess_from_holding_times(fit.run.stats["accepted"]), math.nan
    found = np.array([mixing(values) for values in judged or fit.quantities.values()])
    return float(np.fmin.reduce(found[:, :2], axis=None)), float(np.fmax.reduce(found[:, 2]))


def convergence(
    fit: Fitted, averaged: bool = False, judged: Iterable[Floats] | None = None
) -> Iterator[FitWarning]:
    """Warn if the chains have not mixed in the ``judged`` draws; by default, in every quantity."""
    if _plainly_mixed(fit):
        return
    enough: float = _ENOUGH_ESS
    worst_rhat = _WORST_RHAT
    if averaged:  # A model's draws are then in proportion to its weight.
        enough = min(_ENOUGH_ESS, 0.1 * fit.draws["N"].size)
        # Chance alone gives short chains an R-hat of up to about this.
        worst_rhat = max(worst_rhat + 0.02, 1 + 30 / fit.draws["N"].size)
    ess, rhat = _diagnose(fit, averaged, judged)
    if ess >= enough and not rhat > worst_rhat:
        return

    found = f"{np.nan_to_num(ess):,.0f} effective draws"
    if not math.isnan(rhat):
        found += f", R-hat {rhat:.3f}"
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
