"""Choose the allowance's constants on the real populations, and score them on families left out.

The best candidate covers the most, among those whose median upper / lower is within `WIDEST`. The
score breaks ties. The simulated populations are new ones, which set nothing.
"""

import itertools
import warnings
from collections import Counter

import joblib
import numpy as np

import bayes_oi as boi
from bayes_oi.models.allowance import CURRENT
from benchmarks.tools import show
from benchmarks.validation.known_sizes import HEADER, figures, interval_scores, limits, run
from benchmarks.validation.real_populations import covers, left_out, real_sets
from tests.simulated import laws, real

# A spread below 0.4 covers too few simulated populations with a once-only class.
CANDIDATES = list(itertools.product([0.4, 0.5, 0.6], [0.2, 0.3], [0.2, 0.25, 0.3, 0.35, 0.4]))
WIDEST = 4.25


def analyse(known):
    """Over the truth: the limits of the models alone, of the default, and of each candidate."""
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(known.data, seed=1)
    sizes = result.average(unreachable=False)
    answers = [limits(sizes), limits(result.average())]
    for spread, share, scale in CANDIDATES:
        own = result.allowance._replace(spread=spread, share=share, scale=scale)
        answers.append(limits(own.apply(np.random.default_rng(0), sizes, result.data.n)))
    return np.array(answers) / known.size, {warning.code for warning in result.warnings}


def best(answers, kinds):
    is_too_wide = np.median(answers[..., 2] / answers[..., 1], axis=1) > WIDEST
    scores = [interval_scores(own).mean() for own in answers]
    return np.lexsort((scores, -covers(answers).sum(axis=1), is_too_wide))[0]


def real_populations():
    later = [("later tables", known) for known in real.tables(real.LATER)]
    kinds, sets = zip(*real_sets(), *later, strict=True)
    kinds = np.array(kinds)
    found, codes = zip(*joblib.Parallel(-1)(map(joblib.delayed(analyse), sets)), strict=True)
    alone, shipped, *candidates = np.swapaxes(found, 0, 1)
    candidates = np.array(candidates)
    chosen = left_out(best, candidates, kinds, np.array([known.family for known in sets]))
    print(f"In use: {CURRENT}. From all: {CANDIDATES[best(candidates, kinds)]}.")
    print(f"Without each one's family: {Counter(CANDIDATES[i] for i in chosen)}")
    scored = candidates[chosen, np.arange(len(sets))]
    rows = []
    for kind in ("all", *dict.fromkeys(kinds)):
        own = (kinds == kind) | (kind == "all")
        rows.append([kind, *figures(scored[own])])
        rows.append(["with the constants in use", *figures(shipped[own])])
        rows.append(["without the allowance", *figures(alone[own])])
    show(["populations", *HEADER], rows)
    warned = {code: [code in own for own in codes] for code in sorted(set().union(*codes))}
    show(["warning", *HEADER], [[code, *figures(scored[own])] for code, own in warned.items()])


def main():
    if (real.DATA / "lists.json").is_file():
        real_populations()
    rows = []
    for mechanism, weight in (("avoidance", 0.3), ("once-only", 0.2), ("ghosts", 0.1)):
        answers = run(laws.simulated(mechanism, [weight], 10, seed=1))[1]
        rows += [[f"{mechanism}: {key}", *figures(own)] for key, own in answers.items()]
    show(["simulated, with no mechanism named", *HEADER], rows)
