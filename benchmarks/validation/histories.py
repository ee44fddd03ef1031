"""The samplers for histories and for general regressions, against independent routes."""

import numpy as np

from benchmarks.tools import show
from tests.oracles import families, registers
from tests.oracles.histories import INTEGRATED, RANKED, false_alarms, gaps, rank_pvalues


def main():
    whole = [[f"{name}, a register", *registers.gaps(name, 300_000)] for name in registers.FORMULAS]
    show(
        ["model", "log evidence, gap in se", "P(N <= q), worst gap in se", "se of the other route"],
        [[name, *gaps(name, 1_000_000)] for name in INTEGRATED] + whole,
    )
    found = {name: rank_pvalues(name, 300) for name in RANKED}
    found |= {
        f"{name}, a register": registers.rank_pvalues(name, 200) for name in registers.FORMULAS
    }
    found |= {
        f"{name}, a regression": families.rank_pvalues(name, 200) for name in families.OPTIONS
    }
    show(
        ["model", "rank tests", "smallest p"],
        [[k, len(p), min(p.values())] for k, p in found.items()],
    )
    rates = np.mean([false_alarms(number) for number in range(400)], axis=0)
    print(f"False alarms in 400 sets of histories: {rates[0]:.1%}; as lists: {rates[1]:.1%}")
