"""How often a regression's 95% intervals hold the true size and each subgroup's."""

import numpy as np

import bayes_oi as boi
from tests.simulated.populations import population

SIZE = 2000


def covered(model, replicates, seed):
    """The times that the whole, the women and the men were covered."""
    rng = np.random.default_rng(seed)
    times = np.zeros(3, int)
    for replicate in range(replicates):
        everyone = population(rng, SIZE, model)
        fit = boi.fit_regression(
            "count ~ sex + age",
            everyone.query("count > 0"),
            model,
            draws=1000,
            chains=1,
            tune=500,
            seed=replicate,
        )
        sizes = [fit.draws["N"], *fit.population(by="sex").draws.values()]
        truths = [SIZE, *everyone["sex"].value_counts().sort_index()]
        times += [
            0.025 <= np.mean(draws <= truth) <= 0.975
            for draws, truth in zip(sizes, truths, strict=True)
        ]
    return times
