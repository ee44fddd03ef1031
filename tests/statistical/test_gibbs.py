import pytest

import bayes_oi as boi
from tests.tools import Z, codes


@pytest.mark.parametrize("update", ["metropolis", "crt"])
@pytest.mark.parametrize("name", ["vancouver", "rotterdam", "bangkok", "family_violence"])
def test_it_converges_on_the_case_studies_at_default_settings(name, update):
    fit = boi.fit(boi.load_dataset(name), "oinb", sampler="gibbs", r_update=update, seed=1)
    chib = fit.log_evidence()
    assert "convergence" not in codes(fit) and chib.se < 0.1
    assert abs(chib.value - fit.log_evidence(method="quadrature").value) < Z * chib.se
