"""The same comparison for each of several groups."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.inference.cautions import issue
from bayes_oi.inference.comparing import Contest, arrange
from bayes_oi.inference.comparison import codes
from bayes_oi.inference.summary import CENTRE, centre
from bayes_oi.studies.parallel import spread

if TYPE_CHECKING:
    import pandas as pd


def _analyse(contest: Contest, data: Counts) -> tuple[list[Any], list[FitWarning]]:
    try:
        result = contest.hold(data)
    except InputError as error:
        return [data.n, *[math.nan] * 4, "", "", str(error)], []
    inflation = result.inflation_probability if result._tests_inflation else math.nan
    found = centre(result.average(), contest.level)
    return [
        data.n,
        *found,
        inflation,
        result._best.model,
        codes(result.warnings),
        "",
    ], result.warnings


def hold_for_each(
    groups: Mapping[str, Counts], contest: Contest, n_jobs: int | None
) -> tuple[pd.DataFrame, list[FitWarning]]:
    """The table, and each kind of warning once with the groups that it concerns."""
    import pandas as pd

    if not isinstance(groups, Mapping) or not groups:
        raise InputError(
            "groups must be a dict of Counts, such as read_groups gives, and not empty."
        )
    # The kernels release the GIL, and a few groups would not repay starting processes.
    found = spread(
        _analyse,
        [(contest, require_counts(data)) for data in groups.values()],
        "groups",
        n_jobs,
        "threads",
    )
    columns = ["n", *CENTRE, "inflation_probability", "model", "warnings", "note"]
    first: dict[str, FitWarning] = {}
    for name, (_, warnings) in zip(groups, found, strict=True):
        for warning in warnings:
            first.setdefault(
                warning.code, FitWarning(warning.code, f"First in group {name}. {warning.message}")
            )
    table = pd.DataFrame(
        [row for row, _ in found], pd.Index(groups, name="group", tupleize_cols=False), columns
    )
    return table, list(first.values())


def compare_groups(
    groups: Mapping[str, Counts],
    models: Sequence[str] | None = None,
    *,
    n_jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Run `compare` on each group.

    Parameters
    ----------
    groups : dict of Counts
    models : list of str, optional
    n_jobs : int, optional
        Workers; by default all cores, or those of an enclosing ``joblib.parallel_config``.
    **options
        The keyword options of `compare`. Each group gets the same seed.

    Returns
    -------
    pandas.DataFrame
        By group: ``n``; the model-averaged ``median``, ``lower`` and ``upper`` of N;
        ``inflation_probability``; the best ``model``; ``warnings``; and a ``note`` that says why a
        group could not be fitted.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> years = {year: load_dataset(f"bears_{year}") for year in ("2016", "2019")}
    >>> compare_groups(years, ["geo", "nb"], seed=1)["n"].tolist()
    [336, 344]
    """
    table, warnings = hold_for_each(groups, arrange(models, **options), n_jobs)
    issue(warnings)
    return table
