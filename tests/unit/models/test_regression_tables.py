import numpy as np
import pandas as pd
import pytest

from bayes_oi.data.design import Specification
from bayes_oi.formulas.build import build_design
from bayes_oi.models.model import find_model
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.tabulated import likelihood_function

UNITS = np.array([60, 25, 15])


@pytest.mark.parametrize("model", ["lognormal", "oi-lognormal", "logitnormal", "betabinomial"])
def test_far_beyond_the_table_no_point_beats_the_saturated_model(model):
    frame = pd.DataFrame({"count": np.repeat([1, 2, 3], UNITS)})
    occasions = None if "lognormal" in model else 6
    design = build_design(frame, Specification("count ~ 1", occasions=occasions)).design
    regression = Regression.of(find_model(model), design)
    theta = np.random.default_rng(1).uniform(-12, 12, (2000, regression.fixed))
    theta[:, 0] *= 20
    saturated = UNITS @ np.log(UNITS / UNITS.sum())
    assert likelihood_function(regression)(theta).max() <= saturated
