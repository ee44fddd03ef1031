"""Whole jobs, each timed in a process of its own. `release` runs this file under two versions.

It prints the seconds and, where there are any, the effective draws of N and the evidence's error.
"""

import json
import runpy
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_oi as boi

SIMULATED = Path(__file__).parents[2] / "tests/simulated"


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def peak_megabytes():
    """getrusage would give the parent's peak, if that is higher."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def effective(sizes):
    import arviz

    return float(min(arviz.ess(sizes), arviz.ess(sizes, method="tail", prob=(0.05, 0.95))))


def accuracy(result):
    """The effective draws behind an average, and the weighted error of its log evidences."""
    fits = [(p, result.fits[name]) for name, p in result.probabilities.items() if p > 1e-3]
    draws = 1 / sum(p * p / effective(fit.draws["N"]) for p, fit in fits)
    return [draws, sum(p * fit.log_evidence().se for p, fit in fits)]


def many_groups(number):
    return {i: boi.simulate("oig", 200, {"p": 0.45, "omega": 0.2}, seed=i) for i in range(number)}


def groups(seed, cores):
    tables = many_groups(60)
    quick = {"draws": 10, "n_jobs": int(cores)}
    boi.estimate_groups(tables, **quick)  # This starts the workers.
    seconds, _ = timed(lambda: boi.estimate_groups(tables, seed=seed, n_jobs=int(cores)))
    each = [accuracy(boi.estimate(tables[i], seed=seed)) for i in range(5)]
    return [seconds, *np.mean(each, axis=0)]


def cohorts(seed, folder):
    """The sums of the seconds; the medians of the rest."""
    found = []
    for facts in json.loads(Path(folder, "index.json").read_text()):
        frame = pd.read_csv(Path(folder, f"{facts['name']}.csv")).query("count > 0")
        if not found:
            boi.estimate(frame[:300], formula=facts["formula"], draws=1000)
        seconds, result = timed(
            lambda f=frame, k=facts: boi.estimate(f, formula=k["formula"], seed=seed)
        )
        is_stuck = any(warning.code == "convergence" for warning in result.warnings)
        found.append([seconds, *accuracy(result), is_stuck])
    seconds, draws, errors, stuck = np.transpose(found)
    return [seconds.sum(), np.median(draws), np.median(errors), stuck.sum()]


def regression(seed):
    frame = runpy.run_path(SIMULATED / "populations.py")["register"](100_000)
    formula = "count ~ sex + age + a + b"
    boi.fit_regression(formula, frame[:5000], "oig", draws=500)
    seconds, fit = timed(lambda: boi.fit_regression(formula, frame, "oig", seed=seed))
    return [seconds, effective(fit.draws["N"]), fit.log_evidence().se]


def registers(seed):
    """The median over half of the stories."""
    stories = runpy.run_path(SIMULATED / "stories.py")
    each = enumerate(list(stories["STORIES"].values())[::2])
    data = [stories["captures"](faults, (600, 4000)[number % 2], 0) for number, faults in each]
    boi.estimate(data[0], draws=100)
    return [np.median([timed(lambda own=own: boi.estimate(own, seed=seed))[0] for own in data])]


def samplers(seed):
    """The paper's one-inflated models under both samplers, ten times over."""
    data = boi.load_dataset("rotterdam")

    def fit_all(times):
        for model in ("oip", "oig", "oinb") * times:
            for sampler in ("collapsed", "gibbs"):
                boi.fit(data, model, sampler=sampler, draws=20_000, seed=seed)

    fit_all(1)
    return [timed(lambda: fit_all(10))[0]]


def reading(seed, path, reader):
    """The seconds, and the peak megabytes of the whole process."""
    readers = {
        "pandas": lambda file: pd.read_csv(file)["client"].value_counts(),
        "counts": boi.read_counts,
        "captures": boi.read_captures,
    }
    readers[reader](Path(path).with_name("small.csv"))  # This loads what it needs.
    seconds, _ = timed(lambda: readers[reader](path))
    return [seconds, peak_megabytes()]


def years(seed, times):
    """A fit with its saving. ``times`` is a multiple of the people, or a register's file."""
    simulated = runpy.run_path(SIMULATED / "registers.py")
    options = {"per": "year", "formula": simulated["FORMULA"]}
    small = simulated["register"](0, 600, years=3).captures()
    boi.estimate_groups(small, draws=10, tune=10, **options)  # This loads what it needs.
    if times.isdecimal():
        captures = simulated["register"](seed, 6000 * int(times)).captures()
    else:
        captures = boi.read_captures(times, id="client", time="date")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.nc")
        seconds, _ = timed(lambda: boi.estimate_groups(captures, seed=seed, **options).save(path))
        return [seconds, peak_megabytes(), path.stat().st_size / 1e6]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    job, seed, *arguments = sys.argv[1:]
    print(json.dumps(globals()[job](int(seed), *arguments)))
