"""Tuoto, Di Cecco and Tancredi's Tables 2 to 4 and Figures 1 and 2. Cells are ours / printed."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi.inference.refits import R_PRIORS
from bayes_oi.models.model import papers_models
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.method import Method
from benchmarks.tools import figure, save, show
from tests.oracles.calibration import printed_psi
from tests.tools import draw

FOUR = ["poi", "geo", "oip", "oig"]
TABLE_2 = {  # (model, lam or p, omega): N = 500, then N = 1000. The two swapped rows are put right.
    ("poi", 1, 0): "1.67 198 -12 189 0.37 196 -9 190",
    ("poi", 2, 0): "1.28 391 -5.49 389 0.88 390 -4.12 388",
    ("geo", 0.4, 0): "-82 -0.80 -91 -5.48 -82 -1.13 -91 -4.33",
    ("geo", 0.6, 0): "-68 0.27 -80 -9.34 -68 0.73 -82 -6.84",
    ("oip", 1, 0.2): "37 273 0.71 246 37 272 0.38 254",
    ("oip", 2, 0.2): "52 514 3.41 501 52 514 2.32 507",
    ("oip", 1, 0.5): "147 497 14 339 146 496 6.04 146",
    ("oip", 2, 0.5): "218 883 5.38 619 219 886 3.54 614",
    ("oig", 0.4, 0.2): "-72 25 -91 0.92 -73 23 -91 -0.03",
    ("oig", 0.6, 0.2): "-55 26 -79 1.50 -56 26 -81 1.21",
    ("oig", 0.4, 0.5): "-39 100 -91 1.72 -39 100 -91 2.07",
    ("oig", 0.6, 0.5): "-16 108 -76 15 -18 104 -79 7.74",
}
TABLE_3 = {  # Percent of estimates above 5 N, and percent bias
    5000: "30,219 11,98 0,-10.5 0,-15.6 0,-19.1 0,-26.7 3,92",
    500: "73,5043 8,249 0,-48 0,-47 0,-44 0,-48 20,2422",
}
TABLE_4 = {  # Percent bias
    ("oinb", 0.5): "-38.11 5.19 4e13 2518 -56.38 -29.75 246 -11.73",
    ("oinb", 1.5): "-7.25 42.31 4e11 2e5 -19.32 12.78 1.81 0.49",
    ("nb", 0.25): "-71.04 -53.99 162.37 -9.64 -74.70 -57.52 5.71 -43.97",
    ("nb", 1.5): "-17.81 10.98 0.19 0.02 -19.16 10.91 -1.58 -1.86",
}


def replicates(model, size, params, estimators):
    rows = boi.study(
        [{"model": model, "N": size, "params": params}],
        estimators,
        replicates=100,
        seed=2022,
        summary=False,
    )
    return dict(list(rows.groupby("estimator", sort=False)))


def with_error(values):
    return (
        f"{figure(values.mean())} ± {values.sem():.2g}" if np.isfinite(values).all() else "infinite"
    )


def table_2():
    rows = []
    for half, size in enumerate((500, 1000)):
        picture = Figure((12, 8), layout="constrained")
        for ax, ((model, rate, omega), printed) in zip(
            picture.subplots(3, 4, sharey=True).flat, TABLE_2.items(), strict=True
        ):
            params = {"lam" if model in ("poi", "oip") else "p": rate} | (
                {"omega": omega} if omega else {}
            )
            found = replicates(model, size, params, FOUR)
            label = " ".join([model, *(f"{k}={v}" for k, v in params.items())])
            biases = [
                with_error(100 * (part["mean"] - size) / (size - part["n"]))
                for part in found.values()
            ]
            cells = [
                f"{ours} / {theirs}"
                for ours, theirs in zip(biases, printed.split()[4 * half :], strict=False)
            ]
            rows.append([label, str(size), *cells, f"{found[model]['chosen'].mean():.0%}"])
            ax.boxplot([part["probability"] for part in found.values()])
            ax.set(title=label, xticks=range(1, 5), xticklabels=FOUR)
        picture.supylabel(f"Posterior model probability, N = {size}")
        save(picture, f"tuoto_figure_{half + 1}.png")
    show(["Table 2: % bias of n0", "N", *FOUR, "true model chosen"], rows)


def table_3():
    estimators = {repr(prior): ("oinb", {"r": prior}) for prior in R_PRIORS} | {
        "maximum likelihood": "mle:oinb"
    }
    rows = []
    for size, printed in TABLE_3.items():
        found = replicates("oinb", size, {"p": 0.35, "r": 0.5, "omega": 0.5}, estimators)
        for (label, part), pair in zip(found.items(), printed.split(), strict=True):
            (far, bias) = pair.split(",")
            mean = part["mean"].fillna(part["estimate"])
            error = mean / size - 1
            rows.append(
                [
                    label,
                    str(size),
                    f"{part['boundary'].mean():.0%}",
                    f"{np.mean(part['estimate'] > 5 * size):.0%} / {far}%",
                    f"{with_error(100 * error)} / {bias}",
                    with_error(100 * error**2),
                    100 * (part["estimate"].median() / size - 1),
                ]
            )
    show(
        [
            "Table 3: prior for r",
            "N",
            "r below 0.25",
            "estimate above 5 N",
            "% bias of mean",
            "% MSE",
            "% median bias of median",
        ],
        rows,
    )


def table_3_with_the_printed_psi():
    """Whether the misprint explains the inverse-gamma rows, on chains a tenth as long."""

    def error(size, prior, seed):
        data = boi.simulate("oinb", size, {"p": 0.35, "r": 0.5, "omega": 0.5}, seed=seed)
        method = Method(Schedule(2000, 1, 1000, 100, seed), "gibbs", sweep="paper")
        try:
            fit = draw(data, papers_models()["oinb"], {"r": prior}, method)
        except boi.InputError:  # The misprint makes the posterior improper, so r can run away.
            return np.nan
        return 100 * (fit.draws["N"].mean() / size - 1)

    rows = []
    with printed_psi(), ThreadPoolExecutor(os.cpu_count()) as pool:
        for size, printed in TABLE_3.items():
            for prior, pair in zip(R_PRIORS[2:], printed.split()[2:], strict=False):
                errors = pd.Series(pool.map(functools.partial(error, size, prior), range(100)))
                bias = f"{with_error(errors.dropna())} / {pair.split(',')[1]}"
                rows.append([repr(prior), str(size), bias, errors.isna().sum()])
    show(["Table 3 with the printed Psi", "N", "% bias of mean", "chains that ran away"], rows)


def table_4():
    gamma = {"r": R_PRIORS[0]}
    estimators = {
        "poi": "poi",
        "geo": "geo",
        "nb, gamma": ("nb", gamma),
        "nb": "nb",
        "oip": "oip",
        "oig": "oig",
        "oinb, gamma": ("oinb", gamma),
        "oinb": "oinb",
    }
    columns = []
    for (model, r), printed in TABLE_4.items():
        found = replicates(
            model,
            5000,
            {"p": 0.35, "r": r} | ({"omega": 0.5} if model == "oinb" else {}),
            estimators,
        )
        columns.append(
            [
                f"{with_error(100 * (part['mean'] / 5000 - 1))} / {theirs}"
                for part, theirs in zip(found.values(), printed.split(), strict=True)
            ]
        )
    show(
        ["Table 4: % bias of mean", *(f"{model} r={r}" for model, r in TABLE_4)],
        zip(estimators, *columns, strict=True),
    )


def main():
    table_2()
    table_3()
    table_3_with_the_printed_psi()
    table_4()
