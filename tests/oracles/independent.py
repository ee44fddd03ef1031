"""The newer bases by routes that share no code with the package: SciPy's laws and plain sums."""

import numpy as np
from scipy import special, stats

from bayes_oi.priors import Beta, Gamma, Normal

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(120)


def _classes(first, values, chance):
    """Each class's level is the last one's plus a gap, and its size that one's times the odds."""
    level = first
    size = 1.0
    total = chance(first)
    sizes = 1.0
    for number in (2, 3):
        if f"gap{number}" in values:
            level = level + values[f"gap{number}"]
            size = size * values[f"odds{number}"]
            total = total + size * chance(level)
            sizes = sizes + size
    return total / sizes


def pmf(base, values, k, occasions=None):
    """P(Y = k), for parameters that are numbers or arrays."""

    def poisson(log_rate):
        return np.exp(k * log_rate - np.exp(log_rate) - special.gammaln(k + 1))

    def binomial(logit):
        return (
            special.comb(occasions, k)
            * special.expit(logit) ** k
            * special.expit(-logit) ** (occasions - k)
        )

    def over_normal(chance, mean):
        return (
            sum(
                w * chance(mean + z * values["sigma"])
                for z, w in zip(_NODES, _WEIGHTS, strict=True)
            )
            / _WEIGHTS.sum()
        )

    if base == "lognormal":
        return over_normal(poisson, values["mu"])
    if base == "invgauss":  # Sichel's form
        mean = values["mean"]
        shape = values["mean"] / values["dispersion"]
        a = 2 + shape / mean**2
        root = np.sqrt(a * shape)
        log_front = (
            0.5 * np.log(2 * shape / np.pi)
            + shape / mean
            - root
            + (k - 0.5) / 2 * np.log(shape / a)
        )
        return np.exp(log_front - special.gammaln(k + 1)) * special.kve(k - 0.5, root)
    if base == "cmp":
        terms = [
            (1 + values["excess"]) * (j * np.log(values["centre"]) - special.gammaln(j + 1))
            for j in range(80)
        ]
        return np.exp(terms[k] - special.logsumexp(terms, axis=0))
    if base in ("mix2", "mix3"):
        return _classes(np.log(values["lam1"]), values, poisson)
    if base == "binmix2":
        return _classes(special.logit(values["p1"]), values, binomial)
    if base == "betabinomial":
        return stats.betabinom.pmf(k, occasions, values["r"], values["r"] * (1 / values["p"] - 1))
    logit = special.logit(values["p"])
    return binomial(logit) if base == "binomial" else over_normal(binomial, logit)


def quantile(prior, levels):
    if isinstance(prior, Beta):
        return stats.beta(prior.a, prior.b).ppf(levels)
    if isinstance(prior, Gamma):
        return stats.gamma(prior.shape, scale=1 / prior.rate).ppf(levels)
    if isinstance(prior, Normal):
        return stats.norm(prior.mean, prior.sd).ppf(levels)
    return np.exp(stats.norm(prior.mu, prior.sigma).ppf(levels))


def integrate(fit, cuts, power=14, repeats=4):
    """The log evidence and P(N <= cut) by quasi-Monte Carlo over the prior, with their errors."""
    model = fit.specification
    data = fit.data
    results = []
    for seed in range(repeats):
        levels = (
            stats.qmc.Sobol(len(model.parameters), seed=seed)
            .random_base2(power)
            .T.clip(1e-12, 1 - 1e-12)
        )
        values = {
            key: quantile(fit.priors[key], own)
            for key, own in zip(model.parameters, levels, strict=True)
        }
        with np.errstate(all="ignore"):
            chances = [
                pmf(model.base.name, values, k, data.occasions)
                for k in range(max(data.frequencies) + 1)
            ]
            omega = values.get("omega", 0.0)
            seen = 1 - chances[0]
            sure = omega if model.singletons.always_seen else omega * seen
            seen = sure + (1 - omega) * seen
            if data.open_top:
                chances[-1] = 1 - sum(chances[:-1])
            likelihood = 1 / data.n
            for k, units in data.frequencies.items():
                likelihood = (
                    likelihood * ((sure * (k == 1) + (1 - omega) * chances[k]) / seen) ** units
                )
        likelihood[~(1 - chances[0] > 1e-7)] = (
            0  # Rounding swamps it there, and it is next to nothing.
        )
        rows = likelihood > 1e-9 * np.nanmax(likelihood)
        below = [
            likelihood[rows] @ stats.nbinom(data.n, seen[rows]).cdf(cut - data.n) for cut in cuts
        ]
        results.append(
            [np.log(likelihood[rows].sum() / len(rows)), *(below / likelihood[rows].sum())]
        )
    return np.mean(results, axis=0), np.std(results, axis=0, ddof=1) / np.sqrt(repeats)
