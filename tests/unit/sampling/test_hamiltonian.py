import numpy as np
import pytest

from bayes_oi.data.design import Specification
from bayes_oi.formulas.build import build_design
from bayes_oi.models.model import find_model
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.priors import pack_priors, resolve_priors
from bayes_oi.sampling.hamiltonian.coordinates import first_coordinates
from bayes_oi.sampling.hamiltonian.density import log_posterior, new_scratch, pack_regression
from tests.simulated.populations import districts


@pytest.mark.parametrize("model", ["poi", "oinb", "ztoi-lognormal"])
@pytest.mark.parametrize("formula", ["count ~ sex", "count ~ sex + (1 | year) + (1 | district)"])
def test_the_gradient_is_the_slope_of_the_density(model, formula):
    rng = np.random.default_rng(1)
    frame = districts(rng, 8, 0.4, 60).query("count > 0")
    frame = frame.assign(year=np.arange(len(frame)) % 3)
    design = build_design(frame, Specification(formula)).design
    regression = Regression.of(find_model(model), design)
    priors = pack_priors(regression, resolve_priors(regression, None))
    packed, coordinates = pack_regression(regression, priors), first_coordinates(regression, priors)
    work, size = new_scratch(packed, coordinates), regression.level_starts[-1]

    def evaluate(position):
        gradient = np.zeros(size)
        height = log_posterior(packed, coordinates, position, np.zeros(size), gradient, work)
        return height, gradient

    position = 0.5 * rng.standard_normal(size)
    steps = 1e-5 * np.eye(size)
    slopes = [(evaluate(position + h)[0] - evaluate(position - h)[0]) / 2e-5 for h in steps]
    # Parts of the gradient are forward differences, with a step of 1e-6 and curvatures below 1e3.
    assert evaluate(position)[1] == pytest.approx(slopes, abs=1e-3)
