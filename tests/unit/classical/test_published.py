"""Figures from Böhning and Friedl (2021), Böhning (2022), Persson (2022) and singleRcapture."""

import math
from decimal import Decimal

import pytest

import bayes_oi as boi
from bayes_oi.classical import chao, geometric_bayes, inflation_test, mle, modified_chao, zelterman

SNAKES, STARS, VIOLENCE, VANCOUVER = map(
    boi.load_dataset, ("dice_snakes", "flare_stars", "family_violence", "vancouver")
)


def printed(text):
    return pytest.approx(float(text), abs=0.5 * 10.0 ** Decimal(text).as_tuple().exponent)


@pytest.mark.parametrize(
    ("model", "field", "figures"),
    [
        ("geo", "loglik", "-42.975 -96.584 -9000.117"),
        ("geo", "N", "358.2 670.6 114180.0"),
        ("oig", "loglik", "-41.480 -89.250 -8926.911"),
        ("ztoi-geo", "loglik", "-41.480 -89.250 -8926.911"),
        ("oig", "N", "198.3 322.2 77244.4"),
        ("ztoi-geo", "N", "127.1 204.8 54443.3"),
        ("oig", "aicc", "87.140 182.585 17857.823"),
        ("oig", "bic", "91.458 188.454 17873.381"),
        ("oip", "loglik", "-41.856 -93.226 -8951.134"),
        ("oip", "N", "95.4 172.5 32546.1"),
        ("ztoi-poi", "N", "77.7 151.4 23828.6"),
        ("oinb", "loglik", "-41.393 -88.34 -8922.70"),
    ],
)
def test_conditional_maximum_likelihood(model, field, figures):
    assert [getattr(mle(data, model), field) for data in (SNAKES, STARS, VIOLENCE)] == list(
        map(printed, figures.split())
    )


@pytest.mark.parametrize("data", [SNAKES, STARS, VIOLENCE])
def test_at_the_boundary_n_is_unbounded_with_a_lower_limit(data):
    found = mle(data, "oinb")
    assert (found.N, found.interval[1], found.params["r"]) == (math.inf, math.inf, 0)
    assert data.n <= found.interval[0] < math.inf
    assert "unbounded" in found.note


def test_inflation_tests():
    found = [inflation_test(data, "geo") for data in (SNAKES, STARS, VIOLENCE)]
    assert [test.statistic for test in found] == list(map(printed, ["2.989", "14.668", "146.41"]))
    assert [test.pvalue for test in found[:2]] == [printed("0.042"), printed("0.0001")]


@pytest.mark.parametrize(
    ("data", "model", "unseen"),
    [
        (SNAKES, "geo", [286, 160, 526]),
        (STARS, "geo", [523, 354, 782]),
        (SNAKES, "ztoi-geo", [45, 8, 328]),
        (STARS, "ztoi-geo", [53, 18, 164]),
    ],
)
def test_unconditional_profile_intervals(data, model, unseen):
    found = mle(data, model, likelihood="unconditional")
    assert [size - data.n for size in (found.N, *found.interval)] == unseen


@pytest.mark.parametrize(
    ("data", "prior", "figures"),
    [
        (SNAKES, "jeffreys", "121.9 82.1 392.6"),
        (STARS, "jeffreys", "202.5 168.1 305.4"),
        (SNAKES, "normal", "129.6 83.2 473.8"),
        (STARS, "normal", "205.1 168.9 314.8"),
    ],
)
def test_bayes_estimators(data, prior, figures):
    found = geometric_bayes(data, prior=prior)
    assert [found.N, *found.interval] == list(map(printed, figures.split()))


def test_estimators_from_low_counts():
    assert [modified_chao(data, "geo", bias_corrected=True).N for data in (SNAKES, STARS)] == [
        printed("126"),
        printed("425"),
    ]
    assert [printed("1751.9"), printed("1907.0")] == [chao(VANCOUVER).N, zelterman(VANCOUVER).N]
    assert pytest.approx(886 + 2 / 9 * 169**3 / 95**2) == modified_chao(VANCOUVER, "poi").N
    assert pytest.approx(886 + 169**3 / 95**2) == modified_chao(VANCOUVER, "geo").N


def test_single_r_capture_and_the_corrected_bic():
    found = mle(VANCOUVER, "oinb")
    assert [found.loglik, found.N, mle(SNAKES, "oip").bic] == [
        printed("-1053.654"),
        printed("1190.3"),
        printed("92.208"),
    ]


@pytest.mark.parametrize(
    ("model", "deflation", "figures"),
    [
        ("nb", False, "1722 518 1231 668 2338"),
        ("ghost-nb", False, "1722 518 1168 668 2338"),
        ("ghost-nb", True, "1732 700 1168 829 2713"),
    ],
)
def test_bears(model, deflation, figures):
    found = [
        mle(boi.load_dataset(f"bears_{year}"), model, deflation=deflation)
        for year in (2015, 2016, 2017, 2019, 2020)
    ]
    assert [estimate.N for estimate in found] == list(map(printed, figures.split()))
    assert found[2].params.get("eps", 0.0035) == printed("0.0035")
