"""Coverage with pooled districts, and of a change between two years."""

import warnings

import joblib
import numpy as np

import bayes_oi as boi
from benchmarks.tools import show
from tests.simulated import laws
from tests.simulated.populations import districts

REPLICATES = {30: 100, 150: 60, 1000: 30}


def one_population(levels, spread, replicate):
    everyone = districts(
        np.random.default_rng([levels, int(10 * spread), replicate]), levels, spread
    )
    with warnings.catch_warnings(action="ignore"):
        fit = boi.fit_regression(
            "count ~ sex + district",
            everyone.query("count > 0"),
            "oig",
            draws=500,
            chains=2,
            tune=300,
            seed=1,
        )
    (lower, upper) = np.quantile(fit.draws["N"], [0.025, 0.975])
    table = fit.population(by="district").table
    truth = everyone["district"].value_counts()[table.index]
    return lower <= len(everyone) <= upper, truth.between(table["lower"], table["upper"]).mean()


def one_change(law, replicate):
    rng = np.random.default_rng([laws.LAWS.index(law), replicate])
    sizes = {"2020": 1000, "2021": int(rng.choice([800, 1000, 1300]))}
    years = {
        k: laws.register(rng, laws.counts_of(rng, law, size), "avoidance", 0.2)
        for k, size in sizes.items()
    }
    with warnings.catch_warnings(action="ignore"):
        change = boi.estimate_groups(years, draws=1000, seed=1, n_jobs=1, allowance=False).change(
            "2020", "2021"
        )
    truths = ((change.difference, sizes["2021"] - 1000), (change.ratio, sizes["2021"] / 1000))
    return [interval.lower <= truth <= interval.upper for interval, truth in truths]


def main():
    rows = []
    pool = joblib.Parallel(-1)
    for levels, replicates in REPLICATES.items():
        for spread in (0, 0.5):
            found = np.array(
                pool(joblib.delayed(one_population)(levels, spread, i) for i in range(replicates))
            )
            rows.append(
                [
                    levels,
                    spread,
                    f"{found[:, 0].sum():.0f} of {replicates}",
                    f"{found[:, 1].mean():.1%}",
                ]
            )
    show(["levels", "true sd", "covers N", "covers the levels' sizes"], rows)
    found = np.mean(
        pool(joblib.delayed(one_change)(law, i) for law in laws.LAWS for i in range(8)), axis=0
    )
    print(
        "96 pairs of years: the difference is covered "
        f"in {found[0]:.1%}, the ratio in {found[1]:.1%}."
    )
