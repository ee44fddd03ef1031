"""Every reference posterior at default settings, and the coverage of the evidence's error."""

import numpy as np

from bayes_oi._utils.arviz_bridge import mixing
from benchmarks.tools import show
from tests.oracles import reference

SEEDS = 200
COVERAGE = [
    ("vancouver", "oig", {}),
    ("vancouver", "oinb", {}),
    ("rotterdam", "geo", {}),
    ("family_violence", "oinb", {}),
    ("dice_snakes", "ghost-geo", {}),
    ("vancouver", "oig", {"sampler": "gibbs"}),
    ("bangkok", "oinb", {"sampler": "gibbs"}),
    ("bangkok", "nb", {"sampler": "gibbs", "r_update": "crt"}),
]


def errors(row):
    fit = reference.fit(row, seed=1)
    evidences = (
        fit.log_evidence(method=method).value - row["log_evidence"]
        for method in ("chib", "quadrature")
    )
    return [
        abs(reference.cdf_errors(row, fit.draws["N"])).max(),
        *map(abs, evidences),
        -mixing(fit.draws["N"])[0] / fit.draws["N"].size,
    ]


def coverage(name, model, options):
    row = reference.default_row(name, model)
    values, ses = np.array(
        [
            [(found := reference.fit(row, seed=seed, **options).log_evidence()).value, found.se]
            for seed in range(SEEDS)
        ]
    ).T
    truths = (
        reference.fit(row, draws=10).log_evidence(method="quadrature").value,
        row["log_evidence"],
    )
    return [
        f"{name}, {model}, {' '.join(options.values()) or 'default'}",
        ses.mean(),
        values.std(),
        *(f"{np.mean(abs(values - truth) < 2 * ses):.1%}" for truth in truths),
    ]


def main():
    kinds = {
        "the six": lambda name: "-" not in name,
        "ztoi": lambda name: "ztoi" in name,
        "ghost": lambda name: "ghost" in name,
    }
    found = {
        kind: [errors(row) for row in reference.ROWS if test(row["model"])]
        for kind, test in kinds.items()
    }
    header = [
        "models",
        "cases",
        "worst P(N <= q)",
        "worst Chib",
        "worst quadrature",
        "least ESS per draw",
    ]
    show(header, [[kind, len(rows), *abs(np.max(rows, axis=0))] for kind, rows in found.items()])
    show(
        ["case", "mean se", "actual sd", "covers quadrature", "covers the 3-decimal reference"],
        [coverage(*case) for case in COVERAGE],
    )
