"""`fit`: one model, on data of any kind."""

from collections.abc import Mapping
from typing import Any

from bayes_oi.errors import emit
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.options import Options
from bayes_oi.models.priors import Prior
from bayes_oi.results.fit import Fit


def fit(
    data: Any,
    model: str,
    *,
    priors: Mapping[str, Prior] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    initvals: Mapping[str, float] | None = None,
    latent: bool = False,
    periods: int | None = None,
    per: str | None = None,
    formula: str | None = None,
    **covariates: Any,
) -> Fit:
    """Draw the posterior of the population size under one model.

    Parameters
    ----------
    data : Counts, Captures, or with ``formula`` a data frame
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
        Each chain discards ``tune`` steps, then keeps every ``thin``-th until it has ``draws``,
        which is 5,000 by default.
    seed : int, optional
        The same seed and data give the same draws, on any number of threads.
    initvals : dict, optional
        The parameters at which every chain of ``gibbs`` starts; any left out are at their prior's
        centre. By default the chains start far apart. ``collapsed`` proposes independently of
        where it is, so has no use for them.
    latent : bool
        Whether the draws also hold ``n_star``, the units with each latent count Y* from 0.
    periods, formula, **covariates
        As in `estimate`.
    per : {"year", "quarter", "month"}, optional
        For `Captures`: fit them together. N is then their sum; ``population(by="year")`` has each.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> fit(load_dataset("rotterdam"), "geo", seed=1).draws["N"].shape
    (4, 5000)
    """
    return _only_fit(data, Options.among({**locals(), "models": [model]}, **covariates))


def fit_regression(
    formula: str,
    frame: Any,
    model: str,
    *,
    inflation: str = "~ 1",
    dispersion: str = "~ 1",
    exposure: str | None = None,
    weights: str | None = None,
    occasions: int | None = None,
    pool_tail: int | None = None,
    priors: Mapping[str, Prior] | None = None,
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
) -> Fit:
    """Draw the posterior of the population size when capture depends on covariates.

    It assumes that every pattern of covariates in the population has a chance of being seen.

    Parameters
    ----------
    formula : str
        Such as ``"count ~ sex * age + (1 | district)"``, for the log of the base's mean. A plain
        factor with more than ten levels is pooled too, unless ``beta`` is given a prior. A formula
        is code: use only your own.
    frame : data frame
        One row for each unit seen. A count such as ``"4+"`` is an open top class.
    model : str
        ``poi``, ``geo``, ``nb``, ``lognormal``, ``binomial``, ``betabinomial`` or ``logitnormal``,
        plain or under any mechanism but ghosts; such as ``oig`` or ``zthurdle-poi``.
    inflation : str
        The formula for the logit of omega, or of a hurdle's pi.
    dispersion : str
        The formula for the log of r or of sigma.
    exposure : str, optional
        A column of times at risk. Its log is an offset, as ``offset(...)`` in the formula is.
    weights : str, optional
        A column that says how many units each row stands for.
    occasions : int, optional
        The number of chances to be seen. `read_units` finds it in capture histories.
    pool_tail : int, optional
        Treat counts from this one up as "this many or more".
    priors : dict, optional
        `Normal` priors under ``intercept``, ``beta``, ``gamma`` and ``delta``, on the standardised
        scale; and under ``sd``, or any other parameter's name for its value at the average unit.
    draws, chains, tune, thin, seed
        As in `fit`.

    Returns
    -------
    Fit
        With ``population(by=...)`` and ``influence()`` besides.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame(
    ...     {"seen": [1, 2, 3] * 2, "sex": [*"fffmmm"], "units": [90, 20, 5, 80, 40, 15]}
    ... )
    >>> fit = fit_regression("seen ~ sex", frame, "poi", weights="units", seed=1)
    >>> fit.population(by="sex").table["seen"].tolist()
    [115, 135]
    """
    options = Options.among({**locals(), "models": [model]})
    return _only_fit(frame, options)


def _only_fit(data: Any, options: Options) -> Fit:
    options.refuse(["level"], "is not an option of fit. Give it to the fit's summary(level=)")
    options.refuse(["model_priors", "allowance"], "is an option of compare, not of fit")
    whole = run_plan(data, options.plan(data))
    whole.best.warnings = whole.warnings
    emit(not_yet_issued(whole.warnings, data), depth=2)
    return whole.best
