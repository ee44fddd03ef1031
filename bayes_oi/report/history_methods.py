"""The part of the methods paragraph that describes models of dates and lists."""

from collections.abc import Iterator

from bayes_oi._utils.text import listing
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.model import HistoryModel, history_model
from bayes_oi.registers.histories.rates import LAWS
from bayes_oi.results.digest import Digest, ModelRow, Periods

_LINKED = (
    "Each unit was followed across the years, as in the robust design of Pollock (1982), with "
    "entries after Schwarz and Arnason (1996): it had not yet entered, was there, or had left for "
    "good. Its rate had a lasting gamma factor and one that was new each year. The chance of "
    "staying could depend on the lasting factor. Units could come or go within a year, and each "
    "year could have follow-ups and avoidance. The likelihood was conditional on being seen in "
    "some year."
)


def _data(digests: list[Digest], periods: Periods) -> str:
    units = sum(digest.data.n for digest in digests)
    records = sum(digest.data.captures for digest in digests)
    noun = f"unit-{periods.per}s" if periods.per else "units"
    text = f"The data were {records:,} records of {units:,} {noun}"
    if len(digests) > 1:
        return f"{text}, summed over {len(digests)} groups."
    text += f" {periods.span}" if periods.span else ""
    if periods.per:
        return f"{text}, where a unit that was seen in several {periods.per}s counts in each."
    return f"{text}."


def _over_time(numbers: str, periods: Periods) -> Iterator[str]:
    time = f"Each {periods.per}" if periods.per else "The time"
    yield (
        "We estimated the population size N, meaning all who were there at some time, "
        f"from when each known unit was seen. {time} was cut into {numbers} periods with about "
        "equally many records, and only whether a unit was seen in each was kept, "
        "so that duplicate records had no effect."
    )
    yield (
        "The models extend the capture-recapture model with time, behaviour and heterogeneity "
        "of Otis et al. (1978)."
    )


def _space(periods: Periods, models: list[HistoryModel], plan: Plan | None) -> Iterator[str]:
    """The models that `estimate` considered."""
    yield (
        "Four laws for the heterogeneity of the rates were considered: "
        f"{listing([law.title for law in LAWS.values()])}."
    )
    mechanisms = list(dict.fromkeys(model.mechanism.title for model in models if model.inflated))
    if periods.ordered and not (plan and plan.mechanism_is_named):
        mechanisms = ["avoidance of any later capture", "a class that is seen exactly once"]
    if periods.ordered:
        behaviours = ", or ".join(["a lasting change of rate after a first capture", *mechanisms])
        yield (
            "A model could also have a higher or a lower rate in the period after a capture "
            "(follow-ups, or a pause); late arrivals and early departures (turnover); "
            f"and {behaviours}."
        )
    else:
        yield (
            "Up to four pairs of lists could depend on each other, each by an odds ratio, with "
            "prior odds of one to the number of pairs. "
            "Lists were assumed to depend in no other way."
        )
        yield from (f"Each model was fitted with and without {title}." for title in mechanisms)
    yield "Models whose weight was negligible by Laplace's approximation were not sampled."


def _years(periods: Periods) -> Iterator[str]:
    per = periods.per
    yield (
        f"The {per}s were fitted together. Their efforts varied about a shared mean, with a "
        "learnt spread, and so did each subgroup's. They shared the other "
        f"parameters, unless the evidence outweighed prior odds of 20 to 1 for giving each {per} "
        "its own heterogeneity or its own value of an effect."
    )
    if per == "year" and periods.ordered:
        yield "Turnover within a year had prior odds of 20 to 1."
    yield (
        f"Since a unit could be in several {per}s, the product of their likelihoods was raised to "
        f"the power {periods.power:.2f}, one over the estimated design effect (Pauli et al. 2011)."
    )


def describe(digests: list[Digest], rows: list[ModelRow], plan: Plan | None) -> Iterator[str]:
    """The data and the family of models, in words."""
    each = [digest.periods for digest in digests if digest.periods]
    periods = each[0]
    numbers = " or ".join(map(str, sorted({own.number for own in each})))
    yield _data(digests, periods)
    if periods.ordered:
        yield from _over_time(numbers, periods)
    else:
        names = f" ({listing(periods.labels)})" if periods.labels else ""
        yield (
            f"We estimated the population size N from the overlap of {numbers} lists{names}, "
            "by multiple systems estimation."
        )
    what = "period" if periods.ordered else "list"
    yield (
        f"A unit was seen at a rate that was its own rate times the {what}'s effort, "
        "and so with probability 1 - exp(-rate)."
    )
    for text in dict.fromkeys(row.covariates for row in rows[:1] if row.covariates):
        yield f"With covariates, {text}."
    if rows[0].model == "linked":
        yield from [_LINKED, *digests[0].remarks]
        return
    if digests[0].averaged:
        yield from _space(periods, [history_model(row.model) for row in rows], plan)
    else:
        yield f"The models were: {'; '.join(row.title for row in rows)}."
    if periods.per:
        yield from _years(periods)
    yield from digests[0].remarks
