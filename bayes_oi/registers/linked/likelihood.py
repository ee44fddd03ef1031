"""The likelihood of the lives that were seen in some year, and its gradient.

In period q of year t a unit's rate is exp(mu_tq + eta) u v. Here eta is from its covariates, u is
its own for life, and v is new each year. Both are gamma. With s = 1 / d^2, v integrates out:

    U(S) = P(unseen in the periods S | u) = (1 + z)^-s,    z = exp(eta) u sum_S exp(mu_tq) / (s + 1)

Arrays have the axes year, pattern or S, kind, profile and node, in that order, as far as they vary.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_oi._utils.types import Floats
from bayes_oi.data.histories import marks_of
from bayes_oi.data.register import Register
from bayes_oi.registers.linked.chain import NODES, Lives, Weights, sweep
from bayes_oi.registers.linked.model import Layout, capped
from bayes_oi.registers.linked.patterns import ARRIVES, LEAVES, PASSES, STAYS, pattern_matrix

_SHARES = special.binom(NODES - 1, np.arange(NODES)) / 2 ** (NODES - 1)  # Of the units, by node
_SCORES = np.linspace(-1, 1, NODES) * np.sqrt(NODES - 1)  # Their mean is 0, and their variance 1.
_REMEMBERED = 0.95  # Those there at the start are what is left of some twenty years' entries.
_STEP = 1e-6


def log_nodes(log_c: Floats) -> Floats:
    """Log u: gamma quantiles, scaled so that u averages 1 among the captures."""
    u = special.gammaincinv(capped(log_c) ** -2, special.ndtr(_SCORES)) + 1e-12
    return np.asarray(np.log(u * (_SHARES @ u) / (_SHARES @ u**2)))


class Steps(NamedTuple):
    """What lies between theta and the chain's weights."""

    efforts: Floats  # exp(mu_tq)
    s: Floats
    z: Floats
    unseen: Floats  # U
    logits: Floats  # Of `pattern_matrix`'s three shares, by year
    matrix: Floats
    patterns: Floats  # The chance of each
    stay: Floats
    typical_stay: Floats  # In the first year, without its slope in the rate
    flows: Floats  # The weight of each kind
    weights: Weights


class LinkedLikelihood:
    """Conditional on being seen in some year, given the covariates in every year."""

    def __init__(self, register: Register, layout: Layout) -> None:
        self.layout = layout
        design = register.design
        assert register.lives is not None and register.life_units is not None
        self.n = round(register.life_units.sum())
        profile = layout.profile_of_pattern[design.row_pattern][register.lives]
        self.seen = Lives(profile, register.row_history[register.lives], register.life_units)
        # Those who are alike in all their keys stand together for the never seen who are like them.
        kinds = register.kind_of_row[register.lives]
        self.kinds, first, like = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        self.like = like.ravel()
        self.never = Lives(
            profile[first], 0 * self.kinds, np.bincount(self.like, self.seen.weight).astype(float)
        )
        self.any = self.never._replace(pattern=self.never.pattern + 2**layout.periods)
        self._sets = marks_of(np.arange(2**layout.periods), layout.periods)
        self._log_covered = np.log(register.covered)[:, None]

    def _matrix(self, logits: Floats) -> Floats:
        """As (year, pattern and kind, S). Any pattern at all has the chance U(no period) = 1."""
        matrix = pattern_matrix(self.layout.periods, *special.expit(logits))
        matrix = np.concatenate([matrix, matrix.sum(axis=1, keepdims=True)], axis=1)
        return matrix.reshape(len(matrix), -1, len(self._sets))

    def steps(self, theta: Floats) -> Steps:
        """At one theta."""
        layout = self.layout
        own = layout.split(theta)
        years = layout.years

        # 1. The chance of going unseen in each set of periods
        mu = (
            own["mu"] + own["period"] + own["year"][:, None] + own["period_year"].reshape(years, -1)
        )
        efforts = np.exp(mu + self._log_covered) / layout.periods
        eta = layout.x @ own["beta"] + layout.z @ own["effect"] + layout.offset
        s = capped(own["d"]) ** -2
        rates = np.exp(eta[:, None] + log_nodes(own["c"])) / (s + 1)
        z = (efforts @ self._sets.T)[:, :, None, None] * rates
        unseen = np.exp(-s * np.log1p(z))

        # 2. The chance of each pattern of periods
        logits = np.full((3, years), -np.inf)
        logits[2] = own["avoid"]
        if len(own["within"]):
            logits[0] = own["within"]
            logits[1] = own["follow"] + own["follow_year"]
        matrix = self._matrix(logits)
        patterns = (matrix @ unseen.reshape(*z.shape[:2], -1)).reshape(years, -1, 4, *rates.shape)

        # 3. Entering and staying
        logit = own["stay"] + layout.x @ own["beta_stay"]
        stay = special.expit(logit[:, None] + own["stay_slope"] * _SCORES)
        typical = special.expit(logit)[:, None]
        log_entry = own["entry"] + own["entry_year"][:, None] + layout.x @ own["beta_entry"]
        entry = np.exp(log_entry + self._log_covered)[:, :, None] * _SHARES
        flows = np.stack(
            [stay + 0 * entry, 1 - stay + 0 * entry, entry * stay, entry * (1 - stay)], 1
        )
        first = _SHARES * (1 - _REMEMBERED * typical) / (1 - _REMEMBERED * stay)
        weights = Weights(patterns * flows[:, None], first)
        return Steps(efforts, s, z, unseen, logits, matrix, patterns, stay, typical, flows, weights)

    def totals(self, weights: Weights, lives: Lives, slopes: Weights | None = None) -> Floats:
        """The weight of each life, as `sweep` gives it."""
        totals = np.empty(len(lives.weight))
        sweep(weights, lives, totals, slopes, np.empty((self.layout.years + 1, NODES)))
        return totals

    def seen_and_never(self, weights: Weights) -> tuple[Floats, Floats]:
        """For each set of like units, the weight of being seen in some year, and in none."""
        never = self.totals(weights, self.never)
        return np.maximum(self.totals(weights, self.any) - never, 1e-12 * never), never

    def by_life(self, theta: Floats) -> Floats:
        """The log probability of each life, at one theta."""
        weights = self.steps(theta).weights
        seen = self.seen_and_never(weights)[0]
        return np.asarray(np.log(self.totals(weights, self.seen) / seen[self.like]))

    def __call__(self, theta: Floats) -> Floats:
        """The log-likelihood at each (draw, parameter) value."""
        return np.array([self.by_life(own) @ self.seen.weight for own in theta])

    def _pull_back(self, theta: Floats, at: Steps, slopes: Weights) -> Floats:
        """The chain rule through `steps`, from its last step to its first."""
        layout = self.layout
        own = layout.split(theta)
        gradient = np.zeros(len(theta))
        by = layout.split(gradient)

        # 3. Entering and staying
        by_flow = np.einsum("thkpg,thkpg->tkpg", slopes.chances, at.patterns) * at.flows
        goes_on = (by_flow[:, STAYS] + by_flow[:, ARRIVES]).sum(axis=0)
        goes = (by_flow[:, LEAVES] + by_flow[:, PASSES]).sum(axis=0)
        by_first = _REMEMBERED * slopes.first * at.weights.first
        by_logit = goes_on * (1 - at.stay) - goes * at.stay
        by_logit += by_first * at.stay * (1 - at.stay) / (1 - _REMEMBERED * at.stay)
        by["stay_slope"][:] = by_logit.sum(axis=0) @ _SCORES
        typical = at.typical_stay
        by_logit -= by_first * typical * (1 - typical) / (1 - _REMEMBERED * typical)
        by["stay"][:] = by_logit.sum()
        by["beta_stay"][:] = by_logit.sum(axis=1) @ layout.x
        by_entry = by_flow[:, ARRIVES:].sum(axis=(1, 3))
        by["entry"][:] = by_entry.sum()
        by["entry_year"][:] = by_entry.sum(axis=1)
        by["beta_entry"][:] = by_entry.sum(axis=0) @ layout.x

        # 2. The patterns. The matrix is small, so its slopes are differences.
        by_pattern = (slopes.chances * at.flows[:, None]).reshape(*at.matrix.shape[:2], -1)
        by_matrix = by_pattern @ at.unseen.reshape(*at.z.shape[:2], -1).transpose(0, 2, 1)
        nudged = self._matrix((at.logits[:, None] + _STEP * np.eye(3)[:, :, None]).reshape(3, -1))
        change = (nudged.reshape(3, *at.matrix.shape) - at.matrix) / _STEP
        within, follow, by["avoid"][:] = np.einsum("atij,tij->at", change, by_matrix)
        by["within"][:] = within.sum()
        by["follow"][:] = follow.sum()
        by["follow_year"][:] = follow[: len(by["follow_year"])]

        # 1. The rates
        by_log_unseen = (at.matrix.transpose(0, 2, 1) @ by_pattern).reshape(at.z.shape) * at.unseen
        by_log_z = -at.s * by_log_unseen * at.z / (1 + at.z)
        by_rate = by_log_z.sum(axis=(0, 1))
        by_s = -np.vdot(by_log_unseen, np.log1p(at.z)) - by_rate.sum() / (at.s + 1)
        by["d"][:] = by_s * (capped(own["d"] + _STEP) ** -2 - at.s) / _STEP
        by["c"][:] = (
            by_rate.sum(axis=0) @ (log_nodes(own["c"] + _STEP) - log_nodes(own["c"])) / _STEP
        )
        by["beta"][:] = by_rate.sum(axis=1) @ layout.x
        by["effect"][:] = by_rate.sum(axis=1) @ layout.z
        by_set = by_log_z.sum(axis=(2, 3))[:, 1:] / (at.efforts @ self._sets[1:].T)
        by_mu = by_set @ self._sets[1:] * at.efforts
        by["mu"][:] = by_mu.sum()
        by["period"][:] = by_mu.sum(axis=0)
        by["year"][:] = by_mu.sum(axis=1)
        by["period_year"][:] = by_mu.ravel()
        return gradient

    def _one_gradient(self, theta: Floats) -> tuple[float, Floats]:
        at = self.steps(theta)
        slopes = Weights(*map(np.zeros_like, at.weights))
        seen, never = self.seen_and_never(at.weights)
        units = self.never.weight
        total = self.seen.weight @ np.log(self.totals(at.weights, self.seen, slopes))
        self.totals(at.weights, self.any._replace(weight=-units * (seen + never) / seen), slopes)
        self.totals(at.weights, self.never._replace(weight=units * never / seen), slopes)
        return float(total - units @ np.log(seen)), self._pull_back(theta, at, slopes)

    def with_gradient(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its gradient, at each (draw, parameter) value."""
        totals, gradients = zip(*map(self._one_gradient, theta), strict=True)
        return np.array(totals), np.array(gradients)

    def expansion(self, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the information from its differences, with no negative part."""
        step = 1e-3
        gradients = self.with_gradient(theta + step * np.eye(len(theta) + 1, len(theta), -1))[1]
        curvature = np.nan_to_num(gradients[0] - gradients[1:]) / step
        values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        return gradients[0], (axes * np.maximum(values, 0)) @ axes.T
