"""`fit`: one model, of counts or of dates or lists."""

from collections.abc import Mapping

from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError, emit
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.count_fit import run
from bayes_oi.inference.options import Options, require_r
from bayes_oi.models.model import find_model
from bayes_oi.models.priors import Prior
from bayes_oi.results.fit import Fit


def fit(
    data: Counts | Captures,
    model: str,
    *,
    priors: Mapping[str, Prior] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    initvals: Mapping[str, float] | None = None,
    latent: bool = False,
    periods: int | None = None,
) -> Fit:
    """Draw the posterior of the population size under one model.

    Parameters
    ----------
    data : Counts or Captures
    model : str
        A base, alone or after ``oi-`` (avoidance), ``partial-`` (partial avoidance), ``ztoi-`` (a
        once-only class), ``ghost-`` (misidentification), ``zthurdle-`` or ``hurdlezt-`` (hurdles).
        The bases are ``poi``, ``geo``, ``nb``, ``lognormal``, ``invgauss``,
        ``mix2``, ``mix3`` and ``cmp``; and with known occasions ``binomial``, ``betabinomial``,
        ``logitnormal`` and ``binmix2``. ``oip``, ``oig`` and ``oinb`` are the first three after
        ``oi-``. For `Captures`: a law of rates (``equal``, ``classes``, ``lognormal`` or ``gamma``)
        and any effects, as in ``gamma+turnover+avoidance`` or ``gamma+pair_1_3``.
    priors : dict, optional
        Priors from `bayes_oi.priors` or frozen ones from `scipy.stats`, by parameter. The rest keep
        their defaults.
    sampler : {"collapsed", "gibbs"}
        ``gibbs`` is Tuoto et al.'s sampler, for their six models and for ``partial-poi``,
        ``partial-geo`` and ``partial-nb``. The posterior is the same.
    r_update : {"metropolis", "crt"}
        How ``gibbs`` updates r.
    sweep : {"improved", "paper"}
        ``paper`` leaves out the move by which ``gibbs`` travels along the ridge of N, r and p.
    draws, chains, tune, thin : int
        Each chain discards ``tune`` steps, then keeps every ``thin``-th until it has ``draws``.
    seed : int, optional
        The same seed and data give the same draws, on any number of threads.
    initvals : dict, optional
        The parameters at which every chain of ``gibbs`` starts; any left out are at their prior's
        centre. By default the chains start far apart. ``collapsed`` proposes independently of
        where it is, so has no use for them.
    latent : bool
        Whether the draws also hold ``n_star``, the units with each latent count Y* from 0.
    periods : int, optional
        For `Captures`, as in `estimate`.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> fit(load_dataset("rotterdam"), "geo", seed=1).draws["N"].shape
    (4, 5000)
    """
    options = Options.among({**locals(), "models": [model]})
    if isinstance(data, Captures):
        if latent or initvals is not None:
            raise InputError("initvals and latent are for models of counts. Leave them out.")
        whole = run_plan(data, options.for_histories())
        whole.best.warnings = whole.warnings
        emit(not_yet_issued(whole.warnings, data))
        return whole.best
    if periods is not None:
        raise InputError("Only dates or histories are cut into periods. Leave periods out.")
    method = options.method()
    chosen = find_model(model)
    require_r([chosen], method)
    result = run(data, chosen, priors, method, initvals, latent)
    emit(result.warnings)
    return result
