"""Posteriors computed by numerical integration, independently of this package."""

import json
from pathlib import Path

import numpy as np

import bayes_oi as boi
from bayes_oi.priors import Beta, Gamma, Power, Rissanen

# The reference's own accuracy
CDF_ERROR = 0.002
EVIDENCE_ERROR = 0.005
ROWS = json.loads((Path(__file__).parents[1] / "fixtures/posteriors.json").read_text())
FAMILIES = {"gamma": Gamma, "beta": Beta, "power": Power, "rissanen": Rissanen}


def name(row):
    return "-".join(
        [
            row["data"],
            row["model"],
            *(f"{k}={v}" for k, v in row["priors"].items()),
            *["open"] * row["open_top"],
        ]
    )


def default_row(data, model):
    return next(row for row in ROWS if name(row) == f"{data}-{model}")


def fit(row, **options):
    data = boi.Counts.from_frequencies(
        boi.load_dataset(row["data"]).frequencies, open_top=row["open_top"]
    )
    priors = {key: FAMILIES[kind](*values) for key, (kind, *values) in row["priors"].items()}
    return boi.fit(data, row["model"], priors=priors, **options)


def cdf_errors(row, sizes):
    """P(N <= each reference quantile) among the draws, less the reference's."""
    return np.array([np.mean(sizes <= size) for size in row["N"]]) - row["N_cdf"]
