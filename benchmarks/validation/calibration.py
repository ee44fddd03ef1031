"""Simulation-based calibration."""

import numpy as np

from tests.oracles.calibration import CASES, R_PRIORS, printed_psi, pvalues


def main():
    found = []
    for seed, case in enumerate(CASES):
        values = pvalues(*case, replicates=500, seed=seed)
        found += values.values()
        print(*case, f"smallest p {min(values.values()):.3f}", flush=True)
    print(
        f"{len(found)} tests; smallest p {min(found):.4f}; {np.mean(np.array(found) < 0.05):.1%} "
        "below 0.05"
    )
    with printed_psi():
        print("With the printed Psi:", pvalues("oinb", "paper", "metropolis", R_PRIORS[0], 2000, 0))
