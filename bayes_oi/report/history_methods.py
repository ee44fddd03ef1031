"""The part of the methods paragraph that describes models of histories."""

from collections.abc import Iterator

from bayes_oi._utils.text import listing
from bayes_oi.models.histories.model import EFFORT_SD, history_model
from bayes_oi.models.histories.rates import LAWS
from bayes_oi.results.digest import ModelRow, Periods


def _over_time(numbers: str, rows: list[ModelRow]) -> Iterator[str]:
    yield (
        "We estimated N, the units that were there at some time, "
        "from when each known unit was seen. "
        f"The time was cut into {numbers} periods with about equally many unit-days on record, "
        "and only whether a unit was seen in each was kept."
    )
    behaviours = ["nothing more", "a lasting response to a first capture"]
    models = [history_model(row.model) for row in rows]
    behaviours += dict.fromkeys(model.mechanism.title for model in models if model.inflated)
    yield (
        "The models extend M_tbh of Otis et al. (1978). "
        "Each had follow-ups or a pause in the period after a capture, or neither; "
        f"late arrivals and early departures, or neither; and one of: {'; '.join(behaviours)}."
    )


def describe(periods: list[Periods], rows: list[ModelRow]) -> Iterator[str]:
    """The data, the family of models and its priors."""
    numbers = " or ".join(map(str, sorted({each.number for each in periods})))
    ordered = periods[0].ordered
    if ordered:
        yield from _over_time(numbers, rows)
    else:
        yield (
            f"We estimated the population size N from the overlap of {numbers} lists. "
            "Up to four pairs of lists could depend on each other, each by an odds ratio. "
            "They were added one at a time, with prior odds of one to the number of pairs."
        )
    what = "period" if ordered else "list"
    laws = listing([law.title for law in LAWS.values()])
    yield (
        "A unit was seen with probability 1 - exp(-rate), "
        f"with an effort for each {what} and four accounts of how units differ: {laws}."
    )
    priors = {f"{key} ~ {prior}": None for row in rows for key, prior in row.priors.items()}
    yield (
        f"Each {what}'s log effort was normal about mu, "
        f"with standard deviation {EFFORT_SD[ordered]}. "
        f"The priors were {', '.join(priors)}. "
        "Normal and LogNormal take a mean and standard deviation, for LogNormal of the log."
    )
    yield "Models whose weight was negligible by Laplace's approximation were not sampled."
