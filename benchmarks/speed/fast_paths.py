"""What the regressions' own samplers gain over the general one, in effective draws a second."""

import contextlib
from unittest import mock

import pandas as pd

import bayes_oi as boi
from bayes_oi.models.regression.model import Regression
from benchmarks.tools import DATA, effective, show, timed

CASES = [
    ("netherlands_immigrants", "capture ~ gender + age + nation", "oig"),
    ("farm_submissions", "TOTAL_SUB ~ log_size + log_distance + C_TYPE", "oig"),
    ("farm_submissions", "TOTAL_SUB ~ log_size + log_distance + C_TYPE", "nb"),
]
WITHOUT = {"fast path": None, "compiled HMC": "has_fast_path", "general": "is_tabulated"}


def rate(name, formula, model, without):
    frame = pd.read_csv(DATA / f"{name}.csv")
    with mock.patch.object(Regression, without, False) if without else contextlib.nullcontext():
        seconds, fit = timed(
            lambda seed: boi.fit_regression(
                formula, frame, model, draws=2000 if seed else 20, seed=seed
            ),
            1,
        )
    return effective(fit.draws["N"]) / seconds


def main():
    if not DATA.is_dir():
        print("Skipped: set BAYES_OI_DATA to a folder with singleRcapture's two data sets as CSV.")
        return
    rows = [[case[0], case[2], *(rate(*case, own) for own in WITHOUT.values())] for case in CASES]
    show(["data", "model", *WITHOUT], rows)
