"""Every classical estimator by name, and all of them in one table."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from bayes_oi._random import check_seed
from bayes_oi._validate import choice, probability, whole
from bayes_oi.classical import resampling
from bayes_oi.classical.estimate import Estimate
from bayes_oi.classical.geometric_bayes import geometric_bayes
from bayes_oi.classical.low_counts import chao, modified_chao, zelterman
from bayes_oi.classical.maximum_likelihood import mle
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.catalogue import MODELS
from bayes_oi.models.mechanisms import GHOSTS

if TYPE_CHECKING:
    import pandas as pd

ESTIMATORS: dict[str, Callable[..., Estimate]] = {
    "chao": chao,
    "chao-bc": functools.partial(chao, bias_corrected=True),
    "zelterman": zelterman,
    **{
        f"modified-chao{'-bc' * corrected}:{base}": functools.partial(
            modified_chao, base=base, bias_corrected=corrected
        )
        for base in ("poi", "geo")
        for corrected in (False, True)
    },
    **{
        f"bayes:{prior}": functools.partial(geometric_bayes, prior=prior)
        for prior in ("jeffreys", "normal")
    },
    **{f"mle:{name}": functools.partial(mle, model=name) for name in MODELS},
    **{
        f"unconditional:{name}": functools.partial(mle, model=name, likelihood="unconditional")
        for name, model in MODELS.items()
        if model.mechanism != GHOSTS
    },
    **{
        f"deflation:{name}": functools.partial(mle, model=name, deflation=True)
        for name, model in MODELS.items()
        if model.inflated
    },
}
_SCORES = ["loglik", "aic", "aicc", "bic"]


def estimators_for(models: Iterable[str]) -> list[str]:
    """The estimators that need no model, and the likelihood ones of these models."""
    wanted = set(models)
    return [
        name
        for name, estimator in ESTIMATORS.items()
        if getattr(estimator, "keywords", {}).get("model") in {None, *wanted}
    ]


def _row(data: Counts, name: str, level: float, replicates: int, seed: int) -> dict[str, Any]:
    try:
        found = ESTIMATORS[name](data, level=level)
        row = {
            "N": found.N,
            "lower": found.interval[0],
            "upper": found.interval[1],
            "note": found.note,
        }
        if replicates:
            again = resampling.bootstrap(found, replicates=replicates, seed=seed)
            row |= {"lower": again.interval[0], "upper": again.interval[1]}
            row |= {key: getattr(again, key) for key in ("robust_se", "failed", "boundary")}
    except InputError as error:
        return {"note": str(error)}
    return row | {key: getattr(found, key, math.nan) for key in _SCORES}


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
        Names from this table's index, such as ``chao`` or ``mle:oig``. By default all.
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

    given = (
        ESTIMATORS
        if estimators is None
        else [estimators]
        if isinstance(estimators, str)
        else estimators
    )
    names = [choice(name, ESTIMATORS, "estimator") for name in given]
    options = (
        probability(level),
        whole(bootstrap, "bootstrap", 2 * bool(bootstrap), 10**7),
        check_seed(seed),
    )
    rows = [_row(require_recaptures(data), name, *options) for name in names]
    columns = [
        "N",
        "lower",
        "upper",
        *_SCORES,
        *["robust_se", "failed", "boundary"] * bool(bootstrap),
        "note",
    ]
    return pd.DataFrame(rows, pd.Index(names, name="estimator"), columns)
