"""The methods paragraph, in enough detail to repeat the analysis."""

import platform
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import label_text, listing, percent, span
from bayes_oi._utils.version import __version__
from bayes_oi.errors import InputError
from bayes_oi.models.allowance import Allowance
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import find_model
from bayes_oi.models.priors import LogNormal
from bayes_oi.report import history_methods
from bayes_oi.report.references import MAIN_WORK, REFERENCES
from bayes_oi.report.symbols import priors_card
from bayes_oi.results.comparison import Comparison, as_comparison
from bayes_oi.results.digest import Digest, ModelRow
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups

_ALGORITHMS = {
    "tabulated": "an independence Metropolis sampler whose proposal is the tabulated posterior",
    "tempered": "an independence Metropolis sampler whose "
    "proposal was fitted by adaptive importance sampling",
    "gibbs": "the Gibbs sampler of Tuoto et al. (2022)",
    "elliptical": "an independence Metropolis sampler with elliptical slice moves",
    "hamiltonian": "Hamiltonian Monte Carlo",
}


def as_analysis(result: Any) -> Comparison | Groups:
    """A fit is reported as a comparison of one."""
    if isinstance(result, Fit):
        return as_comparison(result)
    if not isinstance(result, Comparison | Groups):
        raise InputError(
            "Give the result of estimate, compare, fit, fit_regression, "
            f"estimate_groups or population, not a {type(result).__name__}."
        )
    return result


def _once(parts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(parts))


def _by_group(words: dict[Any, str], groups: int) -> str:
    """Such as "10 up", or if the groups differ "10 up in 2023 and 12 up in 2024"."""
    distinct = _once(words.values())
    if len(distinct) == 1 and len(words) == groups:
        return distinct[0]
    parts = []
    for text in distinct:
        labels = [label_text(label) for label, own in words.items() if own == text]
        parts.append(f"{text} in {listing(labels)}")
    return listing(parts)


def _data(digests: dict[Any, Digest]) -> Iterator[str]:
    tops = {}
    occasions = {}
    weighs_occasions = False
    for label, digest in digests.items():
        data = digest.data
        if digest.pooled_from or data.open_top:
            tops[label] = f"{digest.pooled_from or max(data.frequencies)} up"
        if data.is_capped:
            occasions[label] = str(data.occasions)
        if data.occasion_totals and find_model(digest.models[0].model).base.needs_occasions:
            weighs_occasions = True
    if tops:
        yield f"Counts were pooled, as right-censored, from {_by_group(tops, len(digests))}."
    if occasions:
        yield f"The number of occasions was {_by_group(occasions, len(digests))}."
    if weighs_occasions:
        yield (
            "Differences between occasions were fixed "
            "at their conditional maximum likelihood estimates."
        )


def _models(rows: list[ModelRow]) -> Iterator[str]:
    models = [find_model(row.model) for row in rows]
    bases = _once(m.base.title for m in models)
    mechanisms = _once(m.mechanism.name for m in models)
    has_every_pairing = len(bases) * len(mechanisms) == len({m.name for m in models})
    if has_every_pairing and len(mechanisms) > 1 and "none" in mechanisms:
        yield (
            f"We fitted zero-truncated count models ({listing(bases)}), "
            "each with and without one-inflation."
        )
    else:
        yield (
            "We fitted zero-truncated count models: "
            f"{listing(_once(f'{row.title} ({row.model})' for row in rows))}."
        )
    for mechanism in dict.fromkeys(m.mechanism for m in models if m.inflated):
        source = f", following {mechanism.source}" if mechanism.source else ""
        yield f"Under {mechanism.title}, {mechanism.story}{source}."
    if any(
        m.singletons.spurious and row.algorithm == "tempered"
        for m, row in zip(models, rows, strict=True)
    ):
        yield "Ghosts were treated as a share of structural ones."
    for text in _once(row.covariates for row in rows if row.covariates):
        users = _once(row.title for row in rows if row.covariates == text)
        yield f"With covariates ({listing(users)}), {text}."
    if any(row.covariates for row in rows):
        yield (
            "Columns were centred, and scaled by two standard deviations or, "
            "if they had two values, by the gap between them; "
            "priors for coefficients apply on that scale."
        )


def _guess(result: Comparison | Groups) -> Iterator[str]:
    source = result.plan if isinstance(result, Groups) else result.best
    if source and isinstance(prior := source.priors.get("N"), LogNormal):
        yield f"The prior for N put 95% of its probability on {span(*prior.interval)}."


def _computation(
    digest: Digest, rows: list[ModelRow], allowance: Allowance | None
) -> Iterator[str]:
    method = digest.method
    schedule = digest.method.schedule
    how = listing(_once(_ALGORITHMS[row.algorithm] for row in rows))
    if method.sampler == "gibbs":
        how += f", with the {method.r_update} update of r"
        if method.sweep == "improved":
            how += " and a collapsed move"
    draws = f"{schedule.chains} chains of {schedule.draws:,} draws"
    if digest.averaged:
        draws += " shared among the models by weight"
    if digest.periods and any(row.algorithm == "hamiltonian" for row in rows):
        draws += " (one Hamiltonian path serving for 20 to 30 of them)"
    yield (
        f"Posteriors were drawn by {how}, with {draws}, {schedule.tune:,} tuning steps, "
        f"thinning by {schedule.thin} and seed {schedule.seed}."
    )
    if len(digest.models) > 1:
        weights = "equal prior weights"
        periods = digest.periods
        if digest.averaged and periods and (periods.per or not periods.ordered):
            weights = "the prior odds above"
        elif len({row.prior_weight for row in digest.models}) > 1:
            each = listing([f"{row.prior_weight:.3g} ({row.label})" for row in digest.models])
            weights = f"prior weights {each}"
        source = "Chib and Jeliazkov (2001)"
        if method.sampler == "gibbs":
            source = f"Chib (1995) and {source}"
        yield (
            f"The models had {weights}, and N was averaged over them by posterior probability, "
            f"with marginal likelihoods after {source}."
        )
    if allowance:
        yield (
            "The posterior allows for what the models leave out, by as much as real populations "
            f"of known size call for: {allowance}."
        )
    elif digest.averaged:
        yield "The interval holds only if the models do."


def _of_counts(digests: dict[Any, Digest], rows: list[ModelRow]) -> list[str]:
    order = {name: place for place, name in enumerate(MECHANISMS)}

    def simplest_first(row: ModelRow) -> tuple[int, int, str]:
        place = order.get(find_model(row.model).mechanism.name, len(order))
        return place, len(row.priors), row.label

    rows = sorted(rows, key=simplest_first)
    units = sum(digest.data.n for digest in digests.values())
    where = f", summed over {len(digests)} groups" if len(digests) > 1 else ""
    return [
        f"The data were the counts of {units:,} units{where}.",
        "We estimated the population size N from how often each known unit was seen, "
        "assuming a closed population of independent units that all had some chance of being seen.",
        *_models(rows),
        *_data(digests),
    ]


def _groups(result: Comparison | Groups) -> Iterator[str]:
    if isinstance(result, Groups) and result.analysis:
        yield "Sizes and their changes came from the same joint draws, so subgroups add up."
    elif isinstance(result, Groups) and result.disjoint:
        yield f"The unseen units of each draw were shared among the levels of {listing(result.by)}."
    elif isinstance(result, Groups):
        yield "Each group was analysed separately, and changes came from independent draws."


def methods_and_references(result: Comparison | Groups) -> tuple[str, Card, list[str]]:
    """The paragraph, its table of priors, and the works that it cites."""
    digests = result.digests if isinstance(result, Groups) else {"": result.digest()}
    rows = list({row.label: row for digest in digests.values() for row in digest.models}.values())
    first = next(iter(digests.values()))
    if first.periods:
        models = list(history_methods.describe(list(digests.values()), rows, result.plan))
    else:
        models = _of_counts(digests, rows)
    if isinstance(result, Groups) and result.hidden:  # Its totals could give a blank group away.
        models[0] = "Groups with few units seen were left blank."
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    sentences = [
        *models,
        "The priors are in the table below.",
        *_guess(result),
        *_computation(first, rows, result.allowance),
        *_groups(result),
        f"Estimates are posterior medians with equal-tailed {percent(result.level)} intervals.",
        f"Software: bayes-oi {__version__}, Python {platform.python_version()}, {libraries}.",
    ]
    text = " ".join(sentences)
    cited = [full for key, full in REFERENCES.items() if key in text or key == MAIN_WORK]
    return text, priors_card(rows, first.periods), cited


def methods_text(result: Fit | Comparison | Groups) -> str:
    """Write the methods section of a paper.

    Parameters
    ----------
    result : Fit, Comparison or Groups

    Returns
    -------
    str
        One paragraph with the data, models, sampler, seed and version; then a table of the priors,
        and references.
    """
    text, priors, references = methods_and_references(as_analysis(result))
    table = "\n".join(f"{prior}: {meaning}" for prior, meaning in priors.rows)
    notes = map(str, priors.notes)
    return "\n\n".join([text, "Priors", table, *notes, "References", *references])
