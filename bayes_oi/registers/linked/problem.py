"""A register whose years are linked, with the one model of it."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from bayes_oi._utils.threads import spread_over_threads
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.fit import poor_fit
from bayes_oi.checks.subject import Fitted
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.allowance import Allowance, of_linked_years
from bayes_oi.models.densities import location_and_scale
from bayes_oi.models.linear.posterior import Laplace, LinearPosterior
from bayes_oi.models.prior_draws import draw_theta, log_priors_of_theta
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import one_entry_each
from bayes_oi.problems.problem import Drawn, Pilot, PriorSide, Problem, Run
from bayes_oi.registers.linked.law import LinkedLaw
from bayes_oi.registers.linked.likelihood import LinkedLikelihood
from bayes_oi.registers.linked.model import Layout, LinkedModel, capped
from bayes_oi.registers.linked.sizes import Present, draw_present
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.linear import hamiltonian
from bayes_oi.sampling.method import Method

_DRAWS_FOR_EACH_PATH = 30  # Each path is nearly independent, and each draw gets a fresh allowance.
_LEAST_PATHS = 50
_TUNE_SHARE = 30  # Chains that start from Laplace's approximation need this many times less.


@dataclass(eq=False)
class LinkedProblem(Problem):
    """Its ``data`` count the periods that saw each unit in each year. N sums over the years."""

    register: Register = dataclasses.field()
    priors: dict[str, Prior]

    model = LinkedModel()
    has_costly_steps = True

    def __post_init__(self) -> None:
        self.design = self.register.design
        self.data = self.register.histories.table
        self.layout = Layout(self.register)
        self.priors = self.layout.priors(self.priors)
        if self.design.keys.keys() - {self.register.per}:
            self.covariates = "the rate, entering and staying followed the formula"

    @functools.cached_property
    def likelihood(self) -> LinkedLikelihood:
        """Of every life that was seen."""
        return LinkedLikelihood(self.register, self.layout)

    @functools.cached_property
    def _approximated(self) -> tuple[LinearPosterior, Laplace]:
        """Newton's steps are costly, so cheap ones go most of the way to the mode first."""
        layout = self.layout
        priors = [self.priors[key] for key in layout.keys]
        centre = np.array([location_and_scale(prior)[0] for prior in priors])
        posterior = LinearPosterior("linked", self.likelihood, priors, layout.levels, centre)
        start, scale = posterior.start()
        scale[posterior.fixed : posterior.top] = 0  # The mode in an sd is at zero.

        def downhill(shift: Floats) -> tuple[float, Floats]:
            total, gradient = posterior.with_gradient((start + 0.1 * scale * shift)[None])
            return -total[0], -0.1 * scale * gradient[0]

        options = {"maxfun": 200, "maxcor": 40}
        shift = optimize.minimize(
            downhill, 0 * start, jac=True, method="L-BFGS-B", options=options
        ).x
        near = start + 0.1 * scale * shift
        posterior = LinearPosterior("linked", self.likelihood, priors, layout.levels, near)
        return posterior, posterior.laplace()

    @property
    def axes(self) -> dict[str, list[str]]:
        design = self.register.design
        terms = np.array(design.terms)[self.layout.varies].tolist()
        by_year = ["N_year", "entered", "left", "mu", "follow_up", "omega"]
        labels = {name: list(map(str, self.register.years)) for name in by_year}
        return (
            labels
            | dict.fromkeys(["beta", "beta_entry", "beta_stay"], terms)
            | design.pooled_labels
        )

    def _report(self, theta: Floats) -> dict[str, Floats]:
        """The parameters as users see them."""
        layout = self.layout
        own = layout.split(theta)
        by_period = own["period_year"].reshape(*theta.shape[:-1], layout.years, -1)
        by_period = np.exp(by_period + own["period"][..., None, :]).mean(axis=-1)
        values = {"mu": own["mu"] + own["year"] + np.log(by_period)}
        values |= {name: capped(own[name][..., 0]) for name in ("c", "d")}
        values["phi"] = special.expit(own["stay"][..., 0])
        values["stay_slope"] = own["stay_slope"][..., 0]
        values["omega"] = special.expit(own["avoid"])
        if layout.sizes["within"]:
            values["within"] = special.expit(own["within"][..., 0])
            values["follow_up"] = special.expit(own["follow"] + own["follow_year"])
        to_original = self.register.design.to_beta[:, :-1][layout.varies][:, layout.varies]
        for name in ("beta", "beta_entry", "beta_stay") if layout.sizes["beta"] else ():
            values[name] = own[name] @ to_original.T
        return values | (
            {"sd": np.exp(own["sd"]), "effect": own["effect"]} if layout.levels else {}
        )

    def _present(self, rng: Generator, chain: Floats) -> Present:
        each = [draw_present(rng, self.likelihood, theta) for theta in chain]
        return Present(*map(np.array, zip(*each, strict=True)))

    def draw(self, method: Method) -> Drawn:
        schedule = method.schedule
        posterior, laplace = self._approximated
        brief = dataclasses.replace(schedule, tune=schedule.tune // _TUNE_SHARE)
        found = hamiltonian.sample(posterior, laplace, brief)
        theta = found.draws["theta"]
        each = zip(schedule.generators("sizes"), theta, strict=True)
        chains = spread_over_threads(
            [functools.partial(self._present, *own) for own in each], "sizes"
        )
        there, entered, left = map(np.array, zip(*chains, strict=True))
        run = Run(Method(schedule), "hamiltonian", found.stats, {"theta": theta, "there": there})
        if not self.evidence(run, "chib"):
            run.evidence["chib"] = Evidence(laplace.normal.log_evidence, np.nan, "laplace")
        design = self.register.design
        years = self.subgroup_sizes(
            Drawn({}, run), self.register.year_of_pattern[design.row_pattern]
        )[0]
        size = years.sum(axis=-1)
        draws = {"N": size, "n0": size - self.data.n, "N_year": years}
        return Drawn(draws | {"entered": entered, "left": left} | self._report(theta), run)

    def pilot(self, schedule: Schedule) -> Pilot:
        return Pilot(0.0)  # It has no rival.

    def draw_share(self, pilot: Pilot, whole: Schedule, draws: int, matters: bool) -> Drawn:
        paths = max(draws // _DRAWS_FOR_EACH_PATH, min(draws, _LEAST_PATHS))
        return self.draw(Method(dataclasses.replace(whole, draws=paths)))

    def more(self, before: Drawn, schedule: Schedule) -> Sample:
        draws, run = self.draw(Method(schedule))
        return Sample(draws, run.stats, run.coordinates)

    def _law_at(self, theta: Floats) -> LinkedLaw:
        flat = theta.reshape(-1, theta.shape[-1])
        return LinkedLaw(self.model, self.register.histories, self.likelihood, flat)

    def law(self, drawn: Drawn) -> LinkedLaw:
        return self._law_at(drawn.run.coordinates["theta"])

    def from_prior(self, rng: Generator, drawn: Drawn) -> PriorSide:
        keys = self.layout.keys
        priors = [self.priors[key] for key in keys]
        theta = draw_theta(rng, priors, self.layout.levels, drawn.draws["N"].shape)
        densities = log_priors_of_theta(self.priors, keys, drawn.run.coordinates["theta"])
        return PriorSide(self._report(theta), self._law_at(theta), densities)

    def quantities(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        names = {key: [f"{key}[{label}]" for label in own] for key, own in self.axes.items()}
        names["N_year"] = [f"N[{year}]" for year in self.register.years]
        return one_entry_each(draws, names | {"effect": []})

    def checked(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        return self.layout.priors(priors)

    def infinite_means(self) -> list[str]:
        return []

    def assess(self, fit: Fitted, averaged: bool, weight: float, is_best: bool) -> list[FitWarning]:
        years = np.moveaxis(fit.draws["N_year"], -1, 0)
        judged = {str(place): own for place, own in enumerate([years[0], *years[1:] / years[:-1]])}
        return [*convergence(fit, True, judged), *poor_fit(fit, averaged=True)]

    def allowance(self, drawn: Drawn, mechanism_is_named: bool) -> Allowance:
        return of_linked_years(float(np.median(drawn.draws["c"])))

    def subgroup_sizes(self, drawn: Drawn, row_group: Ints) -> tuple[Floats, Floats]:
        there = drawn.run.coordinates["there"]
        group = np.empty(there.shape[-1], np.int64)
        group[self.register.kind_of_row] = row_group
        sizes = np.zeros((*there.shape[:2], row_group.max() + 1))
        np.add.at(sizes.T, group, there.T)
        return sizes, np.broadcast_to(0.0, sizes.shape)
