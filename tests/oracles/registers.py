"""The sampler for a whole register against two routes that share none of its formulas.

A small register has two years, with equally many units seen in each pattern, which fixes how its
columns are standardised. Its parameters come from the priors.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

import bayes_oi as boi
from bayes_oi.priors import Normal
from tests.oracles import histories
from tests.oracles.histories import MU, K

FORMULAS = {"gamma+avoidance": "~ sex", "lognormal+follow-ups": "~ sex + (1 | region)"}
PRIORS = {"mu": MU, "beta": Normal(0, 0.6), "sd": boi.priors.Gamma(2, 6)}
SPREADS = ("year_sd", "period_sd", "subgroup_sd")
PRIORS |= dict.fromkeys(SPREADS, boi.priors.LogNormal(-1.5, 0.5))
REGIONS = 3


def draw_truth(rng, name, size):
    """The scalar parameters, and the parameters of each (year, sex, region)."""
    years = [histories.draw_parameters(rng, name, size) for _ in range(2)]
    spreads = {key: rng.lognormal(*vars(PRIORS[key]).values(), size) for key in SPREADS}
    for own in years[::-1]:
        departures = rng.normal(0, spreads["year_sd"][:, None], (size, 1))
        departures = departures + rng.normal(0, spreads["period_sd"][:, None], (size, K))
        own["effort"] = years[0]["effort"] * np.exp(departures)
    scalars = {key: values for key, values in years[0].items() if key != "effort"}
    shared = dict(scalars)
    scalars["beta"] = rng.normal(0, 0.6, size)
    effects = np.zeros((1, size))
    if "region" in FORMULAS[name]:
        scalars["sd"] = rng.gamma(2, 1 / 6, size)
        effects = rng.normal(0, scalars["sd"], (REGIONS, size))
    scalars |= spreads
    by_sex = rng.normal(0, spreads["subgroup_sd"], (2, 2, size))
    by_region = rng.normal(0, spreads["subgroup_sd"], (2, REGIONS, size)) * (len(effects) > 1)
    patterns = {}
    for year, sex, region in itertools.product((0, 1), (0, 1), range(len(effects))):
        factor = np.exp((sex - 0.5) * scalars["beta"] + effects[region])
        factor *= np.exp(by_sex[year, sex] + by_region[year, region])
        patterns[year, sex, region] = shared | {"effort": years[year]["effort"] * factor[:, None]}
    return scalars, patterns


def one_register(rng, name, units):
    """The truth with its N, and the histories of so many units seen in all."""
    scalars, patterns = draw_truth(rng, name, 1)
    each = units // len(patterns)
    truth = {key: values[0] for key, values in scalars.items()} | {"N": 0}
    marks = {}
    for pattern, params in patterns.items():
        own = {key: values[0] for key, values in params.items()}
        everyone = np.zeros((0, K), bool)
        while everyone.any(axis=1).sum() < each:
            everyone = np.vstack([everyone, histories.simulate(rng, name, own, 200)])
        seen = np.flatnonzero(everyone.any(axis=1))[:each]
        marks[pattern] = everyone[seen]
        truth["N"] += seen[-1] + 1  # Counting up to the last one seen is the prior 1/N.
    return truth, marks


def fit(name, marks, draws, seed):
    rows = [
        (f"{pattern} {unit}", f"{2020 + pattern[0]}-{2 + 3 * period:02}-15", *map(str, pattern[1:]))
        for pattern, own in marks.items()
        for unit, period in np.argwhere(own)
    ]
    frame = pd.DataFrame(rows, columns=["id", "date", "sex", "region"])
    captures = boi.Captures.from_records(
        frame["id"], pd.to_datetime(frame["date"]), covariates=frame[["sex", "region"]]
    )
    priors = {key: own for key, own in PRIORS.items() if key != "sd" or "|" in FORMULAS[name]}
    options = {"formula": FORMULAS[name], "periods": K, "priors": priors}
    return boi.fit(captures, name, per="year", draws=draws, seed=seed, **options)


def shows_every_period(marks):
    years = (np.vstack([own for key, own in marks.items() if key[0] == year]) for year in (0, 1))
    return all(own.any(axis=0).all() and (own.sum(axis=1) > 1).any() for own in years)


def rank_pvalues(name, replicates):
    """For N and each parameter, whether the truth's rank among the draws is uniform."""
    rng = np.random.default_rng(list(name.encode()))
    ranks = []
    while len(ranks) < replicates:
        truth, marks = one_register(rng, name, 240)
        if shows_every_period(marks):  # Choosing by the data alone leaves the ranks uniform.
            draws = fit(name, marks, 400, len(ranks)).draws
            truth["N"] += rng.uniform(-0.5, 0.5)
            draws["N"] = draws["N"] + rng.uniform(-0.5, 0.5, draws["N"].shape)
            ranks.append({key: np.mean(draws[key] < value) for key, value in truth.items()})
    return {key: stats.kstest([row[key] for row in ranks], "uniform").pvalue for key in ranks[0]}


def gaps(name, points):
    """`histories.gaps_from` for one small register."""
    rng = np.random.default_rng(1)
    _, marks = one_register(rng, name, 36)
    found = fit(name, marks, 10_000, 1)
    sizes, log_weights = 0, -np.log(36)
    for pattern, params in draw_truth(rng, name, points)[1].items():
        with np.errstate(all="ignore"):
            seen, log_likelihood = histories.seen_and_likelihood(name, params, marks[pattern])
        units = len(marks[pattern])
        sizes += units + rng.negative_binomial(units, seen.clip(1e-12, 1))
        log_weights += np.where(seen > 1e-12, log_likelihood, -np.inf)  # Below, it is rounding.
    return histories.gaps_from(found.draws["N"], found.log_evidence(), sizes, log_weights)
