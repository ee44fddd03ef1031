"""The Gibbs sampler at default settings: every bundled data set, model and update of r."""

import itertools

import numpy as np

import bayes_oi as boi
from benchmarks.tools import effective, show

CASES = [(model, "metropolis") for model in ("poi", "geo", "oip", "oig")]
CASES += itertools.product(("nb", "oinb"), ("metropolis", "crt"))


def measure(name, model, update):
    fit = boi.fit(boi.load_dataset(name), model, sampler="gibbs", r_update=update, seed=1)
    chib = fit.log_evidence()
    exact = fit.log_evidence(method="quadrature")
    warned = any(warning.code == "convergence" for warning in fit.warnings)
    return warned, effective(fit.draws["N"]), chib.se, abs(chib.value - exact.value) / chib.se


def main():
    found = [measure(name, *case) for name in boi.list_datasets() for case in CASES]
    warned, ess, errors, gaps = np.transpose(found)
    show(
        ["fits", "warned", "least ESS", "largest se of Chib", "within 2 se", "worst gap in se"],
        [[len(found), warned.sum(), ess.min(), errors.max(), np.sum(gaps < 2), gaps.max()]],
    )
    data = boi.load_dataset("rotterdam")
    models = ("poi", "geo", "nb", "oip", "oig", "oinb")
    rows = []
    for sweep in ("paper", "improved"):
        each = (
            [
                effective(boi.fit(data, name, sampler="gibbs", sweep=sweep, seed=seed).draws["N"])
                for seed in range(5)
            ]
            for name in models
        )
        rows.append([sweep, *map(np.median, each)])
    show(["effective draws of N in 20,000", *models], rows)
