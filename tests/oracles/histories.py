"""The sampler for histories against two routes that share none of its formulas.

One is the rank test, on units simulated period by period. The other is importance sampling from
the prior, with each history's probability from a forward recursion.
"""

import itertools

import numpy as np
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.checks.timing import run_checks
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.priors import Beta, LogNormal, Normal, Power
from bayes_oi.registers.histories.model import history_model

K = 4
LARGEST = 400
MU = Normal(0.9, 0.4)
INTEGRATED = (
    "gamma+turnover+avoidance",
    "lognormal+follow-ups+response",
    "classes+pause+once-only",
)
RANKED = (*INTEGRATED, "equal+turnover+partial", "gamma+pair_1_3")


def draw_parameters(rng, name, size):
    """From the priors. ``effort`` is (draw, period)."""
    priors = history_model(name).priors({"mu": MU})
    params = {}
    for key, prior in priors.items():
        if isinstance(prior, LogNormal):
            params[key] = rng.lognormal(*vars(prior).values(), size)
        elif isinstance(prior, Beta):
            params[key] = rng.beta(*vars(prior).values(), size)
    mu = rng.normal(*vars(MU).values(), (size, 1))
    params["effort"] = np.exp(mu + rng.normal(0, 1.5 if "pair" in name else 0.5, (size, K))) / K
    params["effort"] *= mean_rate(params)[..., None]
    return params


def mean_rate(params):
    """E[u]. The package scales u among the captures, where `rate_at` has a mean of one."""
    if "r" in params:
        return params["r"] / (params["r"] + 1)
    if "sigma" in params:
        return np.exp(-(params["sigma"] ** 2) / 2)
    if "gap2" in params:
        return 1 / sum(weight * u**2 for u, weight in rate_nodes(params))
    return np.ones(1)


def rate_at(params, level):
    """The quantile function of the rates, scaled to a mean of one."""
    if "r" in params:
        return special.gammaincinv(params["r"], level) / params["r"]
    if "sigma" in params:
        return np.exp(params["sigma"] * special.ndtri(level) - params["sigma"] ** 2 / 2)
    if "gap2" in params:
        share = params["odds2"] / (1 + params["odds2"])
        high = np.exp(params["gap2"])
        return np.where(level < share, high, 1) / (1 - share + share * high)
    return np.ones_like(level)


def chance_of_capture(params, rate, seen_before, seen_last):
    rate = rate * np.where(seen_before, params.get("response", 1), 1)
    rate = np.where(seen_last, rate * params.get("pause", 1) + params.get("follow_up", 0), rate)
    return -np.expm1(-rate)


def presence(params):
    """The share that is first there in each period, and the chance of staying one more."""
    late = params.get("arriving", 0)
    stay = (1 - params.get("leaving", 0)) ** (1 / (K - 1))
    return [1 - late, *[late / (K - 1) * stay**0.5] * (K - 1)], stay


def simulate(rng, name, params, size):
    """The histories of all the units."""
    u = rate_at(params, rng.random(size))
    special_units = rng.random(size) < params.get("omega", 0)
    arrive, stay = presence(params)
    first = np.searchsorted(np.cumsum(arrive), rng.random(size))
    marks = np.zeros((size, K), bool)
    there = np.zeros(size, bool)
    for t in range(K):
        there = (there & (rng.random(size) < stay)) | (first == t)
        before = marks.any(axis=1)
        rate = params["effort"][t] * u * np.where(special_units & before, params.get("psi", 0), 1)
        chance = chance_of_capture(params, rate, before, marks[:, t - 1] & (t > 0))
        marks[:, t] = there & (rng.random(size) < chance)
    if "once-only" in name:
        times = rng.choice(K, special_units.sum(), p=params["effort"] / params["effort"].sum())
        marks[special_units] = np.eye(K, dtype=bool)[times]
    if "pair" in name:
        every = np.array(list(itertools.product((False, True), repeat=K)))
        hit = -np.expm1(-np.outer(u, params["effort"]))[:, None]
        weights = np.where(every, hit, 1 - hit).prod(axis=2)
        weights[:, every[:, 0] & every[:, 2]] *= params["pair_1_3"]
        marks = every[(np.log(weights + 1e-300) + rng.gumbel(size=weights.shape)).argmax(axis=1)]
    return marks


def one_population(rng, name, size):
    params = {key: values[0] for key, values in draw_parameters(rng, name, 1).items()}
    marks = simulate(rng, name, params, size)
    return params, marks[marks.any(axis=1)]


def sample(name, marks, size_prior, draws, seed):
    captures = boi.Captures.from_histories(marks, ordered="pair" not in name)
    return boi.fit(captures, name, priors={"mu": MU, "N": size_prior}, draws=draws, seed=seed)


def rank_pvalues(name, replicates):
    """For N and each parameter, whether the truth's rank among the draws is uniform."""
    rng = np.random.default_rng(list(name.encode()))
    ranks = []
    while len(ranks) < replicates:
        size = int(rng.integers(1, LARGEST + 1))
        params, marks = one_population(rng, name, size)
        if not (marks.any(axis=0).all() and (marks.sum(axis=1) > 1).any()):
            continue  # Choosing by the data alone leaves the ranks uniform.
        draws = sample(name, marks, Power(0, upper=LARGEST), 100, len(ranks)).draws
        truth = params | {"N": size + rng.uniform(-0.5, 0.5)}
        draws["N"] = draws["N"] + rng.uniform(-0.5, 0.5, draws["N"].shape)
        ranks.append({key: np.mean(draws[key] < truth[key]) for key in truth if key != "effort"})
    return {key: stats.kstest([row[key] for row in ranks], "uniform").pvalue for key in ranks[0]}


def rate_nodes(params):
    """Pairs of a rate and its weight."""
    if "gap2" in params:
        share = params["odds2"] / (1 + params["odds2"])
        return [(rate_at(params, 0.0), share), (rate_at(params, 1.0), 1 - share)]
    nodes, weights = np.polynomial.hermite_e.hermegauss(14)
    each = zip(special.ndtr(nodes), weights / weights.sum(), strict=True)
    return [(rate_at(params, level), weight) for level, weight in each]


def history_chance(params, u, history, avoids):
    """The forward recursion over 'there' and 'not yet come, or gone for good'."""
    arrive, stay = presence(params)
    there = 0.0
    gone = 0.0 if any(history) else 1 - sum(arrive)
    for t, is_seen in enumerate(history):
        before = any(history[:t])
        gone = (gone + there * (1 - stay)) * (not is_seen)
        there = there * stay + arrive[t] * (not before)
        rate = params["effort"][:, t] * u * (not (avoids and before))
        chance = chance_of_capture(params, rate, before, t > 0 and history[t - 1])
        there = there * (chance if is_seen else 1 - chance)
    return there + gone


def seen_and_likelihood(name, params, marks):
    """At each draw: P(seen), and the log-likelihood of some histories given it."""
    nodes = rate_nodes(params)
    omega = params.get("omega", 0)

    def chance(history):
        usual = sum(w * history_chance(params, u, history, False) for u, w in nodes)
        other = 0
        if "avoidance" in name:
            other = sum(w * history_chance(params, u, history, True) for u, w in nodes)
        elif "once-only" in name and sum(history) == 1:
            other = params["effort"][:, history.index(True)] / params["effort"].sum(axis=1)
        return (1 - omega) * usual + omega * other

    seen = 1 - chance([False] * K)
    each = zip(*np.unique(marks, axis=0, return_counts=True), strict=True)
    return seen, sum(units * np.log(chance(history.tolist()) / seen) for history, units in each)


def gaps_from(draws, evidence, sizes, log_weights):
    """A fit against weighted draws from the prior, in standard errors.

    Returns the gap in log evidence, the worst at three quantiles of N, and the weights' own error.
    """
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std() / weights.mean() / len(weights) ** 0.5
    log_evidence = log_weights.max() + np.log(weights.mean())
    weights /= weights.sum()
    worst = 0.0
    for limit in np.quantile(draws, [0.05, 0.5, 0.95]):
        below = 1.0 * (draws <= limit)
        theirs = weights @ (sizes <= limit)
        variance = np.square(weights * ((sizes <= limit) - theirs)).sum() + batch_error(below) ** 2
        worst = max(worst, abs(below.mean() - theirs) / variance**0.5)
    return abs(evidence.value - log_evidence) / np.hypot(evidence.se, error), worst, error


def gaps(name, points):
    """`gaps_from` for one small population."""
    _, marks = one_population(np.random.default_rng(2), name, 100)
    found = sample(name, marks, Power(-1), 5000, 1)
    evidence = found.log_evidence()
    rng = np.random.default_rng(1)
    with np.errstate(divide="ignore", invalid="ignore"):
        seen, log_likelihood = seen_and_likelihood(name, draw_parameters(rng, name, points), marks)
    # Far in the prior's tail P(seen) is lost to rounding. Such rates give no recaptures.
    is_lost = seen < 1e-9
    log_likelihood[is_lost] = -np.inf
    sizes = len(marks) + rng.negative_binomial(len(marks), np.where(is_lost, 1, seen))
    return gaps_from(found.draws["N"], evidence, sizes, log_likelihood - np.log(len(marks)))


def false_alarms(number):
    """Whether unequal units and unequal effort draw a warning: on occasions, and on lists."""
    rng = np.random.default_rng(number)
    occasions = int(rng.choice([4, 6, 12, 30]))
    odds = np.outer(
        rng.lognormal(0, 0.8, rng.choice([150, 2000])), rng.lognormal(0, 0.6, occasions)
    )
    odds *= rng.choice([1, 4]) / occasions
    marks = rng.random(odds.shape) < odds / (1 + odds)
    marks = marks[marks.any(axis=1)]
    ordered = run_checks(boi.Captures.from_histories(marks), number)
    lists = run_checks(boi.Captures.from_histories(marks[:, :6], ordered=False), number)
    return bool(ordered.failed), bool(lists.failed)
