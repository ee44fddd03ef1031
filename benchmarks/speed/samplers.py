"""Effective draws of N per second: our two samplers, nutpie, and the floor."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

import bayes_oi as boi
from benchmarks.speed import rival
from benchmarks.tools import effective, show, timed
from tests.oracles import reference

DRAWS = 20_000


@numba.njit(nogil=True)
def floor_loop(rng, n, out):
    for step in range(len(out)):
        out[step] = rng.negative_binomial(n, rng.beta(n, n))


def floor_ratio(n, work):
    """Seconds of the work over those of the floor. They take turns, as the machine drifts."""

    def floor(seed):
        with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
            list(
                pool.map(
                    lambda rng: floor_loop(rng, float(n), np.empty(DRAWS)),
                    np.random.default_rng(seed).spawn(4),
                )
            )

    return np.median([timed(work, 3)[0] / timed(floor, 3)[0] for _ in range(15)])


def measure(name, model):
    data = boi.load_dataset(name)
    row = reference.default_row(name, model)
    compiled = rival.compile_plain(data, model)
    rates = []
    errors = []

    def default(seed):
        return boi.fit(data, model, draws=DRAWS, seed=seed)

    for work, repeats in (
        (default, 15),
        (lambda seed: boi.fit(data, model, draws=DRAWS, sampler="gibbs", seed=seed), 3),
        (lambda seed: rival.sample(compiled, DRAWS, seed), 3),
    ):
        seconds, result = timed(work, repeats)
        sizes = (
            result.draws["N"]
            if isinstance(result, boi.Fit)
            else rival.sizes(data.n, result.posterior["log_f0"].values)
        )
        rates.append(effective(sizes) / seconds)
        errors.append(f"{abs(reference.cdf_errors(row, sizes)).max():.3f}")
    return [
        name,
        model,
        *rates,
        rates[0] / rates[2],
        rates[1] / rates[2],
        floor_ratio(data.n, default) * 4 * DRAWS / effective(default(1).draws["N"]),
        " / ".join(errors),
    ]


def main():
    rows = [
        measure(name, model)
        for name in ("vancouver", "rotterdam", "family_violence")
        for model in ("oip", "oig", "oinb")
    ]
    show(
        [
            "data",
            "model",
            "default",
            "gibbs",
            "nutpie",
            "default / nutpie",
            "gibbs / nutpie",
            "floor / default",
            "worst error in P(N <= q)",
        ],
        rows,
    )
