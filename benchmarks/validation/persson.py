"""Persson's Tables 1 to 3, at N = 500. Cells are ours / printed."""

import numpy as np

import bayes_oi as boi
from benchmarks.tools import figure, show

TABLE_1 = {
    (0.1, 1): (6.2, 27.6),
    (0.3, 1): (23.2, 121.4),
    (0.1, 2): (3.0, 32.6),
    (0.3, 2): (12.0, 137.9),
}
TABLE_2 = {  # Mean, 5% and 95% points, RMSE
    "deflation:ghost-poi": [(500, 450, 552, 31), (502, 446, 563, 35), (503, 445, 568, 38)],
    "mle:ghost-poi": [(493, 450, 526, 24), (502, 446, 563, 35), (503, 445, 568, 38)],
    "mle:poi": [(501, 482, 519, 11), (578, 550, 604, 80), (666, 627, 704, 168)],
}
TABLE_3 = {  # (lam, k): mean, 5% and 95% points
    (1, 0.2): (115418, 142, 718583),
    (1, 0.6): (83239, 193, 687465),
    (1, 1): (86196, 204, 705441),
    (1, 2): (62574, 241, 567445),
    (2, 0.2): (56004, 275, 468107),
    (2, 0.6): (4904, 342, 1060),
    (2, 1): (2153, 369, 837),
    (2, 2): (532, 381, 776),
    (3, 0.2): (3721, 354, 1026),
    (3, 0.6): (513, 412, 656),
    (3, 1): (509, 427, 626),
    (3, 2): (504, 444, 583),
}


def estimates(model, params, estimator):
    scenario = {"model": model, "N": 500, "params": params}
    return boi.study([scenario], [estimator], replicates=1000, seed=2022, summary=False)[
        "estimate"
    ].to_numpy()


def beside(ours, printed):
    return [
        f"{figure(a)} / {figure(b)}".replace("inf", "unbounded")
        for a, b in zip(ours, printed, strict=False)
    ]


def describe(sizes):
    return (
        sizes.mean(),
        *np.quantile(sizes, [0.05, 0.95], method="inverted_cdf"),
        np.sqrt(np.mean((sizes - 500) ** 2)),
    )


def main():
    rows = []
    for (share, lam), printed in TABLE_1.items():
        found = [
            estimates(model, {"lam": lam, key: share}, "mle:poi")
            for model, key in (("oip", "omega"), ("ghost-poi", "eps"))
        ]
        rows.append([share, lam, *beside([sizes.mean() / 5 - 100 for sizes in found], printed)])
    show(
        ["Table 1: omega or eps", "lam", "% bias of poi, avoidance", "% bias of poi, ghosts"], rows
    )
    rows = [
        [
            name,
            eps,
            *beside(describe(estimates("ghost-poi", {"lam": 2, "eps": eps}, name)), printed),
        ]
        for name, figures in TABLE_2.items()
        for eps, printed in zip((0, 0.05, 0.1), figures, strict=True)
    ]
    show(["Table 2: estimator", "eps", "mean", "5%", "95%", "RMSE"], rows)
    rows = []
    for (lam, k), printed in TABLE_3.items():
        sizes = estimates(
            "ghost-nb", {"p": k / (1 + k), "r": k * lam, "eps": 0.1}, "deflation:ghost-nb"
        )
        rows.append(
            [
                lam,
                k,
                *beside(describe(sizes), printed),
                np.median(sizes),
                f"{np.isinf(sizes).mean():.1%}",
            ]
        )
    show(["Table 3: lam", "k", "mean", "5%", "95%", "median", "unbounded"], rows)
