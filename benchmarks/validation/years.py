"""Years fitted together: on real registers whose yearly size is known, and on hard stories."""

import itertools
import json
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_oi as boi
from benchmarks.tools import DATA, show
from tests.simulated import registers

SPREADS = (0.1, 0.15, 0.2, 0.3)  # Medians of the prior for year_sd
STORIES = {
    "sparse: 2% seen a year": (registers.sparse, {}, 30_000),
    "one region's recording halves": (registers.dip, {}, 6000),
    **{f"runs of {days} days": (registers.runs, {"days": days}, 4000) for days in (30, 75, 150)},
}


def trend_of(captures, formula=None, draws=2000, priors=None):
    with warnings.catch_warnings(action="ignore"):
        options = {"formula": formula, "priors": priors, "draws": draws}
        return boi.estimate_groups(captures, per="year", seed=1, **options)


def real(entry, spread, draws):
    """Each year's limits over its size; and each change's, with the seen's, over the true one."""
    frame = pd.read_csv(DATA / "years" / f"{entry['name']}.csv")
    with warnings.catch_warnings(action="ignore"):
        captures = boi.Captures.from_records(frame["id"], frame["time"])
    trend = trend_of(captures, None, draws, {"year_sd": boi.priors.LogNormal(np.log(spread), 0.7)})
    truth = {int(year): size for year, size in entry["N"].items()}
    table = trend.summary()
    columns = ["median", "lower", "upper", "upper_with_unreachable"]
    years = table[columns].to_numpy() / np.array([[truth[year]] for year in table.index])
    changes = []
    for a, b in [*itertools.pairwise(truth), (min(truth), max(truth))]:
        ratios = [*trend.change(a, b).ratio, trend.seen[b] / trend.seen[a]]
        changes.append(np.log(ratios) - np.log(truth[b] / truth[a]))
    return years, np.array(changes), sorted({warning.code for warning in trend.warnings})


def figures(years, changes):
    median, lower, upper, seen = changes.T
    missed = np.maximum(lower, 0) + np.maximum(-upper, 0)
    return {
        "years covered": np.mean((years[:, 1] <= 1) & (years[:, 2] >= 1)),
        "with the allowance": np.mean((years[:, 1] <= 1) & (years[:, 3] >= 1)),
        "estimate / N": np.median(years[:, 0]),
        "changes covered": np.mean(missed == 0),
        "upper / lower": np.exp(np.median(upper - lower)),
        "score": np.mean(upper - lower + 40 * missed),
        "error": np.mean(abs(median)),
        "error of the seen": np.mean(abs(seen)),
    }


def real_registers(draws=2000):
    entries = json.loads((DATA / "years" / "index.json").read_text("utf-8"))
    each = [
        joblib.Parallel(-1)(joblib.delayed(real)(entry, spread, draws) for entry in entries)
        for spread in SPREADS
    ]
    # Each register is scored under the spread that suits the other six.
    totals = np.array([[len(c) * figures(y, c)["score"] for y, c, _ in own] for own in each])
    chosen = (totals.sum(axis=1, keepdims=True) - totals).argmin(axis=0)
    found = [each[best][place] for place, best in enumerate(chosen)]
    print("The spreads chosen:", [SPREADS[best] for best in chosen])
    rows = [
        [entry["name"], *figures(years, changes).values(), ", ".join(codes)]
        for entry, (years, changes, codes) in zip(entries, found, strict=True)
    ]
    whole = figures(*(np.vstack([own[i] for own in found]) for i in (0, 1)))
    show(["", *whole, "warnings"], [*rows, ["all", *whole.values(), ""]])


def story(name, number, draws):
    simulate, options, size = STORIES[name]
    with warnings.catch_warnings(action="ignore"):
        captures = simulate(number, **options)
    trend = trend_of(captures, "~ region" if simulate is registers.dip else None, draws)
    median, lower, upper = trend.table.iloc[-1, 1:] / size
    years = list(trend.seen)
    change = trend.change(years[0], years[-1]).ratio
    doubted = any(warning.code in ("few-recaptures", "wide-interval") for warning in trend.warnings)
    return median, upper / lower, lower <= 1 <= upper, change.lower <= 1 <= change.upper, doubted


def stories(names=STORIES, count=20, draws=1000):
    rows = []
    for name in names:
        jobs = (joblib.delayed(story)(name, number, draws) for number in range(count))
        found = np.array(joblib.Parallel(-1)(jobs), float)
        tallies = [f"{total:.0f} of {count}" for total in found[:, 2:].sum(axis=0)]
        rows.append([name, *np.median(found[:, :2], axis=0), *tallies])
    header = ["last year covered", "change covered", "warned of too little to go on"]
    show(["story", "estimate / N", "upper / lower", *header], rows)


def main():
    if (DATA / "years").is_dir():
        real_registers()
    stories()
