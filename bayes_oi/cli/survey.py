"""Every classical answer for some data at once, with the tests of inflation."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import size
from bayes_oi.classical import overview
from bayes_oi.classical.maximum_likelihood import inflation_test
from bayes_oi.classical.regression import base_of, estimate_regression
from bayes_oi.classical.windows import WINDOWS
from bayes_oi.cli.outputs import Outcome
from bayes_oi.data.counts import Counts
from bayes_oi.data.design import Specification
from bayes_oi.display.classical import table_card
from bayes_oi.errors import InputError
from bayes_oi.formulas.build import build_design
from bayes_oi.inference.regression_models import formula_key, require_formulas_are_used
from bayes_oi.models.model import with_and_without
from bayes_oi.models.regression.model import regression_model


def _inflation_tests(data: Counts) -> dict[str, dict[str, float]]:
    tests = {}
    for model in with_and_without("none"):
        try:
            tests[model.name] = dataclasses.asdict(inflation_test(data, model.name))
        except InputError:
            continue  # The table's notes say why.
    return tests


def _lowest_aic(table: pd.DataFrame) -> str:
    scores = table.filter(like="mle:", axis=0)["aic"].dropna().round(6)
    tied = ", ".join(
        f"{name[4:]} (N {size(table.N[name])})" for name in scores.index[scores == scores.min()]
    )
    return f"The lowest AIC goes to {tied}." if tied else ""


def survey_counts(
    groups: Mapping[str, Counts], models: Sequence[str], level: float, bootstrap: int, seed: int
) -> Outcome:
    """One table for each group. Data that are not in groups have the one label ""."""
    names = list(overview.estimators_for(models))
    grouped = list(groups) != [""]
    cards = []
    tables = {}
    tests = {}
    for group, data in groups.items():
        prefix = f"Group {group}: " if grouped else ""
        try:
            tables[group] = overview.table(data, names, level=level, bootstrap=bootstrap, seed=seed)
        except InputError as error:
            if not grouped or data.captures > data.n:
                raise
            tables[group] = pd.DataFrame({"note": str(error)}, pd.Index(names, name="estimator"))
            cards.append(Card([f"{prefix}{error}"]))
            continue
        tests[group] = _inflation_tests(data)
        values = ", ".join(
            f"{base} p = {test['pvalue']:.2g}" for base, test in tests[group].items()
        )
        card = table_card(
            tables[group],
            f"{prefix}{data.n:,} units were seen. {_lowest_aic(tables[group])}",
            level,
        )
        if values:
            card.notes = [f"Tests of no inflation: {values}.", *card.notes]
        cards.append(card)
    facts = {
        "n": sum(data.n for data in groups.values()),
        "inflation_tests": tests if grouped else tests[""],
    }
    table = pd.concat(tables, names=["group"]) if grouped else tables[""]
    return Outcome(cards, lambda: table, facts)


def survey_regressions(
    frame: pd.DataFrame,
    specifications: Sequence[Specification],
    models: Sequence[str],
    level: float,
    bootstrap: int,
    seed: int,
    by: Sequence[str] = (),
) -> Outcome:
    """Each estimator with each formula, and the details of the best by AIC."""
    estimates = {}
    rows = {}
    for number, asked in enumerate(specifications, 1):
        prepared = build_design(frame, dataclasses.replace(asked, pool_factors=False))
        require_formulas_are_used(
            prepared.design, [regression_model(base_of(name)) for name in models]
        )
        for name in models:
            label = name if name in WINDOWS else f"mle:{name}"
            if len(specifications) > 1:
                label += f" ({number})"
            estimates[label] = estimate_regression(prepared, name, level)
            replicates = bootstrap if math.isfinite(estimates[label].N) else 0
            rows[label] = overview.row_of(estimates[label], replicates, seed)
            if name in WINDOWS:  # Its likelihood is of other units, so compares with no other row.
                rows[label] |= dict.fromkeys(overview.SCORES, math.nan)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("estimator")
    best = estimates[table["aic"].fillna(math.inf).idxmin()]
    cards = [
        table_card(table, f"{_lowest_aic(table)} {formula_key(specifications)}".strip(), level),
        best.card(),
    ]
    facts: dict[str, Any] = {
        key: {label: getattr(estimate, key) for label, estimate in estimates.items()}
        for key in ("params", "standard_errors")
    }
    if by:
        subgroups = best.population(by=list(by))
        cards.append(
            dataclasses.replace(subgroups.card(), lead=[f"Subgroups under {best.method}:"])
        )
        facts["subgroups"] = subgroups.table.reset_index(allow_duplicates=True).to_dict("records")
    return Outcome(cards, lambda: table, facts)
