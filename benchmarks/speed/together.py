"""Linked years: against the latest release, against their size, and against nutpie."""

import time

import numpy as np

import bayes_oi as boi
from benchmarks.speed.release import ROOT, job, released
from benchmarks.tools import DATA, effective, show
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
    """Effective draws a second in the slowest parameter. nutpie takes about twenty minutes."""
    from benchmarks.speed import rival
    from benchmarks.speed.regression import worst_gap

    captures = registers.register(0).captures()
    best = boi.estimate_groups(captures, per="year", seed=0).analysis.best  # This compiles.
    compiled = rival.compile_linked(best.problem)
    start = time.perf_counter()
    trace = rival.sample(compiled, 800, 1, tune=600)
    seconds = time.perf_counter() - start
    theirs = np.moveaxis(trace.posterior["theta"].values, -1, 0)
    their_rate = min(map(effective, theirs)) / seconds
    rows = []
    for seed in (1, 2, 3):
        start = time.perf_counter()
        best = boi.estimate_groups(captures, per="year", seed=seed).analysis.best
        seconds = time.perf_counter() - start
        ours = np.moveaxis(best.run.coordinates["theta"], -1, 0)
        rate = min(map(effective, ours)) / seconds
        rows.append([seed, rate, their_rate, rate / their_rate, max(map(worst_gap, ours, theirs))])
    show(["seed", "ours", "nutpie", "ratio", "worst gap in standard errors"], rows)


def main():
    costs()
    against_nutpie()
