"""`estimate_groups` on 1,000 groups, and on Dask. Memory is read from Linux."""

import os
import threading
import time
from pathlib import Path

import joblib

import bayes_oi as boi
from benchmarks.speed.jobs import many_groups
from benchmarks.tools import show


def resident(pid):
    """Gigabytes in use by a process and its workers, with shared pages counted once."""
    try:
        own = next(
            line
            for line in Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
            if line.startswith("Pss:")
        )
        children = " ".join(
            path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")
        )
    except (OSError, StopIteration):
        return 0.0
    return int(own.split()[1]) / 1e6 + sum(map(resident, children.split()))


def measure(groups, cores):
    peak = [0.0]
    done = threading.Event()

    def watch():
        while not done.wait(1):
            peak[0] = max(peak[0], resident(os.getpid()))

    threading.Thread(target=watch).start()
    start = time.perf_counter()
    try:
        boi.estimate_groups(groups, seed=1, n_jobs=cores)
    finally:
        done.set()
    return [cores, time.perf_counter() - start, peak[0]]


def on_dask(groups):
    """Whether a local cluster of separate processes gives the same table."""
    from distributed import Client

    cluster = Client(n_workers=2, threads_per_worker=1, processes=True, dashboard_address=None)
    with cluster, joblib.parallel_config(backend="dask"):
        there = boi.estimate_groups(groups, seed=1)
    return there.table.equals(boi.estimate_groups(groups, seed=1).table)


def main():
    boi.estimate(many_groups(1)[0])
    show(["cores", "seconds for 1,000 groups", "peak GB"], [measure(many_groups(1000), 2)])
    print("Equal results on Dask:", on_dask(many_groups(60)))
