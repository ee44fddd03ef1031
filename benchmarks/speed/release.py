"""Where users wait, against the latest release, taken from git and run in turns with this code."""

import contextlib
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.tools import DATA, show, timed
from tests.simulated.populations import register

RELEASE = "270c7a5"
ROOT = Path(__file__).parents[2]
DATED = ROOT / "tests/fixtures/cases/one_row_a_charge_N900.csv"
TURNS = 3


def python(folder, *arguments, **environment):
    """Run Python so that it imports the package in this folder."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        check=True,
    ).stdout


def job(folder, name, *arguments):
    """One of `jobs`, as a function of the seed."""
    return lambda seed: json.loads(
        python(folder, "-P", ROOT / "benchmarks/speed/jobs.py", name, seed, *arguments)
    )


def in_turns(*works):
    """The median figures of each work."""
    return np.median([[work(seed) for work in works] for seed in range(1, TURNS + 1)], axis=0)


FIRST_RUNS = {
    "Gibbs comparison": "compare rotterdam --models geo,oig --sampler gibbs",
    "estimate": "estimate vancouver",
    "dated estimate": "estimate {dated} --time arrest_date",
    "regression": "fit {units} --formula count~sex+age",
}


def first_run(folder, command):
    """A command with nothing compiled."""

    def work(seed):
        with tempfile.TemporaryDirectory() as cache:
            units = Path(cache, "units.csv")
            register(2000).to_csv(units, index=False)
            arguments = [*command.format(units=units, dated=DATED).split(), "--seed", seed]
            start = time.perf_counter()
            python(folder, "-m", "bayes_oi", *arguments, NUMBA_CACHE_DIR=cache)
            return [time.perf_counter() - start]

    return work


def warm_command(folder):
    command = [
        "-m",
        "bayes_oi",
        "estimate",
        ROOT / "tests/fixtures/cases/small_table_freq_header.csv",
    ]
    return lambda seed: [timed(lambda _: python(folder, *command, "--seed", seed), 3)[0]]


def measure(old):
    def rows(what, ours, theirs):
        names = ["seconds", "effective draws of N", "error of the evidence", "convergence warnings"]
        each = zip(names, ours, theirs, strict=False)
        return [[f"{what}: {name}", a, b, b / a if a else "-"] for name, a, b in each]

    two, before, one = in_turns(
        job(ROOT, "groups", 2), job(old, "groups", 2), job(ROOT, "groups", 1)
    )
    table = rows("60 groups", two, before) + rows("60 groups, against one core", two[:1], one)
    for what, command in FIRST_RUNS.items():
        table += rows(f"first {what}", *in_turns(first_run(ROOT, command), first_run(old, command)))
    table += rows("warm command", *in_turns(warm_command(ROOT), warm_command(old)))
    jobs = {"dates": ["registers"], "100,000 rows": ["regression"], "warm fits": ["samplers"]}
    if (DATA / "cohorts").is_dir():
        jobs["cohorts"] = ["cohorts", DATA / "cohorts"]
    for what, arguments in jobs.items():
        ours, theirs = in_turns(job(ROOT, *arguments), job(old, *arguments))
        table += rows(what, ours, theirs)
    show(["job", "ours", "the other", "the other / ours"], table)


@contextlib.contextmanager
def released():
    """A folder with the latest release's package."""
    with tempfile.TemporaryDirectory() as old:
        command = ["git", "archive", "-o", f"{old}/old.tar", RELEASE, "bayes_oi"]
        subprocess.run(command, cwd=ROOT, check=True)
        with tarfile.open(f"{old}/old.tar") as archive:
            archive.extractall(old, filter="data")
        yield old


def main():
    with released() as old:
        measure(old)
