import numpy as np
import pytest
from scipy import stats

from bayes_oi.models.modes import find_mode, slices


def banana(points):
    x, y = points.T
    return stats.norm.logpdf(y) + stats.norm.logpdf(x, 0.3 * y**2, 0.5)


def test_slices_follow_a_bent_ridge_into_both_tails():
    found = slices(banana, find_mode(banana, np.array([1.0, 1.0]), np.ones(2)), -1)
    x, y = np.transpose([peak.centre for peak in found])
    # Each slice is normal, so one Newton step from under a unit away lands on its mean.
    near = abs(y) < 3
    assert x[near] == pytest.approx(0.3 * y[near] ** 2, abs=1e-6)
    assert y.min() < -3
    assert y.max() > 3
