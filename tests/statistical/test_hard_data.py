"""Any table under any priors gives a valid posterior or a refusal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.models.model import papers_models
from bayes_oi.priors import Beta, Gamma, InverseGamma, Power, Rissanen
from tests.tables import HARD, tables

scales = st.sampled_from([1e-3, 0.1, 1, 2, 30, 1e4])
any_priors = st.fixed_dictionaries(
    {},
    optional={
        "lam": st.builds(Gamma, scales, scales),
        "r": st.builds(Gamma, scales, scales) | st.builds(InverseGamma, scales, scales),
        **{key: st.builds(Beta, scales, scales) for key in ("p", "omega", "eps")},
        "N": st.just(Rissanen())
        | st.builds(
            Power,
            st.sampled_from([-2, -1, -0.5, 0]),
            st.sampled_from([None, 30, 1000, 10**7, 10**15]),
        ),
    },
)


def assert_valid(fit):
    sizes, chib, quadrature = (
        fit.draws["N"],
        fit.log_evidence(),
        fit.log_evidence(method="quadrature"),
    )
    assert all(np.isfinite(values).all() and values.min() >= 0 for values in fit.draws.values())
    assert (sizes == np.floor(sizes)).all()
    assert (sizes >= fit.data.n - fit.draws.get("ghosts", 0)).all()
    assert sizes.max() <= (getattr(fit.priors["N"], "upper", None) or np.inf)
    assert abs(chib.value - quadrature.value) < 0.01 + quadrature.se + 5 * chib.se
    assert chib.se < 0.05 and quadrature.se < 0.05
    assert "convergence" not in [warning.code for warning in fit.warnings]


@pytest.mark.parametrize("model", papers_models())
@pytest.mark.parametrize("name", HARD)
def test_hard_tables_at_default_priors(name, model):
    assert_valid(boi.fit(boi.Counts.from_frequencies(HARD[name]), model, seed=1))


@given(tables(), st.sampled_from(list(papers_models())), any_priors)
def test_generated_tables_and_priors(data, model, priors):
    own = {
        key: prior
        for key, prior in priors.items()
        if key in (*papers_models()[model].parameters, "N")
    }
    try:
        fit = boi.fit(data, model, priors=own, seed=1)
    except boi.InputError as error:
        assert any(
            cause in str(error)
            for cause in ("improper", "upper bound", "no recaptures", "open top")
        )
    else:
        assert_valid(fit)


@given(
    tables(), st.sampled_from(["poi", "geo", "nb", "oip", "oig", "oinb"]), any_priors, st.booleans()
)
def test_papers_sampler_on_generated_tables(data, model, priors, crt):
    own = {
        key: prior
        for key, prior in priors.items()
        if key in (*papers_models()[model].parameters, "N")
    }
    update = "crt" if crt and "nb" in model else "metropolis"
    try:
        fit = boi.fit(
            data,
            model,
            priors=own,
            sampler="gibbs",
            r_update=update,
            draws=100,
            tune=50,
            chains=2,
            seed=1,
        )
        evidence = fit.log_evidence()
    except boi.InputError as error:
        assert any(
            cause in str(error)
            for cause in ("improper", "upper bound", "no recaptures", "collapsed")
        )
    else:
        assert all(np.isfinite(values).all() and values.min() >= 0 for values in fit.draws.values())
        assert (
            data.n
            <= fit.draws["N"].min()
            <= fit.draws["N"].max()
            <= (getattr(own.get("N"), "upper", None) or np.inf)
        )
        assert np.isfinite(evidence.value)
