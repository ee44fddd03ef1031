"""Maximum likelihood and the other estimators that referees expect beside a Bayesian one."""

from bayes_oi.classical.estimate import Estimate
from bayes_oi.classical.geometric_bayes import geometric_bayes
from bayes_oi.classical.low_counts import chao, modified_chao, zelterman
from bayes_oi.classical.maximum_likelihood import convert_omega, inflation_test, mle
from bayes_oi.classical.overview import table
from bayes_oi.classical.ratios import ratio_regression
from bayes_oi.classical.regression import mle_regression
from bayes_oi.classical.resampling import bootstrap

__all__ = [
    "Estimate",
    "bootstrap",
    "chao",
    "convert_omega",
    "geometric_bayes",
    "inflation_test",
    "mle",
    "mle_regression",
    "modified_chao",
    "ratio_regression",
    "table",
    "zelterman",
]
