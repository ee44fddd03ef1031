"""All the warnings of one fit, and those of several that bear on their average."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from bayes_oi._utils.text import listing
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.fit import capped_counts, poor_fit
from bayes_oi.checks.priors import boundary, few_recaptures, infinite_mean
from bayes_oi.checks.subject import Fitted
from bayes_oi.errors import FitWarning
from bayes_oi.models.mechanisms import STANDARD

CARRIES_WEIGHT = 1e-3
"""In an average, a model with less need not have mixed."""


def assess(fit: Fitted, averaged: bool = False, check: bool = True) -> list[FitWarning]:
    """Every warning that applies. Without ``check``, the costly one of the fit is skipped."""
    found = [
        *capped_counts(fit.specification, fit.data),
        *convergence(fit, averaged),
        *boundary(fit, averaged),
        *infinite_mean(fit, averaged),
        *few_recaptures(fit, averaged),
    ]
    if check:
        found += poor_fit(fit, averaged)
    return found


def _mixed_mechanisms(fits: Mapping[str, Fitted]) -> Iterator[FitWarning]:
    mechanisms = {fit.specification.mechanism.name for fit in fits.values()} - {"none"}
    if len(mechanisms & {*STANDARD, "zthurdle", "hurdlezt"}) > 1:
        yield FitWarning(
            "mixed-mechanisms",
            f"These models differ in mechanism ({listing(sorted(mechanisms))}). "
            "Mechanisms fit any counts equally well, "
            "so the odds between them reflect only the priors. "
            "Choose one from what you know of the register.",
        )


def warnings_that_bear(
    fits: Mapping[str, Fitted], probabilities: Mapping[str, float], level: float, averaged: bool
) -> Iterator[FitWarning]:
    """Those of the fits' warnings that matter to their average, each kind once."""
    if not averaged and not any("effort" in fit.draws for fit in fits.values()):  # Dates can tell.
        yield from _mixed_mechanisms(fits)
    best = next(iter(probabilities))
    weight_of_code: dict[str, float] = defaultdict(float)
    for label, chance in probabilities.items():
        for code in {warning.code for warning in fits[label].warnings}:
            weight_of_code[code] += chance

    def bears(code: str, label: str) -> bool:
        if code == "convergence":  # The model's probability may itself be wrong.
            return not averaged or probabilities[label] > CARRIES_WEIGHT
        if code == "poor-fit":
            return label == best
        if not averaged:  # It could fill a tail of the interval.
            return label == best or probabilities[label] >= (1 - level) / 2
        # What holds of one model among many matters if it holds of most.
        return weight_of_code[code] > (0 if code == "infinite-mean" else 0.5)

    said = set()
    for label in probabilities:
        for warning in fits[label].warnings:
            if warning.code in said or not bears(warning.code, label):
                continue
            said.add(warning.code)
            if warning.code == "poor-fit" and len(fits) > 1:
                yield FitWarning("poor-fit", f"Even the best model is in doubt. {warning.message}")
            else:
                yield warning
