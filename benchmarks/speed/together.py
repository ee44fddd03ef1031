"""Linked years: against the latest release, against their size, and against nutpie."""

import time

import numpy as np

import bayes_oi as boi
from benchmarks.speed.release import ROOT, job, released
from benchmarks.tools import DATA, effective, show, timed
from tests.simulated import registers

CENTRE = DATA.parent / "cases/centre/register.csv.gz"


def costs():
    with released() as old:
        cases = {"6,000 people": job(ROOT, "years", 1), "60,000": job(ROOT, "years", 10)}
        if CENTRE.exists():
            cases |= {"release": job(old, "years", CENTRE), "centre": job(ROOT, "years", CENTRE)}
        found = np.array([work(1) for work in cases.values()])
    rows = [[name, *found[i], *(found[i] / found[i - i % 2])] for i, name in enumerate(cases)]
    show(["register", "seconds", "peak MB", "file MB", *["over the row above"] * 3], rows)


def against_nutpie():
    from benchmarks.speed import rival
    from benchmarks.speed.regression import worst_gap

    captures = registers.register(0).captures()
    seconds, trend = timed(lambda seed: boi.estimate_groups(captures, per="year", seed=seed), 1)
    best = trend.analysis.best
    compiled = rival.compile_linked(best.problem)
    start = time.perf_counter()
    trace = rival.sample(compiled, 150, 1, tune=150)  # Its usual tuning would take ten minutes.
    theirs = time.perf_counter() - start
    pairs = (best.run.coordinates["theta"], trace.posterior["theta"].values)
    each = [np.moveaxis(theta, -1, 0) for theta in pairs]
    rates = [
        min(map(effective, own)) / spent for own, spent in zip(each, (seconds, theirs), strict=True)
    ]
    gap = max(map(worst_gap, *each))
    show(
        ["ours", "nutpie", "ratio", "worst gap in standard errors"],
        [[*rates, rates[0] / rates[1], gap]],
    )


def main():
    costs()
    against_nutpie()
