"""Which sampler a linear posterior gets."""

import dataclasses
from collections.abc import Sequence
from typing import Literal

from bayes_oi.models.linear.posterior import Laplace, LinearPosterior
from bayes_oi.sampling.chains import Sample, Schedule, ess_from_holding_times
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.independence.mixture import along_ridges
from bayes_oi.sampling.linear import hamiltonian

_TUNE_SHARE = 10  # The chains start from Laplace's approximation, so need this many times less.
_MOST_PARAMETERS = 48
_FEW_PARAMETERS = 14  # With more, a trial is too small to improve on the normal approximation.
# A path of HMC costs about a hundred proposals, and along a curved ridge it is not independent.
_MAX_AUTOCORRELATION_TIME = 300


def _brief(schedule: Schedule) -> Schedule:
    return dataclasses.replace(schedule, tune=schedule.tune // _TUNE_SHARE)


def sample(
    posterior: LinearPosterior,
    laplace: Laplace,
    schedule: Schedule,
    by_gradients: Schedule | None = None,
    gradients: bool = False,
    curved: Sequence[int] = (),
) -> tuple[Literal["tempered", "hamiltonian"], Sample]:
    """Independence Metropolis if it mixes; otherwise, or with ``gradients``, HMC.

    That runs on the schedule ``by_gradients``, if there is one. ``curved`` are the entries of
    theta along which the posterior may bend.
    """
    by_gradients = by_gradients or schedule
    if not gradients and posterior.size == posterior.fixed <= _MOST_PARAMETERS:
        guess = along_ridges(posterior.log_density, laplace.normal, curved)
        search = metropolis.search(posterior, schedule, guess)
        refit = not curved and posterior.size <= _FEW_PARAMETERS
        if refit:
            search.refine(brief=True)
        if search.best.autocorrelation_time < _MAX_AUTOCORRELATION_TIME:
            found = metropolis.sample_until_mixed(posterior, search, _brief(schedule), 0.12, refit)
            accepted = found.stats["accepted"]
            enough = schedule.chains * min(0.1 * schedule.draws, by_gradients.draws)
            if ess_from_holding_times(accepted) >= enough:
                return "tempered", found._replace(coordinates={"theta": found.draws["theta"]})
    return "hamiltonian", hamiltonian.sample(posterior, laplace, _brief(by_gradients))
