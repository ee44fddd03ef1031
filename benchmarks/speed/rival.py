"""The same posteriors in PyMC, with N integrated out, sampled by nutpie."""

import sys

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor.special import betaln
from scipy.special import gammaln


def _log_terms(base, counts, log_mean, r):
    """log f(k) and log f(0), each in its cheapest form."""
    if base == "poi":
        return counts * log_mean - pt.exp(log_mean) - gammaln(counts + 1), -pt.exp(log_mean)
    if base == "geo":
        log_p = -pt.softplus(log_mean)
        return log_p + counts * (log_mean + log_p), log_p
    log_p = -pt.softplus(log_mean - pt.log(r))
    distinct, place = np.unique(counts, return_inverse=True)
    rising = (pt.gammaln(distinct + r) - pt.gammaln(r) - gammaln(distinct + 1))[place]
    return rising + r * log_p + counts * (log_mean - pt.log(r) + log_p), r * log_p


def _observe(model, counts, units, log_mean, r):
    base = {"oip": "poi", "oig": "geo", "oinb": "nb"}.get(model, model)
    log_f, log_f0 = _log_terms(base, counts, log_mean, r)
    log_f = log_f - pt.log1mexp(log_f0)
    if base != model:
        omega = pm.Beta("omega", 1, 1)
        once = np.flatnonzero(counts == 1)
        log_f = log_f + pt.log1p(-omega)
        log_f = pt.set_subtensor(log_f[once], pt.log(omega + pt.exp(log_f[once])))
    pm.Potential("counts", pt.sum(units * log_f))
    return log_f0


def compile_plain(data, model):
    counts, units = np.array(list(data.frequencies.items()), dtype=float).T
    with pm.Model() as built:
        r = pm.InverseGamma("r", 0.1, 0.1) if "nb" in model else 1.0
        if model in ("poi", "oip"):
            log_mean = pt.log(pm.Gamma("lam", 0.1, 0.1))
        else:
            log_mean = pt.log(r) - pm.math.logit(pm.Beta("p", 1, 1))
        pm.Deterministic("log_f0", _observe(model, counts, units, log_mean, r))
    return nutpie.compile_pymc_model(built)


def compile_regression(design, model):
    """On merged rows and standardised columns, which suits nutpie best."""
    pairs, place = np.unique([design.row_pattern, design.row_count], axis=1, return_inverse=True)
    with pm.Model() as built:
        beta = pm.Normal("beta", 0, 2.5, shape=design.x.shape[1])
        r = pm.InverseGamma("r", 0.1, 0.1) if "nb" in model else 1.0
        _observe(
            model,
            1.0 * pairs[1],
            np.bincount(place.ravel(), design.row_units),
            design.x[pairs[0]] @ beta,
            r,
        )
    return nutpie.compile_pymc_model(built)


def compile_pooled(design):
    """oig with one pooled factor, in the non-centred form, which suits nutpie best here."""
    cells = design.cells
    (factor,) = design.pooled.values()
    with pm.Model() as built:
        beta = pm.Normal("beta", 0, 2.5, shape=design.x.shape[1])
        sd = pm.Exponential("sd", 2)
        effect = pm.Deterministic("effect", sd * pm.Normal("z", 0, 1, shape=len(factor.levels)))
        log_mean = design.x[cells.pattern] @ beta + effect[factor.codes[cells.pattern]]
        _observe("oig", cells.counts, cells.units, log_mean, 1.0)
    return nutpie.compile_pymc_model(built)


def _newer_base(base, value, k, occasions):
    """log f(k) for k = 0, 1, ..., with integrals by Gauss-Hermite nodes."""
    # With 20 nodes, the logit-normal posterior of the golf tees is measurably off.
    nodes, weights = np.polynomial.hermite_e.hermegauss(60 if occasions else 20)
    log_weights = np.log(weights / weights.sum())[:, None]
    if occasions:
        choose = gammaln(occasions + 1) - gammaln(k + 1) - gammaln(occasions - k + 1)
        level = pm.math.logit(value.get("p", value.get("p1")))
    else:
        level = value["mu"] if base == "lognormal" else pt.log(next(iter(value.values())))

    def one(u):
        return (
            choose + k * u - occasions * pt.softplus(u)
            if occasions
            else k * u - pt.exp(u) - gammaln(k + 1)
        )

    if base in ("lognormal", "logitnormal"):
        return pt.logsumexp(log_weights + one(level + value["sigma"] * nodes[:, None]), axis=0)
    if base == "betabinomial":
        a = value["r"]
        b = value["r"] * pt.exp(-level)
        return choose + betaln(k + a, occasions - k + b) - betaln(a, b)
    if base == "cmp":
        terms = (1 + value["excess"]) * (np.arange(40) * level - gammaln(np.arange(40) + 1))
        return terms[: len(k)] - pt.logsumexp(terms)
    if base == "invgauss":
        mean = value["mean"]
        b = 2 * value["mean"] * value["dispersion"]
        chances = [pt.exp(-2 * mean / (1 + pt.sqrt(1 + b)))]
        chances.append(chances[0] * mean / pt.sqrt(1 + b))
        for j in range(2, len(k)):
            chances.append(
                (b * (j - 1.5) * chances[-1] + mean**2 * chances[-2] / (j - 1)) / ((1 + b) * j)
            )
        return pt.log(pt.stack(chances))
    total = one(level)
    size = 1.0
    sizes = 1.0
    for number in (n for n in (2, 3) if f"gap{n}" in value):
        level = level + value[f"gap{number}"]
        size = size * value[f"odds{number}"]
        total = pt.logaddexp(total, pt.log(size) + one(level))
        sizes = sizes + size
    return total - pt.log(sizes)


def compile_newer(fit):
    """A newer base under avoidance, with the priors of our fit."""
    base = fit.specification.base
    table = fit.data.frequencies
    k = np.arange(max(table) + 1.0)
    with pm.Model() as built:
        value = {
            p.name: getattr(pm, type(prior).__name__)(p.name, *vars(prior).values())
            for p in base.parameters
            for prior in [fit.priors[p.name]]
        }
        log_f = _newer_base(base.name, value, k, fit.data.occasions)
        omega = pm.Beta("omega", 1, 1)
        chances = log_f[1:] - pt.log1mexp(pm.Deterministic("log_f0", log_f[0])) + pt.log1p(-omega)
        chances = pt.set_subtensor(chances[0], pt.log(omega + pt.exp(chances[0])))
        pm.Potential("counts", chances @ np.array([table.get(j, 0) for j in k[1:]]))
    return nutpie.compile_pymc_model(built)


def sample(compiled, draws, seed, tune=1000):
    return nutpie.sample(
        compiled,
        draws=draws,
        tune=tune,
        chains=4,
        seed=seed + 1,
        progress_bar=False,
        save_warmup=False,
    )


def sizes(units, log_f0):
    """Complete each draw with N. The rival is not charged for this."""
    rng = np.random.default_rng(0)
    rate = rng.gamma(units, size=log_f0.shape) / np.expm1(-log_f0)
    return np.sum(units) + 1.0 * rng.poisson(rate if np.ndim(units) == 0 else rate.sum(axis=-1))


def compile_lists_and_years(register):
    """classes+pair_1_2 under a formula, from the equations of the manual's Methods."""
    design, cells, lists = register.design, register.cells, register.histories.periods
    year, years = register.year_of_pattern, len(register.years)
    x = design.x[:, 1:]
    (subgroup,) = register.subgroups.values()
    apart = np.column_stack([own.gap * register.patterns_of(own) for own in register.apart])
    every = (np.arange(2**lists)[:, None] >> np.arange(lists)) & 1

    def pooled(name, median, shape):
        return pm.LogNormal(name, np.log(median), 0.7) * pm.Normal(f"{name}_z", shape=shape)

    with pm.Model() as built:
        shift = pm.Normal("mu", 0, 1.5) + x @ pm.Normal("beta", 0, 2.5, shape=x.shape[1])
        shift += pooled("year_sd", 0.2, years)[year]
        shift += pooled("subgroup_sd", 0.05, (len(subgroup.levels), years))[subgroup.codes, year]
        shift += apart @ pm.Normal("apart", shape=apart.shape[1])
        log_effort = shift[:, None] + pm.Normal("delta", 0, 1.5, shape=lists) - np.log(lists)
        log_effort += x @ pm.Normal("by_list", shape=(x.shape[1], lists))
        log_effort += pooled("period_sd", 0.1, (years, lists))[year]
        weight = pt.stack([1, pm.LogNormal("odds2", -1, 1.5)])
        weight /= weight.sum()
        u = pt.stack([1, pt.exp(pm.LogNormal("gap2", 0.5, 0.4))])
        u *= (weight * u).sum() / (weight * u * u).sum()
        rate = u[:, None, None] * pt.exp(log_effort)  # (class, pattern, list)
        log_chance = pt.log1mexp(-rate) @ every.T - rate @ (1 - every).T
        log_chance += pt.log(pm.LogNormal("pair_1_2", 0, 1.2)) * every[:, 0] * every[:, 1]
        chance = (weight[:, None, None] * pt.special.softmax(log_chance, axis=-1)).sum(axis=0)
        log_f0 = pm.Deterministic("log_f0", pt.log(chance[:, 0]))
        terms = pt.log(chance[cells.pattern, cells.history]) - pt.log1mexp(log_f0)[cells.pattern]
        pm.Potential("histories", register.power * pt.sum(cells.units * terms))
    return nutpie.compile_pymc_model(built)


if __name__ == "__main__":  # The cold start, as a whole process
    import bayes_oi as boi

    for name in sys.argv[1:]:
        sample(compile_plain(boi.load_dataset("vancouver"), name), 5000, 1)


def compile_linked(problem):
    """The linked model without a formula. PyTensor cannot differentiate a gamma quantile in its
    shape, so the nodes of the lasting rate are a polynomial in log c."""
    from bayes_oi.registers.linked import likelihood, patterns

    layout, lives = problem.layout, problem.likelihood.seen
    years, periods = layout.years, layout.periods
    grid = np.linspace(-1.5, 1.5, 200)
    powers = np.polyfit(grid, [likelihood.log_nodes(own) for own in grid], 12)
    sets = (np.arange(2**periods)[:, None] >> np.arange(periods)) & 1
    with pm.Model() as model:
        centre, spread = np.array([list(vars(problem.priors[k]).values()) for k in layout.keys]).T
        own = layout.split(pm.Normal("theta", centre, spread, shape=len(centre)))
        nodes = pt.exp(pt.clip(own["c"], -1.5, 1.5) ** np.arange(12, -1, -1) @ powers)
        s = pt.sqrt(pt.exp(-4 * own["d"]) + 1.41**-4)
        mu = own["mu"] + own["period"] + own["year"][:, None]
        efforts = pt.exp(mu + own["period_year"].reshape((years, periods))) / periods
        unseen = (1 + (efforts @ sets.T)[:, :, None] * nodes / (s + 1)) ** -s
        within = pt.sigmoid(own["within"][0])
        timing = pt.stack([pt.stack([1.0, 0.0]), pt.stack([1 - within, within])])
        by_kind = pt.linalg.kron(timing, timing) @ patterns._by_stay(periods).reshape(4, -1)
        stay = pt.sigmoid(own["stay"] + own["stay_slope"] * likelihood._SCORES)
        first = likelihood._SHARES * (1 - 0.95 * pt.sigmoid(own["stay"])) / (1 - 0.95 * stay)
        shown = np.vstack([lives.pattern, np.zeros(years, int)])
        there, waiting, gone, entered = first, np.ones((len(shown), 1)), 0.0, 1 * first.sum()
        for year in range(years):
            chances = (by_kind.reshape((-1, 2**periods)) @ unseen[year]).reshape(
                (4, 2**periods, -1)
            )
            follow = pt.sigmoid(own["follow"][0] + own["follow_year"][year])
            shares = [follow] * (periods - 1) + [pt.sigmoid(own["avoid"][year])]
            for move, share in zip(patterns._moves(periods), shares, strict=True):
                chances = chances + share * pt.tensordot(move, chances, (1, 1)).transpose(1, 0, 2)
            stays, leaves, arrives, passes = (chances[kind][shown[:, year]] for kind in range(4))
            weight = pt.exp(own["entry"][0] + own["entry_year"][year])
            entry = waiting * weight * likelihood._SHARES
            is_unseen = 1.0 * (shown[:, [year]] == 0)
            gone = gone * is_unseen + (1 - stay) * (there * leaves + entry * passes)
            there = stay * (there * stays + entry * arrives)
            waiting = waiting * is_unseen
            entered += weight
        totals = (there + gone).sum(axis=1)
        pm.Potential("lives", lives.weight @ pt.log(totals[:-1] / (entered - totals[-1])))
    return nutpie.compile_pymc_model(model)
