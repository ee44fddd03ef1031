"""Registers over several years, simulated event by event. None is one of our models."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

import bayes_oi as boi

FORMULA = "~ sex + age + (1 | region)"
FIRST_YEAR = 2021
AGES = {"young": 0.25, "middle": 0.0, "old": -0.3}


class Truth(NamedTuple):
    records: pd.DataFrame
    there: pd.DataFrame  # One row for each person in each year in which they were there

    def captures(self):
        records = self.records
        covariates = records.drop(columns=["id", "date"])
        return boi.Captures.from_records(records["id"], records["date"], covariates=covariates)

    def sizes(self, by=()):
        return self.there.groupby(["year", *by]).size()

    def entered(self):
        """In each year. The first year's figure has all who were there."""
        return self.there[~self.there.index.duplicated()].groupby("year").size()


def _people(rng, size, years, arriving, regions, law):
    """Each year 15% leave, and a share of those there at its start arrives."""
    leaving = -np.log(0.85)
    arrives = np.zeros(size)
    leaves = rng.exponential(1 / leaving, size)
    for year in range(years):
        new = year + rng.random(rng.poisson(arriving * ((arrives <= year) & (leaves > year)).sum()))
        arrives = np.append(arrives, new)
        leaves = np.append(leaves, new + rng.exponential(1 / leaving, len(new)))
    size = len(arrives)
    people = pd.DataFrame(
        {
            "sex": rng.choice(["F", "M"], size, p=[0.3, 0.7]),
            "age": rng.choice(list(AGES), size),
            "region": rng.choice(regions, size, p=rng.dirichlet(np.full(regions, 5.0))),
        }
    )
    laws = {
        "gamma": lambda: rng.gamma(2.5, 0.4, size),
        "lognormal": lambda: rng.lognormal(-0.2, 0.65, size),
        "strong": lambda: rng.gamma(0.8, 1.25, size),
    }
    shift = 0.35 * (people["sex"] == "M") + people["age"].map(AGES)
    shift += rng.normal(0, 0.25, regions)[people["region"]]
    people["region"] = people["region"].map("R{:03}".format)
    return people, arrives, leaves, 0.8 * laws[law]() * np.exp(shift.to_numpy())


def _contacts(rng, rates, year, effort):
    """Who and when, with a season."""
    who = np.repeat(np.arange(len(rates)), rng.poisson(1.4 * effort * rates))
    times = rng.random(len(who))
    kept = rng.random(len(who)) < (1 + 0.4 * np.sin(2 * np.pi * times)) / 1.4
    return who[kept], year + times[kept]


def register(number, size=6000, years=4, regions=12, change=None, arriving=None, law=None):
    """By turns, rates are gamma or lognormal, and effort is level or grows by a tenth a year.

    ``change`` is what happens from the third year on: "follow-ups" triple, or "avoidance" begins.
    Or the recording has a "dip" of 30% in the third year; or effort is "growing" by a fifth a year;
    or those with low rates are "leaving" sooner.
    """
    rng = np.random.default_rng([28, number])
    arriving = rng.uniform(0.05, 0.27) if arriving is None else arriving
    law = law or ("gamma", "lognormal")[number % 2]
    people, arrives, leaves, rates = _people(rng, size, years, arriving, regions, law)
    if change == "leaving":
        leaves = arrives + (leaves - arrives) * np.sqrt(rates / rates.mean())
    avoids = rng.random(len(people)) < 1 / 3
    parts = []
    for year in range(years):
        efforts = {"dip": 0.7 if year == 2 else 1.0, "growing": 1.2**year}
        effort = efforts.get(change, 1.1 ** (year * (number // 2 % 2)))
        who, times = _contacts(rng, rates, year, effort)
        is_there = (times >= arrives[who]) & (times < leaves[who])
        frame = pd.DataFrame({"id": who, "time": times})[is_there].sort_values("time")
        if change == "avoidance" and year >= 2:
            frame = frame[~(frame["id"].duplicated() & avoids[frame["id"]])]
        follow_ups = 0.9 if change == "follow-ups" and year >= 2 else 0.3
        again = frame[rng.random(len(frame)) < follow_ups]
        again = again.assign(time=again["time"] + rng.exponential(10 / 365, len(again)))
        parts += [frame, again[again["time"] < leaves[again["id"]]]]
    records = pd.concat(parts).query(f"time < {years}")
    records = pd.concat([records, records[rng.random(len(records)) < 0.1]], ignore_index=True)
    starts = (FIRST_YEAR - 1970 + records["time"].to_numpy().astype(int)).astype("datetime64[Y]")
    dates = starts + (365 * (records["time"].to_numpy() % 1)).astype("timedelta64[D]")
    records = people.iloc[records["id"]].assign(id=records["id"].to_numpy(), date=dates)
    there = [
        people[(arrives < year + 1) & (leaves > year)].assign(year=FIRST_YEAR + year)
        for year in range(years)
    ]
    return Truth(records.reset_index(drop=True), pd.concat(there))


STORIES = {
    change or "steady": functools.partial(register, size=4000, change=change)
    for change in (None, "dip", "growing", "avoidance", "leaving", "follow-ups")
}


def lists(number, size=4000):
    """The police see more men and clinics more women. Returns the marks and each person's sex."""
    rng = np.random.default_rng([29, number])
    is_man = rng.random(size) < 0.6
    rates = np.where(is_man[:, None], [0.5, 0.12, 0.2, 0.15], [0.1, 0.45, 0.2, 0.25])
    marks = rng.random(rates.shape) < -np.expm1(-rates * rng.gamma(4, 0.25, (size, 1)))
    names = ["police", "clinic", "shelter", "prison"]
    return pd.DataFrame(marks.astype(int), columns=names), np.where(is_man, "M", "F")


def _steady(rng, size, years, rates, effort=lambda who, year: 1.0):
    """Who is seen and when, in years, in a population that nobody joins or leaves."""
    everyone = np.arange(size)
    who = [np.repeat(everyone, rng.poisson(rates * effort(everyone, y))) for y in range(years)]
    times = [year + rng.random(len(own)) for year, own in enumerate(who)]
    return np.concatenate(who), np.concatenate(times)


def _captures(who, times, years, **columns):
    kept = (times >= 0) & (times < years)
    starts = (FIRST_YEAR - 1970 + times[kept].astype(int)).astype("datetime64[Y]")
    dates = starts + (365 * (times[kept] % 1)).astype("timedelta64[D]")
    frame = pd.DataFrame({"id": who[kept], "date": dates})
    frame = frame.assign(**{name: values[kept] for name, values in columns.items()})
    return boi.read_captures(frame, "id", "date", lists="source" if "source" in frame else None)


def sparse(number, size=30_000, years=4):
    """About 2% are seen in a year."""
    rng = np.random.default_rng([35, number])
    return _captures(*_steady(rng, size, years, 0.02 * rng.gamma(3, 1 / 3, size)), years)


def dip(number, size=6000, years=4):
    """On four lists. In the last year the first of four regions records half of its contacts."""
    rng = np.random.default_rng([36, number])
    rates = rng.gamma(3, 1 / 3, size)
    who, times = _steady(
        rng, size, years, rates, lambda who, year: np.where((who % 4 == 0) & (year == 3), 0.5, 1)
    )
    source = rng.choice(list("abcd"), len(who), p=[0.35, 0.3, 0.2, 0.15])
    return _captures(who, times, years, source=source, region=np.array(list("NESW"))[who % 4])


def runs(number, days, size=4000, years=3):
    """Half of the contacts begin fortnightly visits. By turns their length varies much or not."""
    rng = np.random.default_rng([37, number])
    who, times = _steady(rng, size, years + 1, 0.8 * rng.gamma(2.5, 0.4, size))
    shape = (1, 6)[number % 2]
    lengths = rng.gamma(shape, days / shape, len(who)) * (rng.random(len(who)) < 0.5)
    visits = 1 + (lengths // 14).astype(int)
    later = np.arange(visits.sum()) - np.repeat(visits.cumsum() - visits, visits)
    gaps = 14 * later + (later > 0) * rng.uniform(-3, 3, len(later))
    return _captures(np.repeat(who, visits), np.repeat(times, visits) - 1 + gaps / 365, years)
