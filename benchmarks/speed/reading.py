"""Reading a dated register, against `pandas.read_csv` with a count of the identifiers."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed.release import ROOT, in_turns, job, released
from benchmarks.tools import show


def write_register(path, records, short):
    rng = np.random.default_rng(0)
    clients = pd.Series(rng.integers(round(0.63 * records), size=records)) // (4 if short else 1)
    dates = np.datetime64("2023-01-01") + np.sort(rng.integers(365, size=records))
    # Identifiers of mixed letters and digits, of which any two might be spellings of one
    names = (clients * 2_654_435_761 % 2**40).map("{:X}".format)
    columns = {"client": clients if short else names, "date": dates}
    pd.DataFrame(columns | {"sex": np.where(clients % 2, "f", "m")}).to_csv(path, index=False)


def measure(folder, old, short):
    small = Path(folder, "small.csv")
    large = Path(folder, "large.csv")
    write_register(small, 600_000, short)  # Enough identifiers to load the compiled check of them
    write_register(large, 3_000_000, short)
    works = {
        "pandas": job(ROOT, "reading", large, "pandas"),
        "read_counts, with the timing checks": job(ROOT, "reading", large, "counts"),
        "read_captures": job(ROOT, "reading", large, "captures"),
        "read_captures in the latest release": job(old, "reading", large, "captures"),
    }
    found = in_turns(*works.values())
    rows = [[name, *own, *own / found[0]] for name, own in zip(works, found, strict=True)]
    heading = f"3 million records, {'short' if short else 'long'} identifiers"
    show([heading, "seconds", "peak MB", "time over pandas", "memory over pandas"], rows)


def main():
    with tempfile.TemporaryDirectory() as folder, released() as old:
        for short in (False, True):
            measure(folder, old, short)
