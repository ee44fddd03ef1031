"""Chib and Jeliazkov's (2001) evidence from an independence sampler's own run."""

import numpy as np

from bayes_oi._types import Floats
from bayes_oi.evidence.estimate import Evidence, batch_error, log_mean


def chib_jeliazkov(kept: Floats, proposed: Floats) -> Evidence:
    """Estimate the evidence from log weights (posterior over proposal), each (chain, draw).

    At an anchor of weight w*, the evidence is w* times the mean chance of accepting a move away,
    over the mean chance of accepting a move there. Both are bounded, so the variance is finite.
    """
    anchor = float(np.median(kept))
    log_away, away = log_mean(np.minimum(proposed - anchor, 0.0))
    log_there, there = log_mean(np.minimum(anchor - kept, 0.0))
    return Evidence(anchor + log_away - log_there, batch_error(away - there), "chib")
