"""Böhning and Friedl's Table 11."""

import numpy as np

import bayes_oi as boi
from bayes_oi.classical import bootstrap, geometric_bayes, mle, modified_chao
from bayes_oi.classical.resampling import resample_tables
from bayes_oi.data.counts import columns
from benchmarks.tools import show

REPLICATES = 100_000
ESTIMATORS = {
    "modified Chao": lambda data: modified_chao(data, "geo", bias_corrected=True),
    "geo": lambda data: mle(data, "geo"),
    "ztoi-geo": lambda data: mle(data, "ztoi-geo", deflation=True),
    "unconditional geo": lambda data: mle(data, "geo", likelihood="unconditional"),
    "unconditional ztoi-geo": lambda data: mle(
        data, "ztoi-geo", likelihood="unconditional", deflation=True
    ),
    "Jeffreys": geometric_bayes,
}
PRINTED = {  # Median, robust standard error, percentile interval
    "dice_snakes": [
        (129.0, 47.0, 72, 735),
        (362.2, 68.9, 218, 682),
        (129.4, 33.5, 79, 948),
        (357.0, 67.5, 220, 680),
        (117.0, 27.0, 76, 958),
        (123.8, 30.4, 78, 713),
    ],
    "flare_stars": [
        (439.0, 200.0, 169, 3552),
        (684.5, 108.5, 455, 1160),
        (209.8, 30.8, 160, 809),
        (683.0, 107.0, 450, 1157),
        (203.0, 28.0, 158, 776),
        (207.2, 29.5, 159, 766),
    ],
}


def describe(median, spread, lower, upper):
    return f"{median:.0f}; {spread:.1f}; {lower:.0f} to {upper:.0f}"


def with_a_third_capture(estimate):
    """Only the replicates in which some unit was seen three times."""
    recipe = estimate.recipe
    counts = columns(recipe.data)[0]
    tables = resample_tables(np.random.default_rng(1), recipe, estimate.N, REPLICATES)
    sizes = recipe.repeat(counts, tables[tables[:, counts > 2].any(axis=1)])[0]
    return (
        np.median(sizes),
        np.median(abs(sizes - np.median(sizes))),
        *np.quantile(sizes, [0.025, 0.975]),
    )


def main():
    rows = []
    for name, figures in PRINTED.items():
        for (label, estimator), printed in zip(ESTIMATORS.items(), figures, strict=True):
            estimate = estimator(boi.load_dataset(name))
            found = bootstrap(estimate, replicates=REPLICATES, seed=1)
            ours = np.nanmedian(found.replicates), found.robust_se, *found.interval
            rows.append(
                [
                    name,
                    label,
                    *(describe(*each) for each in (printed, ours, with_a_third_capture(estimate))),
                ]
            )
    show(["data", "estimator", "printed", "ours", "ours, given a third capture"], rows)
