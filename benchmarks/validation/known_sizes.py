"""`estimate` beside other estimators, on populations whose size is known."""

import warnings

import joblib
import numpy as np
from matplotlib.figure import Figure

import bayes_oi as boi
from benchmarks.tools import save, show
from tests.simulated import laws, real

HEADER = ["covers N", "lower limit above N", "off twofold", "upper / lower", "score"]
ALONE = "estimate, without the allowance"


def limits(draws):
    return np.quantile(draws, [0.5, 0.025, 0.975])


def classical(estimator, data):
    try:
        found = estimator(data)
    except boi.InputError:
        return np.full(3, np.nan)
    return np.array([found.N, *found.interval])


def analyse(data, mechanism, rivals):
    """Each estimator's estimate and limits."""
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(data, mechanism, seed=1)
        found = {
            "estimate": limits(result.average()),
            ALONE: limits(result.average(unreachable=False)),
        }
        if rivals:
            found["compare"] = limits(boi.compare(data, seed=1).average())
            found["Chao"] = classical(boi.classical.chao, data)
            found["Zelterman"] = classical(boi.classical.zelterman, data)
            found["modified Chao"] = classical(boi.classical.modified_chao, data)
    return found


def run(populations, mechanism=None, rivals=False):
    """The names, and each estimator's answers over the truth."""
    names, sizes, tables = zip(*populations, strict=True)
    found = joblib.Parallel(-1)(joblib.delayed(analyse)(data, mechanism, rivals) for data in tables)
    sizes = np.array(sizes)[:, None]
    answers = {key: np.array([row[key] for row in found]) / sizes for key in found[0]}
    return np.array(names), answers


def interval_scores(answers):
    """log(upper / lower), plus 40 times the distance in log N by which the interval misses."""
    _, lower, upper = np.log(answers.T)
    return upper - lower + 40 * (np.maximum(lower, 0) + np.maximum(-upper, 0))


def figures(answers):
    answers = answers[~np.isnan(answers[:, 0])]
    median, lower, upper = answers.T
    shares = [(lower <= 1) & (upper >= 1), lower > 1, abs(np.log(median)) > np.log(2)]
    cells = [f"{s.sum()} of {len(s)}" if len(s) <= 60 else f"{s.mean():.1%}" for s in shares]
    return [*cells, np.median(upper / lower), interval_scores(answers).mean()]


def picture(names, answers):
    order = np.argsort(answers["estimate"][:, 0])
    figure = Figure((9, 9), layout="constrained")
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for ax, key in zip(axes, ("estimate", "compare", "Chao"), strict=True):
        median, lower, upper = answers[key][order].T
        rows = np.arange(len(order))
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
    names, answers = run(laws.simulated(), rivals=True)
    show(["480 simulated", *HEADER], [[key, *figures(own)] for key, own in answers.items()])
    show(
        ["estimate, by law", *HEADER],
        [[law, *figures(answers["estimate"][names == law])] for law in laws.LAWS],
    )
    names, answers = run([(k.name, k.size, k.data) for k in real.tables()], rivals=True)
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
