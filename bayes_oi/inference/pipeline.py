"""Turn fits to the same data into a comparison, with the warnings that bear on its answer."""

from collections.abc import Callable

from bayes_oi.checks.assessment import warnings_that_bear
from bayes_oi.data.counts import Counts
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan


def with_warnings(result: Comparison) -> Comparison:
    """Gather the warnings of fits that have been assessed."""
    result.warnings = list(
        warnings_that_bear(result.fits, result.probabilities, result.level, result.is_estimate)
    )
    return result


def weigh(
    fits: dict[str, Fit],
    data: Counts,
    plan: Plan,
    remarks: list[str],
    assess: Callable[[str, Fit, bool], None],
) -> Comparison:
    """Weigh fits, and call ``assess(label, fit, is_best)`` to give each its warnings."""
    result = Comparison(
        fits, plan.model_priors or (1.0,) * len(fits), plan.level, data, plan, remarks
    )
    for label, fit in fits.items():
        assess(label, fit, fit is result.best)
    return with_warnings(result)
