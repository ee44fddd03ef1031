import pytest

from tests.oracles import calibration

LEVEL = 1e-4  # About 80 tests, so under a 1% chance that any fails by luck


@pytest.mark.parametrize("case", calibration.CASES, ids=str)
def test_ranks_are_uniform(case):
    assert min(calibration.pvalues(*case, replicates=150, seed=1).values()) > LEVEL


def test_calibration_catches_the_printed_psi():
    with calibration.printed_psi():
        found = calibration.pvalues(
            "oinb", "paper", "metropolis", calibration.R_PRIORS[0], replicates=150, seed=1
        )
    assert found["r"] < LEVEL
