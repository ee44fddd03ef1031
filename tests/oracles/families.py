"""The rank test for regressions with a hurdle, partial avoidance or a formula for the shape.

Two groups have equally many units seen, which fixes how the column is standardised.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.priors import Beta, LogNormal, Normal

OPTIONS = {
    "zthurdle-poi": {"inflation": "~ x"},
    "hurdlezt-geo": {"inflation": "~ x"},
    "partial-poi": {},
    "nb": {"dispersion": "~ x"},
    "lognormal": {"dispersion": "~ x"},
}
PRIORS = {
    "intercept": Normal(0.5, 0.4),
    **dict.fromkeys(["beta", "gamma", "delta"], Normal(0, 0.5)),
    **dict.fromkeys(["pi", "omega", "psi"], Beta(3, 5)),
    **dict.fromkeys(["r", "sigma"], LogNormal(0, 0.4)),
}
OWN = {"partial-poi": ["omega", "psi"], "nb": ["r", "delta"], "lognormal": ["sigma", "delta"]}
SEEN = 60


def counts(rng, name, truth, x, size):
    """Those of some units, the unseen among them."""
    rate = np.full(size, np.exp(truth["intercept"] + x * truth["beta"]))
    if name == "nb":
        r = truth["r"] * np.exp(x * truth["delta"])
        return rng.poisson(rate * rng.gamma(r, 1 / r, size))
    if name == "lognormal":
        return rng.poisson(
            rate * rng.lognormal(0, truth["sigma"] * np.exp(x * truth["delta"]), size)
        )
    latent = rng.poisson(rate * (rng.exponential(size=size) if "geo" in name else 1))
    if name == "partial-poi":
        kept = np.zeros(size, int)
        while (again := (kept == 0) & (latent > 0)).any():
            kept[again] = rng.binomial(latent[again], truth["psi"])
        return np.where(rng.random(size) < truth["omega"], kept, latent)
    latent = latent[latent != 1]
    is_one = rng.random(len(latent)) < special.expit(
        special.logit(truth["pi"]) + x * truth["gamma"]
    )
    return np.where(is_one & ((latent > 0) | name.startswith("hurdlezt")), 1, latent)


def rank_pvalues(name, replicates):
    """For N and each slope, whether the truth's rank among the draws is uniform."""
    rng = np.random.default_rng(list(name.encode()))
    priors = {key: PRIORS[key] for key in ("intercept", "beta", *OWN.get(name, ["pi", "gamma"]))}
    ranks = []
    for number in range(replicates):
        truth = {key: prior.to_scipy().rvs(random_state=rng) for key, prior in priors.items()}
        size, rows = rng.uniform(-0.5, 0.5), []
        for x in (0, 1):
            everyone = counts(rng, name, truth, x - 0.5, 100 * SEEN)
            seen = np.flatnonzero(everyone)[:SEEN]
            rows += [(x, count) for count in everyone[seen]]
            size += seen[-1] + 1  # Counting up to the last one seen is the prior 1/N.
        frame = pd.DataFrame(rows, columns=["x", "count"])
        options = {"priors": priors, "draws": 100, "tune": 300, "seed": number, **OPTIONS[name]}
        draws = boi.fit_regression("count ~ x", frame, name, **options).draws
        slopes = truth.keys() & {"beta", "gamma", "delta"}
        ranks.append({key: np.mean(draws[key][..., 1] < truth[key]) for key in slopes})
        ranks[-1]["N"] = np.mean(draws["N"] + rng.uniform(-0.5, 0.5, draws["N"].shape) < size)
    return {key: stats.kstest([row[key] for row in ranks], "uniform").pvalue for key in ranks[0]}
