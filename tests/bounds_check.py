"""Run every model and sampler once. `make bounds` runs this with Numba's bounds checks on."""

import io
import os
import warnings
from unittest import mock

import numpy as np

import bayes_oi as boi
from bayes_oi.models.model import all_models
from bayes_oi.models.numerics import _sum_rows
from bayes_oi.reading import spellings
from tests.simulated import registers, stories
from tests.simulated.populations import districts, register

SHORT = {"draws": 60, "tune": 60, "chains": 2, "seed": 1}


def checks_are_on():
    try:
        _sum_rows(np.zeros((1, 1)), np.zeros(4)[:2])
    except IndexError:
        return True
    return False


def main():
    assert os.environ.get("NUMBA_BOUNDSCHECK") == "1" and checks_are_on()
    table = {1: 90, 2: 30, 3: 12, 4: 5, 40: 1}
    guess = {"N": boi.priors.LogNormal.from_interval(150, 600)}
    for name, model in all_models().items():
        data = boi.Counts(table, occasions=40 if model.base.needs_occasions else None)
        boi.fit(data, name, **SHORT).check()
        boi.fit(
            data if model.singletons.spurious else data.pool_tail(4), name, priors=guess, **SHORT
        )
    for name in ("poi", "geo", "nb", "oip", "oig", "oinb", "partial-geo", "partial-nb"):
        for update in ("metropolis", "crt")[: 1 + ("nb" in name)]:
            for sweep in ("improved", "paper"):
                options = {"sampler": "gibbs", "r_update": update, "sweep": sweep}
                boi.fit(boi.Counts(table).pool_tail(4), name, **options, **SHORT).log_evidence()
    frame = districts(np.random.default_rng(1), 12, 0.3, 40).query("count > 0")
    frame = frame.assign(age=np.arange(len(frame)), year=np.arange(len(frame)) % 3)
    for name in ("poi", "oig", "ztoi-nb"):
        for formula in ("count ~ sex + age", "count ~ sex + (1 | year) + (1 | district)"):
            boi.fit_regression(formula, frame, name, **SHORT).population(by="sex")
    boi.estimate(frame, formula="count ~ sex + age", **SHORT)
    boi.fit_regression("count ~ a + b", register(6000), "geo", **SHORT).population(by="sex")
    dated = stories.captures(("twice",), 300, 0)
    lists = boi.Captures.from_histories(
        np.random.default_rng(1).random((200, 4)) < 0.3, ordered=False
    )
    for captures in (dated, lists):
        boi.check_timing(captures, seed=1)
        boi.estimate(captures, **SHORT)
    years = registers.register(0, 600, years=3).captures()
    boi.estimate_groups(
        years, per="year", formula="~ sex", linked=True, **SHORT
    ).analysis.best.check()
    with mock.patch.object(spellings, "_MANY", 0):
        boi.read_counts(io.StringIO("id\nA1\na01\na01\n-\n"))
    print("No kernel left its arrays.")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
