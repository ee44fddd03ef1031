"""How often a regression's 95% intervals hold the true size and each subgroup's."""

from benchmarks.tools import show
from tests.oracles.regression_coverage import covered


def main():
    rows = [
        [model, *(f"{times / 400:.1%}" for times in covered(model, 400, 0))]
        for model in ("poi", "oig", "ztoi-geo", "oinb")
    ]
    show(["400 populations", "N", "women", "men"], rows)
