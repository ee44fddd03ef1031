"""Between a parameter's own scale and the unconstrained one: its log, its logit, or itself."""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.priors import Beta, FromSciPy, Normal, Prior


def link_of(prior: Prior) -> str:
    """That of the parameter which has this prior; empty for the identity."""
    if isinstance(prior, FromSciPy):
        return prior.link
    if isinstance(prior, Normal):
        return ""
    return "logit" if isinstance(prior, Beta) else "log"


def to_link(values: Floats, link: str) -> Floats:
    """From a parameter's own scale to the unconstrained one."""
    with np.errstate(divide="ignore"):
        if link == "logit":
            return np.asarray(np.log(values) - np.log1p(-values))
        return np.log(values) if link == "log" else values


def from_link(values: Floats, link: str) -> Floats:
    """The inverse of `to_link`."""
    if link == "logit":
        return np.exp(-np.logaddexp(0, -values))
    return np.exp(np.clip(values, -690, 690)) if link == "log" else values
