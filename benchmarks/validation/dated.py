"""`estimate` on dates, beside the same on the counts, on simulated registers."""

import warnings

import joblib
import numpy as np

import bayes_oi as boi
from bayes_oi.inference.screening import screen_times
from benchmarks.tools import show
from benchmarks.validation.known_sizes import HEADER, figures, limits
from tests.simulated import stories

SIZES = (600, 4000)
POPULATIONS = 5


def analyse(captures, size, **options):
    """The median and limits over the truth, from the dates and from the counts; and the codes."""
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(captures, seed=1, allowance=False, **options)
    codes = {warning.code for warning in result.warnings}
    return limits(result.average()) / size, np.array(result.counts_alone) / size, codes


def one_story(faults, size, number):
    captures = stories.captures(faults, size, number)
    return *analyse(captures, size, draws=2000), bool(screen_times(captures, "date"))


def simulated(told, populations):
    jobs = [(name, size, i) for name in told for size in SIZES for i in range(populations)]
    found = joblib.Parallel(-1)(joblib.delayed(one_story)(told[n], s, i) for n, s, i in jobs)
    dated, counts, codes, warned = zip(*found, strict=True)
    dated = np.array(dated)
    counts = np.array(counts)
    warned = np.array(warned)
    names, sizes, _ = map(np.array, zip(*jobs, strict=True))

    def cells(answers):
        covered = (answers[:, 1] <= 1) & (answers[:, 2] >= 1)
        return [f"{np.median(answers[:, 0]):.2f}", f"{covered.mean():.0%}"]

    rows = []
    for name in told:
        own = names == name
        widths = (np.median((dated[:, 2] / dated[:, 1])[own & (sizes == size)]) for size in SIZES)
        rows.append(
            [name, *cells(counts[own]), f"{warned[own].mean():.0%}", *cells(dated[own]), *widths]
        )
    header = [
        "story",
        "counts: median / N",
        "covers",
        "timing warning",
        "dates: median / N",
        "covers",
    ]
    show([*header, "upper / lower at 600", "at 4,000"], rows)
    parts = {"dates": dated, "counts": counts} | {
        f"dates, N = {s:,}": dated[sizes == s] for s in SIZES
    }
    show([f"{len(jobs)} simulated", *HEADER], [[key, *figures(own)] for key, own in parts.items()])
    for code in sorted(set().union(*codes)):
        print(f"{code}: {np.mean([code in own for own in codes]):.1%} of the dated estimates")


def periods():
    """How far the answer moves with the number of periods."""

    def medians(faults, number):
        captures = stories.captures(faults, 4000, number)
        return [analyse(captures, 4000, periods=k, draws=1000)[0] for k in (6, 8, 10)]

    jobs = [(faults, number) for faults in stories.STORIES.values() for number in range(2)]
    found = np.array(joblib.Parallel(-1)(joblib.delayed(medians)(*job) for job in jobs))
    rows = []
    for i, number in enumerate((6, 8, 10)):
        moves = abs(found[:, i, 0] / found[:, 1, 0] - 1)
        rows.append(
            [number, *figures(found[:, i])[::3], f"{np.median(moves):.1%}", f"{moves.max():.1%}"]
        )
    show(["periods", "covers N", "upper / lower", "median move from 8", "largest"], rows)


def main():
    simulated(stories.STORIES, POPULATIONS)
    simulated(stories.MIXED, 5)
    simulated(stories.UNEQUAL, 5)
    periods()
