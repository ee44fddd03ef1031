"""Plots. Each takes ``ax``, or makes a figure without it, and returns the axes."""

from bayes_oi.plots.checks import qq, ratio, rootogram, trace
from bayes_oi.plots.forests import groups, models, sensitivity
from bayes_oi.plots.influence import influence
from bayes_oi.plots.sizes import posterior, profile
from bayes_oi.plots.timelines import timeline
from bayes_oi.plots.trends import flows
from bayes_oi.plots.unseen import accumulation, latent

__all__ = [
    "accumulation",
    "flows",
    "groups",
    "influence",
    "latent",
    "models",
    "posterior",
    "profile",
    "qq",
    "ratio",
    "rootogram",
    "sensitivity",
    "timeline",
    "trace",
]
