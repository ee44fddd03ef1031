"""Which sampler a model of counts gets."""

import dataclasses

from bayes_oi._utils.types import Floats
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.katz.posterior import is_conjugate, pack_model
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Sample
from bayes_oi.sampling.gibbs import partial_run
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.method import Algorithm, Method
from bayes_oi.sampling.tabulated import independence


def sample(
    posterior: CountPosterior, method: Method, starts: Floats | None = None
) -> tuple[Algorithm, Sample]:
    """Run the sampler that was asked for, or else the fastest that covers the model.

    ``starts`` has a point of `Recorded` for each chain of the Gibbs sampler. The others propose
    independently of where they are, and need none.
    """
    model = posterior.model
    schedule = method.schedule
    improved = method.sweep == "improved"
    if method.sampler == "gibbs" and not model.has_fast_mechanism:
        return "gibbs", partial_run.sample(posterior, schedule, method.r_update, improved, starts)
    if not (model.has_fast_mechanism and is_conjugate(model, posterior.priors)):
        search = metropolis.search(posterior, schedule)
        search.refine()
        if not model.has_fast_mechanism:
            schedule = dataclasses.replace(schedule, thin=metropolis.EXTRA_THINNING * schedule.thin)
        return "tempered", metropolis.sample_until_mixed(posterior, search, schedule)

    packed, table = pack_model(model, posterior.data, posterior.priors)
    if method.sampler == "gibbs":
        prepared = gibbs.prepare(packed, table, method.r_update, improved)
        values = gibbs.sample(prepared, schedule, model.name, starts)
        return "gibbs", trace.as_sample(model, values[: trace.DRAW_WIDTH + 1])
    values = independence.sample(packed, table, schedule, model.name)
    return "tabulated", trace.as_sample(model, values)
