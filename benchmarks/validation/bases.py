"""Calibration of the newer bases, and their posteriors against plain integration."""

import joblib
import numpy as np

import bayes_oi as boi
from benchmarks.tools import show
from tests.oracles.bases import NEWER, one_base


def main():
    rows = joblib.Parallel(-1)(joblib.delayed(one_base)(*pair) for pair in enumerate(NEWER))
    show(["base", "rank tests", "smallest p", "worst log evidence", "worst P(N <= q)"], rows)
    rows = []
    for name in boi.list_datasets():
        limits = np.array(
            [boi.estimate(boi.load_dataset(name), seed=s).summary().iloc[0] for s in range(10)]
        )
        rows.append(
            [name, *(f"{value:.1%}" for value in np.ptp(limits, axis=0) / limits.mean(axis=0))]
        )
    show(["range of estimate over 10 seeds", "median", "lower", "upper"], rows)
