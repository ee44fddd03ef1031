"""A frequency table with a model."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, real
from bayes_oi.checks.assessment import assess
from bayes_oi.checks.subject import Fitted
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.evidence.chib import chib
from bayes_oi.evidence.chib_jeliazkov import chib_jeliazkov
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.evidence.quadrature import adaptive_quadrature, grid_quadrature
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.distribution import SharedLaw
from bayes_oi.models.katz.posterior import is_conjugate, pack_model
from bayes_oi.models.links import to_link
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import Model, own_priors, require_whole_counts, resolve_priors
from bayes_oi.models.points import points_at
from bayes_oi.models.prior_draws import counts_from_prior, log_priors
from bayes_oi.models.priors import Prior
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.scipy_priors import RANGES
from bayes_oi.models.tails import infinite_means, require_proper
from bayes_oi.problems.problem import Drawn, Pilot, PriorSide, Problem, Run
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.choice import of_counts, share_of
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.latent import latent_tallies
from bayes_oi.sampling.method import Algorithm, Method

_GIBBS_MECHANISMS = ("none", "avoidance", "partial")
_USE_DEFAULT = "Use sampler='collapsed' (--sampler collapsed)."


@dataclass(eq=False)
class CountProblem(Problem):
    """Counts, whose tail `estimate` may have pooled."""

    model: Model
    data: Counts
    priors: dict[str, Prior]
    captures: int  # Before any pooling, which the prior for eps needs
    start: Floats | None = None  # Of every chain of the Gibbs sampler
    latent: bool = False  # Whether the draws hold n_star

    @classmethod
    def of(cls, model: Model, data: Counts, priors: object, pooled: Counts | None = None) -> Self:
        """Refuse what cannot be fitted. With a ``pooled`` table, the priors are `estimate`'s."""
        chosen = resolve_priors(model, priors, weak=pooled is not None)
        require_whole_counts(model, require_recaptures(data))
        require_proper(model, data, chosen)
        table = data if pooled is None else pooled
        return cls(model.for_data(table), table, chosen, data.captures)

    @functools.cached_property
    def _posterior(self) -> CountPosterior:
        return CountPosterior(self.model, self.data, self.priors, self.captures)

    def _drawn(self, method: Method, algorithm: Algorithm, sample: Sample) -> Drawn:
        if self.latent:
            rng = method.schedule.stream("latent")
            base = self.model.base
            points = sample.coordinates["points"][..., : len(base.parameters)]
            sample.draws["n_star"] = latent_tallies(rng, base, self.data, points, sample.draws)
        return Drawn(sample.draws, Run(method, algorithm, sample.stats, sample.coordinates))

    def draw(self, method: Method) -> Drawn:
        starts = None if self.start is None else np.repeat(self.start, method.schedule.chains, 0)
        return self._drawn(method, *of_counts(self._posterior, method, starts))

    def pilot(self, schedule: Schedule) -> Pilot:
        search = metropolis.search(self._posterior, schedule)
        return Pilot(search.best.log_evidence, search=search)

    def refine(self, pilot: Pilot, schedule: Schedule, least: float) -> Pilot:
        assert pilot.search
        return pilot._replace(log_evidence=pilot.search.refine(least, brief=True).log_evidence)

    def draw_share(self, pilot: Pilot, whole: Schedule, draws: int, matters: bool) -> Drawn:
        assert pilot.search
        schedule, sample = share_of(self._posterior, pilot.search, whole, draws, matters)
        return self._drawn(Method(schedule), "tempered", sample)

    def more(self, before: Drawn, schedule: Schedule) -> Sample:
        starts = None
        if before.run.method.sampler == "gibbs":  # It goes on from its last state.
            starts = before.run.coordinates["points"][:, -1, : len(self.model.law.parameters)]
            if self.model.weight:
                starts = np.column_stack([starts, to_link(before.draws["omega"][:, -1], "logit")])
            schedule = dataclasses.replace(schedule, tune=0)
        method = dataclasses.replace(before.run.method, schedule=schedule)
        draws, run = self._drawn(method, *of_counts(self._posterior, method, starts))
        return Sample(draws, run.stats, run.coordinates)

    def law(self, drawn: Drawn) -> SharedLaw:
        base = self.model.base
        coordinates = drawn.run.coordinates
        if "recorded" in coordinates:
            law = Recorded(base, self.model.mechanism)
            return SharedLaw(law, self.data, coordinates["recorded"], coordinates["log_rest"])
        points = coordinates["points"][..., : len(base.parameters)]
        omega = drawn.draws["omega"] if self.model.mechanism.always_seen else None
        return SharedLaw(base, self.data, points, coordinates["log_rest"], omega)

    def from_prior(self, rng: Generator, drawn: Drawn) -> PriorSide:
        shape = drawn.draws["N"].shape
        values, law = counts_from_prior(rng, self.model, self.data, self.priors, shape)
        own = dict(drawn.draws)
        base = self.model.base
        for key in base.stand_ins.keys() & self.priors.keys():
            own[key] = np.exp(base.unconstrained(points_at(base, drawn.draws))[key]).reshape(shape)
        return PriorSide(values, law, log_priors(self.priors, own))

    def quantities(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        return {name: values for name, values in draws.items() if name != "n_star"}

    def infinite_means(self) -> list[str]:
        return infinite_means(self.model, self.data, self.priors)

    def assess(self, fit: Fitted, averaged: bool, weight: float, is_best: bool) -> list[FitWarning]:
        return assess(fit, averaged, check=is_best or not averaged)

    def evidence(self, run: Run, method: str) -> Evidence:
        if method == "chib" and "log_weight" in run.stats:
            return chib_jeliazkov(run.stats["log_weight"], run.stats["proposed_log_weight"])
        if run.algorithm == "tempered" or not self.model.has_fast_mechanism:
            return grid_quadrature(self._posterior, np.concatenate(list(run.coordinates["points"])))
        packed, table = pack_model(self.model, self.data, self.priors)
        if method == "quadrature":
            return adaptive_quadrature(packed, table)
        prepared = gibbs.prepare(packed, table, run.method.r_update, run.method.sweep == "improved")
        return chib(prepared, run.method.schedule)

    def checked(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        chosen = resolve_priors(self.model, priors)
        require_proper(self.model, self.data, chosen)
        return chosen

    def under(self, mechanism: Mechanism) -> Self:
        model = Model(self.model.base, mechanism)
        return self.of(model, self.data, own_priors(model, self.priors))


def require_gibbs(data: Counts, model: Model, priors: Mapping[str, Prior]) -> None:
    """Refuse what the paper's sampler does not cover."""
    if model.base.family is None or model.mechanism.name not in _GIBBS_MECHANISMS:
        raise InputError(f"The paper's sampler does not cover {model.name}. {_USE_DEFAULT}")
    if not is_conjugate(model, priors):
        raise InputError(
            "The paper's sampler needs conjugate priors, and takes a LogNormal prior for N alone. "
            + _USE_DEFAULT
        )
    if max(data.frequencies) > gibbs.LARGEST_COUNT and model.has_fast_mechanism:
        raise InputError(
            f"The paper's sampler takes counts up to {gibbs.LARGEST_COUNT:,}. {_USE_DEFAULT}"
        )


def starting_point(model: Model, priors: Mapping[str, Prior], initvals: object) -> Floats:
    """The point at which the user wants the chains to start."""
    law = Recorded(model.base, model.mechanism)
    if not isinstance(initvals, Mapping):
        raise InputError(f"initvals must be a dict such as {{'p': 0.5}}, not {initvals!r}.")
    values = law.values(law.start({p.name: p.prior for p in law.parameters} | dict(priors))[0])
    for key, given in initvals.items():
        name = choice(key, model.parameters, f"parameter of {model.name} in initvals")
        low, high = RANGES[model.parameters[name].link]
        if not low < real(given, f"The initial {name}") < high:
            raise InputError(
                f"The initial {name} is {given:g}; it must lie between {low:g} and {high:g}."
            )
        values[name] = np.array(float(given))
    return points_at(law, values)
