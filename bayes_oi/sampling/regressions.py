"""Which sampler a regression gets."""

from collections.abc import Mapping

from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.priors import pack_priors
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.elliptical import tuning as elliptical
from bayes_oi.sampling.hamiltonian import leapfrog
from bayes_oi.sampling.method import Algorithm
from bayes_oi.sampling.subgroups import draw_unseen


def sample(
    regression: Regression, priors: Mapping[str, Prior], schedule: Schedule, gradients: bool = False
) -> tuple[Algorithm, Sample]:
    """The fastest that covers it; with ``gradients``, HMC. The draws hold only the unseen, n0."""
    algorithm: Algorithm = "hamiltonian"
    if not regression.is_tabulated or any_from_scipy(priors):
        from bayes_oi.models.regression import general  # These load SciPy.
        from bayes_oi.sampling.linear import choice

        posterior = general.posterior(regression, priors)
        algorithm, found = choice.sample(posterior, posterior.laplace(), schedule, None, gradients)
        theta = found.draws["theta"]
        stats = found.stats
    elif regression.has_fast_path and not gradients:
        theta, stats, unseen = elliptical.sample(
            regression, pack_priors(regression, priors), schedule
        )
        return "elliptical", Sample({"n0": unseen}, stats, {"theta": theta})
    else:
        theta, stats = leapfrog.sample(regression, pack_priors(regression, priors), schedule)
    unseen = draw_unseen(regression.design, odds_function(regression), theta, schedule)
    return algorithm, Sample({"n0": unseen}, stats, {"theta": theta})
