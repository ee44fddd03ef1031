"""`estimate` beside other estimators, on populations whose size is known."""

import itertools
import warnings
from collections import Counter

import joblib
import numpy as np
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi.models import allowance
from benchmarks import laws
from benchmarks.tools import save, show

HEADER = ["covers N", "lower limit above N", "off twofold", "upper / lower", "score"]
WIDER = "estimate, with the allowance"
GRID = list(itertools.product(np.arange(1, 11) / 10, np.arange(15, 37, 2) / 100))
WIDEST = 3.6  # Of the median upper / lower; about that of `compare`


def limits(draws):
    return np.quantile(draws, [0.5, 0.025, 0.975])


def classical(estimator, data):
    try:
        found = estimator(data)
    except boi.InputError:
        return np.full(3, np.nan)
    return np.array([found.N, *found.interval])


def analyse(data, mechanism, rivals):
    """Each estimator's estimate and limits, and the draws of `estimate`."""
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(data, mechanism, seed=1)
        found = {
            "estimate": limits(result.average()),
            WIDER: limits(result.average(unreachable=True)),
        }
        if rivals:
            found["compare"] = limits(boi.compare(data, seed=1).average())
            found["Chao"] = classical(boi.classical.chao, data)
            found["Zelterman"] = classical(boi.classical.zelterman, data)
            found["modified Chao"] = classical(boi.classical.modified_chao, data)
    return found, result.average()


def run(populations, mechanism="avoidance", rivals=False):
    """The names, each estimator's answers over the truth, and the draws over the truth."""
    names, sizes, tables = zip(*populations, strict=True)
    found = joblib.Parallel(-1)(joblib.delayed(analyse)(data, mechanism, rivals) for data in tables)
    sizes = np.array(sizes)[:, None]
    answers = {key: np.array([row[key] for row, _ in found]) / sizes for key in found[0][0]}
    return np.array(names), answers, np.array([draws for _, draws in found]) / sizes


def interval_scores(answers):
    """log(upper / lower), plus 40 times the distance in log N by which the interval misses."""
    _, lower, upper = np.log(answers.T)
    return upper - lower + 40 * (np.maximum(lower, 0) + np.maximum(-upper, 0))


def figures(answers):
    answers = answers[~np.isnan(answers[:, 0])]
    median, lower, upper = answers.T
    shares = [(lower <= 1) & (upper >= 1), lower > 1, abs(np.log(median)) > np.log(2)]
    cells = [f"{s.sum()} of {len(s)}" if len(s) <= 40 else f"{s.mean():.1%}" for s in shares]
    return [*cells, np.median(upper / lower), interval_scores(answers).mean()]


def left_out(draws):
    """Each population's answer under the allowance that does best on all the others.

    That is the one that covers most of them with a median width within the limit. The score
    settles ties.
    """
    rng = np.random.default_rng(0)
    # The allowance rounds to whole units, so the draws are put on a large scale first.
    each = np.array(
        [
            [limits(allowance.Allowance(*pair).apply(rng, 1e6 * d)) / 1e6 for d in draws]
            for pair in GRID
        ]
    )
    scores = np.array([interval_scores(answers) for answers in each])
    misses = (each[..., 1] > 1) | (each[..., 2] < 1)
    best = []
    for out in range(len(draws)):
        others = np.arange(len(draws)) != out
        narrow = np.median(each[:, others, 2] / each[:, others, 1], axis=1) <= WIDEST
        order = np.lexsort((scores[:, others].sum(axis=1), misses[:, others].sum(axis=1), ~narrow))
        best.append(order[0])
    print("Chosen (share, scale):", Counter(tuple(map(float, GRID[i])) for i in best))
    return each[best, np.arange(len(draws))]


def picture(names, answers):
    order = np.argsort(answers["estimate"][:, 0])
    figure = Figure((9, 9), layout="constrained")
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for ax, key in zip(axes, ("estimate", "compare", "Chao"), strict=True):
        median, lower, upper = answers[key][order].T
        rows = np.arange(len(order))
        if key == "estimate":
            ax.hlines(rows, upper, answers[WIDER][order, 2], "#999999", lw=1, label="allowance")
            ax.legend(frameon=False, loc="lower right")
        colours = np.where((lower <= 1) & (upper >= 1), "#0072B2", "#D55E00")
        ax.hlines(rows, lower, upper, colours, lw=2)
        ax.scatter(median, rows, 12, colours)
        ax.axvline(1, color="black", lw=0.8)
        ax.set(title=key, xscale="log", xlim=(0.04, 25), xlabel="Estimate / true N")
        ax.set_xticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_yticks(range(len(order)), [name.replace("_", " ") for name in names[order]], size=8)
    figure.suptitle("95% intervals on real populations; orange ones miss the true size")
    save(figure, "known-sizes.png")


def main():
    names, answers, _ = run(laws.simulated(), rivals=True)
    show(["480 simulated", *HEADER], [[key, *figures(own)] for key, own in answers.items()])
    show(
        ["estimate, by law", *HEADER],
        [[law, *figures(answers["estimate"][names == law])] for law in laws.LAWS],
    )
    names, answers, draws = run(laws.real(), rivals=True)
    answers["estimate, with an allowance fitted to the other 39"] = left_out(draws)
    show(["40 real", *HEADER], [[key, *figures(own)] for key, own in answers.items()])
    picture(names, answers)
    others = {
        "once-only class of 0.2": run(laws.simulated("once-only", [0.2], 5), "once-only"),
        "ghosts at 0.1": run(laws.simulated("ghosts", [0.1], 5), "ghosts"),
    }
    for occasions in (5, 9):
        others[f"{occasions} occasions, equal chances"] = run(
            laws.over_occasions(occasions, ["equal"], 30)
        )
        others[f"{occasions} occasions, unequal"] = run(
            laws.over_occasions(occasions, list(laws.CHANCES)[1:], 15)
        )
    show(
        ["estimate", *HEADER], [[key, *figures(own[1]["estimate"])] for key, own in others.items()]
    )
