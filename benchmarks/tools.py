"""Timing, tables and the places that benchmarks read and write."""

import os
import statistics
import time
from pathlib import Path

from bayes_oi._utils.arviz_bridge import mixing

DATA = Path(os.environ.get("BAYES_OI_DATA", Path(__file__).parents[2] / "shared" / "data"))
RESULTS = Path(__file__).parent / "results"


def timed(work, repeats=5):
    """The median seconds of ``work(seed)``, after one untimed call, and its last result."""
    work(0)
    seconds = []
    for seed in range(1, repeats + 1):
        start = time.perf_counter()
        result = work(seed)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def effective(draws):
    return min(mixing(draws)[:2])


def figure(value):
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if 100 <= abs(value) < 1e8 else f"{value:.3g}"


def show(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(figure, row)), "|")
    print(flush=True)


def save(figure, name):
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / name, dpi=100)
    print(f"Wrote benchmarks/results/{name}")
