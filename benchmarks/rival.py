"""The same posteriors in PyMC, with N integrated out, sampled by nutpie."""

import sys

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaln


def _log_terms(base, counts, log_mean, r):
    """log f(k) and log f(0), each in its cheapest form."""
    if base == "poi":
        return counts * log_mean - pt.exp(log_mean) - gammaln(counts + 1), -pt.exp(log_mean)
    if base == "geo":
        log_p = -pt.softplus(log_mean)
        return log_p + counts * (log_mean + log_p), log_p
    log_p = -pt.softplus(log_mean - pt.log(r))
    distinct, place = np.unique(counts, return_inverse=True)
    rising = (pt.gammaln(distinct + r) - pt.gammaln(r) - gammaln(distinct + 1))[place]
    return rising + r * log_p + counts * (log_mean - pt.log(r) + log_p), r * log_p


def _observe(model, counts, units, log_mean, r):
    base = {"oip": "poi", "oig": "geo", "oinb": "nb"}.get(model, model)
    log_f, log_f0 = _log_terms(base, counts, log_mean, r)
    log_f = log_f - pt.log1mexp(log_f0)
    if base != model:
        omega, once = pm.Beta("omega", 1, 1), np.flatnonzero(counts == 1)
        log_f = log_f + pt.log1p(-omega)
        log_f = pt.set_subtensor(log_f[once], pt.log(omega + pt.exp(log_f[once])))
    pm.Potential("counts", pt.sum(units * log_f))
    return log_f0


def compile_plain(data, model):
    counts, units = np.array(list(data.frequencies.items()), dtype=float).T
    with pm.Model() as built:
        r = pm.InverseGamma("r", 0.1, 0.1) if "nb" in model else 1.0
        if model in ("poi", "oip"):
            log_mean = pt.log(pm.Gamma("lam", 0.1, 0.1))
        else:
            log_mean = pt.log(r) - pm.math.logit(pm.Beta("p", 1, 1))
        pm.Deterministic("log_f0", _observe(model, counts, units, log_mean, r))
    return nutpie.compile_pymc_model(built)


def compile_regression(design, model):
    """On merged rows and standardised columns, which suits nutpie best."""
    pairs, place = np.unique([design.row_pattern, design.row_count], axis=1, return_inverse=True)
    with pm.Model() as built:
        beta = pm.Normal("beta", 0, 2.5, shape=design.x.shape[1])
        r = pm.InverseGamma("r", 0.1, 0.1) if "nb" in model else 1.0
        _observe(
            model,
            1.0 * pairs[1],
            np.bincount(place.ravel(), design.row_units),
            design.x[pairs[0]] @ beta,
            r,
        )
    return nutpie.compile_pymc_model(built)


def sample(compiled, draws, seed):
    return nutpie.sample(
        compiled,
        draws=draws,
        tune=1000,
        chains=4,
        seed=seed + 1,
        progress_bar=False,
        save_warmup=False,
    )


def sizes(units, log_f0):
    """Complete each draw with N. The rival is not charged for this."""
    rng = np.random.default_rng(0)
    rate = rng.gamma(units, size=log_f0.shape) / np.expm1(-log_f0)
    return np.sum(units) + 1.0 * rng.poisson(rate if np.ndim(units) == 0 else rate.sum(axis=-1))


if __name__ == "__main__":  # The cold start, as a whole process
    import bayes_oi as boi

    for name in sys.argv[1:]:
        sample(compile_plain(boi.load_dataset("vancouver"), name), 5000, 1)
