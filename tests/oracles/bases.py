"""Calibration of the newer bases, and their posteriors against plain integration."""

import warnings

import numpy as np
from scipy import stats

import bayes_oi as boi
from bayes_oi.models.bases import BASES
from bayes_oi.models.model import find_model, resolve_priors
from bayes_oi.priors import Beta, Power
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.method import Method
from tests.oracles import independent
from tests.tools import draw

NEWER = [name for name, base in BASES.items() if base.family is None]
LARGEST = 150
OCCASIONS = 7
SMALL = {1: 19, 2: 7, 3: 4, 5: 1}


def pvalues(name, replicates, seed):
    """A test of uniform ranks for each parameter, which all come from their priors."""
    rng = np.random.default_rng(seed)
    model = find_model(name)
    ranks = []
    weight = {model.weight: Beta(2, 8)} if model.weight else {}
    priors = resolve_priors(model, {"N": Power(0, upper=LARGEST), **weight})
    occasions = {"occasions": OCCASIONS} if model.base.needs_occasions else {}
    while len(ranks) < replicates:
        truth = {
            key: float(independent.quantile(priors[key], rng.random())) for key in model.parameters
        }
        size = int(rng.integers(1, LARGEST + 1))
        own_seed = int(rng.integers(2**32))
        try:
            data = boi.simulate(name, size, truth | occasions, seed=own_seed).pool_tail(25)
            draws = draw(data, model, priors, Method(Schedule(100, 1, 100, 4, own_seed))).draws
        except boi.InputError:
            continue  # Selecting on the data alone leaves the posterior as it is.
        truth["N"] = size
        ranks.append(
            [
                (np.sum(draws[k] < v) + rng.random() * (1 + np.sum(draws[k] == v))) / 101
                for k, v in truth.items()
            ]
        )
    return {
        key: float(stats.kstest(own, "uniform").pvalue)
        for key, own in zip(truth, np.transpose(ranks), strict=True)
    }


def small_fit(name, open_top=False, **options):
    occasions = OCCASIONS if find_model(name).base.needs_occasions else None
    return boi.fit(boi.Counts(SMALL, open_top=open_top, occasions=occasions), name, **options)


def errors(name):
    fit = small_fit(name, seed=1)
    cuts = np.quantile(fit.draws["N"], [0.025, 0.25, 0.5, 0.75, 0.975])
    (evidence, *below), _ = independent.integrate(fit, cuts, 17)
    gaps = [
        np.mean(fit.draws["N"] <= cut) - chance for cut, chance in zip(cuts, below, strict=True)
    ]
    return abs(fit.log_evidence().value - evidence), np.abs(gaps).max()


def one_base(number, base):
    warnings.simplefilter("ignore", boi.FitWarning)  # Workers start without the filter.
    names = [prefix + base for prefix in ("", "oi-", "ztoi-")]
    tests = [p for name in names for p in pvalues(name, 500, number).values()]
    return [base, len(tests), min(tests), *np.max([errors(name) for name in names], axis=0)]
