"""Regression against nutpie, in speed and in the posterior itself."""

import numpy as np
import pandas as pd

import bayes_oi as boi
from bayes_oi._utils.arviz_bridge import mixing
from benchmarks.speed import rival
from benchmarks.tools import DATA, effective, show, timed

IMMIGRANTS = ("netherlands_immigrants", "capture ~ gender + age + nation")
FARMS = ("farm_submissions", "TOTAL_SUB ~ log_size + log_distance + C_TYPE")
LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def rival_sizes(design, model, posterior):
    units = design.by_pattern()
    sizes = []
    for chain in range(4):
        mean = np.exp(posterior["beta"].values[chain] @ design.x.T)
        r = posterior["r"].values[chain][:, None] if "nb" in model else 1.0
        sizes.append(rival.sizes(units, -mean if model == "poi" else -r * np.log1p(mean / r)))
    return np.array(sizes)


def worst_gap(ours, theirs):
    """The largest difference in a distribution function at five quantiles, in standard errors."""
    cuts = np.quantile(theirs, LEVELS)
    gaps = [np.mean(ours <= cut) - np.mean(theirs <= cut) for cut in cuts]
    inverse_ess = [
        sum(1 / mixing(1.0 * (draws <= cut))[0] for draws in (ours, theirs)) for cut in cuts
    ]
    return np.max(np.abs(gaps) / np.sqrt(LEVELS * (1 - LEVELS) * inverse_ess))


def measure(name, formula, model, draws, repeats):
    frame = pd.read_csv(DATA / f"{name}.csv")
    ours, fit = timed(
        lambda seed: boi.fit_regression(formula, frame, model, draws=draws, seed=seed), repeats
    )
    compiled = rival.compile_regression(fit.design, model)
    theirs, trace = timed(lambda seed: rival.sample(compiled, draws, seed), repeats)
    sizes = rival_sizes(fit.design, model, trace.posterior)
    beta = trace.posterior["beta"].values
    gaps = [
        worst_gap(fit.run.coordinates["theta"][..., i], beta[..., i]) for i in range(beta.shape[-1])
    ]
    rates = effective(fit.draws["N"]) / ours, effective(sizes) / theirs
    medians = f"{np.median(fit.draws['N']):,.0f} / {np.median(sizes):,.0f}"
    return [
        name,
        model,
        *rates,
        rates[0] / rates[1],
        medians,
        max(worst_gap(fit.draws["N"], sizes), *gaps),
    ]


def main():
    if not DATA.is_dir():
        print("Skipped: set BAYES_OI_DATA to a folder with singleRcapture's two data sets as CSV.")
        return
    rows = [measure(*IMMIGRANTS, model, 20_000, 3) for model in ("poi", "oig")] + [
        measure(*FARMS, model, 5000, 1) for model in ("oig", "nb")
    ]
    show(
        [
            "data",
            "model",
            "ours",
            "nutpie",
            "ratio",
            "median N",
            "worst gap in standard errors",
        ],
        rows,
    )
    farms = pd.read_csv(DATA / f"{FARMS[0]}.csv")
    print(
        "Maximum likelihood, farms, nb: "
        f"{timed(lambda _: boi.classical.mle_regression(FARMS[1], farms, 'nb'), 3)[0]:.2f} s"
    )
