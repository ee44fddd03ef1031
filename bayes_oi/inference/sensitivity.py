"""How much N owes to the priors and to the mechanism."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError, codes
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.options import Options
from bayes_oi.inference.refits import variations
from bayes_oi.models.priors import Prior
from bayes_oi.problems.plan import Plan
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import by_year

if TYPE_CHECKING:
    import pandas as pd

_CHANGE = ["ratio", "ratio_lower", "ratio_upper"]


def _figures(result: Comparison, plan: Plan, unseen: float) -> dict[str, Any]:
    """N with its unseen units multiplied by a factor, and the evidence."""

    def scaled(sizes: Floats, seen: int) -> Floats:
        return np.asarray(np.rint(sizes + (unseen - 1) * np.maximum(sizes - seen, 0)))

    # The evidence of an average is that of its best model over that one's share of it.
    best = result.best.log_evidence()
    weights = dict(zip(result.fits, result.prior_weights, strict=True))
    label, probability = next(iter(result.probabilities.items()))
    share = probability * sum(weights.values()) / weights[label]
    sizes = median_and_interval(scaled(result.average(), result.data.n), plan.level)
    row: dict[str, Any] = dict(zip(ESTIMATE_COLUMNS, sizes, strict=True))
    row |= {"log_evidence": best.value - math.log(share), "se": best.se}
    if plan.per:
        years = by_year(result, [])
        each = [scaled(draws, years.seen[year]) for year, draws in years.draws.items()]
        row |= zip(_CHANGE, median_and_interval(each[-1] / each[0], plan.level), strict=True)
    return row | {"warnings": codes(result.warnings), "note": ""}


def sensitivity(
    data: Any,
    model: str | None = None,
    *,
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    level: float = 0.95,
    per: str | None = None,
    formula: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Refit under other priors and under each mechanism, one change at a time.

    Dates are also cut into other numbers of periods. Of lists, each is left out in turn, and they
    are given a dependence among them all, which no data can show.

    Parameters
    ----------
    data : Counts, Captures, or with ``formula`` a data frame
    model : str, optional
        By default, the average that `estimate` gives.
    mechanism : str, optional
        That of the average; avoidance by default.
    priors : dict, optional
        The baseline from which each row departs.
    draws, seed, per, formula, **options
        As in `fit` or `estimate`.
    level : float
        The probability in each interval.

    Returns
    -------
    pandas.DataFrame
        What ``varied``, its ``setting``, the ``model``; N's ``median``, ``lower`` and ``upper``;
        ``log_evidence``, ``se``, ``warnings``; and a ``note`` where a row cannot be fitted.
        Evidences under different priors for N, or of different data, are not comparable.
        With ``per``, N is summed over the years, and there is also the ``ratio`` of the last to
        the first, with ``ratio_lower`` and ``ratio_upper``.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> table = sensitivity(load_dataset("dice_snakes"), "oig", seed=1)
    >>> table.query("varied == 'mechanism'")["model"].tolist()
    ['geo', 'oig', 'ztoi-geo', 'ghost-geo']
    """
    named = {"models": None if model is None else [model]}
    plan = Options.among(locals() | named, **options).plan(data, model is None)
    import pandas as pd

    rows = []
    baseline = run_plan(data, plan, brief=True)
    for varied, setting, changed, other_data, unseen in variations(data, plan, baseline):
        row = {"varied": varied, "setting": setting, "model": (changed.models or ["average"])[0]}
        own = data if other_data is None else other_data
        try:
            result = baseline if changed is plan else run_plan(own, changed, brief=True)
            rows.append(row | _figures(result, plan, unseen))
        except InputError as error:
            rows.append(row | {"warnings": "", "note": str(error)})
    columns = [*row, *ESTIMATE_COLUMNS, "log_evidence", "se", "warnings", "note"]
    return pd.DataFrame(rows, columns=columns + _CHANGE * bool(plan.per))
