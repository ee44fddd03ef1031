"""Registers with dates, simulated event by event. None of these stories is one of our models."""

import numpy as np

import bayes_oi as boi

DAYS = 365
STORIES = {
    "nothing happens": (),
    "a season": ("season",),
    "effort grows": ("growth",),
    "30% avoid": ("avoid",),
    "60% escape 70%": ("escape",),
    "25% once only": ("once",),
    "rate 2.2 times after": ("keen",),
    "25% entered twice": ("twice",),
    "follow-ups at 4 days": ("soon",),
    "follow-ups at 15 days": ("later",),
    "60 days of custody": ("custody",),
    "turnover": ("turnover",),
}
UNEQUAL = {
    "very unequal rates": ("unequal",),
    "very unequal rates and follow-ups": ("unequal", "later"),
    "very unequal rates and avoidance": ("unequal", "avoid"),
}
MIXED = {
    "duplicates and avoidance": ("twice", "avoid"),
    "season and follow-ups": ("season", "later"),
    "custody and turnover": ("custody", "turnover"),
    "follow-ups and turnover": ("later", "turnover"),
    "avoidance and turnover": ("avoid", "turnover"),
    "once only and a higher rate after": ("once", "keen"),
}


def _times(rng, count, faults):
    """When captures fall, by the course of the effort."""
    even = rng.random(count)
    if "season" in faults:  # 70% of the effort in 30% of the year
        return DAYS * np.interp(even, [0, 0.15, 0.85, 1], [0, 0.35, 0.65, 1])
    if "growth" in faults:  # From a quarter of the last day's
        return DAYS * (np.sqrt(1 + 15 * even) - 1) / 3
    return DAYS * even


def _one_unit(rng, rate, faults):
    if "once" in faults and rng.random() < 0.25:
        return _times(rng, 1, faults)
    times = np.sort(_times(rng, rng.poisson(rate), faults))
    if "turnover" in faults:  # Half arrive late, and half leave early.
        arrives = rng.uniform(0, DAYS) if rng.random() < 0.5 else 0
        leaves = rng.uniform(arrives, DAYS) if rng.random() < 0.5 else DAYS
        times = times[(times >= arrives) & (times <= leaves)]
    if len(times) == 0:
        return times
    if "keen" in faults:
        more = _times(rng, rng.poisson(1.2 * rate), faults)
        times = np.sort(np.append(times, more[more > times[0]]))
    if "avoid" in faults and rng.random() < 0.3:
        times = times[:1]
    if "escape" in faults and rng.random() < 0.6:
        times = np.append(times[:1], times[1:][rng.random(len(times) - 1) > 0.7])
    if "custody" in faults:
        kept = [times[0]]
        for time in times[1:]:
            if time > kept[-1] + 60:
                kept.append(time)
        times = np.array(kept)
    for fault, delay in (("soon", 4), ("later", 15)):
        if fault in faults:
            contacts = np.repeat(times, rng.poisson(0.8, len(times)))
            times = np.append(times, contacts + rng.exponential(delay, len(contacts)))
    if "twice" in faults:
        times = np.append(times, times[rng.random(len(times)) < 0.25])
    return times[times < DAYS]


def register(faults, size, number):
    """Identifiers and days. Rates are by turns gamma (if unequal, of shape 0.5) and lognormal."""
    rng = np.random.default_rng([size, number, *"".join(faults).encode()])
    if "unequal" in faults:
        rates = rng.lognormal(-0.5, 1.3, size) if number % 2 else rng.gamma(0.5, 2.5, size)
    else:
        rates = rng.lognormal(0, 0.65, size) if number % 2 else rng.gamma(2.5, 0.5, size)
    times = [_one_unit(rng, rate, faults) for rate in rates]
    ids = np.repeat(np.arange(size), [len(own) for own in times])
    return ids, np.floor(np.concatenate(times)).astype(int)


def captures(faults, size, number):
    ids, days = register(faults, size, number)
    return boi.Captures.from_records(ids, np.datetime64("2023-01-01") + days)
