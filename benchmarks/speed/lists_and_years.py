"""A model of four lists, four years and a region, against the same posterior under nutpie."""

import numpy as np

import bayes_oi as boi
from benchmarks.speed import rival
from benchmarks.speed.regression import worst_gap
from benchmarks.tools import effective, show, timed
from tests.simulated import registers

PARAMETERS = ("gap2", "odds2", "pair_1_2", "year_sd", "period_sd", "subgroup_sd")


def main():
    captures = registers.dip(0)
    options = {"per": "year", "formula": "~ region"}
    ours, fit = timed(
        lambda seed: boi.fit(
            captures, "classes+pair_1_2", draws=5000 if seed else 10, seed=seed, **options
        ),
        1,
    )
    compiled = rival.compile_lists_and_years(fit.register)
    theirs, trace = timed(lambda seed: rival.sample(compiled, 5000 if seed else 10, seed), 1)
    sizes = rival.sizes(fit.register.design.by_pattern(), trace.posterior["log_f0"].values)
    pairs = [(fit.draws[name], trace.posterior[name].values) for name in PARAMETERS]
    gap = max(worst_gap(*pair) for pair in [(fit.draws["N"], sizes), *pairs])
    rates = effective(fit.draws["N"]) / ours, effective(sizes) / theirs
    medians = f"{np.median(fit.draws['N']):,.0f} / {np.median(sizes):,.0f}"
    show(
        ["ours", "nutpie", "ratio", "median N", "worst gap in standard errors"],
        [[*rates, rates[0] / rates[1], medians, gap]],
    )
