"""Choose the priors for heterogeneity, and score them on families left out.

Every population is analysed once, under priors wider than any candidate. Its draws are then
reweighted to each candidate. A real population is scored under the candidate that does best on the
other families. That is the best score among those that keep the simulated populations within
`LIMITS`.
"""

import itertools
import warnings
from collections import Counter
from typing import NamedTuple

import joblib
import numpy as np
from scipy import stats

import bayes_oi as boi
from bayes_oi.models.heterogeneity import CLASS_GAP, GAMMA_SHAPE, LOGNORMAL_SD
from benchmarks.tools import show
from benchmarks.validation.known_sizes import HEADER, figures, interval_scores, limits
from tests.simulated import laws, real, stories

WIDE = {"r": (-0.2, 1.3), "sigma": (0, 0.7), "gap2": (0.45, 0.5)}  # Each is a LogNormal's.
PRIORS = list(
    itertools.product(
        [(0, 1), (-0.3, 1), (-0.3, 0.7), (0, 0.7)],
        [(-0.2, 0.5), (0, 0.5), (0.2, 0.4)],
        [(0.3, 0.4), (0.5, 0.4), (0.7, 0.3)],
    )
)
IN_USE = tuple((prior.mu, prior.sigma) for prior in (GAMMA_SHAPE, LOGNORMAL_SD, CLASS_GAP))
LIMITS = (0.9, 1.0)  # The least coverage and the highest score
SCORED = ("tables of counts", "dated sets", "three or more lists")
SIMULATED = ("simulated counts", "simulated dates")
LEVELS = (np.arange(2000) + 0.5) / 2000


class Analysed(NamedTuple):
    kind: str
    family: str
    sizes: np.ndarray  # Rising, over the truth
    weights: np.ndarray
    logs: dict  # Of each parameter in WIDE; NaN in the models that lack it

    def under(self, priors):
        """Evenly spaced quantiles of N."""
        log_ratio = 0.0
        for (name, wide), own in zip(WIDE.items(), priors, strict=True):
            values = self.logs[name]
            log_ratio += np.nan_to_num(
                stats.norm.logpdf(values, *own) - stats.norm.logpdf(values, *wide)
            )
        shares = np.cumsum(self.weights * np.exp(log_ratio))
        return self.sizes[np.searchsorted(shares, LEVELS * shares[-1])]


def analyse(kind, known):
    """Known occasions have other laws of heterogeneity, which keep their own priors."""
    is_capped = getattr(known.data, "is_capped", False)
    priors = {} if is_capped else {key: boi.priors.LogNormal(*own) for key, own in WIDE.items()}
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(known.data, priors=priors, draws=2500, seed=1)
    fits = [(result.fits[name].draws, p) for name, p in result.probabilities.items() if p > 1e-5]
    sizes = np.concatenate([draws["N"].ravel() for draws, _ in fits]) / known.size
    weights = np.concatenate([np.full(draws["N"].size, p / draws["N"].size) for draws, p in fits])
    order = np.argsort(sizes)

    def log_draws(name):
        parts = (d[name] if name in d and priors else d["N"] * np.nan for d, _ in fits)
        return np.log(np.concatenate([part.ravel() for part in parts]))[order].astype(np.float32)

    return Analysed(
        kind, known.family, sizes[order], weights[order], {k: log_draws(k) for k in WIDE}
    )


def real_sets():
    for known in real.lists():
        yield "three or more lists" if len(known.data.columns) > 2 else "two lists", known
    yield from (("dated sets", known) for known in real.dated())
    yield from (("tables of counts", known) for known in real.tables())


def populations():
    yield from real_sets()
    for number, faults in enumerate((stories.STORIES | stories.UNEQUAL).values()):
        for turn, size in enumerate((600, 4000)):
            captures = stories.captures(faults, size, number + turn)
            yield "simulated dates", real.Known("", "", size, captures)
    for _, size, data in laws.simulated():
        yield "simulated counts", real.Known("", "", size, data)


def covers(answers):
    return (answers[..., 1] <= 1) & (answers[..., 2] >= 1)


def by_kind(values, kinds):
    """The mean of (candidate, population) values over each kind of real data."""
    return np.array([values[:, kinds == kind].mean(axis=1) for kind in SCORED])


def scores_by_kind(answers, kinds):
    return by_kind(np.array([interval_scores(own) for own in answers]), kinds)


def left_out(best, answers, kinds, families):
    """For each population, the candidate that is best without its family."""
    chosen = {}
    for family in set(families):
        others = families != family
        chosen[family] = int(best(answers[:, others], kinds[others]))
    return np.array([chosen[family] for family in families])


def main():
    if not (real.DATA / "lists.json").is_file():
        print("Skipped: set BAYES_OI_DATA to a folder that has the dated records and the lists.")
        return
    report(joblib.Parallel(-1)(joblib.delayed(analyse)(*job) for job in populations()))


def report(found):
    kinds = np.array([each.kind for each in found])
    families = np.array([each.family for each in found])
    everyone = np.arange(len(found))
    answers = np.array([[limits(each.under(priors)) for each in found] for priors in PRIORS])
    keeps_limits = np.ones(len(PRIORS), bool)
    for kind in SIMULATED:
        own = answers[:, kinds == kind]
        keeps_limits &= covers(own).mean(axis=1) >= LIMITS[0]
        keeps_limits &= np.array([interval_scores(a).mean() for a in own]) <= LIMITS[1]

    def best_priors(answers, kinds):
        return np.where(keeps_limits, scores_by_kind(answers, kinds).sum(axis=0), np.inf).argmin()

    chosen = left_out(best_priors, answers, kinds, families)

    by_family = dict(zip(families.tolist(), chosen.tolist(), strict=True))
    print(f"Priors from all the real populations: {PRIORS[by_family.pop('')]}")
    print(f"Without each family: {Counter(PRIORS[i] for i in by_family.values())}")
    rows = []
    for kind in (*SCORED, "two lists", *SIMULATED):
        rows.append([kind, *figures(answers[chosen, everyone][kinds == kind])])
    show(["populations", *HEADER], rows)
    own = answers[PRIORS.index(IN_USE)]
    rows = [[kind, *figures(own[kinds == kind])] for kind in (*SCORED, "two lists", *SIMULATED)]
    show(["under the priors in use", *HEADER], rows)
