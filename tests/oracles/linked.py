"""The linked model told as a story, unit by unit. It shares no code with the package."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

import bayes_oi as boi
from bayes_oi.priors import LogNormal, Normal

YEARS = 3
PRIORS = {
    "mu": Normal(0.4, 0.3),
    "period": Normal(0, 0.2),
    "year": Normal(0, 0.15),
    "period_year": Normal(0, 0.1),
    "entry": Normal(-1.5, 0.4),
    "entry_year": Normal(0, 0.3),
    "stay": Normal(1.5, 0.5),
    "stay_slope": Normal(0, 0.3),
    "c": LogNormal(-0.5, 0.3),
    "d": LogNormal(-1, 0.3),
    "within": Normal(0, 1),
    "follow": Normal(-2.5, 0.5),
    "follow_year": Normal(0, 0.3),
    "avoid": Normal(-3, 0.7),
}
SIZES = {"period": 4, "period_year": 4 * YEARS}
SIZES |= dict.fromkeys(["year", "entry_year", "follow_year", "avoid"], YEARS)


def draw_parameters(rng):
    """In the order of theta, with c and d as logs."""
    return {k: rng.normal(*vars(prior).values(), SIZES.get(k, 1)) for k, prior in PRIORS.items()}


def ceiling(log_cv):
    return (np.exp(log_cv) ** -4 + 1.41**-4) ** -0.25


def lives(rng, own, size):
    """Each unit's marks as (unit, year, quarter), and whether it was there in each year."""
    shares = stats.binom.pmf(np.arange(8), 7, 0.5)
    scores = (np.arange(8) - 3.5) / np.sqrt(7 / 4)
    rates = stats.gamma.ppf(stats.norm.cdf(scores), ceiling(own["c"]) ** -2)
    rates *= (shares @ rates) / (shares @ rates**2)
    stay = expit(own["stay"] + own["stay_slope"] * scores)
    before = shares * (1 - 0.95 * expit(own["stay"])) / (1 - 0.95 * stay)
    weights = np.vstack([before, np.exp(own["entry"] + own["entry_year"])[:, None] * shares])
    start, kind = np.divmod(rng.choice(weights.size, size, p=weights.ravel() / weights.sum()), 8)
    last = np.maximum(start - 1, 0) + rng.geometric(1 - stay[kind]) - 1

    shape = ceiling(own["d"]) ** -2
    marks = np.zeros((size, YEARS, 4), bool)
    there = (np.arange(YEARS) >= start[:, None] - 1) & (np.arange(YEARS) <= last[:, None])
    for year in range(YEARS):
        times = np.rint(4 * rng.random((2, size)))
        within = rng.random((2, size)) < expit(own["within"])
        comes = np.where((start == year + 1) & within[0], times[0], 0)
        goes = np.where((last == year) & within[1], times[1], 4)
        comes, goes = np.sort([comes, goes], axis=0)
        is_in = there[:, [year]] & (np.arange(4) >= comes[:, None]) & (np.arange(4) < goes[:, None])
        effort = own["mu"] + own["period"] + own["year"][year] + own["period_year"][4 * year :][:4]
        rate = rates[kind] * rng.gamma(shape, 1 / (shape + 1), size)
        seen = is_in & (rng.poisson(rate[:, None] * np.exp(effort) / 4) > 0)
        for quarter in range(3):
            follows = rng.random(size) < expit(own["follow"] + own["follow_year"][year])
            seen[:, quarter + 1] |= seen[:, quarter] & follows
        avoids = rng.random(size) < expit(own["avoid"][year])
        marks[:, year] = seen & ~(avoids[:, None] & (seen.cumsum(axis=1) > 1))
    return marks, there


def fit(marks, **options):
    unit, year, quarter = np.nonzero(marks)
    dates = pd.to_datetime({"year": 2021 + year, "month": 2 + 3 * quarter, "day": 15})
    captures = boi.Captures.from_records(unit, dates)
    options |= {"per": "year", "linked": True, "priors": PRIORS}
    return boi.estimate_groups(captures, **options).analysis.best


def ranks(number, seen=500):
    """Where the truth falls among the draws. Units come until so many are seen, as 1/N implies."""
    rng = np.random.default_rng([42, number])
    own = draw_parameters(rng)
    marks, there = lives(rng, own, 20 * seen)
    size = np.searchsorted(marks.any(axis=(1, 2)).cumsum(), seen) + 1
    found = fit(marks[:size], draws=100, seed=number)
    theta = np.concatenate(list(own.values()))
    draws = np.concatenate([found.run.coordinates["theta"], found.draws["N_year"]], axis=-1)
    truth = np.append(theta, there[:size].sum(axis=0))
    return (draws < truth).mean(axis=(0, 1)) + (draws == truth).mean(axis=(0, 1)) / 2
