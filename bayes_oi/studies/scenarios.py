"""Simulation studies: scenarios times replicates times estimators."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.parallel import spread
from bayes_oi._utils.random import stream
from bayes_oi._utils.validate import probability, real, whole
from bayes_oi.data.captures import Captures
from bayes_oi.errors import InputError
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, check_schedule
from bayes_oi.sampling.method import Method
from bayes_oi.studies.estimators import (
    Estimator,
    apply_all,
    as_it_was_analysed,
    check_estimators,
    own_model,
)
from bayes_oi.studies.scoring import score
from bayes_oi.studies.simulation import Scenario, check_scenario, scenario_from

if TYPE_CHECKING:
    import pandas as pd

_BATCH = 10
_COLUMNS = [
    "scenario",
    "replicate",
    "estimator",
    "N",
    "n",
    "median",
    "lower",
    "upper",
    "mean",
    "boundary",
    "probability",
    "chosen",
    "note",
]


def _check_scenarios(given: Any) -> dict[str, Scenario]:
    if isinstance(given, Mapping) and "model" in given:
        given = [given]
    if not isinstance(given, Mapping | list | tuple) or not given:
        raise InputError("scenarios must be a list or dict of scenarios, and not empty.")
    found = {}
    for label, spec in (
        given.items() if isinstance(given, Mapping) else ((None, spec) for spec in given)
    ):
        if not isinstance(spec, Mapping) or set(spec) != {"model", "N", "params"}:
            raise InputError(
                "A scenario is a dict with the keys model, N and params, as in simulate, "
                f"not {spec!r}."
            )
        scenario = check_scenario(spec["model"], spec["N"], spec["params"])
        if label is None:
            each = scenario.params.items()
            values = (f"{key}={','.join(f'{v:g}' for v in np.ravel(own))}" for key, own in each)
            label = " ".join([str(scenario.model), f"N={scenario.N}", *values])
        if label in found:
            raise InputError(f"The scenario {label!r} is given twice.")
        found[label] = scenario
    return found


def _from_result(
    result: Fit | Comparison, effort: Any, total: int, schedule: Schedule
) -> dict[str, list[Scenario]]:
    """The same draws of the posterior at each effort."""
    efforts = [real(value, "effort") for value in np.ravel(effort).tolist()]
    if not efforts:
        raise InputError("effort is empty. Give multiples such as [1, 2].")
    return {
        f"effort {multiple:g}": [
            scenario_from(schedule.stream("posterior", index), result, multiple)
            for index in range(total)
        ]
        for multiple in efforts
    }


def _replicates(
    label: str,
    scenarios: Sequence[Scenario],
    indices: range,
    estimators: dict[str, Estimator],
    schedule: Schedule,
    level: float,
) -> list[dict[str, Any]]:
    rows = []
    for index, scenario in zip(indices, scenarios, strict=True):
        # Seeded by what is simulated, so a scenario's results do not depend on its neighbours.
        seed = int(stream(schedule.seed, repr(scenario._asdict()), index).integers(2**63))
        shared = {"scenario": label, "replicate": index, "N": scenario.N}
        try:
            data = scenario.simulate(stream(seed, "simulate"))
        except InputError as error:
            rows += [
                {**shared, "estimator": name, "n": 0, "note": str(error)} for name in estimators
            ]
            continue
        found = apply_all(estimators, data, Method(dataclasses.replace(schedule, seed=seed)), level)
        seen = (data.counts() if isinstance(data, Captures) else data).n
        rows += [
            {**shared, "estimator": name, "n": seen, "note": "", **row}
            for name, row in found.items()
        ]
    return rows


def study(
    scenarios: Sequence[Mapping[str, Any]] | Mapping[str, Any] | Fit | Comparison,
    estimators: Sequence[str] | Mapping[str, Any] | None = None,
    *,
    effort: float | Sequence[float] = 1,
    replicates: int = 100,
    level: float = 0.95,
    draws: int = 4000,
    seed: int | None = None,
    n_jobs: int | None = None,
    summary: bool = True,
) -> pd.DataFrame:
    """Measure how estimators perform on simulated registers, or how precise N would be.

    Parameters
    ----------
    scenarios : list, or dict by label
        Each holds the arguments of `simulate`: ``model``, ``N`` and ``params``. Or a result: each
        replicate is then simulated from one of its draws, and by default analysed as it was.
    estimators : list of str, or dict by label, optional
        A model's name for its posterior median; ``"average"`` over those models;
        ``"estimate"``; or a name from
        `classical.table`. A dict may also hold ``(model, priors)``, or a function from `Counts` to
        something with ``N`` and ``interval``. By default, each scenario's own model.
    effort : float or list of float
        For a result: the multiples of its rates, each of which is a scenario.
    replicates : int
    level : float
        The probability in each interval.
    draws : int
        Of each posterior, from one chain.
    seed : int, optional
        The same seed gives the same table, on any number of workers.
    n_jobs : int, optional
        Workers; by default all cores, or those of an enclosing ``joblib.parallel_config``.
    summary : bool
        If false, return one row for each replicate and estimator instead.

    Returns
    -------
    pandas.DataFrame
        For each ``scenario`` and ``estimator``: ``bias``, ``median_bias``, ``rmse`` and the median
        interval ``width``, all relative to N; ``coverage``; how often a model was ``chosen``; each
        with an ``_se``. Also counts of ``failures``, ``boundary`` cases (r below 0.25) and
        ``unbounded`` estimates, which ``bias`` and ``rmse`` leave out.

    Examples
    --------
    >>> plan = [{"model": "geo", "N": 1000, "params": {"p": p}} for p in (0.8, 0.4)]
    >>> table = study(plan, replicates=10, seed=1, n_jobs=1)
    >>> table["width"].is_monotonic_decreasing
    True
    """
    import pandas as pd

    total = whole(replicates, "replicates", 1, 10**7)
    schedule = check_schedule(draws, 1, 100, 1, seed, trace.WIDTH)
    level = probability(level)
    if isinstance(scenarios, Fit | Comparison):
        plans = _from_result(scenarios, effort, total, schedule)
        own = as_it_was_analysed(scenarios)
        chosen = dict.fromkeys(plans, own if estimators is None else check_estimators(estimators))
    elif not np.array_equal(effort, 1):
        raise InputError("effort scales a result's rates. For scenarios, change their params.")
    else:
        plans = {label: [own] * total for label, own in _check_scenarios(scenarios).items()}
        chosen = {
            label: own_model(plan[0]) if estimators is None else check_estimators(estimators)
            for label, plan in plans.items()
        }
    tasks = [
        (label, plan[start:stop], range(start, stop), chosen[label], schedule, level)
        for label, plan in plans.items()
        for start, stop in itertools.pairwise([*range(0, total, _BATCH), total])
    ]
    batches = spread(_replicates, tasks, "study", n_jobs, "processes")
    table = pd.DataFrame([row for batch in batches for row in batch], columns=_COLUMNS).rename(
        columns={"median": "estimate"}
    )
    if summary:
        each = table.groupby(["scenario", "estimator"], sort=False)
        table = pd.DataFrame(
            [
                {"scenario": scenario, "estimator": name, **score(rows)}
                for (scenario, name), rows in each
            ]
        )
    table.attrs["seed"] = schedule.seed
    return table
