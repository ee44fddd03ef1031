"""A finished analysis, done again under each mechanism."""

from typing import Any, TypeAlias

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.inference.groups import require_a_fit, run_for_each
from bayes_oi.inference.refits import under_mechanism, with_mechanism
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups

Answers: TypeAlias = dict[str, dict[Any, tuple[float, float, float]] | str]
"""By mechanism: each group's median and limits, or the reason why there are none."""


def _sizes(result: Comparison | Groups, name: str) -> dict[Any, Floats]:
    if isinstance(result, Comparison):
        return {"": with_mechanism(result, name).average()}
    assert result.plan is not None
    each = {label: digest.data for label, digest in result.digests.items()}
    return require_a_fit(run_for_each(each, under_mechanism(result.plan, name, False, False))).draws


def under_each_mechanism(result: Comparison | Groups) -> Answers:
    """N under the standard mechanisms and its own; nothing if no model has inflation."""
    own = (
        {d.mechanism for d in result.digests.values()}
        if isinstance(result, Groups)
        else set(result.mechanisms)
    )
    if not own - {"none"} or (isinstance(result, Groups) and result.plan is None):
        return {}
    if own - {None, *MECHANISMS}:  # A user's own
        return {}
    digests = result.digests.values() if isinstance(result, Groups) else [result.digest()]
    if any(digest.periods for digest in digests):  # The times speak for themselves.
        return {}
    answers: Answers = {}
    for name in dict.fromkeys([*STANDARD[1:], *filter(None, own - {"none"})]):
        try:
            if own - {"none"} == {name}:
                sizes = result.draws if isinstance(result, Groups) else {"": result.average()}
            else:
                sizes = _sizes(result, name)
        except InputError as error:
            answers[name] = str(error)
        else:
            answers[name] = {
                label: median_and_interval(draws, result.level) for label, draws in sizes.items()
            }
    return answers
