"""Maximum likelihood behind one interface: a fast path for the Katz family, and any other base."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.classical import optimise
from bayes_oi.classical.likelihoods import (
    Objective,
    best_log_rest,
    far_size,
    horvitz_thompson,
    log_likelihood,
)
from bayes_oi.data.counts import Counts, columns, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.katz.distribution import Family, katz_at, natural
from bayes_oi.models.katz.likelihood import frequency_table
from bayes_oi.models.likelihood import Truncated, low_counts, truncate
from bayes_oi.models.model import Model, require_whole_counts, resolve_priors
from bayes_oi.models.singletons import LowCounts

_STEP = 1e-5
_TURNS = 4


class Solution(NamedTuple):
    """A maximum."""

    loglik: float
    size: float
    params: dict[str, float]  # The base's
    log_rest: float  # See `best_log_rest`.
    log_seen: float
    eps: float  # What the weight would be under ghosts


class Solver(Protocol):
    """One model's likelihood on one table."""

    def solve(self, full: bool) -> Solution:
        """The maximum of the full or of the conditional likelihood."""

    def peak(self, least: float) -> tuple[float, float]:
        """The N from ``least`` on at which the profile likelihood is highest, and its height."""

    def profile(self, size: float) -> float:
        """The highest full log-likelihood at one N."""

    def solve_each(self, full: bool, counts: Floats, tables: Floats) -> tuple[Floats, Floats]:
        """For other tables over these counts, N (NaN if undefined) and whether at a boundary."""


class KatzSolver:
    """Nested searches, all compiled."""

    def __init__(self, model: Model, family: Family, data: Counts, problem: Objective) -> None:
        self._model = model
        self._open_top = data.open_top
        self._arguments = (family, problem, frequency_table(data))
        if not optimise.is_identified(*self._arguments):
            raise InputError(
                f"{model.name} is undefined here: every recaptured unit is in the open top class."
            )

    def solve(self, full: bool) -> Solution:
        (best, log_rest) = optimise.solve(*self._arguments, full)
        family = self._arguments[0]
        law = katz_at(family, best.log_r, best.x)
        all_over_true = 1.0
        log_seen = law.low.log_seen
        if self._model.singletons.spurious:
            # The base fitted is that of the true captures; users see the one before misreading.
            all_over_true = max(
                1 + math.expm1(-log_rest) * math.exp(log_seen - law.log_mean), 1e-300
            )
            law = katz_at(family, best.log_r, best.x + math.log(all_over_true))
        params = {self._model.base.parameters[0].name: natural(family, law)}
        if family.has_r and best.log_r == optimise.POISSON_LIMIT:
            params = {"p": 1.0, "r": math.inf, "lam": math.exp(law.log_mean)}
        elif family.has_r:
            params["r"] = (
                0.0 if math.isinf(best.size) and best.log_r < -10 else math.exp(best.log_r)
            )
        return Solution(best.loglik, best.size, params, log_rest, log_seen, 1 - 1 / all_over_true)

    def peak(self, least: float) -> tuple[float, float]:
        best = optimise.unconditional(*self._arguments, least)
        return best.size, best.loglik

    def profile(self, size: float) -> float:
        return optimise.at_size(*self._arguments, float(size)).loglik

    def solve_each(self, full: bool, counts: Floats, tables: Floats) -> tuple[Floats, Floats]:
        out = np.empty((2, len(tables)))
        (family, problem, _) = self._arguments
        optimise.solve_each(family, problem, full, self._open_top, counts, tables, out)
        return out[0], out[1]


@kernel
def _add_rest(problem: Objective, n: float, singles: float, lows: Floats, out: Floats) -> None:
    for i in range(len(out)):
        total = out[i] + log_likelihood(problem, n, singles, low_counts(lows, i))
        out[i] = total if abs(total) < 1e300 else -1e300


class GeneralSolver:
    """Quasi-Newton searches from several starts, since a mixture has several peaks."""

    def __init__(self, model: Model, data: Counts, problem: Objective) -> None:
        self._model = model.for_data(data)
        self._data = data
        self._problem = problem
        self._totals = float(data.n), float(data.frequencies.get(1, 0))
        classes = (max(data.frequencies) if data.open_top else data.occasions or math.inf) - 1
        if len(model.parameters) > classes:
            raise InputError(
                f"{model.name} is undefined here: "
                "it has more parameters than these classes can fix."
            )
        # Under ghosts eps follows from the share of singletons, so it is not searched for.
        self._free = self._model.base if model.has_fast_mechanism else self._model.law
        self._logit_eps = np.full(
            len(self._model.law.parameters) - len(self._free.parameters), -30.0
        )
        centre, scale = self._free.start(resolve_priors(model, None))
        self._cloud = centre + 1.5 * scale * np.random.default_rng(0).standard_normal(
            (500, len(centre))
        )
        self._found: dict[float, tuple[float, Floats]] = {}

    def _truncated(self, points: Floats, counts: Floats, open_top: bool) -> Truncated:
        held = np.broadcast_to(self._logit_eps, (len(points), len(self._logit_eps)))
        return truncate(self._model.law, np.hstack([points, held]), counts, open_top)

    def _low(self, point: Floats) -> LowCounts:
        return LowCounts(*self._truncated(point[None], np.ones(1), False).low[0])

    def _eps(self, log_rest: float) -> float:
        return -math.expm1(log_rest) * self._data.n / self._data.captures

    def settle_eps(self) -> None:
        """Where thinning changes the law's form, fit it in turns with the eps that thins it."""
        for _ in range(_TURNS if len(self._logit_eps) else 0):
            low = self._low(self._maximise(math.nan)[1])
            eps = max(self._eps(best_log_rest(self._problem, *self._totals, low)), 1e-13)
            self._logit_eps[0] = math.log(eps / (1 - eps))
            self._found.clear()

    def _heights(self, size: float, points: Floats) -> Floats:
        counts, units = columns(self._data)
        with np.errstate(all="ignore"):
            law = self._truncated(points, counts[counts > 1], self._data.open_top)
            heights = (law.log_chances - law.low[:, 3:]) @ units[counts > 1]
        _add_rest(self._problem._replace(size=size), *self._totals, law.low, heights)
        return heights

    def _maximise(self, size: float) -> tuple[float, Floats]:
        from scipy.optimize import minimize

        steps = _STEP * np.eye(self._cloud.shape[1])

        def loss(point: Floats) -> tuple[float, Floats]:
            middle, up, down = np.split(
                self._heights(size, np.vstack([point, point + steps, point - steps])),
                [1, 1 + len(point)],
            )
            if min(up.min(), down.min()) <= -1e300:
                return 1e3 * (1 + abs(worst)), np.zeros(len(point))
            return -middle[0], (down - up) / (2 * _STEP)

        key = 0.0 if math.isnan(size) else math.log(size)
        nearest = sorted(self._found, key=lambda other: abs(other - key))[:2]
        heights = self._heights(size, self._cloud)
        fresh = np.argsort(-heights)[: 2 if nearest else 3 * len(steps)]
        worst = heights[fresh].min()
        bounds = [(-120, 15), *[(-14, 14)] * (len(steps) - 1)]
        results = [
            minimize(
                loss,
                start,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                options={"ftol": 1e-13, "maxiter": 300},
            )
            for start in (*(self._found[other][1] for other in nearest), *self._cloud[fresh])
        ]
        best = min(results, key=lambda result: result.fun)
        self._found[key] = max(
            (-float(best.fun), best.x),
            self._found.get(key, (-math.inf, best.x)),
            key=lambda pair: pair[0],
        )
        return self._found[key]

    def profile(self, size: float) -> float:
        return self._maximise(float(size))[0]

    def peak(self, least: float) -> tuple[float, float]:
        from scipy.optimize import minimize_scalar

        self._maximise(math.nan)
        # Walking outwards hands each search the last one's answer.
        logs = np.linspace(0, math.log(far_size(*self._totals) - least), 25)
        heights = [self.profile(least + math.expm1(log)) for log in logs]
        place = int(np.argmax(heights))
        if heights[-1] >= heights[place] - 1e-3:
            return math.inf, max(heights)
        bounds = (logs[max(place - 1, 0)], logs[place + 1])
        log = minimize_scalar(
            lambda log: -self.profile(least + math.expm1(log)),
            bounds=bounds,
            options={"xatol": 1e-5},
        ).x
        size = math.floor(least + math.expm1(log))
        height, best = max((self.profile(whole), float(whole)) for whole in (size, size + 1))
        return best, height

    def solve(self, full: bool, thorough: bool = True) -> Solution:
        """Unless ``thorough``, only a huge conditional N counts as unbounded."""
        (n, singles) = self._totals
        far = far_size(*self._totals)
        least = n - singles * self._problem.singletons.spurious
        size = self.peak(least)[0] if full or thorough else math.nan
        at = self._problem._replace(size=min(size, far) if full else math.nan)
        loglik, point = self._maximise(at.size)
        low = self._low(point)
        log_rest = best_log_rest(at, n, singles, low)
        if not full and size != math.inf:
            size = horvitz_thompson(at.singletons, n, low, log_rest)
        eps = self._eps(log_rest)
        if self._model.singletons.spurious and self._model.base.thins_by_scaling:
            point = np.append(point[0] - math.log1p(-eps), point[1:])  # Before misreading
        params = {name: float(value) for name, value in self._free.values(point).items()}
        return Solution(
            loglik, size if size < 1e-3 * far else math.inf, params, log_rest, low.log_seen, eps
        )

    def solve_each(self, full: bool, counts: Floats, tables: Floats) -> tuple[Floats, Floats]:
        out = np.array([[math.nan, 0.0]] * len(tables))
        data = self._data
        start = self._maximise(math.nan)[1]
        for row, table in zip(out, tables, strict=True):
            try:
                again = Counts(
                    dict(zip(counts, table, strict=True)),
                    open_top=data.open_top,
                    occasions=data.occasions,
                )
                solver = GeneralSolver(self._model, require_recaptures(again), self._problem)
            except InputError:
                continue
            solver._model = self._model
            solver._logit_eps = self._logit_eps
            solver._cloud = np.vstack([self._cloud[:50], start])
            found = solver.solve(full, thorough=False)
            row[:] = (
                found.size,
                math.isinf(found.size) or (bool(self._model.weight) and found.log_rest == 0),
            )
        return out[:, 0], out[:, 1]


def solver_for(data: Counts, model: Model, deflation: bool = False) -> Solver:
    """The solver that suits a model, or the reason why the model has no estimate."""
    require_whole_counts(model, require_recaptures(data))
    if deflation and not model.weight:
        raise InputError(
            f"deflation=True frees the inflation's weight, which {model.name} does not have."
        )
    problem = Objective(model.singletons, bool(deflation), math.nan)
    if model.base.family is None or not model.has_fast_mechanism:
        solver = GeneralSolver(model, data, problem)
        solver.settle_eps()
        return solver
    return KatzSolver(model, model.base.family, data, problem)
