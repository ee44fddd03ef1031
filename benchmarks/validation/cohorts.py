"""`estimate` with and without covariates, on complete cohorts whose zeros are hidden."""

import json

import numpy as np
import pandas as pd

import bayes_oi as boi
from benchmarks.tools import DATA, show
from benchmarks.validation.known_sizes import HEADER, figures, limits


def main():
    if not (DATA / "cohorts").is_dir():
        print("Skipped: set BAYES_OI_DATA to a folder that has the cohorts.")
        return
    rows = []
    found = {"with covariates": [], "without": []}
    for facts in json.loads((DATA / "cohorts/index.json").read_text()):
        frame = pd.read_csv(DATA / "cohorts" / f"{facts['name']}.csv").query("count > 0")
        full = boi.estimate(frame, formula=facts["formula"], seed=1, allowance=False)
        plain = boi.estimate(boi.Counts.from_counts(frame["count"]), seed=1, allowance=False)
        cells = []
        for answers, result in zip(found.values(), (full, plain), strict=True):
            answers.append(limits(result.average()) / facts["N"])
            cells.append("{:.2f} ({:.2f} to {:.2f})".format(*answers[-1]))
        rows.append([facts["name"], *cells, ", ".join(w.code for w in full.warnings)])
    show(["estimate / N", *found, "warnings"], rows)
    show(["cohorts", *HEADER], [[key, *figures(np.array(own))] for key, own in found.items()])
