"""Whole processes, with warm and with empty caches."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.tools import show, timed

OURS = ["-m", "bayes_oi", "compare", "vancouver"]


def python(arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )


def cold(arguments):
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        done = python(arguments, NUMBA_CACHE_DIR=cache, PYTENSOR_FLAGS=f"base_compiledir={cache}")
        return time.perf_counter() - start, done.stderr


def main():
    warm, imports = (
        timed(lambda _, given=given: python(given), 7)[0]
        for given in (OURS, ["-c", "import numba, scipy.special, pandas"])
    )
    (ours, said), (theirs, _) = (
        cold(OURS),
        cold(["-m", "benchmarks.rival", "poi", "geo", "nb", "oip", "oig", "oinb"]),
    )
    show(
        ["compare vancouver", "seconds", "against", "seconds", "ratio", "target"],
        [
            ["warm", warm, "importing numba, scipy.special, pandas", imports, warm / imports, 3],
            ["cold", ours, "PyMC and nutpie, cold", theirs, ours / theirs, 1],
        ],
    )
    print("The first run says:", said)
