"""Fitted models weighed against each other."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._card import Card, Shown
from bayes_oi._random import stream
from bayes_oi._text import chance, percent, size, span
from bayes_oi._types import Floats
from bayes_oi._validate import choice
from bayes_oi.errors import FitWarning
from bayes_oi.inference.result import Fit, evenly
from bayes_oi.inference.summary import CENTRE, centre
from bayes_oi.models.catalogue import MECHANISM_NAMES

if TYPE_CHECKING:
    import pandas as pd

_PLAUSIBLE = 0.05


class Comparison(Shown):
    """The result of `compare`; never built by hand.

    Attributes
    ----------
    fits : dict of Fit
    level : float
        The probability in each interval.
    warnings : list of FitWarning
        Those that bear on the answer. Each fit keeps all of its own.
    """

    def __init__(self, fits: dict[str, Fit], prior_weights: Floats, level: float) -> None:
        self.fits, self.level = fits, level
        with np.errstate(divide="ignore"):
            scores = np.log(prior_weights) + [fit.log_evidence().value for fit in fits.values()]
        weights = np.exp(scores - scores.max())
        self._probability = dict(zip(fits, (weights / weights.sum()).tolist(), strict=True))
        self._ranking = [list(fits)[i] for i in np.argsort(-scores, kind="stable")]
        self._sizes = {name: centre(fit.draws["N"], level) for name, fit in fits.items()}
        self.warnings = list(self._cautions())

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """One row a model.

        It has ``log_evidence``, ``se``, ``probability``, the ``median``, ``lower`` and ``upper`` of
        N, and the codes of the model's ``warnings``.
        """
        import pandas as pd

        rows = [
            (
                fit.log_evidence().value,
                fit.log_evidence().se,
                self._probability[name],
                *self._sizes[name],
                codes(fit.warnings),
            )
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(
            rows,
            pd.Index(self.fits, name="model"),
            ["log_evidence", "se", "probability", *CENTRE, "warnings"],
        )

    @property
    def inflation_probability(self) -> float:
        """The total probability of the models with one-inflation."""
        return min(
            math.fsum(
                p for name, p in self._probability.items() if self.fits[name]._model.inflated
            ),
            1.0,
        )

    def log_bayes_factor(self, model: str, against: str) -> float:
        """The log of the ratio of two evidences. Prior odds play no part in it.

        Parameters
        ----------
        model, against : str

        Returns
        -------
        float
        """
        first, second = (self.fits[choice(name, self.fits, "model")] for name in (model, against))
        return first.log_evidence().value - second.log_evidence().value

    def bayes_factor(self, model: str, against: str) -> float:
        """The ratio of two evidences; ``inf`` past 1e308, where its log is still exact.

        Parameters
        ----------
        model, against : str

        Returns
        -------
        float
        """
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_bayes_factor(model, against)))

    def average(self) -> Floats:
        """Draws of N from each model in proportion to its probability.

        Returns
        -------
        numpy.ndarray
            One-dimensional, shuffled, and the same on every call.
        """
        total = min(fit.draws["N"].size for fit in self.fits.values())
        shares = np.diff(np.rint(total * np.cumsum(list(self._probability.values()))), prepend=0)
        parts = [
            fit.draws["N"].ravel()[evenly(fit.draws["N"].size, int(share))]
            for fit, share in zip(self.fits.values(), shares, strict=True)
            if share
        ]
        return stream(self._best.seed, "average").permutation(np.concatenate(parts))

    @property
    def _best(self) -> Fit:
        return self.fits[self._ranking[0]]

    @property
    def _tests_inflation(self) -> bool:
        return len({fit._model.inflated for fit in self.fits.values()}) == 2

    def _cautions(self) -> Iterator[FitWarning]:
        mechanisms = sorted(
            {fit._model.mechanism for fit in self.fits.values() if fit._model.inflated}
        )
        if len(mechanisms) > 1:
            yield FitWarning(
                "mixed-mechanisms",
                "These models differ in mechanism "
                f"({', '.join(MECHANISM_NAMES[m] for m in mechanisms)}). Mechanisms fit any "
                "counts equally well, so the odds between them reflect only the priors. Choose "
                "one from what you know of the register.",
            )
        said = set()
        for name in self._ranking:
            best = name == self._ranking[0]
            for warning in self.fits[name].warnings:
                # A model bears on the answer if it could fill a tail of the interval.
                bears = best or self._probability[name] >= (1 - self.level) / 2
                if warning.code == "poor-fit":
                    bears = best
                    if len(self.fits) > 1:
                        warning = FitWarning(
                            "poor-fit", f"Even the best model is in doubt. {warning.message}"
                        )
                if (bears or warning.code == "convergence") and warning.code not in said:
                    said.add(warning.code)
                    yield warning

    def _disagreement(self) -> Iterator[str]:
        plausible = sorted(
            (self._sizes[name], name) for name, p in self._probability.items() if p >= _PLAUSIBLE
        )
        if len(plausible) > 1:
            ((low, _, low_top), first), ((high, high_bottom, _), last) = plausible[0], plausible[-1]
            if high > 1.25 * low or (high > low_top and low < high_bottom):
                yield (
                    f"Plausible models disagree about N: {size(low)} under {first}, {size(high)} "
                    f"under {last}. Report the averaged interval, not one model's."
                )

    def _card(self) -> Card:
        interval = f"{percent(self.level)} interval"
        lead = f"{self._best.data.n:,} units were seen; "
        lead += self._best._verdict(self.average(), self.level)
        if self._tests_inflation:
            lead += (
                f", and the probability of one-inflation is {chance(self.inflation_probability)}"
            )
        rows = [
            [
                name,
                f"{self._probability[name]:.3f}",
                size(self._sizes[name][0]),
                span(*self._sizes[name][1:]),
                f"{self.fits[name].log_evidence().value:.2f}",
                codes(self.fits[name].warnings),
            ]
            for name in self._ranking
        ]
        header = ["model", "probability", "N", interval, "log evidence", "warnings"]
        return Card([lead + "."], header, rows, [*self._disagreement(), *self.warnings])


def codes(warnings: list[FitWarning]) -> str:
    """Warnings as one cell of a table."""
    return ", ".join(dict.fromkeys(warning.code for warning in warnings))
