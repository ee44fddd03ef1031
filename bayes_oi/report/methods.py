"""The methods paragraph and its citations."""

import platform
from collections.abc import Iterable
from importlib.metadata import version

from bayes_oi._version import __version__
from bayes_oi.models.catalogue import Model
from bayes_oi.models.priors import Prior
from bayes_oi.sampling.chains import Schedule

CITATIONS = (
    "Tuoto, T., Di Cecco, D. and Tancredi, A. (2022). Bayesian analysis of one-inflated models "
    "for elusive population size estimation.",
    "Böhning, D. and Friedl, H. (2021). Population size estimation based upon zero-truncated, "
    "one-inflated and sparse count data.",
    "Böhning, D. (2022). On the equivalence of one-inflated zero-truncated and zero-truncated "
    "one-inflated count data likelihoods.",
    "Persson, H. (2022). A zero-truncated one-inflated model with application to population "
    "monitoring.",
)


def methods(
    entries: Iterable[tuple[Model, dict[str, Prior]]],
    schedule: Schedule,
    sampler: str,
    r_update: str | None,
) -> str:
    """Say what was done, in enough detail to do it again."""
    pairs = list(entries)
    models = dict.fromkeys(f"{model.name} ({model.title})" for model, _ in pairs)
    priors = dict.fromkeys(f"{key} ~ {prior!r}" for _, own in pairs for key, prior in own.items())
    update = f" with the {r_update} update of r" if sampler == "gibbs" and r_update else ""
    averaged = (
        " Models had equal prior weight, and N was averaged over them by posterior probability."
        * (len(pairs) > 1)
    )
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "arviz")
    )
    return (
        f"We fitted {', '.join(models)}, after Tuoto et al. (2022), Böhning (2022) and Persson "
        "(2022), assuming a closed population of independent units. The priors were "
        f"{', '.join(priors)}. The {sampler} sampler{update} ran {schedule.chains} chains of "
        f"{schedule.draws:,} draws after {schedule.tune:,} tuning steps, thinned by "
        f"{schedule.thin}, with seed {schedule.seed}. Evidences are Chib and Jeliazkov's "
        f"estimates.{averaged} Estimates are posterior medians with equal-tailed intervals. "
        f"Software: bayes-oi {__version__}, Python {platform.python_version()}, {libraries}."
    )
