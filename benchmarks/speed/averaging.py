"""The newer bases against nutpie."""

import numpy as np

import bayes_oi as boi
from benchmarks.speed import rival
from benchmarks.speed.regression import worst_gap
from benchmarks.tools import effective, show, timed
from tests.oracles import bases
from tests.simulated import real

DRAWS = 20_000


def measure(base):
    tees = next(known.data for known in real.tables() if known.name == "golf_tees")
    data = (
        tees
        if base in ("binomial", "betabinomial", "logitnormal", "binmix2")
        else boi.load_dataset("rotterdam")
    )
    ours, fit = timed(lambda seed: boi.fit(data, f"oi-{base}", draws=DRAWS, seed=seed))
    compiled = rival.compile_newer(fit)
    theirs, trace = timed(lambda seed: rival.sample(compiled, DRAWS if seed else 10, seed), 1)
    sizes = rival.sizes(data.n, trace.posterior["log_f0"].values)
    rates = np.array([effective(fit.draws["N"]) / ours, effective(sizes) / theirs])
    return [f"oi-{base}", *rates, rates[0] / rates[1], worst_gap(fit.draws["N"], sizes)]


def main():
    show(
        ["model", "ours", "nutpie", "ratio", "worst gap in standard errors"],
        map(measure, bases.NEWER),
    )
