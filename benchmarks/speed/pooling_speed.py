"""Pooled districts against nutpie, and their cost against the number of levels."""

import numpy as np

import bayes_oi as boi
from benchmarks.speed import rival
from benchmarks.speed.regression import worst_gap
from benchmarks.tools import effective, show, timed
from tests.simulated.populations import districts


def ours(levels):
    frame = districts(np.random.default_rng(0), levels, 0.5, 33).query("count > 0")
    return timed(
        lambda seed: boi.fit_regression(
            "count ~ sex + (1 | district)", frame, "oig", draws=5000 if seed else 10, seed=seed
        ),
        1,
    )


def main():
    seconds, fit = ours(150)
    design = fit.design
    compiled = rival.compile_pooled(fit.design)
    theirs, trace = timed(lambda seed: rival.sample(compiled, 5000 if seed else 10, seed), 1)
    beta, sd, effect = (trace.posterior[name].values for name in ("beta", "sd", "effect"))
    log_mean = beta @ design.x.T + effect[..., design.pooled["district"].codes]
    sizes = rival.sizes(design.by_pattern(), -np.logaddexp(0, log_mean))
    pairs = [(fit.draws["N"], sizes), (fit.draws["sd"][..., 0], sd)]
    pairs += [(fit.draws["effect"][..., j], effect[..., j]) for j in range(0, effect.shape[-1], 15)]
    rates = effective(fit.draws["N"]) / seconds, effective(sizes) / theirs
    gap = max(worst_gap(*pair) for pair in pairs)
    show(
        ["levels", "ours", "nutpie", "ratio", "worst gap in standard errors"],
        [[150, *rates, rates[0] / rates[1], gap]],
    )
    print(f"1,500 levels take {ours(1500)[0] / seconds:.1f} times the {seconds:.1f} s of 150.")
