"""Fit several models to the same data and weigh them."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayes_oi._utils.validate import probability
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError, emit
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.groups import first_of, require_a_fit, run_for_each
from bayes_oi.inference.options import Options, prior_weights, unique_labels
from bayes_oi.inference.pipeline import gather_warnings
from bayes_oi.models.model import SIZE
from bayes_oi.models.priors import Prior
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit


def _fitted(data: object) -> dict[str, Fit] | None:
    """The fits by label, if that is what was given."""
    if not isinstance(data, Mapping | list | tuple):
        return None
    fits = list(data.values() if isinstance(data, Mapping) else data)
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        return None
    labels = unique_labels(
        list(map(str, data)) if isinstance(data, Mapping) else [fit.label for fit in fits]
    )
    if len({fit.data for fit in fits}) > 1:
        raise InputError("These fits are to different data, so their evidences cannot be compared.")
    if len({fit.data.occasions for fit in fits}) > 1:
        raise InputError(
            "These fits are to data with different numbers of occasions, "
            "so their evidences cannot be compared. Give every fit the same data."
        )
    if len({fit.register and fit.register.observations for fit in fits}) > 1:
        raise InputError(
            "These fits are not all to the same histories, so their evidences cannot be compared."
        )
    if len({fit.register and round(fit.register.power, 9) for fit in fits}) > 1:
        raise InputError(
            "These fits raise their likelihoods to different powers, as those of release 0.4 did, "
            "so their evidences cannot be compared. Fit them again."
        )
    if len({fit.priors.get("N", SIZE.prior) for fit in fits}) > 1:
        raise InputError(
            "These fits have different priors for N, so their evidences cannot be compared."
        )
    return dict(zip(labels, fits, strict=True))


def compare(
    data: Any,
    models: Sequence[str] | None = None,
    *,
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    model_priors: Mapping[str, float] | Sequence[float] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    level: float = 0.95,
    periods: int | None = None,
    per: str | None = None,
    formula: str | Sequence[str] | None = None,
    **covariates: Any,
) -> Any:
    """Weigh models by their evidence, and average N over them.

    This is the papers' analysis. For a number to publish, use `estimate`.

    Parameters
    ----------
    data : Counts, Captures, with ``formula`` a data frame, or a list or dict of Fit
        Fits, regressions among them, are compared as they are.
    models : list of str, optional
        By default ``poi``, ``geo``, ``nb``, ``oip``, ``oig`` and ``oinb``; or with known
        occasions, the models that know that ceiling. `Captures` have no default; name their models
        as in `fit`.
    mechanism : {"avoidance", "partial", "once-only", "ghosts", "none"}, optional
        Instead of ``models``: those three bases with and without this mechanism.
    priors : dict, optional
        Each model takes those of its own parameters.
    model_priors : dict or list, optional
        The prior weight of each model. Equal by default.
    sampler, r_update, sweep, draws, chains, tune, thin, seed, periods, per, **covariates
        As in `fit`.
    formula : str or list of str, optional
        As in `estimate`. Each model is fitted with each.
    level : float
        The probability in each interval.

    Returns
    -------
    Comparison
        For a dict of `Counts` or `Captures`, the `Groups` of a comparison in each.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> result = compare(load_dataset("flare_stars"), ["geo", "oig"], seed=1)
    >>> result.inflation_probability > 0.99
    True
    """
    options = Options.among(locals(), **covariates)
    if fits := _fitted(data):
        fixed = [name for name in vars(options) if name not in ("model_priors", "level")]
        options.refuse(fixed, "cannot be changed here: finished fits are compared as they are")
        weights = prior_weights(list(fits), model_priors)
        shared = next(iter(fits.values())).data
        result = gather_warnings(Comparison(fits, weights, probability(level), shared))
    elif isinstance(data, Mapping) and any(isinstance(v, Counts | Captures) for v in data.values()):
        groups = require_a_fit(run_for_each(data, options.plan(first_of(data))))
        emit(not_yet_issued(groups.warnings, *data.values()))
        return groups
    else:
        result = run_plan(data, options.plan(data))
    emit(not_yet_issued(result.warnings, data))
    return result
