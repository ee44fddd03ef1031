"""How much N owes to the priors and to the mechanism."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError, codes
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.options import Options
from bayes_oi.inference.refits import Variation, other_models, usual_alternatives, with_priors
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.priors import Prior
from bayes_oi.results.comparison import Comparison, as_comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups, by_year

if TYPE_CHECKING:
    import pandas as pd

_CHANGE = ["ratio", "ratio_lower", "ratio_upper"]


def _sizes(result: Comparison, unseen: float) -> dict[str, float]:
    """N with its unseen units multiplied by a factor; or each year's N, and the change."""

    def scaled(sizes: Floats, seen: int) -> Floats:
        return np.asarray(np.rint(sizes + (unseen - 1) * np.maximum(sizes - seen, 0)))

    def figures(names: list[str], draws: Floats) -> dict[str, float]:
        return dict(zip(names, median_and_interval(draws, result.level), strict=True))

    if not (result.best.register and result.best.register.per):
        return figures(ESTIMATE_COLUMNS, scaled(result.average(), result.data.n))
    years = by_year(result, [])
    each = {year: scaled(draws, years.seen[year]) for year, draws in years.draws.items()}
    whole = [each[year] for year in each if str(year) not in years.incomplete] or [*each.values()]
    row = figures(ESTIMATE_COLUMNS, whole[-1]) | figures(_CHANGE, whole[-1] / whole[0])
    for year, draws in each.items():
        row |= figures([f"{name}_{year}" for name in ESTIMATE_COLUMNS], draws)
    return row


def _evidence(result: Comparison, baseline: Comparison) -> dict[str, float]:
    """That of the average, if it can be set beside the baseline's; and a Bayes factor."""
    row = {"log_evidence": math.nan, "se": math.nan}
    same_data = result.best.data == baseline.best.data
    if same_data and result.best.priors.get("N") == baseline.best.priors.get("N"):
        # The evidence of an average is that of its best model over that one's share of it.
        best = result.best.log_evidence()
        weights = dict(zip(result.fits, result.prior_weights, strict=True))
        label, probability = next(iter(result.probabilities.items()))
        share = probability * sum(weights.values()) / weights[label]
        row = {"log_evidence": best.value - math.log(share), "se": best.se}
    if len(result.fits) == len(baseline.fits) > 1:
        row["log_bayes_factor"] = result.log_bayes_factor(*list(result.fits)[:2])
    return row


def _rows(baseline: Comparison, data: Any, alternatives: Any) -> Iterator[dict[str, Any]]:
    """The baseline, and then one change at a time."""
    changes = usual_alternatives(baseline)
    if alternatives is not None:
        keys = [key for fit in baseline.fits.values() for key in fit.priors]
        given = [alternatives] if isinstance(alternatives, Mapping) else alternatives
        checked = [check_prior_keys(own, keys, "these models") for own in given]
        changes = ((", ".join(own), ", ".join(map(repr, own.values())), own) for own in checked)
    variations = [Variation("baseline", "as given", lambda: baseline)]
    variations += [Variation(a, b, partial(with_priors, baseline, own)) for a, b, own in changes]
    variations += other_models(baseline, data) if alternatives is None else ()
    for varied, setting, run, unseen in variations:
        row = {"varied": varied, "setting": setting, "model": "", "warnings": "", "note": ""}
        try:
            result = run()
        except InputError as error:
            yield row | {"note": str(error)}
            continue
        row["model"] = "average" if len(result.fits) > 1 else result.best.model
        row["warnings"] = codes(result.warnings)
        yield row | _sizes(result, unseen) | _evidence(result, baseline)


def _of_groups(groups: Groups, alternatives: Any) -> pd.DataFrame:
    """Groups that were analysed apart are refitted from their counts."""
    import pandas as pd

    if groups.plan is None or groups.first.periods:
        raise InputError("These groups keep too little to be fitted again. Give each one's data.")
    each = {label: run_plan(own.data, groups.plan) for label, own in groups.digests.items()}
    tables = {label: sensitivity(own, alternatives=alternatives) for label, own in each.items()}
    return pd.concat(tables).droplevel(-1).rename_axis(groups.by).reset_index()


def sensitivity(
    data: Any,
    model: Any = None,
    *,
    alternatives: Sequence[Mapping[str, Prior]] | None = None,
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
    data : Fit, Comparison or Groups; or Counts, Captures, or with ``formula`` a data frame
        A result, saved or not, has its very models fitted again. It does not keep the records, so
        its dates and lists stay as they were cut, under the same mechanisms.
    model : str, optional
        By default, the average that `estimate` gives.
    alternatives : list of dict, optional
        Priors to try in place of the usual changes, such as ``[{"omega": Beta(1, 9)}]``.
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
        The evidence is blank where the data or the prior for N differ from the baseline's.
        With several models, ``log_bayes_factor`` is that of the first over the second.
        With years, N is that of the last whole year. Each has its own ``median_2021`` and so on,
        and ``ratio``, ``ratio_lower`` and ``ratio_upper`` are of the last to the first.


    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> table = sensitivity(load_dataset("dice_snakes"), "oig", seed=1)
    >>> table.query("varied == 'mechanism'")["model"].tolist()
    ['geo', 'oig', 'ztoi-geo', 'ghost-geo']
    """
    asked = Options.among(locals() | {"models": None if model is None else [model]}, **options)
    asked.refuse(["latent"], "adds nothing to this table")
    import pandas as pd

    result = getattr(data, "analysis", None) or data
    if not isinstance(result, Fit | Comparison | Groups):
        baseline = run_plan(data, asked.plan(data, model is None), brief=True)
        table = pd.DataFrame(_rows(baseline, data, alternatives))
    else:
        asked.refuse(vars(asked), "cannot be changed here: a result is fitted again as it was")
        if isinstance(result, Groups):
            return _of_groups(result, alternatives)
        baseline = as_comparison(result) if isinstance(result, Fit) else result
        table = pd.DataFrame(_rows(baseline, None, alternatives))
    return table[[*table.columns.drop(["warnings", "note"]), "warnings", "note"]]
