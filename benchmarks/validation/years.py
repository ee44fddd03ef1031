"""Years fitted together: on real registers whose yearly size is known, and on hard stories."""

import itertools
import json
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_oi as boi
from bayes_oi.models.allowance import of_linked_years
from benchmarks.tools import DATA, show
from tests.simulated import registers

# The allowance's least and most spread, and a factor on the spread of each year's own
CHOICES = list(itertools.product((0.15, 0.25, 0.4), (0.6, 0.8, 1.0), (0.5, 1, 1.5)))


def trend_of(captures, **options):
    with warnings.catch_warnings(action="ignore"):
        return boi.estimate_groups(captures, per="year", seed=1, n_jobs=1, **options)


def fitted(entry, linked=None, years=None):
    """The trend of a real register, or of its first years; and their true sizes."""
    frame = pd.read_csv(DATA / "years" / f"{entry['name']}.csv", parse_dates=["time"])
    truth = {int(year): size for year, size in list(entry["N"].items())[:years]}
    frame = frame[frame["time"].dt.year.isin(truth)]
    with warnings.catch_warnings(action="ignore"):
        captures = boi.Captures.from_records(frame["id"], frame["time"])
    return trend_of(captures, linked=linked), np.array(list(truth.values()))


def log_errors(sizes, truth):
    """Median and limits over the truth: of each year; and of each change, and first to last."""
    errors = np.log(sizes.reshape(len(truth), -1) / truth[:, None])
    changes = np.vstack([np.diff(errors, axis=0), errors[-1] - errors[0]])
    return [np.quantile(own, [0.5, 0.025, 0.975], axis=1).T for own in (errors, changes)]


def as_published(trend, truth):
    return log_errors(np.array(list(trend.draws.values())), truth)


def under(choice, trend, truth):
    if trend.analysis.best.model != "linked":
        return as_published(trend, truth)
    c = float(np.median(trend.analysis.best.draws["c"]))
    allowance = of_linked_years(c, *choice[:2])
    allowance = allowance._replace(yearly=choice[2] * allowance.yearly)
    sizes = np.array(list(trend.model_draws.values()))
    seen = np.array(list(trend.seen.values()), float)
    rng = np.random.default_rng(1)
    return log_errors(allowance.of_parts(rng, sizes, seen, np.arange(len(seen))), truth)


def scores(limits):
    """The interval score of Gneiting and Raftery (2007), in logs."""
    _, lower, upper = limits.T
    return upper - lower + 40 * (np.maximum(lower, 0) + np.maximum(-upper, 0))


def figures(found):
    row = []
    for limits in map(np.vstack, zip(*found, strict=True)):
        median, lower, upper = limits.T
        covered = f"{((lower <= 0) & (upper >= 0)).sum()} of {len(median)}"
        row += [
            covered,
            abs(median).mean(),
            np.exp(np.median(upper - lower)),
            scores(limits).mean(),
        ]
    return row


def real_registers(windows=(3,)):
    entries = json.loads((DATA / "years" / "index.json").read_text("utf-8"))

    def each(**options):
        return joblib.Parallel(-1)(joblib.delayed(fitted)(entry, **options) for entry in entries)

    # Each register is scored under the allowance that suits the other eleven.
    fits = each()
    tried = [[under(choice, *fit) for fit in fits] for choice in CHOICES]
    totals = np.array([[sum(scores(part).sum() for part in own) for own in row] for row in tried])
    chosen = (totals.sum(axis=1, keepdims=True) - totals).argmin(axis=0)
    print("Chosen:", [CHOICES[best] for best in chosen])
    found = [tried[best][place] for place, best in enumerate(chosen)]
    rows = [[entry["name"], *figures([own])] for entry, own in zip(entries, found, strict=True)]
    rows.append(["all, each left out", *figures(found)])
    rows.append(["all, as shipped", *figures([as_published(*fit) for fit in fits])])
    bare = [as_published(trend.without_allowance(), truth) for trend, truth in fits]
    rows.append(["no allowance", *figures(bare)])
    seen = [log_errors(np.array(list(trend.seen.values())), truth) for trend, truth in fits]
    rows.append(["the numbers seen", *figures(seen)])
    others = [{"linked": False}]
    others += [{"years": years, "linked": linked} for years in windows for linked in (None, False)]
    rows += [[str(own), *figures([as_published(*fit) for fit in each(**own)])] for own in others]
    header = ["error", "upper / lower", "score"]
    show(["", "years covered", *header, "changes covered", *header], rows)


def story(name, number):
    truth = registers.STORIES[name](number)
    trend = trend_of(truth.captures())
    years, changes = as_published(trend, truth.sizes().to_numpy())
    flows = trend.flows.iloc[1:]
    entered = truth.entered().iloc[1:]
    covered = [((own[:, 1] <= 0) & (own[:, 2] >= 0)).mean() for own in (years, changes)]
    covered.append(entered.between(flows["entered_lower"], flows["entered_upper"]).mean())
    return np.exp(years[:, 0].mean()), abs(changes[:, 0]).mean(), *covered


def stories(names=registers.STORIES, count=12):
    rows = []
    for name in names:
        found = joblib.Parallel(-1)(joblib.delayed(story)(name, own) for own in range(count))
        rows.append([name, *np.mean(found, axis=0)])
    header = ["years covered", "changes covered", "entries covered"]
    show(["story", "estimate / N", "error of changes", *header], rows)


def main():
    if (DATA / "years").is_dir():
        real_registers()
    stories()
