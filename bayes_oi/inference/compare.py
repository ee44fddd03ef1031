"""Fit several models to the same data and weigh them."""

from collections.abc import Mapping, Sequence

from bayes_oi._utils.validate import probability
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.errors import InputError, emit
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.options import Options, prior_weights, unique_labels
from bayes_oi.inference.pipeline import gather_warnings
from bayes_oi.models.model import SIZE
from bayes_oi.models.priors import Prior
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.histories import HistoryFit


def _histories_of(fit: Fit) -> bytes:
    if not isinstance(fit, HistoryFit):
        return b""
    return fit.histories.cells.tobytes() + fit.histories.units.tobytes()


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
    if len({_histories_of(fit) for fit in fits}) > 1:
        raise InputError(
            "These fits are not all to the same histories, so their evidences cannot be compared."
        )
    if len({fit.priors.get("N", SIZE.prior) for fit in fits}) > 1:
        raise InputError(
            "These fits have different priors for N, so their evidences cannot be compared."
        )
    return dict(zip(labels, fits, strict=True))


def compare(
    data: Counts | Captures | Sequence[Fit] | Mapping[str, Fit],
    models: Sequence[str] | None = None,
    *,
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    model_priors: Mapping[str, float] | Sequence[float] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    level: float = 0.95,
    periods: int | None = None,
) -> Comparison:
    """Weigh models by their evidence, and average N over them.

    This is the papers' analysis. For a number to publish, use `estimate`.

    Parameters
    ----------
    data : Counts, Captures, or a list or dict of Fit
        Fits, regressions among them, are compared as they are.
    models : list of str, optional
        By default ``poi``, ``geo``, ``nb``, ``oip``, ``oig`` and ``oinb``. `Captures` have no
        default; name their models as in `fit`.
    mechanism : {"avoidance", "partial", "once-only", "ghosts", "none"}, optional
        Instead of ``models``: those three bases with and without this mechanism.
    priors : dict, optional
        Each model takes those of its own parameters.
    model_priors : dict or list, optional
        The prior weight of each model. Equal by default.
    sampler, r_update, sweep, draws, chains, tune, thin, seed, periods
        As in `fit`.
    level : float
        The probability in each interval.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> result = compare(load_dataset("flare_stars"), ["geo", "oig"], seed=1)
    >>> result.inflation_probability > 0.99
    True
    """
    options = Options.among(locals())
    fits = _fitted(data)
    if isinstance(data, Captures):
        result = run_plan(data, options.for_histories())
    elif periods is not None:
        raise InputError("Only dates or histories are cut into periods. Leave periods out.")
    elif fits is None:
        plan = options.for_compare()
        result = run_plan(require_counts(data), plan)
    elif models is not None or mechanism is not None or priors is not None:
        raise InputError(
            "Finished fits are compared as they are: models and priors cannot be changed here."
        )
    else:
        weights = prior_weights(list(fits), model_priors)
        shared = next(iter(fits.values())).data
        result = gather_warnings(Comparison(fits, weights, probability(level), shared))
    emit(not_yet_issued(result.warnings, data))
    return result
