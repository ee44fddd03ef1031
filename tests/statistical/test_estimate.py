"""`estimate` on populations of known size. `python -m benchmarks known_sizes` is the full study."""

import json

import numpy as np
import pytest
from scipy import stats

import bayes_oi as boi
from tests.simulated import laws
from tests.tables import HARD
from tests.tools import FIXTURES, Z, codes, words

CASES = [
    case for case in json.loads((FIXTURES / "cases/expected.json").read_text()) if "true_N" in case
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_files_of_known_size_are_covered(case):
    data = boi.read_counts(FIXTURES / "cases" / case["file"])
    result = boi.estimate(data, seed=1)
    median, lower, upper = result.summary().loc["N"]
    assert lower <= case["true_N"] <= upper
    assert "or more" not in words(result)
    if data.occasions == 2:
        first, second = data.occasion_totals
        assert median == pytest.approx(
            (first + 1) * (second + 1) / (data.frequencies[2] + 1) - 1, rel=0.1
        )
        assert list(result.fits) == ["binomial"] and "cannot identify" in words(result)


def test_unequal_occasions_give_the_lincoln_petersen_estimate():
    rows = [[1, 0]] * 900 + [[0, 1]] * 60 + [[1, 1]] * 40
    data = boi.read_counts(np.array(rows))
    assert pytest.approx(940 * 100 / 40, rel=0.01) == boi.classical.mle(data, "binomial").N
    assert "taken to be alike" in words(
        boi.estimate(boi.Counts(data.frequencies, occasions=2), draws=100)
    )


def test_coverage_over_the_simulated_laws():
    populations = [own for own in laws.simulated(weights=[0.3], replicates=1) if own[1] == 500]
    limits = [
        np.quantile(boi.estimate(data, draws=500, seed=1).average(), [0.025, 0.975])
        for _, _, data in populations
    ]
    covered = sum(lower <= 500 <= upper for lower, upper in limits)
    assert stats.binomtest(int(covered), len(limits), 0.9, alternative="less").pvalue > 1e-3


def test_a_small_class_of_frequent_units_does_not_inflate_n():
    rng = np.random.default_rng(1)
    data = laws.register(rng, laws.counts_of(rng, "98:2 classes", 5000), "avoidance", 0.3)
    median, lower, upper = boi.estimate(data, seed=1).summary().loc["N"]
    assert lower < 5000 < upper and median < 10_000
    papers = boi.compare(data, seed=1)
    assert (
        "boundary" in codes(papers)
        and "Use estimate" in words(papers)
        and "Report the" not in words(papers)
    )


@pytest.mark.parametrize("analyse", [boi.estimate, boi.compare])
def test_one_seed_gives_different_data_independent_draws(analyse):
    first, second = (
        analyse(boi.load_dataset(f"bears_{year}"), seed=1).average() for year in (2015, 2020)
    )
    assert abs(stats.spearmanr(first, second).statistic) < Z / np.sqrt(first.size)


@pytest.mark.parametrize(
    "name", ["one unit", "one recapture", "no singletons", "all large", "the limits"]
)
def test_hard_tables(name):
    data = boi.Counts(HARD[name])
    sizes = boi.estimate(data, draws=200, seed=1).average(unreachable=True)
    assert np.isfinite(sizes).all() and sizes.min() >= data.n
