"""The posterior of a model of histories, as the general sampler takes it."""

import math
from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.histories import Histories
from bayes_oi.models.densities import DensityOfPriors, location_and_scale
from bayes_oi.models.histories.likelihood import HistoryLikelihood, Seen
from bayes_oi.models.histories.model import EFFORT_SD, HistoryModel
from bayes_oi.models.modes import NormalApproximation, find_mode, with_observed_curvature
from bayes_oi.models.posterior import Evaluation, Posterior
from bayes_oi.models.priors import Prior, arguments

_STEP = 1e-5
_VALUES = 2**16  # Histories times points in one batch, which then fits the processor's cache


class HistoryPosterior(Posterior):
    """A model of histories with its data and priors."""

    def __init__(self, model: HistoryModel, data: Histories, priors: Mapping[str, Prior]) -> None:
        table = data.table
        singles = table.frequencies.get(1, 0)
        n = table.n + data.undated.beyond_chance
        super().__init__(model.name, priors, n, singles, model.has_ghosts)
        self.model = model
        self.data = data
        self.likelihood = HistoryLikelihood(model, data)
        self._own_priors = [priors[parameter.name] for parameter in model.parameters]
        self._densities = DensityOfPriors(self._own_priors)
        self._captures = table.captures * n / table.n
        self._batch = min(max(_VALUES // len(data.cells), 64), 512)
        self._start = self.start()

    def start(self) -> tuple[Floats, Floats]:
        """Efforts that give about as many recaptures as there are, and the priors' centres."""
        by_period = self.data.units @ self.data.marks
        rate = 2 * (self._captures / self.n - 1) + 0.02
        efforts = np.log(rate * (by_period + 0.5) / by_period.sum())
        own = np.array([location_and_scale(prior) for prior in self._own_priors]).reshape(-1, 2)
        centre = own[:, 0].clip(-5, 5)
        if self.model.inflated:
            centre[-len(self.model.mechanism.parameters)] -= 1.0
        return np.append(efforts, centre), np.append(np.ones(len(efforts)), own[:, 1].clip(0, 3))

    def _log_effort_prior(self, log_rates: Floats) -> Floats:
        """Log (K times a period's mean rate) is mu + delta_t. Both are normal; mu is summed out."""
        periods = self.data.periods
        mean, mu_sd = arguments(self.priors["mu"])
        variance = EFFORT_SD[self.data.ordered] ** 2
        gaps = log_rates + (math.log(periods) - mean)
        average = gaps.mean(axis=1)
        variance_of_average = mu_sd**2 + variance / periods
        squares = ((gaps * gaps).sum(axis=1) - periods * average**2) / variance
        squares += average**2 / variance_of_average
        log_determinant = (periods - 1) * math.log(variance) + math.log(
            periods * variance_of_average
        )
        return np.asarray(-0.5 * (squares + log_determinant + periods * math.log(2 * math.pi)))

    def _weight(self, at: Seen) -> Floats:
        """The omega or eps that gives the share s of structural ones."""
        if self.has_ghosts:
            return at.share * self.n / self._captures
        return at.share * at.seen / (1 - at.share + at.share * at.seen)

    def log_prior(self, points: Floats, at: Seen) -> Floats:
        """The prior density of some points, times the 1/n that summing out N leaves."""
        periods = self.data.periods
        total = self._log_effort_prior(points[:, :periods] + at.log_mean_u[:, None])
        values = np.array(points[:, periods:].T, order="C")
        if self.model.mechanism.adds_identities:  # As in `CountPosterior`
            weight = self._weight(at)
            values[-1] = np.log(weight) - np.log1p(-weight)
        return np.asarray(total + self._densities(values.T).sum(axis=1) - math.log(self.n))

    def _evaluate(self, points: Floats) -> Floats:
        at = self.likelihood(points)
        # BLAS would start threads of its own for this product, and fight ours.
        log_likelihood = np.einsum("h,hp->p", self.data.units, np.log(at.chances))
        log_density = log_likelihood + self.log_prior(points, at)
        seen = np.minimum(at.seen, 1 - 1e-12)
        weight = self._weight(at)
        if not self.has_ghosts:  # A once-only class is always seen.
            seen = weight + (1 - weight) * seen
        fraction = at.structural_ones / max(self.singles, 1)
        log_density[~np.isfinite(log_density)] = -np.inf
        return np.array(
            [log_density, np.log(seen), np.log1p(-seen), weight, np.log1p(-at.share), fraction]
        )

    def evaluate(self, points: Floats) -> Evaluation:
        """The prior times the likelihood of the ordered sample, and what goes with it."""
        with np.errstate(all="ignore"):
            starts = range(0, len(points), self._batch)
            parts = [self._evaluate(points[start : start + self._batch]) for start in starts]
        return Evaluation(*np.hstack(parts))

    def _scoring(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the information from the scores' products (Berndt et al. 1974)."""
        points = np.vstack([point, point + _STEP * np.eye(len(point))])
        at = self.likelihood(points)
        log_chances = np.log(np.maximum(at.chances, 1e-300))
        log_prior = self.log_prior(points, at)
        scores = (log_chances[:, 1:] - log_chances[:, :1]) / _STEP
        units = self.data.units
        gradient = units @ scores + (log_prior[1:] - log_prior[0]) / _STEP
        return gradient, (scores.T * units) @ scores + np.diag(0.5 / self._start[1] ** 2)

    def normal_approximation(self) -> NormalApproximation:
        """Laplace's, at the mode."""
        normal = find_mode(self.log_density, *self._start, self._scoring)
        return with_observed_curvature(self.log_density, normal)

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """Each period's share of the effort, and the model's parameters."""
        efforts = np.exp(points[..., : self.data.periods].clip(-60, 60))
        draws = self.likelihood.params(points)
        if self.model.mechanism.adds_identities:
            draws[self.model.mechanism.parameters[0].name] = weight
        if self.has_ghosts:
            draws["ghosts"] = inflated
        return draws | {"effort": efforts / efforts.sum(axis=-1, keepdims=True)}
