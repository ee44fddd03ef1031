"""`estimate_groups` on 1,000 groups, on one core and on two. Memory is read from Linux."""

import os
import threading
import time
from pathlib import Path

import bayes_oi as boi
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
    peak, done = [0.0], threading.Event()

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


def main():
    groups = {i: boi.simulate("oig", 200, {"p": 0.45, "omega": 0.2}, seed=i) for i in range(1000)}
    boi.estimate(groups[0])
    one, two = measure(groups, 1), measure(groups, 2)
    show(["cores", "seconds", "peak GB", "speed-up"], [[*one, 1], [*two, one[1] / two[1]]])
