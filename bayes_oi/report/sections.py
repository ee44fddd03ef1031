"""What a report holds for each kind of result."""

from __future__ import annotations

import dataclasses
import os
from typing import Any

import numpy as np

from bayes_oi import plots
from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi._utils.card import Card, shared_notes
from bayes_oi._utils.text import chance, label_text, percent, size, span
from bayes_oi._utils.types import Floats
from bayes_oi.classical import overview
from bayes_oi.display.classical import table_card
from bayes_oi.display.comparison import weights_card
from bayes_oi.errors import InputError
from bayes_oi.inference.conditioning import conditioning_test
from bayes_oi.inference.mechanisms import under_each_mechanism
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.plots.checks import draw_check, draw_trace
from bayes_oi.plots.forests import rows_of
from bayes_oi.plots.labels import legible
from bayes_oi.report.methods import as_analysis, methods_and_references
from bayes_oi.report.page import Page, Picture, Section, picture, write_page
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.digest import Digest
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import WHOLE, Groups, by_year
from bayes_oi.results.suppression import MIN_SEEN

_MOST_DETAILED = 24  # With more groups, a report neither refits nor draws each.
_WEIGHTY = 0.01
_CHECK = "Dots outside their bands are counts that the model does not explain."


def _mechanisms(result: Comparison | Groups) -> list[Section]:
    answers = under_each_mechanism(result)
    fitted = {
        MECHANISMS[name].title: sizes
        for name, sizes in answers.items()
        if not isinstance(sizes, str)
    }
    if not fitted:
        return []

    def cell(sizes: dict[Any, tuple[float, float, float]], label: Any) -> str:
        return f"{size(sizes[label][0])} ({span(*sizes[label][1:])})" if label in sizes else "-"

    if isinstance(result, Groups):
        header = [result.heading, *fitted]
        rows = [[label_text(k), *(cell(s, k) for s in fitted.values())] for k in result.draws]
    else:
        header = ["mechanism", f"N ({percent(result.level)} interval)"]
        rows = [[name, cell(s, "")] for name, s in fitted.items()]
    stories = "; ".join(f"under {m.title}, {m.story}" for m in map(MECHANISMS.__getitem__, answers))
    lead = (
        f"The counts cannot tell why extra units were seen once, so that is your choice: {stories}."
    )
    refusals = shared_notes((name, note) for name, note in answers.items() if isinstance(note, str))
    return [Section("N under each mechanism", Card([lead], header, rows, refusals))]


def _classical(digests: dict[Any, Digest], level: float) -> list[Section]:
    """Nothing for dated records, whose counts duplicate rows and follow-ups would have spoilt."""
    import pandas as pd

    if any(digest.periods and not digest.data.occasions for digest in digests.values()):
        return []
    names = ["chao", "zelterman", "modified-chao:poi", "modified-chao:geo"]
    if len(digests) == 1:
        (digest,) = digests.values()
        named = [] if digest.averaged or digest.periods else [row.model for row in digest.models]
        fitted = overview.estimators_for(named)
        table = overview.table(
            digest.data, [n for n in fitted if not n.startswith(("uncond", "defl"))], level=level
        )
    else:
        table = pd.concat(
            {label_text(k): overview.table(d.data, names, level=level) for k, d in digests.items()}
        )
    lead = (
        "Estimates that readers may know from other studies. "
        "Each holds under one set of assumptions, and its interval leaves out the doubt about them."
    )
    return [Section("Classical estimates", table_card(table, lead, level))]


def _check(digest: Digest, *pictures: Picture) -> Section:
    card = digest.check.card()
    lead = (
        f"Tables simulated from the most probable model ({digest.models[0].title}), "
        "beside the data."
    )
    if digest.periods:
        what = "periods" if digest.periods.ordered else "lists"
        lead += f" A unit's count is here the number of {what} that saw it."
    return Section(
        "Does the model fit?",
        dataclasses.replace(card, lead=[f"{lead} {card.lead[0]} Below 0.01 the fit is poor."]),
        pictures,
    )


def _lists_in_turn(result: Comparison) -> list[Section]:
    trials = conditioning_test(result)
    if not trials:
        return []
    rows = [
        [t.name, size(t.truth), size(t.seen), size(t.median), span(t.lower, t.upper), t.verdict]
        for t in trials
    ]
    misses = sum(trial.verdict not in ("holds", "no estimate") for trial in trials)
    lead = (
        "Each list's own members are a population whose size is known. Here that size is estimated "
        f"from the other lists alone. The interval missed it for {misses} of the {len(trials)}. "
        "Where it misses, N as a whole may be off in the same way."
    )
    interval = f"{percent(result.level)} interval"
    header = ["list", "true size", "on the others", "estimate", interval, "the interval"]
    return [Section("The conditioning test", Card([lead], header, rows))]


def _mixing(result: Comparison, traced: dict[str, Floats]) -> Section:
    """``traced`` are draws to show in place of each model's N."""
    fits = {k: result.fits[k] for k, own in result.probabilities.items() if own >= _WEIGHTY}
    rows = []
    for label, fit in fits.items():
        each = np.array([mixing(values) for values in fit.quantities.values()])
        figures = [f"{np.nanmax(each[:, 2]):.3f}", size(np.nanmin(each[:, :2]))]
        figures.append(size(np.nanmin(mixing(fit.draws["N"])[:2])))
        rows.append([fit.specification.title, chance(result.probabilities[label]), *figures])
    is_mixed = not any(warning.code == "convergence" for warning in result.warnings)
    lead = (
        f"The chains have {'mixed' if is_mixed else 'not mixed, so do not use this result'}. "
        "R-hat is near 1 where chains agree, and effective draws are their worth in independent "
        "ones. The first two figures are the worst over a model's parameters."
    )
    caption = "Chains that have mixed overlap, with no drift."
    traces = [picture(plots.trace, fit, caption) for fit in list(fits.values())[:3]]
    if traced:
        title = (
            f"Chains under {result.best.specification.title if len(fits) == 1 else 'the average'}"
        )
        traces = [
            picture(draw_trace, own, caption, name=k, title=title) for k, own in traced.items()
        ]
    card = Card([lead], ["model", "weight", "R-hat", "effective draws", "those of N"], rows)
    return Section("Have the chains mixed?", card, tuple(traces))


def comparison_page(result: Comparison) -> Page:
    """The page for one data set."""
    best = result.best
    level = result.level
    digest = result.digest()
    alone = len(result.fits) == 1
    pictures = [
        picture(plots.posterior, result, "How likely each population size is.", level=level)
    ]
    if not alone:
        pictures.append(
            picture(
                plots.models,
                result,
                "Each model's estimate and interval. The average weights them by probability.",
                12 if best.register else 0,
            )
        )
    checks: tuple[Picture, ...] = (
        picture(draw_check, digest.check, _CHECK),
        picture(
            plots.ratio,
            best,
            "A first point below the trend of the others is a sign of one-inflation.",
        ),
        picture(
            plots.qq, best, "Points outside the band show a tail that is too light or too heavy."
        ),
    )
    per = best.register.per if best.register else ""
    if best.histories:
        caption = "Dots outside their bands are times that the model does not explain."
        caption += f" The records of all the {per}s are laid over one another." * bool(per)
        timeline = [picture(plots.timeline, best, caption, rows=14)] * best.histories.ordered
        checks = (*timeline, checks[0])
    years = list(by_year(result, []).model_draws.items()) if per else []
    traced = {f"N in {year}": draws for year, draws in years[:1] + years[-1:]}

    sections = [*_mechanisms(result), _check(digest, *checks), _mixing(result, traced)]
    if best.design and len(best.design.x) > 1:
        lead = f"Under the most probable model ({best.specification.title}), with no allowance."
        coefficients = dataclasses.replace(best.card(level).details(), lead=[lead])
        if per:  # Their sums over the years mean nothing.
            coefficients.rows = [row for row in coefficients.rows if row[0] not in ("N", "n0")]
        if not alone or result.is_estimate:
            sections.insert(0, Section("Coefficients", coefficients))
    if best.regression:
        influence = picture(
            plots.influence, best, "How much N changes when one unit is left out.", 10
        )
        sections.append(Section("Influential units", None, (influence,)))
    else:
        sections += [*_lists_in_turn(result), *_classical({"": digest}, level)]
    answer = result.card()
    if alone and not result.is_estimate:
        answer = best.card(level)
        answer.notes = list(dict.fromkeys([*answer.notes, *result.warnings]))
    return Page(
        result.data.source, answer, tuple(pictures), sections, *methods_and_references(result)
    )


def _each_group(result: Groups) -> list[Section]:
    rows = [
        [label_text(label) if i == 0 else "", *line]
        for label, digest in result.digests.items()
        for i, line in enumerate(weights_card(digest.models, result.level, with_priors=False).rows)
    ]
    weights = Card(
        [], [result.heading, "model", "weight", "N", f"{percent(result.level)} interval"], rows
    )
    rows = [
        [label_text(label), digest.models[0].title, f"{digest.check.pvalue:.3f}"]
        for label, digest in result.digests.items()
    ]
    lead = f"Each group's most probable model. Below a p-value of 0.01 its fit is poor. {_CHECK}"
    shown = list(result.digests.items())[:_MOST_DETAILED]
    pictures = tuple(
        picture(draw_check, digest.check, f"Group {label_text(label)}.") for label, digest in shown
    )
    checks = Section(
        "Do the models fit?",
        Card([lead], [result.heading, "model", "predictive p-value"], rows),
        pictures,
    )
    return [Section("Model weights", weights), checks]


def _behind_the_years(result: Groups) -> list[Section]:
    """For years that were fitted together: their totals, the models and the checks."""
    sections = []
    if len(result.by) > 1:
        years = dataclasses.replace(by_year(result.analysis, []), incomplete=result.incomplete)
        totals = dataclasses.replace(years.card(for_publication=True), lead=[], notes=[])
        figure = picture(plots.groups, years, "The whole population, with its interval.")
        sections.append(Section(f"Each {result.by[0]} in all", totals, (figure,)))
    if result.has_flows:
        flows = picture(plots.flows, result, "Those who entered, and those whose last year it was.")
        sections.append(Section("Entering and leaving", None, (flows,)))
    weights = weights_card(result.digests[WHOLE].models, result.level)
    header, *rows = ([*row[:2], *row[4:]] for row in (weights.header, *weights.rows))
    weights = Card([], header, rows)
    return [
        *sections,
        Section("Model weights", weights),
        *comparison_page(result.analysis).sections,
    ]


def groups_page(result: Groups, whole: Comparison | None = None) -> Page:
    """The page for groups. A regression's subgroups may come with the ``whole`` analysis."""
    key = legible([label_text(label) for label in result.seen]).key
    caption = f"The size of each group, with its interval. {key}"
    pictures = [picture(plots.groups, result, caption, rows_of(result.keys))]
    first = result.first
    shown = result.card(for_publication=True, alone=whole is None)
    if result.disjoint and result.hides_a_total:  # The checks' tables would add up to it.
        sections = []
    elif result.analysis is not None:
        sections = _behind_the_years(result)
    elif whole is not None:
        rest = comparison_page(whole)
        details = Section("The whole population", rest.answer.details(), rest.pictures)
        sections = [details, *rest.sections]
    elif result.disjoint:
        weights = Section("Model weights", weights_card(result.digests[WHOLE].models, result.level))
        sections = [weights, _check(first, picture(draw_check, first.check, _CHECK))]
    else:
        digests = {k: digest for k, digest in result.digests.items() if k not in result.blank}
        draws = {label: result.model_draws[label] for label in digests}
        visible = dataclasses.replace(result, digests=digests, model_draws=draws)
        sections = _each_group(visible)
        if 0 < len(digests) <= _MOST_DETAILED:
            sections = [*_mechanisms(visible), *sections, *_classical(digests, result.level)]
    methods = methods_and_references(result)
    source = "" if result.hidden else first.data.source
    return Page(source, shown, tuple(pictures), sections, *methods)


def write_report(
    result: Fit | Comparison | Groups,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    min_seen: int | None = None,
) -> None:
    """Write the answer, its warnings, tables, plots and methods as one HTML page.

    Warnings are given in fixed sentences, since their messages may quote the records.
    The analysis is run again under the other mechanisms, so that the page can show all three.

    Parameters
    ----------
    result : Fit, Comparison or Groups
    path : path
        Replaced only once the new file is complete.
    title : str, optional
    min_seen : int, optional
        For `Groups`, as in `publish`; 5 by default.
    """
    analysis = as_analysis(result)
    if isinstance(analysis, Groups):
        shown = analysis.protected(MIN_SEEN if min_seen is None else min_seen)
        write_page(groups_page(shown), path, title)
    elif min_seen:
        raise InputError("min_seen is for groups. Give the result's population(by=...).")
    else:
        write_page(comparison_page(analysis), path, title)
