"""Cost against the number of units, of distinct counts, and the largest count."""

import contextlib
import functools
import io
import tracemalloc

import numpy as np

import bayes_oi as boi
from benchmarks.tools import show, timed


def cost(work, repeats=7):
    seconds = timed(work, repeats)[0]
    tracemalloc.start()
    work(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def ratio(small, large, model, **options):
    before, after = (
        cost(
            lambda seed, table=table: boi.fit(
                boi.Counts(table), model, draws=20_000, seed=seed, **options
            )
        )
        for table in (small, large)
    )
    return after / before


def dated_cost(rows):
    """Of `estimate` on a year's records that have been read."""
    rng = np.random.default_rng(0)
    rates = rng.gamma(2.5, 0.4, rows)
    ids = np.repeat(np.arange(rows), rng.poisson(rates))
    captures = boi.Captures.from_records(ids, rng.integers(365, size=len(ids)))
    return cost(lambda seed: boi.estimate(captures, seed=seed), 3)


SHAPES = {
    "18 KB on one line": (lambda n: " ".join(["3", "1"] * n), 4500),
    "1,200 columns of a wide table": (
        lambda n: ",".join(f"f{k + 1}" for k in range(n)) + "\n" + ",".join(["2"] * n),
        1200,
    ),
    "1,200 occasions": (
        lambda n: "\n".join(
            [",".join(f"t{k}" for k in range(n)), *[",".join("10" * (n // 2))] * 9]
        ),
        1200,
    ),
    "30,000 MARK records": (lambda n: "".join(f"{k % 255 + 1:08b} 1;\n" for k in range(n)), 30_000),
}


def read_or_refuse(text, seed):
    with contextlib.suppress(boi.InputError):
        boi.read_counts(io.StringIO(text))


def main():
    small = boi.load_dataset("rotterdam").frequencies
    large = {count: 1000 * units for count, units in small.items()}
    rows = [
        [
            f"1,000 times the units: {model}, {' '.join(options.values()) or 'default'}",
            *ratio(small, large, model, **options),
        ]
        for model, options in [
            ("oig", {}),
            ("oinb", {}),
            ("ghost-nb", {}),
            ("oig", {"sampler": "gibbs"}),
            ("oinb", {"sampler": "gibbs"}),
            ("oinb", {"sampler": "gibbs", "r_update": "crt"}),
        ]
    ]
    rows.append(
        [
            "largest count from 100 to 1,000,000: oinb",
            *ratio({**small, 100: 1}, {**small, 10**6: 1}, "oinb"),
        ]
    )
    few, many = ({k: 1 + 10_000 // k**2 for k in range(1, top + 1)} for top in (20, 200))
    rows.append(["10 times the distinct counts: oinb", *ratio(few, many, "oinb")])
    rows.append(
        ["5,000 to 3 million dated rows: estimate", *dated_cost(3_000_000) / dated_cost(5000)]
    )
    for name, (text, size) in SHAPES.items():
        before, after = (
            cost(functools.partial(read_or_refuse, text(n)), 3) for n in (size, 10 * size)
        )
        rows.append([f"reading ten times {name} ({after[0]:.1f} s)", *after / before])
    show(["change", "time ratio", "memory ratio"], rows)
