"""Simulation-based calibration.

Parameters come from the priors and data from each model's story, one capture at a time. If the
sampler is right, the rank of the truth among its draws is uniform.
"""

import contextlib
from collections import Counter
from unittest import mock

import numpy as np
from scipy import stats

import bayes_oi as boi
from bayes_oi.models.model import find_model, papers_models
from bayes_oi.priors import Beta, Gamma, InverseGamma, Power
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.method import SWEEPS, Method
from tests.tools import draw

LARGEST = 120
PRIORS = {
    "lam": Gamma(4, 2),
    "p": Beta(4, 5),
    "omega": Beta(2, 4),
    "psi": Beta(2, 3),
    "eps": Beta(2, 12),
    "N": Power(0, upper=LARGEST),
}
R_PRIORS = (InverseGamma(4, 4), Gamma(4, 3))
CASES = [
    *((name, "collapsed", "metropolis", R_PRIORS[0]) for name in papers_models()),
    ("oinb", "collapsed", "metropolis", R_PRIORS[1]),
    *(
        (name, sweep, "metropolis", R_PRIORS[0])
        for name in ("poi", "geo", "oip", "oig")
        for sweep in SWEEPS
    ),
    *(
        (name, sweep, update, prior)
        for sweep in SWEEPS
        for name in ("nb", "oinb")
        for update in ("metropolis", "crt")
        for prior in R_PRIORS
    ),
    ("partial-nb", "collapsed", "metropolis", R_PRIORS[0]),
    ("partial-nb", "improved", "metropolis", R_PRIORS[0]),
    ("partial-nb", "paper", "crt", R_PRIORS[1]),
]


def from_prior(rng, prior):
    if isinstance(prior, Beta):
        return rng.beta(prior.a, prior.b)
    if isinstance(prior, Gamma):
        return rng.gamma(prior.shape) / prior.rate
    return (
        prior.scale / rng.gamma(prior.shape)
        if isinstance(prior, InverseGamma)
        else rng.integers(1, LARGEST + 1)
    )


def register(rng, name, truth):
    """The identifier written down at each capture."""
    records = []
    for unit in range(truth["N"]):
        rate = truth.get("lam") or rng.gamma(truth.get("r", 1)) * (1 - truth["p"]) / truth["p"]
        special = rng.random() < truth.get("omega", 0)
        if special and name.startswith("ztoi"):
            records.append(unit)
            continue
        if special and name.startswith("partial"):
            latent = rng.poisson(rate)
            kept = 0
            while latent and not kept:
                kept = rng.binomial(latent, truth["psi"])
            records += [unit] * kept
            continue
        time = rng.exponential()
        while time < rate:
            records.append(-1 - len(records) if rng.random() < truth.get("eps", 0) else unit)
            time = np.inf if special else time + rng.exponential()
    return records


def pvalues(name, sampler, update, r_prior, replicates, seed):
    """A test of uniform ranks for each parameter."""
    rng = np.random.default_rng(seed)
    model = find_model(name)
    priors = {key: {**PRIORS, "r": r_prior}[key] for key in (*model.parameters, "N")}
    ranks = []
    while len(ranks) < replicates:
        truth = {key: from_prior(rng, prior) for key, prior in priors.items()}
        records = register(rng, name, truth)
        if max(Counter(records).values(), default=0) < 2:
            continue  # Selecting on the data alone leaves the posterior as it is.
        schedule = Schedule(100, 1, 500, 30 if sampler == "paper" else 2, int(rng.integers(2**32)))
        draws = draw(
            boi.Counts.from_records(records),
            model,
            priors,
            Method(schedule, "collapsed")
            if sampler == "collapsed"
            else Method(schedule, "gibbs", update, sampler),
        ).draws
        ranks.append(
            [
                (np.sum(draws[k] < v) + rng.random() * (1 + np.sum(draws[k] == v))) / 101
                for k, v in truth.items()
            ]
        )
    return {
        key: float(stats.kstest(column, "uniform").pvalue)
        for key, column in zip(priors, np.transpose(ranks), strict=True)
    }


@contextlib.contextmanager
def printed_psi():
    """Tuoto et al. print (a - 1) log(r / r') for (a + 1) log(r / r'): a shape of a - 2."""
    right = gibbs.prepare

    def wrong(model, *rest):
        return right(model._replace(r=model.r._replace(a=model.r.a - 2)), *rest)

    with mock.patch.object(gibbs, "prepare", wrong):
        yield
