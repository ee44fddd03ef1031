"""Where users wait, against release 0.1, which is taken from git and run beside this code."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

import bayes_oi as boi
from benchmarks.tools import show, timed

RELEASE, ROOT = "3c1f49e", Path(__file__).parents[1]
WARM = """
import json, sys, warnings; warnings.simplefilter("ignore")
import time
import bayes_oi as boi
def seconds(name):
    times = []
    for seed in range(4):
        start = time.perf_counter()
        getattr(boi, sys.argv[1])(boi.load_dataset(name), seed=seed)
        times.append(time.perf_counter() - start)
    return min(times[1:])
print(json.dumps([seconds(name) for name in boi.list_datasets()]))
"""
LARGE = """
import json, resource, runpy, sys, time, warnings; warnings.simplefilter("ignore")
import arviz, bayes_oi as boi
frame = runpy.run_path(sys.argv[1])["register"](int(sys.argv[2]))
boi.fit_regression("count ~ sex + age + a + b", frame[:5000], "oig", draws=500)
start = time.perf_counter()
sizes = boi.fit_regression("count ~ sex + age + a + b", frame, "oig", seed=1).draws["N"]
seconds, memory = time.perf_counter() - start, resource.getrusage(0).ru_maxrss
effective = min(arviz.ess(sizes), arviz.ess(sizes, method="tail", prob=(0.05, 0.95)))
print(json.dumps([seconds, float(effective), memory]))
"""


def python(folder, *arguments, **environment):
    """Run Python so that it imports the package in this folder."""
    command, environment = [sys.executable, *map(str, arguments)], os.environ | environment
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout


def cold(folder, command):
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        python(folder, "-m", "bayes_oi", command, "vancouver", NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - start


def measure(old):
    rows = [
        [
            "first run of estimate; of the release's compare",
            cold(ROOT, "estimate"),
            cold(old, "compare"),
        ]
    ]
    bare = timed(lambda _: python(ROOT, "-c", "import numba, scipy.special, pandas"))[0]
    for command in ("estimate", "compare"):
        warm = timed(lambda _, c=command: python(ROOT, "-m", "bayes_oi", c, "vancouver"))[0]
        rows.append(
            [f"a later run of {command}; importing numba, scipy.special, pandas", warm, bare]
        )
    turns = [(ROOT, "estimate"), (old, "compare")] * 2  # In turns, as the machine drifts
    times = [json.loads(python(folder, "-c", WARM, verb)) for folder, verb in turns]
    ours, theirs = np.min(times[::2], axis=0), np.min(times[1::2], axis=0)
    pairs = sorted(
        zip(boi.list_datasets(), ours, theirs, strict=True), key=lambda row: row[1] / row[2]
    )
    rows += [
        [f"estimate in Python; the release's compare ({name})", *times]
        for name, *times in (pairs[0], pairs[-1])
    ]
    small, large, before = (
        json.loads(python(folder, "-c", LARGE, ROOT / "benchmarks/populations.py", size))
        for folder, size in ((ROOT, 10_000), (ROOT, 100_000), (old, 100_000))
    )
    rows.append(["regression on 100,000 rows; the release", large[0], before[0]])
    rows.append(
        [
            "its effective draws of N a second; the release",
            large[1] / large[0],
            before[1] / before[0],
        ]
    )
    rows.append(["its seconds; on 10,000 rows", large[0], small[0]])
    rows.append(["its peak megabytes; on 10,000 rows", large[2] / 1000, small[2] / 1000])
    show(
        ["what; against what", "ours", "the other", "ratio"],
        [[*row, row[1] / row[2]] for row in rows],
    )


def main():
    with tempfile.TemporaryDirectory() as old:
        subprocess.run(
            ["git", "archive", "-o", f"{old}/old.tar", RELEASE, "bayes_oi"], cwd=ROOT, check=True
        )
        with tarfile.open(f"{old}/old.tar") as archive:
            archive.extractall(old, filter="data")
        measure(old)
