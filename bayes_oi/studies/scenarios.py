"""Simulation studies: scenarios times replicates times estimators."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayes_oi._utils.parallel import spread
from bayes_oi._utils.random import stream
from bayes_oi._utils.validate import probability, whole
from bayes_oi.errors import InputError
from bayes_oi.models.model import find_model
from bayes_oi.models.simulation import MAX_SIZE, check_params, simulate
from bayes_oi.results.plan import Method
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, check_schedule
from bayes_oi.studies.estimators import Estimator, apply_all, check_estimators
from bayes_oi.studies.scoring import score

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


def _check_scenarios(given: Any) -> dict[str, dict[str, Any]]:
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
        size = whole(spec["N"], "N", 1, MAX_SIZE)
        params = check_params(find_model(spec["model"]), spec["params"])
        if label is None:
            label = " ".join(
                [spec["model"], f"N={size}", *(f"{key}={value:g}" for key, value in params.items())]
            )
        if label in found:
            raise InputError(f"The scenario {label!r} is given twice.")
        found[label] = {"model": spec["model"], "N": size, "params": params}
    return found


def _replicates(
    label: str,
    scenario: dict[str, Any],
    indices: range,
    estimators: dict[str, Estimator],
    schedule: Schedule,
    level: float,
) -> list[dict[str, Any]]:
    rows = []
    for index in indices:
        # Seeded by what is simulated, so a scenario's results do not depend on its neighbours.
        seed = int(stream(schedule.seed, repr(scenario), index).integers(2**63))
        shared = {"scenario": label, "replicate": index, "N": scenario["N"]}
        try:
            data = simulate(**scenario, seed=seed)
        except InputError as error:
            rows += [
                {**shared, "estimator": name, "n": 0, "note": str(error)} for name in estimators
            ]
            continue
        found = apply_all(estimators, data, Method(dataclasses.replace(schedule, seed=seed)), level)
        rows += [
            {**shared, "estimator": name, "n": data.n, "note": "", **row}
            for name, row in found.items()
        ]
    return rows


def study(
    scenarios: Sequence[Mapping[str, Any]] | Mapping[str, Any],
    estimators: Sequence[str] | Mapping[str, Any] | None = None,
    *,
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
        Each holds the arguments of `simulate`: ``model``, ``N`` and ``params``.
    estimators : list of str, or dict by label, optional
        A model's name for its posterior median; ``"average"`` over those models;
        ``"estimate"``; or a name from
        `classical.table`. A dict may also hold ``(model, priors)``, or a function from `Counts` to
        something with ``N`` and ``interval``. By default, each scenario's own model.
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

    plans = _check_scenarios(scenarios)
    total = whole(replicates, "replicates", 1, 10**7)
    schedule = check_schedule(draws, 1, 100, 1, seed, trace.WIDTH)
    level = probability(level)
    chosen = {
        label: check_estimators([plan["model"]] if estimators is None else estimators)
        for label, plan in plans.items()
    }
    tasks = [
        (label, plan, range(start, min(start + _BATCH, total)), chosen[label], schedule, level)
        for label, plan in plans.items()
        for start in range(0, total, _BATCH)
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
