"""Which estimate of the evidence a fit of counts gets."""

import numpy as np

from bayes_oi.data.counts import Counts
from bayes_oi.evidence.chib import chib
from bayes_oi.evidence.chib_jeliazkov import chib_jeliazkov
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.evidence.quadrature import adaptive_quadrature, grid_quadrature
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.katz.posterior import pack_model
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Prior
from bayes_oi.results.plan import Run
from bayes_oi.sampling.gibbs.run import prepare


def estimate_evidence(
    model: Model, data: Counts, priors: dict[str, Prior], run: Run, method: str
) -> Evidence:
    """By "chib" or "quadrature"."""
    if method == "chib" and "log_weight" in run.stats:
        return chib_jeliazkov(run.stats["log_weight"], run.stats["proposed_log_weight"])
    if run.algorithm == "tempered" or not model.has_fast_mechanism:
        points = np.concatenate(list(run.coordinates["points"]))
        return grid_quadrature(CountPosterior(model, data, priors, run.captures), points)
    packed, table = pack_model(model, data, priors)
    if method == "quadrature":
        return adaptive_quadrature(packed, table)
    gibbs = prepare(packed, table, run.method.r_update, run.method.sweep == "improved")
    return chib(gibbs, run.method.schedule)
