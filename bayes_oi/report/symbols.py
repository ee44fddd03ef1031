"""The table of priors that goes with the methods paragraph: each symbol, explained."""

import re
from collections.abc import Iterable

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import listing
from bayes_oi.models.model import find_model
from bayes_oi.registers.histories.model import EFFORT_SD
from bayes_oi.results.digest import ModelRow, Periods

_MEANINGS = {
    "N": "the size of the population",
    "lam": "the mean number of captures of a unit",
    "lam1": "the mean number of captures in the first class",
    "mean": "the mean number of captures of a unit",
    "centre": "about the mean number of captures of a unit",
    "excess": "how much less than a Poisson count the counts vary",
    "dispersion": "the variance of the rates over their squared mean",
    "p": "the base's probability parameter",
    "p1": "the chance of capture on one occasion in the first class",
    "mu": "the log of a typical unit's number of captures",
    "r": "the shape of the law of rates; the smaller, the more units differ",
    "sigma": "the standard deviation of the units' log rates, or log odds",
    "gap2": "the log of the second class's rate over the first's",
    "odds2": "the second class's size over the first's",
    "gap3": "the log of the third class's rate over the second's",
    "odds3": "the third class's size over the second's",
    "omega": "the share of the units that the mechanism affects",
    "psi": "the share of their captures that those units keep",
    "eps": "the chance that a capture is misidentified",
    "pi": "the share that is seen exactly once",
    "follow_up": "the rate that a capture adds in the next period",
    "pause": "the rate in the period after a capture, over the usual",
    "arriving": "the share of the population that arrives late",
    "leaving": "the chance of leaving within the whole time",
    "response": "the rate after a first capture, over that before",
    "intercept": "the predictor of the average unit",
    "beta": "each standardised coefficient of the formula",
    "by_list": "each list's departure from such a coefficient",
    "gamma": "each standardised coefficient of the inflation",
    "delta": "each standardised coefficient of the dispersion",
    "sd": "the standard deviation of a pooled factor's effects",
    "year_sd": "the standard deviation of the years' log efforts",
    "period_sd": "that of a period's or list's log effort from year to year",
    "subgroup_sd": "that of a subgroup's log effort from year to year",
    "apart": "the further log effort of a year or subgroup whose number seen stands out",
    "period": "a period's departure from the log rate",
    "year": "a year's departure from it",
    "period_year": "that of one period in one year",
    "entry": "the log of the number that enters in a year, over the number there at the start",
    "entry_year": "a year's departure from that",
    "stay": "the logit of staying to the next year",
    "stay_slope": "its slope in the normal score of a unit's lasting rate",
    "c": "the coefficient of variation of the lasting rates, before a soft ceiling of 1.41",
    "d": "the same, of the factor that is new each year",
    "within": "the logit of the share of arrivals and departures that fall within a year",
    "follow": "the logit of the chance that a capture brings another in the next period",
    "follow_year": "a year's departure from that",
    "avoid": "the logit of the share that avoids all but its first capture of a year",
    "beta_entry": "each standardised coefficient for entering",
    "beta_stay": "each standardised coefficient for staying",
    "pair": "the odds ratio of being on two dependent lists",
}
_FORMS = {
    "Power": "Power(e) is proportional to N^e.",
    "Normal": "Normal and LogNormal take a mean and standard deviation, for LogNormal of the log.",
    "Gamma": "Gamma takes a shape and a rate, and InverseGamma a shape and a scale.",
}


def priors_card(rows: Iterable[ModelRow], periods: Periods | None) -> Card:
    """Each prior once, with the bases that have it unless it is common to all."""
    owners: dict[tuple[str, str], dict[str, None]] = {}
    for row in rows:
        base = None if periods else find_model(row.model).base
        keys = {*(parameter.name for parameter in base.parameters), *base.stand_ins} if base else ()
        for key, prior in row.priors.items():
            titles = owners.setdefault(("pair" if key.startswith("pair_") else key, prior), {})
            titles |= {base.title: None} if base and key in keys else {}
    lines = []
    for (key, prior), titles in sorted(owners.items(), key=lambda item: item[0][0].lower()):
        meaning = _MEANINGS.get(key, "a parameter")
        prior = re.sub(r"\d*\.\d{3,}", lambda found: f"{float(found[0]):.3g}", prior)
        lines.append(
            [f"{key} ~ {prior}", f"{meaning} ({listing(list(titles))})" if titles else meaning]
        )
    if periods and not any(key == "period" for key, _ in owners):
        what = "period" if periods.ordered else "list"
        prior = f"effort ~ Normal(mu, {EFFORT_SD[periods.ordered]})"
        lines.append([prior, f"the log of each {what}'s effort, times their number"])
    notes = [text for form, text in _FORMS.items() if any(form in line[0] for line in lines)]
    return Card([], ["prior", "meaning"], lines, [" ".join(notes)], keys=2)
