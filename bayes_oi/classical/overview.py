"""Every classical estimator by name, and all of them in one table."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from bayes_oi._utils.random import check_seed
from bayes_oi._utils.validate import choice, probability, whole
from bayes_oi.classical import resampling
from bayes_oi.classical.estimate import Estimate
from bayes_oi.classical.geometric_bayes import geometric_bayes
from bayes_oi.classical.low_counts import chao, modified_chao, zelterman
from bayes_oi.classical.maximum_likelihood import mle
from bayes_oi.classical.ratios import ratio_regression
from bayes_oi.classical.regression import RegressionEstimate
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.model import Model, all_models, find_model, papers_models

if TYPE_CHECKING:
    import pandas as pd

_MODEL_FREE: dict[str, Callable[..., Estimate]] = {
    "chao": chao,
    "chao-bc": functools.partial(chao, bias_corrected=True),
    "zelterman": zelterman,
    **{
        f"modified-chao{'-bc' if corrected else ''}:{base}": functools.partial(
            modified_chao, base=base, bias_corrected=corrected
        )
        for base in ("poi", "geo")
        for corrected in (False, True)
    },
    **{
        f"bayes:{prior}": functools.partial(geometric_bayes, prior=prior)
        for prior in ("jeffreys", "normal")
    },
}
SCORES = ["loglik", "aic", "aicc", "bic"]
_OF_THE_BOOTSTRAP = ("robust_se", "failed", "boundary")


def estimators_for(names: Iterable[str]) -> dict[str, Callable[..., Estimate]]:
    """The estimators that need no model, and the likelihood ones of these models."""
    wanted = {find_model(name).name for name in names}
    models = [model for name, model in all_models().items() if name in wanted]
    variants: dict[str, tuple[list[Model], dict[str, Any]]] = {
        "mle": (models, {}),
        "unconditional": (
            [m for m in models if not m.singletons.spurious],
            {"likelihood": "unconditional"},
        ),
        "deflation": ([m for m in models if m.weight], {"deflation": True}),
    }
    return _MODEL_FREE | {
        f"{variant}:{model.name}": functools.partial(mle, model=model.name, **options)
        for variant, (own, options) in variants.items()
        for model in own
    }


def all_estimators() -> dict[str, Callable[..., Estimate]]:
    """Every estimator by name."""
    return estimators_for(all_models()) | {"ratio-regression": ratio_regression}


def row_of(found: Estimate, replicates: int, seed: int) -> dict[str, Any]:
    """An estimate as a table gives it; with ``replicates``, by the bootstrap."""
    row: dict[str, Any] = {"N": found.N, "lower": found.interval[0], "upper": found.interval[1]}
    row |= {"se": found.se} if isinstance(found, RegressionEstimate) else {}
    row |= {key: getattr(found, key, math.nan) for key in SCORES}
    if replicates:
        again = resampling.bootstrap(found, replicates=replicates, seed=seed)
        row["lower"], row["upper"] = again.interval
        row |= {key: getattr(again, key) for key in _OF_THE_BOOTSTRAP}
    return row | {"note": found.note}


def _row(data: Counts, name: str, level: float, replicates: int, seed: int) -> dict[str, Any]:
    try:
        return row_of(all_estimators()[name](data, level=level), replicates, seed)
    except InputError as error:
        return {"note": str(error)}


def table(
    data: Counts,
    estimators: Iterable[str] | None = None,
    *,
    level: float = 0.95,
    bootstrap: int = 0,
    seed: int | None = None,
) -> pd.DataFrame:
    """Set the classical estimates side by side.

    Parameters
    ----------
    data : Counts
    estimators : list of str, optional
        Names from this table's index, such as ``chao`` or ``mle:oig``. By default, those that need
        no model and those of the papers' twelve. ``ratio-regression`` and any other model are
        there on request.
    level : float
    bootstrap : int
        If positive, the intervals are percentile ones from this many replicates.
    seed : int, optional

    Returns
    -------
    pandas.DataFrame
        ``N``, ``lower``, ``upper``, ``loglik``, ``aic``, ``aicc``, ``bic`` and ``note``, which says
        why an estimator is undefined; with the bootstrap also ``robust_se``, ``failed`` and
        ``boundary``.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> table(load_dataset("dice_snakes")).loc["mle:oinb", "N"].item()
    inf
    """
    import pandas as pd

    given = estimators_for(papers_models()) if estimators is None else estimators
    given = [given] if isinstance(given, str) else given
    names = [choice(name, all_estimators(), "estimator") for name in given]
    replicates = whole(bootstrap, "bootstrap", 2 if bootstrap else 0, 10**7)
    options = (probability(level), replicates, check_seed(seed))
    rows = [_row(require_recaptures(data), name, *options) for name in names]
    columns = ["N", "lower", "upper", *SCORES, *(_OF_THE_BOOTSTRAP if bootstrap else ()), "note"]
    return pd.DataFrame(rows, pd.Index(names, name="estimator"), columns)
