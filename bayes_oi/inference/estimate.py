"""`estimate`: the entry to the model average, with or without covariates."""

from collections.abc import Mapping
from typing import Any

from bayes_oi.errors import InputError, emit
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.options import Options
from bayes_oi.models.priors import Prior
from bayes_oi.results.comparison import Comparison


def estimate(
    data: Any,
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    level: float = 0.95,
    seed: int | None = None,
    *,
    allowance: bool = True,
    formula: str | None = None,
    periods: int | None = None,
    effects: Mapping[str, bool] | None = None,
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    **covariates: Any,
) -> Comparison:
    """Estimate the size of the population, averaging over the ways in which its units may differ.

    Every base that suits the data is fitted with and without the mechanism, under weakly
    informative priors, and weighted by its evidence. The far tail of the counts is pooled first.

    On `Captures` the models are of when, or on which lists, each unit was seen. They allow for
    changing effort, duplicate rows, follow-ups, pauses, a lasting response, and turnover.

    Parameters
    ----------
    data : Counts, Captures, or with ``formula`` a data frame
    mechanism : {"avoidance", "partial", "once-only", "ghosts", "none"}
        Why there may be extra units seen once: some avoid being seen again, wholly or in part;
        some can appear only once; or some captures are misidentified. Counts cannot tell these
        apart: if none is named they take avoidance, and the allowance covers the others. Dates
        weigh avoidance against a once-only class.
    priors : dict, optional
        Such as ``{"N": LogNormal.from_interval(800, 3000)}``. A prior goes to each model that
        has a parameter of its name.
    level : float
        The probability in each interval.
    seed : int, optional
        The same seed and data give the same answer.
    allowance : bool
        Whether the posterior allows for what the models leave out, as real populations of known
        size call for. Without it the interval holds only if the models do.
    formula : str, optional
        As in `fit_regression`. The average is then over the bases that take covariates, and the
        result has ``population(by=...)``. On `Captures` it has no left side, as in
        ``"~ sex + (1 | region)"``, and shifts each unit's log rate.
    periods : int, optional
        For `Captures`: how many periods the time is cut into, from 2 to 12. By default 8, or each
        occasion if there are at most 10.
    effects : dict, optional
        For `Captures`: True forces "follow-ups", "pause", "turnover", "response" or a mechanism
        into every model, and False forbids it. ``{"turnover": False}`` is a closed population.
    draws, chains, tune, thin : int
        As in `fit`, for the average as a whole. Unless ``draws`` is given, it keeps 5,000 a chain
        and samples on until the chains have mixed.
    **covariates
        With ``formula``: ``inflation``, ``dispersion``, ``exposure``, ``weights``, ``occasions``
        and ``pool_tail``, as in `fit_regression`. On `Captures`, ``inflation`` needs no formula.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> result = estimate(load_dataset("bears_2016"), seed=1)
    >>> bool(350 < result.summary().loc["N", "median"] < 550)
    True
    """
    if covariates.pop("per", None) is not None:
        raise InputError("For a size in each year, give per to estimate_groups, not to estimate.")
    result = run_plan(data, Options.among(locals(), **covariates).plan(data, averaged=True))
    emit(not_yet_issued(result.warnings, data))
    return result
