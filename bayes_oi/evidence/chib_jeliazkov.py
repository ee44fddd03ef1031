"""Chib and Jeliazkov's (2001) evidence from posterior draws and independent proposals."""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.evidence.monte_carlo import Evidence, batch_error, log_mean

_LEAST_OVERLAP = 0.01


def _anchor(kept: Floats, proposed: Floats) -> float:
    """The draws' median weight, moved towards the proposals' if those are far below it."""
    median = float(np.median(kept))
    possible = proposed[np.isfinite(proposed)]
    gap = median - float(np.median(possible)) if len(possible) else 0.0
    return median - max(gap - 1, 0.0) / 2


def chib_jeliazkov(kept: Floats, proposed: Floats) -> Evidence:
    """Estimate the evidence from log weights (posterior over proposal), each (chain, draw).

    At an anchor of weight w*, the evidence is w* times the mean chance of accepting a move away,
    over the mean chance of accepting a move there. Both are bounded, so the variance is finite.
    """
    anchor = _anchor(kept, proposed)
    log_numerator, numerator_errors = log_mean(np.minimum(proposed - anchor, 0.0))
    log_denominator, denominator_errors = log_mean(np.minimum(anchor - kept, 0.0))
    return Evidence(
        anchor + log_numerator - log_denominator,
        batch_error(numerator_errors - denominator_errors),
        "chib",
    )


def overlaps(kept: Floats, proposed: Floats) -> bool:
    """Whether both chances rest on enough draws for the standard error to mean something."""
    anchor = _anchor(kept, proposed)
    chances = (np.exp(np.minimum(gap, 0.0)).mean() for gap in (proposed - anchor, anchor - kept))
    return bool(min(chances) > max(_LEAST_OVERLAP, 10 / kept.size))
