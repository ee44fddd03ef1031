"""The same analysis for each of several groups."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_oi._utils.parallel import spread
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS
from bayes_oi._utils.threads import at_most
from bayes_oi._utils.types import Floats
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.data.grouped import gathered, key_names, like
from bayes_oi.data.histories import distinct_times
from bayes_oi.errors import FitWarning, InputError, emit, require_settled
from bayes_oi.inference.analysis import not_yet_issued, run_plan
from bayes_oi.inference.options import Options
from bayes_oi.models.allowance import Allowance
from bayes_oi.models.priors import Prior
from bayes_oi.problems.plan import Plan
from bayes_oi.results.digest import Digest
from bayes_oi.results.groups import Groups, by_year

if TYPE_CHECKING:
    import pandas as pd

_MANY = 50  # Fewer groups would not repay starting processes.
_REPLICATES = 500


class _Analysis(NamedTuple):
    sizes: Floats
    digest: Digest
    warnings: list[FitWarning]
    allowance: Allowance | None


def _analyse(plan: Plan, data: Counts | Captures, position: int) -> _Analysis | str:
    """A group's draws, or why it has none."""
    try:
        result = run_plan(data, plan, brief=True)
    except InputError as error:
        return str(error)
    # Groups with equal tables get equal draws, which must not be paired with themselves. A shuffle
    # would hide how the chains mixed.
    schedule = result.schedule
    sizes = result.average(unreachable=False).reshape(schedule.chains, -1)
    shift = schedule.stream("group", position).integers(sizes.size)
    digest = result.digest(_REPLICATES)
    return _Analysis(np.roll(sizes, shift), digest, result.warnings, result.allowance)


def _bare(data: Counts | Captures) -> Counts | Captures:
    """Without the covariates, which each worker would otherwise be sent whole."""
    return dataclasses.replace(data, covariates=None) if isinstance(data, Captures) else data


def _units(data: Counts | Captures) -> int:
    return (data.counts() if isinstance(data, Captures) else data).n


def _has_one_time(data: Counts | Captures) -> bool:
    """As each year has, if the year is the only time: then only the counts tell anything."""
    return isinstance(data, Captures) and data.ordered and len(distinct_times(data)) == 1


def first_of(groups: Any) -> Counts | Captures:
    """The data of the first group, which shows the kind of them all."""
    if not isinstance(groups, Mapping) or not groups:
        raise InputError(
            "groups must be a dict of Counts, such as read_groups gives, and not empty."
        )
    each = [own if isinstance(own, Captures) else require_counts(own) for own in groups.values()]
    return next((own for own in each if isinstance(own, Captures)), each[0])


def run_for_each(
    groups: Mapping[Any, Counts | Captures], plan: Plan, n_jobs: int | None = None
) -> Groups:
    """Analyse each group, without issuing warnings. Each kind of warning is kept once."""
    if plan.formulas:
        raise InputError(
            "per and formula fit one model to a whole register. "
            "Give the Captures themselves, and not a dict of groups."
        )
    if plan.latent:
        raise InputError("latent is not for groups, whose fits are not kept. Use fit on one group.")
    doubts = [own for data in groups.values() for own in data.warnings]
    if plan.models is None:
        require_settled(gathered({label: data.warnings for label, data in groups.items()}))
    tasks = [(plan, _bare(data), place) for place, data in enumerate(groups.values())]
    found = spread(
        _analyse, tasks, "groups", n_jobs, "processes" if len(tasks) >= _MANY else "threads"
    )
    fitted = {
        name: own for name, own in zip(groups, found, strict=True) if isinstance(own, _Analysis)
    }
    names = key_names(groups)
    by = [", ".join(names) if isinstance(next(iter(groups.values())), Captures) else "group"]
    if len(names) > 1 and all(isinstance(label, tuple) for label in groups):
        by = names
    return Groups(
        {name: analysis.sizes for name, analysis in fitted.items()},
        {name: _units(data) for name, data in groups.items()},
        by,
        plan.level,
        {name: analysis.digest for name, analysis in fitted.items()},
        plan,
        refusals={
            name: note for name, note in zip(groups, found, strict=True) if isinstance(note, str)
        },
        warnings=gathered({name: analysis.warnings for name, analysis in fitted.items()}),
        key_names=names,
        allowance=next((analysis.allowance for analysis in fitted.values()), None),
        shared=getattr(groups, "shared", 0),
        overlap=getattr(groups, "overlap", False),
        incomplete=sorted({own.label for own in doubts if own.kind == "part-year"}),
    )


def require_a_fit(result: Groups) -> Groups:
    """Refuse a result with no answer in it."""
    if not result.draws:
        name, note = next(iter(result.refusals.items()))
        raise InputError(f"No group could be fitted. {name}: {note}")
    return result


def comparison_table(summary: pd.DataFrame) -> pd.DataFrame:
    """The table of `compare_groups`, from the summary of its groups."""
    columns = ["n", *ESTIMATE_COLUMNS, "inflation_probability", "model", "warnings", "note"]
    return summary.rename(columns={"seen": "n"})[columns]


def estimate_groups(
    groups: Mapping[Any, Counts | Captures] | Captures,
    *,
    per: str | None = None,
    year_starts: int = 1,
    formula: str | None = None,
    inflation: str = "~ 1",
    mechanism: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    level: float = 0.95,
    seed: int | None = None,
    allowance: bool = True,
    linked: bool | None = None,
    n_jobs: int | None = None,
    by: str | None = None,
    **options: Any,
) -> Groups:
    """Estimate N in each group apart; or with ``per``, in each year from one model of them all.

    Years that are fitted together share how units differ and behave, unless the data show that
    they should not, so a change is known far better than from the years apart.

    Parameters
    ----------
    groups : dict of Counts or of Captures; or with ``per``, Captures
        Such as `read_groups` or `Captures.by` gives.
    per : {"year", "quarter", "month"}, optional
    year_starts : int
        As in `Captures.by`.
    formula, inflation : str, optional
        With ``per``, as in `estimate`. The result then has ``population(by=...)``.
    mechanism, priors, level, seed, allowance
        As in `estimate`. One seed gives the groups independent draws.
    linked : bool, optional
        Whether each unit is followed across the years. By default it is, if there are three years
        or more, their identifiers last, and no option asks for the other model, in which a unit
        counts anew in each year.
    n_jobs : int, optional
        Workers; by default all cores, or those of an enclosing ``joblib.parallel_config``.
    by : str, optional
        What the groups are, such as "district". It heads the tables.
    **options
        ``periods``, ``effects``, ``draws``, ``chains``, ``tune`` and ``thin``, as in `estimate`.

    Returns
    -------
    Groups
        With ``table``, ``draws``, ``total()``, ``change()``, ``rates()`` and
        ``for_publication()``.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> years = {year: load_dataset(f"bears_{year}") for year in ("2019", "2020")}
    >>> estimate_groups(years, seed=1).change("2019", "2020").probability_of_rise > 0.99
    True
    """
    asked = Options.among(locals(), **options)
    if isinstance(groups, Captures):
        if per is None:
            raise InputError(
                "Give per='year' to fit the years of these captures together, "
                "or captures.by('year') to analyse each apart."
            )
        if by is not None:
            raise InputError(
                "by only names groups that are apart. Use the result's population(by=)."
            )
        with at_most(n_jobs):
            result = by_year(run_plan(groups, asked.plan(groups, averaged=True)), [])
        emit(not_yet_issued(result.warnings, groups))
        return result
    if isinstance(first_of(groups), Captures) and all(map(_has_one_time, groups.values())):
        groups = like(groups, {label: own.counts() for label, own in groups.items()})  # type: ignore[union-attr]
    result = require_a_fit(run_for_each(groups, asked.plan(first_of(groups), True), n_jobs))
    if by is not None:
        result.by = [by]
        result.key_names = [by]
    emit(not_yet_issued(result.warnings, *groups.values()))
    return result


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
    asked = Options.among({"models": models}, **options)
    result = run_for_each(groups, asked.plan(first_of(groups)), n_jobs)
    emit(result.warnings)
    return comparison_table(result.summary())
