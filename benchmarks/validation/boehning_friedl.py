"""Böhning and Friedl's Figures 4 to 6: six estimators under a once-only class."""

import functools
import itertools

from matplotlib.figure import Figure

import bayes_oi as boi
from benchmarks.tools import save, show

SIZES = (50, 100, 200, 500, 1000)
RATES = (0.3, 0.4, 0.5)
SHARES = (0.0, 0.1, 0.3)
ESTIMATORS = {
    "modified Chao": "modified-chao-bc:geo",
    "geo": "mle:geo",
    "ztoi-geo": "deflation:ztoi-geo",
    "unconditional geo": "unconditional:geo",
    "unconditional ztoi-geo": functools.partial(
        boi.classical.mle, model="ztoi-geo", likelihood="unconditional", deflation=True
    ),
    "Jeffreys": "bayes:jeffreys",
}
STYLES = ("o-", "s--", "^-", "D--", "v-", "x-")


def main():
    scenarios = {
        f"{omega} {p} {size}": {"model": "ztoi-geo", "N": size, "params": {"p": p, "omega": omega}}
        for omega, p, size in itertools.product(SHARES, RATES, SIZES)
    }
    table = boi.study(scenarios, ESTIMATORS, replicates=1000, seed=2021).set_index(
        ["scenario", "estimator"]
    )
    table["sd"] = (table["rmse"] ** 2 - table["bias"] ** 2) ** 0.5
    for number, omega in enumerate(SHARES, 4):
        picture = Figure((12, 7), layout="constrained")
        for ax, (score, p) in zip(
            picture.subplots(2, 3).flat, itertools.product(("bias", "sd"), RATES), strict=True
        ):
            for name, style in zip(ESTIMATORS, STYLES, strict=True):
                ax.plot(
                    SIZES,
                    [table[score][f"{omega} {p} {size}", name] for size in SIZES],
                    style,
                    label=name,
                )
            ax.set(
                title=f"p = {p}, omega = {omega}",
                xlabel="N",
                ylabel=f"relative {score}",
                xscale="log",
            )
        picture.axes[0].legend()
        save(picture, f"boehning_friedl_figure_{number}.png")
    cases = [f"{omega} 0.4 {size}" for size in (100, 1000) for omega in SHARES]
    rows = [
        [
            name,
            *(
                f"{100 * table['bias'][case, name]:.1f} ({100 * table['sd'][case, name]:.1f})"
                for case in cases
            ),
        ]
        for name in ESTIMATORS
    ]
    show(
        [
            "% bias (% sd) at p = 0.4",
            *(f"N={case.split()[2]}, omega={case.split()[0]}" for case in cases),
        ],
        rows,
    )
    print(
        f"Unbounded estimates, left out: {table['unbounded'].sum()}; undefined: "
        f"{table['failures'].sum()}"
    )
