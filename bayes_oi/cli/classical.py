"""The classical tables that the commands print."""

import dataclasses
from types import SimpleNamespace

import pandas as pd

from bayes_oi import classical
from bayes_oi._card import Card
from bayes_oi._text import size
from bayes_oi.classical.overview import estimators_for
from bayes_oi.cli import inputs
from bayes_oi.cli.covariates import each_regression, formula_key
from bayes_oi.cli.outputs import Outcome
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.catalogue import BASE_NAMES, MODELS
from bayes_oi.report.cards import classical_card


def _tests(data: Counts) -> dict[str, dict[str, float]]:
    found = {}
    for base in BASE_NAMES:
        try:
            found[base] = dataclasses.asdict(classical.inflation_test(data, base))
        except InputError:
            continue  # The table's notes say why.
    return found


def _lead(data: Counts, table: pd.DataFrame) -> str:
    scores = table.filter(like="mle:", axis=0)["aic"].dropna().round(6)
    lead = f"{data.n:,} units were seen."
    if len(scores):
        tied = scores.index[scores == scores.min()]
        lead += (
            " The lowest AIC goes to "
            f"{', '.join(f'{name[4:]} (N {size(table.N[name])})' for name in tied)}."
        )
    return lead


def without_covariates(given: SimpleNamespace, groups: dict[str, Counts], brief: bool) -> Outcome:
    """One table for each group. A brief one has the conditional likelihood only."""
    chosen = brief or given.models is not None or given.mechanism is not None
    names = estimators_for(inputs.models(given) if chosen else MODELS)
    names = [
        name for name in names if not (brief and name.startswith(("unconditional", "deflation")))
    ]
    cards, tables, tests = [], {}, {}
    for group, data in groups.items():
        prefix = f"Group {group}: " * bool(given.by)
        try:
            tables[group] = classical.table(
                data,
                names,
                level=given.level,
                bootstrap=getattr(given, "bootstrap", 0),
                seed=given.seed,
            )
        except InputError as error:
            if not given.by or data.captures > data.n:
                raise
            tables[group] = pd.DataFrame({"note": str(error)}, pd.Index(names, name="estimator"))
            cards.append(Card([f"{prefix}{error}"]))
            continue
        card, tests[group] = (
            classical_card(tables[group], prefix + _lead(data, tables[group]), given.level),
            _tests(data),
        )
        values = ", ".join(
            f"{base} p = {test['pvalue']:.2g}" for base, test in tests[group].items()
        )
        cards.append(
            dataclasses.replace(
                card, notes=[*[f"Tests of no inflation: {values}."] * bool(values), *card.notes]
            )
        )
    table = pd.concat(tables, names=["group"]) if given.by else tables[""]
    facts = {
        "n": sum(data.n for data in groups.values()),
        "inflation_tests": tests if given.by else tests[""],
    }
    return Outcome(cards, lambda: table, facts)


def with_covariates(given: SimpleNamespace, frame: pd.DataFrame) -> Outcome:
    """Maximum likelihood for each formula and model."""
    if not hasattr(given, "prior"):
        inputs.refuse(given, ["by"], "classical --formula; use fit for subgroup sizes")
    found = {
        f"mle:{label}": classical.mle_regression(
            formula, frame, model, level=given.level, **options
        )
        for label, formula, model, options in each_regression(given)
    }
    rows = [
        (e.N, *e.interval, e.se, e.loglik, e.aic, e.aicc, e.bic, e.note) for e in found.values()
    ]
    table = pd.DataFrame(
        rows,
        pd.Index(found, name="estimator"),
        ["N", "lower", "upper", "se", "loglik", "aic", "aicc", "bic", "note"],
    )
    best = table["aic"].idxmin()
    cards = [
        classical_card(
            table,
            f"The lowest AIC goes to {best[4:]} (N {size(found[best].N)}). {formula_key(given)}",
            given.level,
        ),
        found[best]._card(),
    ]
    return Outcome(
        cards,
        lambda: table,
        {"params": {name: estimate.params for name, estimate in found.items()}},
    )
