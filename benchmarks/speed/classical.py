"""The bootstrap's speed."""

import bayes_oi as boi
from benchmarks.tools import show, timed


def seconds(model, scale):
    data = boi.Counts(
        {count: scale * units for count, units in boi.load_dataset("vancouver").frequencies.items()}
    )
    return timed(
        lambda seed: boi.classical.bootstrap(
            boi.classical.mle(data, model), replicates=10_000, seed=seed
        ),
        3,
    )[0]


def main():
    rows = [
        [model, (plain := seconds(model, 1)), seconds(model, 1000) / plain]
        for model in ("oig", "oinb")
    ]
    show(["10,000 replicates on vancouver", "seconds", "ratio at 1,000 times the units"], rows)
